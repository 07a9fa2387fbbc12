//! Takes a walk that was made for a level floor up and down ramps.

use super::Context;
use crate::anim::curve::{envelope, smooth};
use crate::anim::skeleton::{HEAD, SPINE};
use crate::anim::{Frame, Quat, Side, Vec2, Vec3Swizzles};
use crate::error::Result;
use crate::timeline::Candidate;

/// In frames: the filter over the ground, which rounds a ramp's foot and its crest, and the easing around a ramp.
const SMOOTHING: f32 = 5.0;
const EASING: usize = 14;
/// In metres. Nearer to a step than this, the treads say where the floor is.
const NEAR_A_STEP: f32 = 0.5;
/// In radians for each unit of slope ahead: the trunk's lean into a climb, and back from a descent.
const LEANS: [f32; 2] = [0.5, 0.12];

/// Raises the hips with the ground under them, leans the trunk, and tells each foot its own floor.
pub(super) fn follow_slopes(context: &Context, candidate: &mut Candidate) -> Result<()> {
    let (walkable, body, lead_in) = (&context.world.walkable, &context.world.body, candidate.lead_in);
    let is_walking = |frame: &Frame| frame.seated == 0.0 && walkable.to_step(frame.ground()) > NEAR_A_STEP;
    let slope = |frame: &Frame| if is_walking(frame) { walkable.slope(frame.ground()) } else { Vec2::ZERO };
    let slopes: Vec<Vec2> = candidate.frames.iter().map(slope).collect();
    if candidate.reclines() || slopes.iter().all(|slope| *slope == Vec2::ZERO) {
        return Ok(());
    }
    let frames = &mut candidate.frames;
    let shares = envelope(&Vec::from_iter(slopes.iter().map(|slope| f32::from(*slope != Vec2::ZERO))), 2 * EASING);
    let ground = |frame: &Frame| walkable.floor(frame.ground()).filter(|_| is_walking(frame)).unwrap_or(frame.floor);
    let grounds = smooth(&Vec::from_iter(frames.iter().map(ground)), SMOOTHING);
    let lean = |(frame, slope): (&Frame, &Vec2)| {
        let ahead = slope.dot(frame.pose.placement().forward());
        ahead * LEANS[usize::from(ahead < 0.0)]
    };
    let leans = smooth(&Vec::from_iter(frames.iter().zip(&slopes).map(lean)), EASING as f32 / 2.0);
    for (at, frame) in frames.iter_mut().enumerate().filter(|(at, frame)| shares[*at] > 0.0 && is_walking(frame)) {
        // The frames before have had all this, and the rest are eased in from them.
        let own = crate::anim::curve::ramp(at as f32, lead_in as f32 - 1.0, (lead_in + EASING) as f32);
        let rise = (grounds[at] - frame.floor) * shares[at].min(1.0) * own;
        frame.floor += rise;
        frame.pose.hips.y += rise;
        frame.pose.rotations[SPINE] *= Quat::from_rotation_x(leans[at] * own);
        frame.pose.rotations[HEAD] *= Quat::from_rotation_x(-leans[at] * own / 2.0);
        let ankles = body.global(&frame.pose).pair(Side::ankle);
        frame.treads = ankles.map(|ankle| walkable.floor_along(frame.ground(), ankle.xz()) - frame.floor);
    }
    Ok(())
}
