//! Keeps the elbow of an arm that props a reclining body out of the bed. The hand stays where it is.

use crate::anim::curve::{envelope, ramp};
use crate::anim::{Frame, Pose, Quat, Side};
use crate::body::Body;

/// In radians: the steps in which an elbow is swung further, and their number.
const STEP: f32 = 0.12;
const STEPS: u8 = 12;
/// Frames over which it goes out and comes back.
const EASING: usize = 12;

/// About the line from the shoulder to the wrist.
fn swung(body: &Body, pose: &Pose, side: Side, angle: f32) -> Pose {
    let (global, mut pose) = (body.global(pose), *pose);
    let axis = (global.positions[side.wrist()] - global.positions[side.shoulder()]).normalize_or_zero();
    let [upper, lower] =
        [side.shoulder(), side.elbow()].map(|joint| Quat::from_scaled_axis(axis * angle) * global.rotations[joint]);
    body.arm(side).set(&mut pose, &global, [upper, lower, global.rotations[side.wrist()]]);
    pose
}

/// Swings it by as little as will do, and always the same way round. The first and the last frame stay as they are.
pub(super) fn clear_elbow(body: &Body, frames: &mut [Frame], side: Side, is_clipped: impl Fn(&Pose) -> bool) {
    let is_bad = |pose: &Pose| is_clipped(pose) || body.global(pose).arm_depth(side) > 0.0;
    let one_way = |way: f32| {
        let needed = |frame: &Frame| {
            let mut angles = (0..=STEPS).map(|step| STEP * f32::from(step));
            let is_clear = |angle: &f32| !is_bad(&swung(body, &frame.pose, side, way * angle));
            if is_clipped(&frame.pose) { angles.find(is_clear).map_or(0.0, |angle| angle + STEP) } else { 0.0 }
        };
        let angles = envelope(&Vec::from_iter(frames.iter().map(needed)), EASING);
        let inside = |at: usize| ramp(at.min(frames.len() - 1 - at) as f32, 0.0, EASING as f32);
        Vec::from_iter((0..frames.len()).map(|at| swung(body, &frames[at].pose, side, way * angles[at] * inside(at))))
    };
    let best =
        [0.0, 1.0, -1.0].map(one_way).into_iter().min_by_key(|poses| poses.iter().filter(|own| is_bad(own)).count());
    frames.iter_mut().zip(best.unwrap_or_default()).for_each(|(frame, pose)| frame.pose = pose);
}
