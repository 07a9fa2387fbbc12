//! What is loaded once for any number of shots, and the performing of a plan with it.

use super::cast::Cast;
use super::company::Company;
use super::motion::Motion;
use super::options::{Options, body_of};
use super::part::Part;
use super::policy::Policy;
use super::progress::Progress;
use super::report::{Report, Stopwatch};
use super::scene_file::SceneFile;
use crate::action::{FittedSits, Resources};
use crate::character::Character;
use crate::controller::Budget;
use crate::controller::{Rewards, style};
use crate::cue::{CueFile, Cues};
use crate::editor::manifold::Manifold;
use crate::error::Error;
use crate::library::Library;
use crate::matcher::Database;
use crate::scene::World;
use rayon::prelude::*;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// In frames. A failed attempt is made this long, so that there is something to look at.
const SHORTEST_FAILURE: usize = 78;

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
    pub cast: Cast,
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
        let cast = self.cast(scene, &cue_file, None).map_err(|error| scene.explain(error))?;
        stopwatch.lap("load");
        self.perform(Job { cast, file: scene, policy: self.policy.as_ref(), seed, stopwatch }, &())
    }

    /// `mapped` is a world of all of the scene, for its own body.
    pub(crate) fn cast(&self, scene: &SceneFile, cue_file: &CueFile, mapped: Option<&World>) -> Result<Cast, Error> {
        Cast::new(&scene.scene, cue_file, self.character.as_ref(), mapped)?.whole()
    }

    /// The library on each other body that a cast has. It is read again, as few shots need it.
    fn for_other_bodies(&self, cast: &Cast) -> Result<Vec<(Database, FittedSits)>, Error> {
        let mut bodies = vec![&self.database.body];
        for body in cast.members.iter().map(|member| &member.player.body) {
            bodies.extend(Some(body).filter(|body| !bodies.iter().any(|known| Arc::ptr_eq(known, body))));
        }
        if bodies.len() == 1 {
            return Ok(Vec::new());
        }
        let mut library = Library::open(&self.options.mocap)?;
        library.fill_in();
        bodies[1..].iter().map(|body| Ok((Database::new(&library, body)?, FittedSits::default()))).collect()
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
        let Job { cast, file, policy, seed, mut stopwatch } = job;
        let mismatch = policy.and_then(|policy| policy.mismatch(file, (&self.options.mocap, &self.fingerprint)));
        let (others, on_update) = (self.for_other_bodies(&cast)?, || progress.update());
        let resources = cast.members.iter().map(|member| {
            let own = others.iter().find(|own| Arc::ptr_eq(&own.0.body, &member.player.body));
            let (database, sits) = own.map_or((&self.database, &self.sits), |(database, sits)| (database, sits));
            Resources {
                database,
                sits,
                manifold: &self.manifold,
                budget: self.budget(policy, mismatch.is_none()),
                on_update: &on_update,
            }
        });
        let mut company = Company::new(&cast.members, &cast.animated, resources.collect(), seed)?;
        let failure = match company.perform(progress) {
            Err(error) if !error.cause().is_unmet() => return Err(error),
            result => result.err(),
        };
        let contacts = company.finish(if failure.is_some() { SHORTEST_FAILURE } else { 0 })?;
        stopwatch.lap("motion");
        let parts = company.actors.into_par_iter().map(|actor| {
            Part::new(
                actor.member.person.name.clone(),
                actor.member.player.character.clone(),
                actor.timeline,
                actor.outcomes,
            )
        });
        let parts: Vec<Part> = parts.collect();
        let faults =
            parts.iter().flat_map(Part::faults).map(|fault| format!("{fault}; try another --seed or --effort fine"));
        let warnings = self
            .warnings
            .iter()
            .cloned()
            .chain(mismatch)
            .chain(self.manifold.note())
            .chain(file.scale_doubt())
            .chain(cast.warnings)
            .chain(faults)
            .chain(contacts.iter().cloned())
            .chain(failure.as_ref().map(|error| format!("the shot stops short: {error}")))
            .collect();
        stopwatch.lap("check");
        let library = self.options.mocap.display().to_string();
        let report =
            Report { seed, library, device: self.manifold.device_name(), warnings, contacts, seconds: stopwatch.laps };
        let mut motion = Motion::new(parts, report, file.clone());
        motion.animated = cast.animated;
        motion.sources.extend(self.sources.iter().cloned().chain(policy.map(|policy| policy.path.clone())));
        Ok((motion, failure))
    }
}

impl fmt::Debug for Synthesizer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Synthesizer").field("options", &self.options).finish_non_exhaustive()
    }
}
