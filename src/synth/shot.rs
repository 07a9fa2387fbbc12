//! One shot, from files.

use super::cast::Cast;
use super::motion::Motion;
use super::options::{Effort, Options};
use super::plan::sources_of;
use super::progress::Progress;
use super::report::Stopwatch;
use super::scene_file::SceneFile;
use super::synthesizer::{Job, Synthesizer};
use crate::cue::CueFile;
use crate::editor::manifold::Device;
use crate::error::{Error, Result};
use std::path::PathBuf;

/// A scene, its cues and the options that turn them into motion.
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
    pub(crate) options: Options,
}

impl Shot {
    /// A shot with the command's defaults.
    pub fn new(scene: impl Into<PathBuf>, cues: impl Into<PathBuf>) -> Self {
        Self { scene: scene.into(), cues: cues.into(), seed: 0, options: Options::default() }
    }

    /// The motion library, as `--mocap` takes it.
    pub fn mocap(mut self, library: impl Into<PathBuf>) -> Self {
        self.options.mocap = library.into();
        self
    }

    /// The same inputs and seed give the same motion, on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How long to optimise.
    pub fn effort(mut self, effort: Effort) -> Self {
        self.options.effort = effort;
        self
    }

    /// PPO updates for each walk, in place of the effort's own; 0 runs the policy as it is.
    pub fn updates(mut self, updates: usize) -> Self {
        self.options.updates = Some(updates);
        self
    }

    /// Turn it off only to measure what the collision reward is worth.
    pub fn collision_reward(mut self, collision_reward: bool) -> Self {
        self.options.collision_reward = collision_reward;
        self
    }

    /// A policy from `lama train` to start from.
    pub fn policy(mut self, file: impl Into<PathBuf>) -> Self {
        self.options.policy = Some(file.into());
        self
    }

    /// A skinned humanoid in glTF, GLB, VRM or FBX, to animate in place of the mannequin.
    pub fn character(mut self, file: impl Into<PathBuf>) -> Self {
        self.options.character = Some(file.into());
        self
    }

    /// Whether the body is simulated, even if the cue file has no `physics`.
    pub fn physics(mut self, physics: bool) -> Self {
        self.options.physics = physics;
        self
    }

    /// Where the editor runs.
    pub fn device(mut self, device: Device) -> Self {
        self.options.device = device;
        self
    }

    /// Reads the files and makes the motion. Nothing is written but the library's cache.
    pub fn synthesize(&self) -> std::result::Result<Motion, Error> {
        self.run(&(), false).map(|(motion, _)| motion)
    }

    /// If it `keeps_failed`, a cue that cannot be met gives the motion up to there, with its error.
    pub(crate) fn run(&self, progress: &dyn Progress, keeps_failed: bool) -> Result<(Motion, Option<Error>)> {
        let (mut stopwatch, cue_file) =
            (Stopwatch::start(), CueFile::read(&self.cues)?.simulated(self.options.physics));
        let (policy, character) = (self.options.open_policy()?, self.options.open_character()?);
        let plan = || {
            let file = SceneFile::read(&self.scene, cue_file.conversion)?;
            let cast = Cast::new(&file.scene, &cue_file, character.as_ref(), None);
            let cast = if keeps_failed { cast } else { cast.and_then(Cast::whole) };
            Ok((cast.map_err(|error| file.explain(error).in_file(&self.cues))?, file))
        };
        let open = || Synthesizer::open(&self.options, character.clone());
        // A policy is for speed. With none, whatever is wrong with the cues is found before a long first read of the library.
        let (planned, synthesizer): (Result<_>, _) =
            if policy.is_some() { rayon::join(plan, open) } else { (Ok(plan()?), open()) };
        let ((cast, file), synthesizer) = (planned?, synthesizer?);
        stopwatch.lap("load");
        let job = Job { cast, file: &file, policy: policy.as_ref(), seed: self.seed, stopwatch };
        let (mut motion, failure) = synthesizer.attempt(job, progress).map_err(|error| error.in_file(&self.cues))?;
        motion.sources.extend(sources_of(&self.cues, &cue_file));
        match failure.map(|error| error.in_file(&self.cues)) {
            Some(error) if !keeps_failed => Err(error),
            failure => Ok((motion, failure)),
        }
    }
}
