//! What is loaded once for any number of shots, and the performing of a plan with it.

use super::cast::Cast;
use super::company::{Actor, Checkpoints, Company};
use super::motion::Motion;
use super::options::{Options, body_of};
use super::part::{Part, SHORTEST_FAILURE};
use super::policy::Policy;
use super::progress::Progress;
use super::report::{Report, Stopwatch};
use super::scene_file::SceneFile;
use super::simulated;
use crate::action::{FittedSits, Resources};
use crate::character::Character;
use crate::controller::Budget;
use crate::controller::{Rewards, style};
use crate::cue::{CueFile, Cues};
use crate::editor::manifold::Manifold;
use crate::error::Error;
use crate::library::Located;
use crate::matcher::Database;
use crate::physics;
use crate::scene::World;
use rayon::prelude::*;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// A motion library, a body and an editor, loaded once for any number of shots. Threads may share it.
pub struct Synthesizer {
    pub(crate) options: Options,
    pub(crate) character: Option<Arc<Character>>,
    pub(crate) database: Database,
    pub(crate) sits: FittedSits,
    pub(crate) manifold: Manifold,
    /// For a program's shots. Those of a command bring their own.
    policy: Option<Policy>,
    physics_policy: Option<physics::Repertoire>,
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
        Cast::new(&scene.scene, &cue_file.clone().simulated(self.options.physics), self.character.as_ref(), mapped)?
            .whole()
    }

    /// The library on each other body that a cast has. It is read again, as few shots need it.
    fn for_other_bodies(&self, cast: &Cast) -> Result<Vec<(Database, FittedSits)>, Error> {
        let mut bodies = vec![&self.database.body];
        for body in cast.members.iter().map(|member| &member.player.body) {
            bodies.extend(Some(body).filter(|body| !bodies.iter().any(|known| Arc::ptr_eq(known, body))));
        }
        let open = |body| Ok((Database::open(&Located::find(&self.options.mocap)?, body)?.0, FittedSits::default()));
        bodies[1..].iter().copied().map(open).collect()
    }

    /// With the options' character already read, and without their policy.
    pub(crate) fn open(options: &Options, character: Option<Arc<Character>>) -> Result<Self, Error> {
        let manifold = options.open_manifold()?;
        let library = Located::find(&options.mocap)?;
        let (database, (mut warnings, borrowed)) =
            Database::open(&library, body_of(character.as_deref())).map_err(|error| error.in_file(&options.mocap))?;
        warnings.extend(borrowed.map(|note| format!("{}: {note}", options.mocap.display())));
        Ok(Self {
            options: options.clone(),
            database,
            character,
            sits: FittedSits::default(),
            manifold,
            policy: None,
            physics_policy: options.physics_policy.as_deref().map(simulated::read_repertoire).transpose()?,
            warnings,
            fingerprint: library.fingerprint,
            sources: library
                .sources
                .into_iter()
                .chain(options.manifold.clone())
                .chain(options.physics_policy.clone())
                .collect(),
        })
    }

    fn budget<'a>(&self, policy: Option<&'a Policy>, is_trusted: bool) -> Budget<'a> {
        let (updates, steps_per_update, patience) = self.options.effort.budget();
        Budget {
            updates: self.options.updates.unwrap_or(updates),
            steps_per_update,
            patience: patience.filter(|_| self.options.updates.is_none()),
            rewards: Rewards {
                clearance: self.options.collision_reward,
                style: self.options.style_reward.then(style::built_in),
            },
            warm_start: self.options.warm_start.then(super::policy::built_in),
            policy: policy.map(|policy| policy.networks.as_slice()),
            is_trusted,
        }
    }

    /// The kinematic shot that the simulated body would follow.
    pub(super) fn plan_alone<'a>(&'a self, cast: &'a Cast, seed: u64) -> Result<Actor<'a>, Error> {
        let (Self { database, sits, manifold, .. }, budget) = (self, self.budget(None, true));
        let mut company = Company::new(
            &cast.members,
            &[],
            vec![Resources { database, sits, manifold, budget, is_simulated: true, on_update: &|| () }],
            seed,
        )?;
        company.perform_for_physics(&[], &[], &())?;
        company.finish(0)?;
        Ok(company.actors.swap_remove(0))
    }

    /// Errors name the cue, and not its file.
    pub(crate) fn perform(&self, job: Job, progress: &dyn Progress) -> Result<Motion, Error> {
        self.attempt(job, None, progress).and_then(|(motion, failure)| failure.map_or(Ok(motion), Err))
    }

    /// The motion as far as it gets, and why it stops there if a cue cannot be met.
    pub(crate) fn attempt(
        &self,
        job: Job,
        checkpoints: Option<&mut Checkpoints>,
        progress: &dyn Progress,
    ) -> Result<(Motion, Option<Error>), Error> {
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
                is_simulated: cast.physics.is_some(),
                on_update: &on_update,
            }
        });
        let resources: Vec<Resources> = resources.collect();
        let plan = |setbacks: &[usize], checkpoints: Option<&mut Checkpoints>| {
            let mut company = Company::new(&cast.members, &cast.animated, resources.clone(), seed)?;
            let performed = match (&cast.physics, checkpoints) {
                (Some(physics), _) => company.perform_for_physics(&physics.moves, setbacks, progress),
                (None, Some(checkpoints)) => company.perform_from(checkpoints, progress),
                (None, None) => company.perform(progress),
            };
            let failure = match performed {
                Err(error) if !error.cause().is_unmet() => return Err(error),
                result => result.err(),
            };
            let contacts = company.finish(if failure.is_some() { SHORTEST_FAILURE } else { 0 })?;
            Ok((company.actors, contacts, failure))
        };
        let (actors, contacts, mut failure) = plan(&[], checkpoints)?;
        stopwatch.lap("motion");
        let (mut parts, mut notes) = (Vec::new(), Vec::new());
        // A plan that stops short is shown as it is.
        if let Some(physics) = cast.physics.as_ref().filter(|_| failure.is_none()) {
            let policy = self.physics_policy.as_ref().unwrap_or_else(|| simulated::built_in());
            let replan = |setbacks: &[usize]| plan(setbacks, None).ok().filter(|own| own.2.is_none())?.0.pop();
            let part;
            (part, notes, failure) = simulated::perform(&actors[0], physics, (policy, seed), progress, replan)?;
            parts.push(part);
            stopwatch.lap("physics");
        } else {
            parts.par_extend(actors.into_par_iter().map(|Actor { member, timeline, outcomes, .. }| {
                Part::new(member.person.name.clone(), member.player.character.clone(), timeline, outcomes)
            }));
        }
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
            .chain(notes)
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
