//! A step or two from standing, in any direction. They are generated, as few libraries hold such steps.

use super::attempt::{Attempt, Stretch};
use crate::anim::curve::ramp;
use crate::anim::placement::{heading_of, wrap};
use crate::anim::{FPS, Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::error::Result;
use crate::gait::footwork;
use crate::matcher::rest;
use crate::timeline::Timeline;
use std::f32::consts::TAU;

/// Frames before the body sets off.
const SETTING_OFF: f32 = 3.0;

/// Whether such steps can begin.
pub(super) fn is_still(timeline: &Timeline) -> bool {
    /// Of the hips, in m/s and to scale.
    const SWAY: f32 = 0.25;
    let [before, now] = timeline.last_two();
    now.contacts == [true; 2] && before.pose.hips.distance(now.pose.hips) * FPS < timeline.body().scaled(SWAY)
}

/// A root for each frame, from rest to rest. It arrives at the frame `arrival`.
fn roots(from: Placement, shift: Vec2, turn: f32, arrival: f32) -> Vec<Placement> {
    let shares = (0..arrival as usize + 2).map(|frame| ramp(frame as f32, SETTING_OFF, arrival));
    shares.map(|share| Placement::new(from.position + shift * share, from.heading + turn * share)).collect()
}

/// Turns and steps onto a goal close by, and stays for `settling` frames.
pub(super) fn step_onto(attempt: &mut Attempt, goal: Placement, settling: usize, stretch: Stretch) -> Result<()> {
    /// For any such move, for each radian, and for each metre to scale.
    const SECONDS: [f32; 3] = [0.9, 0.35, 1.2];
    let (last, database) = (attempt.timeline.last_two(), attempt.resources.database);
    let here = last[1].pose.placement();
    let (shift, turn) = (goal.position - here.position, wrap(goal.heading - here.heading));
    let seconds = SECONDS[0] + SECONDS[1] * turn.abs() + SECONDS[2] * shift.length() / database.body.scale;
    let roots = roots(here, shift, turn, seconds * FPS);
    attempt.choose(stretch, &Side::BOTH, |timeline, foot| {
        let mut frames = footwork::along(timeline.body(), &roots, last[1].floor, *foot).after(&last, roots.len());
        frames.extend(rest::standing(database, frames.last_chunk().unwrap_or(&last), goal, settling)?);
        Ok(timeline.candidate(frames))
    })
}

/// Steps back or aside from whatever is close, and turns to the way. A library's starts all go forwards, and need room.
pub(super) fn step_clear(attempt: &mut Attempt, goal: Vec3) -> Result<()> {
    /// As clearances: what a start needs, and how much less than there is now may be passed on the way.
    const ROOMY: f32 = 0.5;
    const SQUEEZE: f32 = 0.03;
    /// To scale, in each of so many directions.
    const SHIFTS: [f32; 2] = [0.3, 0.45];
    const DIRECTIONS: u8 = 16;
    /// The clearance that a metre more to walk is worth.
    const DETOUR: f32 = 0.25;
    /// The body turns towards this tile of its way, by at most this angle, and takes this many frames.
    const AHEAD: usize = 8;
    const WIDEST_TURN: f32 = 1.3;
    const FRAMES: f32 = 34.0;
    let (timeline, world) = (&*attempt.timeline, attempt.timeline.world());
    let (here, ground, field) = (timeline.last().pose.placement(), timeline.ground(), world.field_from(goal));
    let room = |shift: Vec2| world.walkable.room(ground + raised(shift, 0.0)).min(ROOMY);
    let ways = (0..DIRECTIONS).map(|way| Vec2::from_angle(TAU * f32::from(way) / f32::from(DIRECTIONS)));
    let shifts = ways.flat_map(|way| SHIFTS.map(|metres| way * world.body.scaled(metres)));
    let is_open = |shift: &Vec2| [0.3, 0.6].iter().all(|share| room(shift * share) >= room(Vec2::ZERO) - SQUEEZE);
    let merit = |shift: &Vec2| room(*shift) - DETOUR * field.cost(ground + raised(*shift, 0.0)).unwrap_or(1e3);
    let best = shifts.filter(is_open).max_by(|a, b| merit(a).total_cmp(&merit(b)));
    let helps = |shift: &Vec2| is_still(timeline) && room(Vec2::ZERO) < ROOMY && merit(shift) > merit(&Vec2::ZERO);
    let Some(shift) = best.filter(helps) else { return Ok(()) };
    let path = field.path_to(ground + raised(shift, 0.0)).unwrap_or_default();
    let towards = |ahead: &Vec3| wrap(heading_of(ahead.xz() - here.position - shift) - here.heading);
    let turn = path.iter().rev().nth(AHEAD).map_or(0.0, towards).clamp(-WIDEST_TURN, WIDEST_TURN);
    let foot = if here.local_point(here.position + shift).x > 0.0 { Side::Left } else { Side::Right };
    let steps = footwork::along(&world.body, &roots(here, shift, turn, FRAMES), ground.y, foot);
    attempt.add(Stretch::OnTheWay, timeline.candidate(steps.after(&timeline.last_two(), 0)))
}
