//! Places where people put an arm to keep it out of the way.

use super::curve::soft_positive;
use super::ik::Limb;
use super::skeleton::{CHEST, HIPS};
use super::{Body, Pose, Side, Vec3, frame_from_xy};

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
fn on_thigh(body: &Body, side: Side, share: f32) -> Vec3 {
    body.positions[side.hip()].lerp(body.positions[side.knee()], share)
        + body.rotations[side.hip()] * Vec3::new(0.025 * side.sign(), 0.0, 0.1)
}

/// The share of the thigh at which a wrist is `reach` from the shoulder, short of the knee.
fn furthest_share(body: &Body, side: Side, reach: f32) -> f32 {
    let (top, shoulder) = (on_thigh(body, side, 0.0), body.positions[side.shoulder()]);
    let (down, length) = (on_thigh(body, side, 1.0) - top).normalize_and_length();
    let nearest = (shoulder - top).dot(down);
    let beyond = soft_positive(reach * reach - shoulder.distance_squared(top + down * nearest), 0.03).max(0.005).sqrt();
    ((nearest + beyond) / length).clamp(0.0, 0.85)
}

impl Tuck {
    /// Moves one arm `share` of the way there. `body` is that of `pose`, but for the arms.
    pub fn apply(self, pose: &mut Pose, body: &Body, side: Side, share: f32) {
        let (arm, shoulder, sign) = (Limb::arm(side), body.positions[side.shoulder()], side.sign());
        // Directions are given for the left arm, in the chest's frame.
        let in_chest = |x: f32, y: f32, z: f32| body.rotations[CHEST] * Vec3::new(x * sign, y, z);
        let (span, elbow_points) = match self {
            Self::Close => (in_chest(-0.05, -0.48, 0.16), in_chest(0.35, 0.0, -1.0)),
            Self::Back => (in_chest(0.0, -0.51, -0.09), in_chest(0.1, 0.0, -1.0)),
            Self::Raised => (in_chest(-0.1, -0.24, 0.24), in_chest(0.3, -1.0, -0.4)),
            Self::Lap => (
                (on_thigh(body, side, 0.42) - shoulder).clamp_length_max(0.5),
                body.rotations[HIPS] * Vec3::new(0.3 * sign, -0.3, -1.0),
            ),
            Self::Long => (
                (on_thigh(body, side, furthest_share(body, side, 0.5)) - shoulder).clamp_length_max(0.51),
                body.rotations[HIPS] * Vec3::new(0.1 * sign, -0.6, -1.0),
            ),
        };
        let [upper, mut lower] = arm.solve(span, elbow_points.cross(span).normalize_or(Vec3::X));
        let mut hand = lower;
        if matches!(self, Self::Lap | Self::Long) {
            // The palm lies on the thigh, and the forearm takes half of the twist.
            let thigh = body.rotations[side.hip()];
            hand = frame_from_xy(thigh * Vec3::new(-0.2, -sign, -0.12 * sign), thigh * Vec3::Z);
            lower = lower.slerp(frame_from_xy(lower * Vec3::X, hand * Vec3::Y), 0.5);
        }
        let mut tucked = *pose;
        arm.set(&mut tucked, body, [upper, lower, hand]);
        for joint in side.shoulder()..=side.wrist() {
            pose.rotations[joint] = pose.rotations[joint].slerp(tucked.rotations[joint], share);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tuck_keeps_the_arm_within_a_narrow_outline_and_the_elbow_behind_the_hand() {
        for (tuck, side) in [Tuck::Close, Tuck::Back, Tuck::Raised, Tuck::Lap, Tuck::Long]
            .into_iter()
            .flat_map(|t| Side::BOTH.map(|s| (t, s)))
        {
            let mut pose = Pose::REST;
            tuck.apply(&mut pose, &Pose::REST.body(), side, 1.0);
            let at = pose.body().positions;
            assert!((side.elbow()..=side.wrist()).all(|joint| at[joint].x.abs() < 0.23), "{tuck:?}");
            assert!(at[side.elbow()].z < at[side.shoulder()].midpoint(at[side.wrist()]).z, "{tuck:?}");
        }
    }
}
