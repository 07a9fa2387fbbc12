//! The pipeline, from files to finished motion.

mod arrays;
pub(crate) mod edit;
pub(crate) mod evaluate;
mod motion;
mod plan;
pub(crate) mod policy;
mod report;
mod studio;

pub use motion::Motion;
pub(crate) use motion::{FORMATS, PREVIEWS, Setting};
pub(crate) use plan::{Plan, sources_of};
pub(crate) use report::Stopwatch;
pub(crate) use studio::{Job, Progress, Studio};

use crate::cue::Sheet;
use crate::editor::manifold::Device;
use crate::error::{Error, Result};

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

/// How motion is made, whatever the shot.
#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub mocap: PathBuf,
    pub effort: Effort,
    pub updates: Option<usize>,
    pub policy: Option<PathBuf>,
    pub character: Option<PathBuf>,
    pub bone_map: Option<PathBuf>,
    pub device: Device,
    pub manifold: Option<PathBuf>,
    /// Each is off only to measure what it is worth.
    pub collision_reward: bool,
    pub uses_manifold: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mocap: "starter".into(),
            effort: Effort::Normal,
            updates: None,
            policy: None,
            character: None,
            bone_map: None,
            device: Device::Auto,
            manifold: None,
            collision_reward: true,
            uses_manifold: true,
        }
    }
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
    seed: u64,
    pub(crate) settings: Settings,
}

impl Shot {
    /// A shot with the command's defaults.
    pub fn new(scene: impl Into<PathBuf>, cues: impl Into<PathBuf>) -> Self {
        Self { scene: scene.into(), cues: cues.into(), seed: 0, settings: Settings::default() }
    }

    /// The motion library, as `--mocap` takes it.
    pub fn mocap(mut self, library: impl Into<PathBuf>) -> Self {
        self.settings.mocap = library.into();
        self
    }

    /// The same inputs and seed give the same motion, on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How long to optimise.
    pub fn effort(mut self, effort: Effort) -> Self {
        self.settings.effort = effort;
        self
    }

    /// PPO updates for each walk, in place of the effort's own; 0 runs the untrained policy.
    pub fn updates(mut self, updates: usize) -> Self {
        self.settings.updates = Some(updates);
        self
    }

    /// Turn it off only to measure what the collision reward is worth.
    pub fn collision_reward(mut self, collision_reward: bool) -> Self {
        self.settings.collision_reward = collision_reward;
        self
    }

    /// A policy from `lama train` to start from.
    pub fn policy(mut self, file: impl Into<PathBuf>) -> Self {
        self.settings.policy = Some(file.into());
        self
    }

    /// A skinned humanoid in glTF, GLB or VRM, to animate in place of the mannequin.
    pub fn character(mut self, file: impl Into<PathBuf>) -> Self {
        self.settings.character = Some(file.into());
        self
    }

    /// Where the editor runs.
    pub fn device(mut self, device: Device) -> Self {
        self.settings.device = device;
        self
    }

    /// Reads the files and makes the motion. Nothing is written but the library's cache.
    pub fn synthesize(&self) -> std::result::Result<Motion, Error> {
        self.run(&())
    }

    pub(crate) fn run(&self, progress: &dyn Progress) -> Result<Motion> {
        let (mut stopwatch, sheet) = (Stopwatch::start(), Sheet::read(&self.cues)?);
        let policy = self.settings.policy.as_deref().map(policy::Policy::read).transpose()?;
        let plan = || {
            let setting = Setting::load(&self.scene, sheet.conversion)?.for_character(self.settings.open_character()?);
            Ok((Plan::new(&setting.scene, &sheet, None).map_err(|error| error.in_file(&self.cues))?, setting))
        };
        // A policy is for speed. With none, whatever is wrong with the cues is found before a long first read of the library.
        let (planned, studio): (Result<_>, _) = match policy {
            Some(_) => rayon::join(plan, || Studio::open(&self.settings)),
            None => (Ok(plan()?), Studio::open(&self.settings)),
        };
        let ((plan, setting), studio) = (planned?, studio?);
        stopwatch.lap("load");
        let job = Job { plan, setting, policy: policy.as_ref(), seed: self.seed, stopwatch };
        let mut motion = studio.perform(job, progress).map_err(|error| error.in_file(&self.cues))?;
        motion.sources.extend(sources_of(&self.cues, &sheet));
        Ok(motion)
    }
}
