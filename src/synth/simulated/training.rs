//! Trains a policy for the simulated body on planned shots, in drawn rooms or in one scene.

use super::course;
use super::policy::{Learnt, built_in, general_afresh, policy_bytes, prior_bytes};
use crate::action::{KINDS, Offer};
use crate::anim::Vec3;
use crate::cue::{CueFile, Cues, Physics};
use crate::error::{Cause, Error, Result};
use crate::format::file;
use crate::format::mesh::{Mesh, Node};
use crate::learn::random::Random;
use crate::physics::{Course, Drill, GraspPrior, Omission, Policy, Progress, Task, Trainer};
use crate::scene::Scene;
use crate::synth::cast::Cast;
use crate::synth::{SceneFile, Synthesizer};
use rayon::prelude::*;
use serde_json::json;
use std::path::Path;
use std::sync::Arc;

/// In kg. Each load is learnt with a mass from the first range, and again with one from the second.
const MASSES: [[f32; 2]; 2] = [[1.0, 10.0], [10.0, 27.0]];

pub(crate) struct Training<'a> {
    /// Of these, shots take turns.
    pub libraries: &'a [Synthesizer],
    /// With none, rooms are drawn.
    pub scene: Option<&'a SceneFile>,
    /// For that scene. With none, they are drawn.
    pub cues: Option<&'a CueFile>,
    /// With none, it is the general policy.
    pub task: Option<Task>,
    /// With none, it is the built-in one for a scene, and otherwise the general one for a task, or an untrained one.
    pub from: Option<&'a Path>,
    pub shots: usize,
    pub frames: u64,
    pub seed: u64,
    pub without: Option<Omission>,
    /// Where it is kept as it goes, and what it carries on from.
    pub checkpoint: &'a Path,
}

fn drill(task: Option<Task>, number: usize, random: &Random) -> (Scene, String) {
    let (Drill { nodes, start, cues, physics }, mut mesh) = (Drill::new(task, number, random), Mesh::default());
    for (name, triangles) in nodes {
        let first = mesh.triangles.len();
        mesh.triangles.extend(triangles);
        mesh.nodes.push(Node {
            name,
            origin: Vec3::ZERO,
            triangles: std::iter::once(first..mesh.triangles.len()).collect(),
        });
    }
    (Scene::new(mesh), json!({"start": start, "cues": cues, "physics": physics}).to_string())
}

/// A few cues among what a scene offers.
fn errand(offer: &Offer, random: &mut Random) -> Option<String> {
    const CUES: usize = 3;
    let (at, facing) = offer.start(random)?;
    let kinds = Vec::from_iter(KINDS.iter().filter(|kind| kind.drawn(offer, &mut random.clone()).is_some()));
    let cues = (0..CUES).try_fold(Cues::starting_at(at).facing(facing), |cues, _| {
        Some(cues.then(random.pick(&kinds)?.drawn(offer, random)?))
    });
    Some(cues?.to_text(json!({})))
}

/// None if it cannot be planned.
fn courses(synthesizer: &Synthesizer, scene: &Scene, cues: CueFile, mut random: Random) -> Option<Vec<Course>> {
    let cast = Cast::new(scene, &cues.simulated(true), None, None).and_then(Cast::whole).ok()?;
    let actor = synthesizer.plan_alone(&cast, random.below(1 << 30) as u64).ok()?;
    let physics = cast.physics.as_ref()?;
    let (stage, as_given, _) = course(&actor, 0, physics).ok()?;
    let laden = |[least, most]: [f32; 2]| {
        let objects = stage.names.iter().map(|name| (name, least + (most - least) * random.uniform()));
        Some(course(&actor, 0, &Physics::with_masses(objects)).ok()?.1)
    };
    let is_given = stage.names.is_empty() || !physics.objects.is_empty();
    if is_given { Some(vec![as_given]) } else { MASSES.into_iter().map(laden).collect() }
}

