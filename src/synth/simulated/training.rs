//! Trains a policy for the simulated body on planned shots, in drawn rooms or in one scene.

use super::policy::{built_in_afresh, read_policy, to_bytes};
use super::staging::Stage;
use crate::action::{KINDS, Offer};
use crate::anim::Vec3;
use crate::cue::{CueFile, Cues, Physics};
use crate::error::{Cause, Error, Result};
use crate::format::file;
use crate::format::mesh::{Mesh, Node};
use crate::learn::random::Random;
use crate::physics::{Course, Drill, Omission, Policy, Progress, Trainer};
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
    /// With none, it is the built-in one for a scene, and otherwise an untrained one.
    pub from: Option<&'a Path>,
    pub shots: usize,
    pub frames: u64,
    pub seed: u64,
    pub without: Option<Omission>,
    /// Where it is kept as it goes, and what it carries on from.
    pub checkpoint: &'a Path,
}

fn drill(number: usize, random: &Random) -> (Scene, String) {
    let (Drill { nodes, start, cues }, mut mesh) = (Drill::new(number, random), Mesh::default());
    for (name, triangles) in nodes {
        let first = mesh.triangles.len();
        mesh.triangles.extend(triangles);
        mesh.nodes.push(Node {
            name,
            origin: Vec3::ZERO,
            triangles: std::iter::once(first..mesh.triangles.len()).collect(),
        });
    }
    (Scene::new(mesh), json!({"start": start, "cues": cues}).to_string())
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
fn courses(synthesizer: &Synthesizer, scene: &Scene, cues: &str, mut random: Random) -> Option<Vec<Course>> {
    let cast = Cast::new(scene, &CueFile::parse(cues).ok()?.simulated(true), None, None).and_then(Cast::whole).ok()?;
    let plan = synthesizer.plan_alone(&cast, random.below(1 << 30) as u64).ok()?;
    let (stage, unladen, _) = Stage::set(&plan, 0, &[], &Physics::default()).ok()?;
    let laden = |[least, most]: [f32; 2]| {
        let objects = stage.names.iter().map(|name| (name, least + (most - least) * random.uniform()));
        Some(Stage::set(&plan, 0, &[], &Physics::with_masses(objects)).ok()?.1)
    };
    if stage.names.is_empty() { Some(vec![unladen]) } else { MASSES.into_iter().map(laden).collect() }
}

impl Training<'_> {
    fn courses(&self, random: &Random) -> Result<Vec<Arc<Course>>> {
        let in_scene = |file: &SceneFile| {
            Offer::of(&file.scene, &self.libraries[0].database.body).map_err(|error| error.in_file(&file.path))
        };
        let offer = self.scene.map(in_scene).transpose()?;
        let shot = |number: usize| {
            let (synthesizer, mut own) =
                (&self.libraries[number % self.libraries.len()], random.stream(!(number as u64)));
            let (scene, cues) = match self.scene.zip(offer.as_ref()) {
                Some((file, offer)) => (file.scene.clone(), errand(offer, &mut own)?),
                None => drill(number, random),
            };
            courses(synthesizer, &scene, &cues, own)
        };
        let courses: Vec<_> = (0..self.shots).into_par_iter().filter_map(shot).flatten().map(Arc::new).collect();
        let nothing = || {
            Error::new(Cause::NoSupport, format!("none of {} shots could be planned; ask for more --shots", self.shots))
        };
        Some(courses).filter(|own| !own.is_empty()).ok_or_else(nothing)
    }

    /// The bytes of the policy. `on_update` is told how each went, and the frames that are done.
    pub fn run(&self, on_update: &mut dyn FnMut(Progress, u64)) -> Result<Vec<u8>> {
        /// Updates.
        const CHECKPOINT_EVERY: usize = 25;
        let random = Random::new(self.seed);
        let first = match (self.from, self.scene) {
            (Some(path), _) => read_policy(path)?,
            (None, Some(_)) => built_in_afresh(),
            (None, None) => Policy::untrained(&random.stream(0)),
        };
        let before = first.frames;
        let mut policy = if self.checkpoint.exists() { read_policy(self.checkpoint)? } else { first };
        policy.without = self.without.or(policy.without);
        let courses = self.courses(&random)?;
        let mut trainer = Trainer::new(policy, &courses, &random.stream(1));
        for update in 1.. {
            let done = trainer.policy.frames.saturating_sub(before);
            if done >= self.frames {
                break;
            }
            let progress = trainer.update(done as f32 / self.frames as f32);
            if update % CHECKPOINT_EVERY == 0 {
                file::write_all(&[(self.checkpoint, &to_bytes(&trainer.policy))])?;
            }
            on_update(progress, done + progress.frames as u64);
        }
        Ok(to_bytes(&trainer.policy))
    }
}
