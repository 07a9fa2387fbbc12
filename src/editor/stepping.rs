//! Small steps that a seated person takes to put their feet somewhere else.

use crate::anim::curve::ease;
use crate::anim::foot::Foot;
use crate::anim::ik::Limb;
use crate::anim::skeleton::LEG_LENGTH;
use crate::anim::{Frame, Side, Vec3Swizzles};
use std::f32::consts::PI;

/// Frames that one step takes, and frames from the start of the first foot's step to that of the second.
const STEP: usize = 11;
const STAGGER: usize = 7;
/// Frames until both feet have moved.
pub(crate) const BOTH_STEPS: usize = STEP + STAGGER + 1;

/// Moves each foot from `from` to where `to` puts it at each index, one after the other. A foot that is nearly there stays.
pub(crate) fn step_feet(frames: &mut [Frame], from: [Foot; 2], tolerance: f32, to: impl Fn(usize, Side) -> Foot) {
    let gap = |side: &Side| (to(0, *side).ankle - from[*side as usize].ankle).xz().length();
    let mut sides: Vec<Side> = Side::BOTH.into_iter().filter(|side| gap(side) > tolerance).collect();
    sides.sort_by(|a, b| gap(b).total_cmp(&gap(a)));
    for (order, side) in sides.into_iter().enumerate() {
        for (index, frame) in frames.iter_mut().enumerate() {
            let share = (index.saturating_sub(order * STAGGER) as f32 / STEP as f32).min(1.0);
            let (start, goal, body) = (from[side as usize], to(index, side), frame.pose.body());
            let mut ankle = start.ankle.lerp(goal.ankle, ease(share));
            ankle.y += 0.025 * (PI * share).sin().powi(2);
            let hip = body.positions[side.hip()];
            let ankle = hip + (ankle - hip).clamp_length_max(0.997 * LEG_LENGTH);
            Limb::leg(side).reach(&mut frame.pose, &body, ankle, start.rotation.slerp(goal.rotation, ease(share)));
            frame.contacts[side as usize] &= share <= 0.0 || share >= 1.0;
        }
    }
}