impl Training<'_> {
    fn courses(&self, random: &Random) -> Result<Vec<Arc<Course>>> {
        let in_scene = |file: &SceneFile| {
            Offer::of(&file.scene, &self.libraries[0].database.body).map_err(|error| error.in_file(&file.path))
        };
        let offer = self.scene.filter(|_| self.cues.is_none()).map(in_scene).transpose()?;
        if let Some((file, cues)) = self.scene.zip(self.cues) {
            self.libraries[0].cast(file, &cues.clone().simulated(true), None)?;
        }
        let shot = |number: usize| {
            let (synthesizer, mut own) =
                (&self.libraries[number % self.libraries.len()], random.stream(!(number as u64)));
            let (scene, cues) = match (self.scene, self.cues) {
                (Some(file), Some(cues)) => (file.scene.clone(), cues.clone()),
                (Some(file), None) => (file.scene.clone(), CueFile::parse(&errand(offer.as_ref()?, &mut own)?).ok()?),
                (None, _) => {
                    let (scene, cues) = drill(self.task, number, random);
                    (scene, CueFile::parse(&cues).ok()?)
                }
            };
            courses(synthesizer, &scene, cues, own)
        };
        let courses = (0..self.shots).into_par_iter().filter_map(shot).flatten();
        Ok(courses.filter(|own| self.task.is_none_or(|task| own.has(task))).map(Arc::new).collect())
    }

    /// What it goes on from, unless it was interrupted.
    fn first(&self, random: &Random) -> Result<Learnt> {
        let afresh = || match self.task {
            Some(Task::Grasp) => Learnt::Grasp(GraspPrior::untrained(random).into()),
            Some(task) => Learnt::Policy(general_afresh().for_task(task).into()),
            None if self.scene.is_some() => Learnt::Policy(general_afresh().into()),
            None => Learnt::Policy(Policy::untrained(random).into()),
        };
        let built_in = || self.scene.and(self.task).and_then(Learnt::built_in);
        self.from.map_or_else(|| Ok(built_in().unwrap_or_else(afresh)), |path| self.read(path))
    }

    fn read(&self, path: &Path) -> Result<Learnt> {
        let other = || Error::input("was trained for another --task").in_file(path);
        Some(Learnt::read(path)?).filter(|own| own.task() == self.task).ok_or_else(other)
    }

    /// Calls `update` until all its frames are `done`, with the share of them that is. That gives
    /// how it went, and the bytes of what has been learnt if it is asked for them.
    fn repeat(
        &self,
        mut done: u64,
        on_update: &mut dyn FnMut(Progress, u64),
        mut update: impl FnMut(f32, bool) -> (Progress, Option<Vec<u8>>),
    ) -> Result<()> {
        /// Updates.
        const CHECKPOINT_EVERY: usize = 25;
        for number in 1.. {
            if done >= self.frames {
                break;
            }
            let (progress, bytes) = update(done as f32 / self.frames as f32, number % CHECKPOINT_EVERY == 0);
            bytes.map_or(Ok(()), |bytes| file::write_all(&[(self.checkpoint, &bytes)]))?;
            done += progress.frames as u64;
            on_update(progress, done);
        }
        Ok(())
    }

    /// The bytes of the policy. `on_update` is told how each went, and the frames that are done.
    pub fn run(&self, on_update: &mut dyn FnMut(Progress, u64)) -> Result<Vec<u8>> {
        let random = Random::new(self.seed);
        let first = self.first(&random.stream(0))?;
        let before = first.frames();
        let learnt = if self.checkpoint.exists() { self.read(self.checkpoint)? } else { first };
        let done = learnt.frames().saturating_sub(before);
        match learnt {
            Learnt::Grasp(mut prior) => {
                self.repeat(done, on_update, |_, keeps| {
                    (prior.update(&random.stream(1)), keeps.then(|| prior_bytes(&prior)))
                })?;
                Ok(prior_bytes(&prior))
            }
            Learnt::Policy(mut policy) => {
                policy.without = self.without.or(policy.without);
                let courses = self.courses(&random)?;
                let mut trainer = Trainer::new(*policy, &courses, built_in(), &random.stream(1)).ok_or_else(|| {
                    let lack = if self.task.is_some() { "be planned and get to that --task" } else { "be planned" };
                    Error::new(
                        Cause::NoSupport,
                        format!("none of {} shots could {lack}; ask for more --shots", self.shots),
                    )
                })?;
                self.repeat(done, on_update, |done, keeps| {
                    (trainer.update(done), keeps.then(|| policy_bytes(&trainer.policy)))
                })?;
                Ok(policy_bytes(&trainer.policy))
            }
        }
    }
}
