//! A policy for any start and goal in one scene: its training and its file.

use super::Studio;
use super::motion::Setting;
use crate::action::stops_on;
use crate::anim::{Placement, Vec3, Vec3Swizzles};
use crate::controller::{Score, Task, general};
use crate::error::{Cause, Error, Result};
use crate::format::file;
use crate::format::weights::Kind;
use crate::learn::random::Random;
use crate::matcher::ending::Ending;
use crate::matcher::rest;
use crate::scene::field::{Field, NARROWEST};
use crate::scene::survey::Survey;
use serde::{Deserialize, Serialize};
use std::f32::consts::TAU;
use std::path::{Path, PathBuf};

const KIND: Kind = Kind { name: "policy", version: 1 };
/// Goals that are trained on.
const MOST_SEATS: usize = 24;
const STOPS: usize = 12;

/// Something that a policy was trained with.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Origin {
    name: String,
    /// Of its content.
    hash: String,
}

#[derive(Debug, Serialize, Deserialize)]
struct About {
    /// The release that trained it. The first did not say.
    lama: Option<String>,
    scene: Origin,
    library: Origin,
    updates: usize,
    seed: u64,
}

pub(crate) struct Policy {
    pub path: PathBuf,
    about: About,
    pub networks: Vec<Vec<f32>>,
}

fn origins(studio: &Studio, setting: &Setting) -> [Origin; 2] {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    [
        Origin { name: name(&setting.path), hash: setting.fingerprint().to_owned() },
        Origin { name: name(&studio.settings.mocap), hash: studio.fingerprint.clone() },
    ]
}

impl Policy {
    pub fn read(path: &Path) -> Result<Self> {
        let read = file::read(path).and_then(|bytes| KIND.read(&bytes, &general::network_sizes()));
        read.map(|(about, networks)| Self { path: path.to_owned(), about, networks })
            .map_err(|error| error.in_file(path))
    }

    /// A note, if it was trained with another scene or library.
    pub(super) fn mismatch(&self, studio: &Studio, setting: &Setting) -> Option<String> {
        let own = [("scene", &self.about.scene), ("library", &self.about.library)];
        // The first release cut concave polygons into other triangles, so its hash of such a scene cannot be had again.
        let goes_by_name = self.about.lama.is_none() && setting.scene.mesh.has_concave_polygons;
        let is_same = |kind: &str, own: &Origin, now: &Origin| {
            own.hash == now.hash || (kind == "scene" && goes_by_name && own.name == now.name)
        };
        let ((kind, other), _) =
            own.into_iter().zip(origins(studio, setting)).find(|((kind, own), now)| !is_same(kind, own, now))?;
        Some(format!(
            "{}: it was trained with another {kind} ({:?}), so it is only a warm start",
            self.path.display(),
            other.name
        ))
    }
}

/// The bytes of a policy's file, and its scores before and after training.
pub(crate) fn train(
    studio: &Studio,
    setting: &Setting,
    updates: usize,
    seed: u64,
    on_update: &dyn Fn(),
) -> Result<(Vec<u8>, [Score; 2])> {
    let nowhere = || {
        Error::new(Cause::NoSupport, "has no floor with room to walk; `lama inspect` shows what lama sees")
            .in_file(&setting.path)
    };
    let survey = Survey::of(&setting.scene).map_err(|error| error.in_file(&setting.path))?;
    let (spots, mut random) = (survey.open_spots(), Random::new(seed));
    let world = survey.world().filter(|_| !spots.is_empty()).ok_or_else(nowhere)?;
    let (obstacles, database) = (world.obstacles(), &studio.database);
    // Each goal's endings, and the spots from which it is a walk on the level.
    let mut goals: Vec<(Vec<Ending>, Vec<Vec3>)> = Vec::new();
    let mut add = |endings: Vec<Ending>, near: Vec3| {
        let Some(source) = world.walkable.free_spot_near(near, 0.45, NARROWEST) else { return };
        let field = Field::from(&world.walkable, source);
        let is_start =
            |spot: &&Vec3| (spot.y - near.y).abs() < 0.12 && field.cost(**spot).is_some_and(|cost| cost < 20.0);
        goals.push((endings, spots.iter().filter(is_start).copied().collect()));
    };
    for place in survey.seats.iter().take(MOST_SEATS) {
        add(studio.sits.on(database, obstacles, &[place.seat])?, place.seat.front());
    }
    for _ in 0..STOPS.min(survey.seats.len().max(6)) {
        let spot = spots[random.below(spots.len())];
        add(stops_on(database, obstacles, Placement::new(spot.xz(), TAU * random.uniform()), spot.y)?, spot);
    }
    goals.retain(|(endings, starts)| !endings.is_empty() && !starts.is_empty());
    let draw = |random: &mut Random| {
        let (endings, starts) = goals.get(random.below(goals.len()))?;
        let spot = starts[random.below(starts.len())];
        let start = rest::first_frames(database, Placement::new(spot.xz(), TAU * random.uniform()), spot.y).ok()?;
        Some(Task { obstacles, database, start, via: &[], endings, speed: None })
    };
    let (networks, scores) = general::train(&draw, updates, &random, on_update).ok_or_else(nowhere)?;
    let [scene, library] = origins(studio, setting);
    Ok((
        KIND.write(&About { lama: Some(env!("CARGO_PKG_VERSION").into()), scene, library, updates, seed }, &networks),
        scores,
    ))
}
