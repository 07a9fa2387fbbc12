//! Trains a policy for any start and goal in some scenes.

use super::policy;
use super::scene_file::SceneFile;
use super::synthesizer::Synthesizer;
use crate::anim::{Placement, Vec3, Vec3Swizzles};
use crate::controller::general::Trained;
use crate::controller::style::Examples;
use crate::controller::{Task, general};
use crate::error::{Cause, Error, Result};
use crate::learn::random::Random;
use crate::matcher::ending::{Ending, stops_on};
use crate::matcher::rest;
use crate::scene::World;
use crate::scene::survey::Survey;
use crate::scene::walkable::NARROWEST;
use std::f32::consts::TAU;

/// Goals that are trained on: the most seats, and as many stops within these bounds.
const MOST_SEATS: usize = 24;
const STOPS: [usize; 2] = [6, 12];
/// In metres: how far from a goal the open floor may begin, and how far above it and how long a walk from it a start may be.
const APPROACH: f32 = 0.45;
const LEVEL: f32 = 0.12;
const LONGEST_WALK: f32 = 20.0;

/// A goal's endings, and the spots from which it is a walk on the level.
type Goal = (Vec<Ending>, Vec<Vec3>);

fn nowhere(file: &SceneFile) -> Error {
    Error::new(Cause::NoSupport, "has no floor with room to walk; `lama inspect` shows what lama sees")
        .in_file(&file.path)
}

/// Never none.
fn goals(synthesizer: &Synthesizer, file: &SceneFile, random: &mut Random) -> Result<(World, Vec<Goal>)> {
    let database = &synthesizer.database;
    let survey = Survey::of(&file.scene, &database.body).map_err(|error| error.in_file(&file.path))?;
    let spots = survey.open_spots();
    let world = survey.world().filter(|_| !spots.is_empty()).ok_or_else(|| nowhere(file))?;
    let mut goals: Vec<Goal> = Vec::new();
    let mut add = |endings: Vec<Ending>, near: Vec3| {
        let Some(source) = world.walkable.free_spot_near(near, APPROACH, NARROWEST) else { return };
        let field = world.field_from(source);
        let is_start = |spot: &&Vec3| {
            (spot.y - near.y).abs() < LEVEL && field.cost(**spot).is_some_and(|cost| cost < LONGEST_WALK)
        };
        goals.push((endings, spots.iter().filter(is_start).copied().collect()));
    };
    for place in survey.seats.iter().take(MOST_SEATS) {
        add(synthesizer.sits.on(database, world, &[place.seat])?, place.seat.front());
    }
    for _ in 0..survey.seats.len().clamp(STOPS[0], STOPS[1]) {
        let spot = spots[random.below(spots.len())];
        add(stops_on(database, world, Placement::new(spot.xz(), TAU * random.uniform()), spot.y)?, spot);
    }
    goals.retain(|(endings, starts)| !endings.is_empty() && !starts.is_empty());
    if goals.is_empty() { Err(nowhere(file)) } else { Ok((world.clone(), goals)) }
}

/// The bytes of a policy's file, and how it came about. There is at least one scene. With `examples`, a new discriminator
/// learns against the policy.
pub(crate) fn train(
    synthesizer: &Synthesizer,
    files: &[SceneFile],
    updates: usize,
    seed: u64,
    examples: Option<&Examples>,
    on_update: &dyn Fn(),
) -> Result<(Vec<u8>, Trained)> {
    let (database, mut random) = (&synthesizer.database, Random::new(seed));
    let rooms = files.iter().map(|file| goals(synthesizer, file, &mut random)).collect::<Result<Vec<_>>>()?;
    let goals: Vec<(&World, &Goal)> =
        rooms.iter().flat_map(|(world, own)| own.iter().map(move |goal| (world, goal))).collect();
    let draw = |random: &mut Random| {
        let (world, (endings, starts)) = *random.pick(&goals)?;
        let spot = starts[random.below(starts.len())];
        let start = rest::first_frames(database, Placement::new(spot.xz(), TAU * random.uniform()), spot.y).ok()?;
        Some(Task { world, database, start, via: &[], endings, speed: None })
    };
    let trained = general::train(&draw, updates, examples, &random, on_update).ok_or_else(|| nowhere(&files[0]))?;
    let library = (synthesizer.options.mocap.as_path(), synthesizer.fingerprint.as_str());
    Ok((policy::to_bytes(&trained.networks, files, library, updates, seed), trained))
}
