//! A stoop by rule, with no manifold: the back, the knees and the hips all follow one depth.

use super::manifold::{GOAL, Goal};
use crate::anim::curve::{envelope, smooth};
use crate::anim::skeleton::{HEAD, HIPS, NECK, SPINE};
use crate::anim::{Frame, Pose, Quat, Vec3};
use crate::body::{Body, GlobalPose};

/// Bows the trunk ahead by an angle, most of it at the hips. The neck undoes some of it.
pub(super) fn bow(pose: &mut Pose, angle: f32) {
    /// The shares of the pelvis, of each joint of the back, and of each of the neck.
    const SHARES: [f32; 3] = [0.73, 0.09, -0.2];
    pose.rotations[HIPS] =
        Quat::from_axis_angle(pose.placement().rotation() * Vec3::X, SHARES[0] * angle) * pose.rotations[HIPS];
    for joint in SPINE..=HEAD {
        pose.rotations[joint] *= Quat::from_rotation_x(SHARES[1 + usize::from(joint >= NECK)] * angle);
    }
}

/// The centre of mass.
fn centre(global: &GlobalPose) -> Vec3 {
    let masses = global.body.masses;
    global.positions.iter().zip(masses).map(|(at, mass)| at * mass).sum::<Vec3>() / masses.iter().sum::<f32>()
}

/// From upright at 0 to a deadlift from the floor at about 1. The back goes first, and the knees follow.
pub(super) fn stooped(body: &Body, frame: &Frame, depth: f32, is_balanced: bool) -> Frame {
    /// In radians: the bow for each unit of depth at first, and the most. To scale: how far the hips sink at 1.
    const PITCH: [f32; 2] = [2.1, 1.42];
    const SINKING: f32 = 0.3;
    /// The share of the trunk's shift of weight that the hips make up for.
    const COUNTERING: f32 = 1.3;
    let mut own = *frame;
    bow(&mut own.pose, PITCH[1] * (PITCH[0] * depth / PITCH[1]).tanh());
    let shift = (centre(&body.global(&frame.pose)) - centre(&body.global(&own.pose))).with_y(0.0);
    own.pose.hips += shift * COUNTERING * f32::from(is_balanced) - Vec3::Y * body.scaled(SINKING) * depth * depth.abs();
    own
}

/// The least depth, from `least` on, at which nothing falls short; or else that at which it falls least short.
pub(super) fn depth_for(least: f32, shortfall: impl Fn(f32) -> f32) -> f32 {
    /// The step of the search, and the most steps.
    const STEP: f32 = 0.02;
    const STEPS: u8 = 70;
    let mut tried = (0..STEPS).map(|step| least + STEP * f32::from(step)).map(|own| (own, shortfall(own).max(0.0)));
    let mut best = tried.next().unwrap_or_default();
    for next in tried {
        if best.1 == 0.0 || next.1 > best.1 + STEP {
            break;
        }
        best = if next.1 < best.1 { next } else { best };
    }
    best.0.max(0.0)
}

/// Each frame's depth, with no sudden change.
pub(super) fn eased(depths: impl Iterator<Item = f32>) -> Vec<f32> {
    /// In frames.
    const EASING: usize = 4;
    smooth(&envelope(&Vec::from_iter(depths), EASING), 2.0)
}

/// What stands in for the manifold's edit, to measure what that is worth.
pub(super) fn stooped_to(body: &Body, frames: &[Frame], goals: &[Goal]) -> Vec<Pose> {
    let needed = |at: usize| {
        let own = Vec::from_iter(goals.iter().filter(|goal| goal.frame == at && goal.weight > 0.1 * GOAL));
        depth_for(0.0, |depth| {
            let points = body.global(&stooped(body, &frames[at], depth, true).pose).positions;
            own.iter().map(|goal| points[goal.point].distance(goal.target) - goal.slack).fold(0.0, f32::max)
        })
    };
    let depths = eased((0..frames.len()).map(needed));
    frames.iter().zip(depths).map(|(frame, depth)| stooped(body, frame, depth, true).pose).collect()
}
