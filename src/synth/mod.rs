//! The pipeline, from files to finished motion.

pub(crate) mod evaluate;
mod motion;
mod plan;
mod report;

pub use motion::Motion;

use crate::action::Stage;
use crate::controller::Budget;
use crate::error::{Error, Result};
use crate::learn::random::Random;
use crate::library::Library;
use crate::matcher::Database;
use crate::quality::Figures;
use crate::scene::collision::Obstacles;
use motion::Setting;
use plan::Plan;
use report::{CueReport, Report, Stopwatch};
use std::path::PathBuf;

/// How long the controller is optimised for each walk.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Effort {
    /// For blocking out a shot
    Draft,
    /// For most shots
    #[default]
    Normal,
    /// For cramped rooms
    Fine,
}

/// A scene, its cues and the settings that turn them into motion.
///
/// ```no_run
/// let motion = lama::Shot::new("room.glb", "cues.json").mocap("capture").seed(7).synthesize()?;
/// println!("{}", motion.to_bvh());
/// # Ok::<(), lama::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Shot {
    scene: PathBuf,
    cues: PathBuf,
    mocap: PathBuf,
    seed: u64,
    effort: Effort,
    updates: Option<usize>,
    collision_reward: bool,
}

/// Hears how a shot is getting on.
pub(crate) trait Progress {
    /// A cue begins, and may take this many PPO updates.
    fn begin(&self, _label: &str, _updates: usize) {}
    fn update(&self) {}
}

impl Progress for () {}

impl Shot {
    /// A shot with the command's defaults.
    pub fn new(scene: impl Into<PathBuf>, cues: impl Into<PathBuf>) -> Self {
        Self {
            scene: scene.into(),
            cues: cues.into(),
            mocap: "starter".into(),
            seed: 0,
            effort: Effort::Normal,
            updates: None,
            collision_reward: true,
        }
    }

    /// The motion library, as `--mocap` takes it.
    pub fn mocap(self, library: impl Into<PathBuf>) -> Self {
        Self { mocap: library.into(), ..self }
    }

    /// The same inputs and seed give the same motion, on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How long to optimise.
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// PPO updates for each walk, in place of the effort's own; 0 runs the untrained policy.
    pub fn updates(self, updates: usize) -> Self {
        Self { updates: Some(updates), ..self }
    }

    /// Turn it off only to measure what the collision reward is worth.
    pub fn collision_reward(self, collision_reward: bool) -> Self {
        Self { collision_reward, ..self }
    }

    /// Reads the files and makes the motion. Nothing is written but the library's cache.
    pub fn synthesize(&self) -> std::result::Result<Motion, Error> {
        self.run(&())
    }

    fn budget(&self) -> Budget {
        let (updates, steps_per_update) = match self.effort {
            Effort::Draft => (3, 600),
            Effort::Normal => (14, 1000),
            Effort::Fine => (40, 2000),
        };
        Budget { updates: self.updates.unwrap_or(updates), steps_per_update, rewards_clearance: self.collision_reward }
    }

    pub(crate) fn run(&self, progress: &dyn Progress) -> Result<Motion> {
        let (mut stopwatch, budget) = (Stopwatch::start(), self.budget());
        // Everything that can be wrong with the cues is found before the library is read.
        let plan = Plan::read(&self.scene, &self.cues)?;
        stopwatch.lap("scene");
        let mut library = Library::open(&self.mocap)?;
        let mut warnings: Vec<String> = library.skipped.iter().map(|error| format!("skipped {error}")).collect();
        let lacking: Vec<&str> = library.fill_in().into_iter().map(|activity| activity.name()).collect();
        if !lacking.is_empty() {
            warnings.push(format!(
                "{}: the starter library fills in for what it lacks: {}",
                self.mocap.display(),
                lacking.join(", ")
            ));
        }
        let database = Database::new(&library).map_err(|error| error.in_file(&self.mocap))?;
        stopwatch.lap("library");

        let (obstacles, on_update) = (Obstacles { scene: &plan.scene, walkable: &plan.walkable }, || progress.update());
        let mut stage = Stage::new(obstacles, &database, &plan.start, budget, &on_update)
            .map_err(|error| error.in_file(&self.mocap))?;
        let mut performed = Vec::new();
        for cue in &plan.cues {
            progress.begin(&cue.label(), budget.updates);
            let first = stage.frames().len() - 1;
            stage.random = Random::new(self.seed).stream(cue.number as u64);
            cue.action.perform(&mut stage).map_err(|error| error.within(cue.label()).in_file(&self.cues))?;
            performed.push((first..=stage.frames().len() - 1, stage.training.take()));
        }
        stage.settle()?;
        stopwatch.lap("motion");

        let frames = stage.frames().to_vec();
        let bodies: Vec<_> = frames.iter().map(|frame| frame.pose.body()).collect();
        let mut cues = Vec::new();
        for (cue, (range, training)) in plan.cues.iter().zip(performed) {
            let met = cue.action.judge(&plan.scene, &bodies[..=*range.end()], *range.start());
            cues.push(CueReport::new(
                cue,
                range,
                met.map_err(|error| error.within(cue.label()).in_file(&self.cues))?,
                training,
            ));
        }
        let quality = Figures::measure(&plan.scene, &bodies);
        warnings
            .extend(quality.faults().into_iter().map(|fault| format!("{fault}; try another --seed or --effort fine")));
        stopwatch.lap("check");
        let report = Report {
            seed: self.seed,
            library: self.mocap.display().to_string(),
            cues,
            quality,
            warnings,
            seconds: stopwatch.laps,
        };
        Ok(Motion::new(
            frames,
            report,
            Setting { path: self.scene.clone(), conversion: plan.conversion, scene: plan.scene },
        ))
    }
}
