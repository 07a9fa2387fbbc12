//! Places where people put an arm to keep it out of the way.

use super::GlobalPose;
use crate::anim::curve::soft_positive;
use crate::anim::skeleton::{CHEST, HIPS};
use crate::anim::{Pose, Side, Vec3, frame_from_xy};

/// From a thigh bone to a wrist that rests on it, for the left side and the mannequin's girth.
const OVER_THIGH: Vec3 = Vec3::new(0.025, 0.0, 0.1);
/// Shares of the way from the hip to the knee: where a hand rests in the lap, and the furthest that it goes.
const IN_LAP: f32 = 0.42;
const NEAR_KNEE: f32 = 0.85;
/// The share of its length that a resting arm spans at most.
const RESTING_REACH: f32 = 0.945;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tuck {
    /// Hanging in front of the hip.
    Close,
    /// Hanging a little behind it.
    Back,
    /// With the forearm across the belly.
    Raised,
    /// With the hand on the thigh.
    Lap,
    /// With the hand as far down the thigh as it reaches, so that the elbow does not stick out.
    Long,
}

/// A wrist above the thigh, `share` of the way from the hip to the knee.
fn on_thigh(global: &GlobalPose, side: Side, share: f32) -> Vec3 {
    let above = OVER_THIGH * Vec3::new(side.sign(), 1.0, 1.0) * global.body.girth(side.hip());
    global.positions[side.hip()].lerp(global.positions[side.knee()], share) + global.rotations[side.hip()] * above
}

/// The share of the thigh at which a wrist is `reach` from the shoulder, short of the knee.
fn furthest_share(global: &GlobalPose, side: Side, reach: f32) -> f32 {
    let (top, shoulder) = (on_thigh(global, side, 0.0), global.positions[side.shoulder()]);
    let (down, length) = (on_thigh(global, side, 1.0) - top).normalize_and_length();
    let nearest = (shoulder - top).dot(down);
    let spare = 1.0 - shoulder.distance_squared(top + down * nearest) / (reach * reach);
    ((nearest + reach * soft_positive(spare, 0.12).max(0.02).sqrt()) / length).clamp(0.0, NEAR_KNEE)
}

impl Tuck {
    /// Moves one arm `share` of the way there. `global` is that of `pose`, but for the arms.
    pub fn apply(self, pose: &mut Pose, global: &GlobalPose, side: Side, share: f32) {
        let (arm, shoulder, sign) = (global.body.arm(side), global.positions[side.shoulder()], side.sign());
        let reach = RESTING_REACH * global.body.arm_length(side);
        // For the mannequin's left arm: the wrist from the shoulder, and the way that the elbow points.
        let in_chest =
            |x: f32, y: f32, z: f32| global.rotations[CHEST] * Vec3::new(x * sign, y, z) * global.body.arm_scale;
        let (span, elbow_points) = match self {
            Self::Close => (in_chest(-0.05, -0.48, 0.16), in_chest(0.35, 0.0, -1.0)),
            Self::Back => (in_chest(0.0, -0.51, -0.09), in_chest(0.1, 0.0, -1.0)),
            Self::Raised => (in_chest(-0.1, -0.24, 0.24), in_chest(0.3, -1.0, -0.4)),
            Self::Lap => (
                (on_thigh(global, side, IN_LAP) - shoulder).clamp_length_max(reach),
                global.rotations[HIPS] * Vec3::new(0.3 * sign, -0.3, -1.0),
            ),
            Self::Long => (
                (on_thigh(global, side, furthest_share(global, side, reach)) - shoulder).clamp_length_max(1.02 * reach),
                global.rotations[HIPS] * Vec3::new(0.1 * sign, -0.6, -1.0),
            ),
        };
        let [upper, mut lower] = arm.solve(span, elbow_points.cross(span).normalize_or(Vec3::X));
        let mut hand = lower;
        if matches!(self, Self::Lap | Self::Long) {
            // The palm lies on the thigh, and the forearm takes half of the twist.
            let thigh = global.rotations[side.hip()];
            hand = frame_from_xy(thigh * Vec3::new(-0.2, -sign, -0.12 * sign), thigh * Vec3::Z);
            lower = lower.slerp(frame_from_xy(lower * Vec3::X, hand * Vec3::Y), 0.5);
        }
        let mut tucked = *pose;
        arm.set(&mut tucked, global, [upper, lower, hand]);
        for joint in side.shoulder()..=side.wrist() {
            pose.rotations[joint] = pose.rotations[joint].slerp(tucked.rotations[joint], share);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;

    #[test]
    fn every_tuck_keeps_the_arm_within_a_narrow_outline_and_the_elbow_behind_the_hand() {
        for (tuck, side) in [Tuck::Close, Tuck::Back, Tuck::Raised, Tuck::Lap, Tuck::Long]
            .into_iter()
            .flat_map(|t| Side::BOTH.map(|s| (t, s)))
        {
            let mut pose = Pose::REST;
            tuck.apply(&mut pose, &MANNEQUIN.global(&Pose::REST), side, 1.0);
            let at = MANNEQUIN.global(&pose).positions;
            assert!((side.elbow()..=side.wrist()).all(|joint| at[joint].x.abs() < 0.23), "{tuck:?}");
            assert!(at[side.elbow()].z < at[side.shoulder()].midpoint(at[side.wrist()]).z, "{tuck:?}");
        }
    }
}
