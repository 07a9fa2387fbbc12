//! One shot, from files.

use super::cast::Cast;
use super::company::Checkpoints;
use super::motion::Motion;
use super::options::{Effort, Options};
use super::plan::sources_of;
use super::policy::Policy;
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

/// What one run of a shot leaves for the next. It holds for as long as no file changes but the cue file.
#[derive(Default)]
pub(crate) struct Kept {
    loaded: Option<(Synthesizer, Option<Policy>)>,
    file: Option<SceneFile>,
    /// With none, every run makes every cue.
    pub checkpoints: Option<Checkpoints>,
}

impl Kept {
    pub fn with_checkpoints() -> Self {
        Self { checkpoints: Some(Checkpoints::default()), ..Self::default() }
    }

    /// Forgets what was made from some files. The library outlasts a change to the scene alone.
    pub fn forget(&mut self, changed: &[&PathBuf]) {
        let (of_the_scene, loaded) = (self.file.take().map_or(Vec::new(), |own| own.sources(None)), self.loaded.take());
        let holds = |(own, _): &(Synthesizer, _)| {
            let others = || own.sources.iter().chain(own.character.iter().flat_map(|own| &own.sources));
            changed.iter().all(|path| of_the_scene.contains(path) && !others().any(|other| other == *path))
        };
        *self = Self { loaded: loaded.filter(holds), ..Self::with_checkpoints() };
    }

    /// The files of the scene and of the library, as far as they have been read.
    pub fn sources(&self) -> Vec<PathBuf> {
        let character = self.loaded.as_ref().and_then(|own| own.0.character.as_deref());
        let of_the_scene = self.file.iter().flat_map(|file| file.sources(character));
        of_the_scene.chain(self.loaded.iter().flat_map(|own| own.0.sources.clone())).collect()
    }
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
        self.run(&(), false, &mut Kept::default()).map(|(motion, _)| motion)
    }

    /// If it `keeps_failed`, a cue that cannot be met gives the motion up to there, with its error.
    pub(crate) fn run(
        &self,
        progress: &dyn Progress,
        keeps_failed: bool,
        kept: &mut Kept,
    ) -> Result<(Motion, Option<Error>)> {
        let (mut stopwatch, cue_file) =
            (Stopwatch::start(), CueFile::read(&self.cues)?.simulated(self.options.physics));
        let Kept { loaded, file, checkpoints } = kept;
        let (policy, character) = match loaded {
            Some((synthesizer, _)) => (None, synthesizer.character.clone()),
            None => (self.options.open_policy()?, self.options.open_character()?),
        };
        let mut plan = || {
            let known = file.take().filter(|own| own.conversion == cue_file.conversion);
            let file = file.insert(known.map_or_else(|| SceneFile::read(&self.scene, cue_file.conversion), Ok)?);
            let cast = Cast::new(&file.scene, &cue_file, character.as_ref(), None);
            let cast = if keeps_failed { cast } else { cast.and_then(Cast::whole) };
            Ok((cast.map_err(|error| file.explain(error).in_file(&self.cues))?, file.clone()))
        };
        // With no policy, whatever is wrong with the cues is found before a long first read of a library of takes.
        let is_quick = policy.is_some() || self.options.mocap.as_os_str() == "starter";
        let open = || {
            let known =
                loaded.take().map_or_else(|| Ok((Synthesizer::open(&self.options, character.clone())?, policy)), Ok);
            known.map(|own| *loaded = Some(own))
        };
        let (planned, opened): (Result<_>, Result<()>) =
            if is_quick { rayon::join(plan, open) } else { (Ok(plan()?), open()) };
        let ((cast, file), ()) = (planned?, opened?);
        let (synthesizer, policy) = loaded.as_ref().expect("it has just been opened");
        stopwatch.lap("load");
        let job = Job { cast, file: &file, policy: policy.as_ref(), seed: self.seed, stopwatch };
        let (attempt, _) =
            rayon::join(|| synthesizer.attempt(job, checkpoints.as_mut(), progress), || file.scale_doubt());
        let (mut motion, failure) = attempt.map_err(|error| error.in_file(&self.cues))?;
        motion.sources.extend(sources_of(&self.cues, &cue_file));
        match failure.map(|error| error.in_file(&self.cues)) {
            Some(error) if !keeps_failed => Err(error),
            failure => Ok((motion, failure)),
        }
    }
}
