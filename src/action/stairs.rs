//! The ways onto a flight of stairs, with a step on each tread.

use crate::anim::{Frame, Placement, Side, Vec3, Vec3Swizzles};
use crate::gait::footwork::{self, Footwork};
use crate::matcher::ending::Ending;
use crate::scene::World;
use crate::scene::flight::{Flight, Tread};
use crate::scene::walkable::{LOW_STEP, STANDING_ROOM};

/// To scale, the footprints before the first tread, for each way to begin.
const RUN_UPS: [&[f32]; 4] = [&[0.25], &[0.45], &[0.85, 0.45], &[1.4, 1.0, 0.48]];
/// To scale, past the last tread: where a last step may land, the best first, and what must be free to walk straight on.
const LAST_STEPS: [f32; 2] = [0.42, 0.25];
const WAY_ON: [f32; 2] = [0.8, 1.2];
/// To scale, a goal this far past the last tread is simply stepped to, in steps of at most the third length.
const NEAR_GOAL: [f32; 2] = [0.1, 1.0];
const LONGEST_STEP: f32 = 0.5;
/// Frames after the last landing: to walk on, and to stop.
const WALKING_ON: usize = 3;
const STOPPING: usize = 8;
/// The last frames of a run-up, which are too late to enter it at.
const COMMITTED: usize = 6;

/// The last level steps of each way, and then the rest of it, which must not be warped. The rest begins with the last
/// two frames of the first part. `goal` is where the walk stops, if no other flight comes before that.
pub(super) fn climbs(world: &World, flight: &Flight, goal: Option<Vec3>) -> (Vec<Ending>, Vec<Vec<Frame>>) {
    let (body, first, last) = (&world.body, flight.treads[0], flight.treads[flight.treads.len() - 1]);
    let is_free = |tread: &Tread| {
        let is_level = world.walkable.floor(tread.ground()).is_some_and(|floor| (floor - tread.floor).abs() < LOW_STEP);
        is_level && world.walkable.clearance(tread.ground()) > STANDING_ROOM
    };
    let past = |metres: f32| last.further(body.scaled(metres));
    let near_goal = goal.filter(|goal| {
        last.middle.local_point(goal.xz()).y > body.scaled(NEAR_GOAL[0])
            && goal.distance(last.ground()) < body.scaled(NEAR_GOAL[1])
    });
    let beyond: Vec<Tread> = match near_goal {
        Some(goal) => {
            let count = (goal.distance(last.ground()) / body.scaled(LONGEST_STEP)).ceil();
            let position = |step: u8| last.middle.position.lerp(goal.xz(), f32::from(step) / count);
            (1..=count as u8)
                .map(|step| Tread { middle: Placement { position: position(step), ..last.middle }, ..last })
                .collect()
        }
        None => LAST_STEPS.map(past).into_iter().filter(is_free).take(1).collect(),
    };
    let walks_on = near_goal.is_none() && WAY_ON.map(past).iter().all(is_free);
    let climb = |(run_up, foot): (&[f32], Side)| {
        let before: Vec<Tread> = run_up.iter().map(|metres| first.further(-body.scaled(*metres))).collect();
        before.iter().all(is_free).then_some(())?;
        let places: Vec<(Placement, f32)> =
            before.iter().chain(&flight.treads).chain(&beyond).map(|tread| (tread.middle, tread.floor)).collect();
        let Footwork { mut frames, landings } = footwork::over(body, &places, foot);
        frames.truncate(
            landings[landings.len() - 1 - usize::from(walks_on)] + if walks_on { WALKING_ON } else { STOPPING },
        );
        let rest = frames[landings[before.len() - 1] + 1..].to_vec();
        frames.truncate(landings[before.len() - 1] + 3);
        let mut ending = Ending::new(body, frames, 0.0)?;
        ending.entries.end = ending.entries.end.saturating_sub(COMMITTED);
        Some((ending.vetted(world)?, rest))
    };
    RUN_UPS.into_iter().flat_map(|run_up| Side::BOTH.map(|foot| (run_up, foot))).filter_map(climb).unzip()
}
