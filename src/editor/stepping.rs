//! Small steps that a seated person takes to put their feet somewhere else.

use crate::anim::curve::ease;
use crate::anim::{Frame, Side, Vec3Swizzles};
use crate::body::Body;
use crate::body::foot::Foot;
use crate::body::legs::place_foot;
use std::f32::consts::PI;

/// Frames that one step takes, and frames from the start of the first foot's step to that of the second.
const STEP: usize = 11;
const STAGGER: usize = 7;
/// How high a foot is lifted, to scale.
const LIFT: f32 = 0.025;
/// In metres. A foot that a cue places is left alone only if it is this near.
pub(crate) const IN_PLACE: f32 = 0.01;
/// Frames until both feet have moved.
pub(crate) const BOTH_STEPS: usize = STEP + STAGGER + 1;

/// Moves each foot from `from` to where `to` puts it at each index, one after the other. A foot that is nearly there stays.
pub(crate) fn step_feet(
    body: &Body,
    frames: &mut [Frame],
    from: [Foot; 2],
    tolerance: f32,
    to: impl Fn(usize, Side) -> Foot,
) {
    let gap = |side: &Side| (to(0, *side).ankle - from[*side as usize].ankle).xz().length();
    let mut sides: Vec<Side> = Side::BOTH.into_iter().filter(|side| gap(side) > tolerance).collect();
    sides.sort_by(|a, b| gap(b).total_cmp(&gap(a)));
    for (order, side) in sides.into_iter().enumerate() {
        for (index, frame) in frames.iter_mut().enumerate() {
            let share = (index.saturating_sub(order * STAGGER) as f32 / STEP as f32).min(1.0);
            let (start, goal, global) = (from[side as usize], to(index, side), body.global(&frame.pose));
            let mut ankle = start.ankle.lerp(goal.ankle, ease(share));
            ankle.y += body.scaled(LIFT) * (PI * share).sin().powi(2);
            let rotation = start.rotation.slerp(goal.rotation, ease(share));
            place_foot(&mut frame.pose, &global, side, Foot { ankle, rotation, ..start });
            frame.contacts[side as usize] &= share <= 0.0 || share >= 1.0;
        }
    }
}
