//! What is loaded once for any number of shots, and the performing of a plan with it.

use super::motion::Motion;
use super::options::{Options, body_of};
use super::plan::Plan;
use super::policy::Policy;
use super::report::{Report, Stopwatch};
use super::scene_file::SceneFile;
use crate::action::{FittedSits, Resources, keep_still, settle};
use crate::character::Character;
use crate::controller::Budget;
use crate::controller::{Rewards, style};
use crate::cue::{CueFile, Cues};
use crate::editor::manifold::Manifold;
use crate::error::Error;
use crate::learn::random::Random;
use crate::library::Library;
use crate::matcher::Database;
use crate::quality::Metrics;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// In frames. A failed attempt is made this long, so that there is something to look at.
const SHORTEST_FAILURE: usize = 78;

/// Hears how a shot is getting on.
pub(crate) trait Progress: Sync {
    /// A cue begins, and each of its walks may take this many PPO updates.
    fn begin(&self, _label: &str, _updates: usize) {}
    fn update(&self) {}
}

impl Progress for () {}

/// A motion library, a body and an editor, loaded once for any number of shots. Threads may share it.
pub struct Synthesizer {
    pub(crate) options: Options,
    pub(crate) character: Option<Arc<Character>>,
    pub(crate) database: Database,
    pub(crate) sits: FittedSits,
    pub(crate) manifold: Manifold,
    /// For a program's shots. Those of a command bring their own.
    policy: Option<Policy>,
    /// About the library, and a hash of it.
    pub(crate) warnings: Vec<String>,
    pub(crate) fingerprint: String,
    /// The files of the library and the manifold.
    pub(crate) sources: Vec<PathBuf>,
}

/// One shot, ready to be performed.
pub(crate) struct Job<'a> {
    pub plan: Plan,
    pub file: &'a SceneFile,
    pub policy: Option<&'a Policy>,
    pub seed: u64,
    pub stopwatch: Stopwatch,
}

impl Synthesizer {
    /// Reads the files that the options name. Nothing is written but the library's cache.
    pub fn new(options: &Options) -> Result<Self, Error> {
        let policy = options.open_policy()?;
        Ok(Self { policy, ..Self::open(options, options.open_character()?)? })
    }

    /// The same scene, cues and seed give the same motion as `lama synth` does, on any number of threads.
    pub fn synthesize(&self, scene: &SceneFile, cues: &Cues, seed: u64) -> Result<Motion, Error> {
        let (mut stopwatch, cue_file) = (Stopwatch::start(), CueFile::parse(&cues.to_text(serde_json::json!({})))?);
        let plan =
            Plan::new(&scene.scene, &self.database.body, &cue_file, None).map_err(|error| scene.explain(error))?;
        stopwatch.lap("load");
        self.perform(Job { plan, file: scene, policy: self.policy.as_ref(), seed, stopwatch }, &())
    }

    /// With the options' character already read, and without their policy.
    pub(crate) fn open(options: &Options, character: Option<Arc<Character>>) -> Result<Self, Error> {
        let manifold = options.open_manifold()?;
        let mut library = Library::open(&options.mocap)?;
        let mut warnings = library.warnings();
        warnings.extend(library.fill_in().map(|note| format!("{}: {note}", options.mocap.display())));
        Ok(Self {
            options: options.clone(),
            database: Database::new(&library, body_of(character.as_deref()))
                .map_err(|error| error.in_file(&options.mocap))?,
            character,
            sits: FittedSits::default(),
            manifold,
            policy: None,
            warnings,
            fingerprint: library.fingerprint,
            sources: library.sources.into_iter().chain(options.manifold.clone()).collect(),
        })
    }

    fn budget<'a>(&self, policy: Option<&'a Policy>, is_trusted: bool) -> Budget<'a> {
        let (updates, steps_per_update) = self.options.effort.budget();
        Budget {
            updates: self.options.updates.unwrap_or(updates),
            steps_per_update,
            rewards: Rewards {
                clearance: self.options.collision_reward,
                style: self.options.style_reward.then(style::built_in),
            },
            warm_start: self.options.warm_start.then(super::policy::built_in),
            policy: policy.map(|policy| policy.networks.as_slice()),
            is_trusted,
        }
    }

    /// Errors name the cue, and not its file.
    pub(crate) fn perform(&self, job: Job, progress: &dyn Progress) -> Result<Motion, Error> {
        self.attempt(job, progress).and_then(|(motion, failure)| failure.map_or(Ok(motion), Err))
    }

    /// The motion as far as it gets, and why it stops there if a cue cannot be met.
    pub(crate) fn attempt(&self, job: Job, progress: &dyn Progress) -> Result<(Motion, Option<Error>), Error> {
        let Job { mut plan, file, policy, seed, mut stopwatch } = job;
        let mismatch = policy.and_then(|policy| policy.mismatch(file, (&self.options.mocap, &self.fingerprint)));
        let resources = Resources {
            database: &self.database,
            sits: &self.sits,
            manifold: &self.manifold,
            budget: self.budget(policy, mismatch.is_none()),
            on_update: &|| progress.update(),
        };
        let (mut timeline, mut cues) = (plan.start.timeline(plan.world.clone(), resources)?, Vec::new());
        let mut failure = plan.failure.take();
        for index in 0..plan.cues.len() {
            progress.begin(&plan.cues[index].0[0].label(), resources.budget.updates);
            match plan.perform(index, &mut timeline, resources, &Random::new(seed).stream(index as u64 + 1)) {
                Ok(outcome) => cues.push(outcome),
                Err(error) if error.cause().is_unmet() => failure = Some(error),
                Err(error) => return Err(error),
            }
            if cues.len() <= index {
                break;
            }
        }
        settle(&mut timeline, resources)?;
        if failure.is_some() {
            let missing = SHORTEST_FAILURE.saturating_sub(timeline.len());
            keep_still(&mut timeline, resources, missing)?;
        }
        stopwatch.lap("motion");
        let quality = Metrics::of(&timeline);
        let faults = quality.faults().into_iter().map(|fault| format!("{fault}; try another --seed or --effort fine"));
        let warnings = self
            .warnings
            .iter()
            .cloned()
            .chain(mismatch)
            .chain(self.manifold.note())
            .chain(file.scale_doubt())
            .chain(plan.warnings)
            .chain(faults)
            .chain(failure.as_ref().map(|error| format!("the shot stops short: {error}")))
            .collect();
        stopwatch.lap("check");
        let library = self.options.mocap.display().to_string();
        let report = Report {
            seed,
            library,
            device: self.manifold.device_name(),
            cues,
            quality,
            warnings,
            seconds: stopwatch.laps,
        };
        let mut motion = Motion::new(timeline, report, file.clone(), self.character.clone());
        motion.sources.extend(self.sources.iter().cloned().chain(policy.map(|policy| policy.path.clone())));
        Ok((motion, failure))
    }
}

impl fmt::Debug for Synthesizer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Synthesizer").field("options", &self.options).finish_non_exhaustive()
    }
}
