//! A hand laid on something: where the elbow goes, and how the palm turns to the surface without the fingers going through it.

use super::ik::Limb;
use super::skeleton::CHEST;
use super::{Body, Pose, Quat, Side, Vec3, frame_from_xy};

/// From the wrist to the middle of the palm, and from there to the fingertips.
pub(crate) const PALM: f32 = 0.085;
/// From the middle of the palm to its skin, with a little to spare.
pub(crate) const PALM_DEPTH: f32 = 0.022;
/// From the shoulder to the wrist, with the elbow not quite straight.
pub(crate) const ARM_REACH: f32 = 0.522;

/// Where a palm goes, and the surface that it is near.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Touch {
    pub palm: Vec3,
    /// Out of the surface.
    pub normal: Vec3,
    /// From the surface to `palm`.
    pub gap: f32,
    /// The way that the fingers turn aside when the forearm points at the surface.
    pub lead: Vec3,
}

/// The rest of an arm, once its shoulder is given.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arm {
    pub wrist: Vec3,
    /// The elbow's axis.
    pub hinge: Vec3,
    pub hand: Quat,
}

impl Arm {
    pub fn of(body: &Body, side: Side) -> Self {
        let hinge = body.rotations[side.shoulder()] * Limb::arm(side).hinge;
        Self { wrist: body.positions[side.wrist()], hinge, hand: body.rotations[side.wrist()] }
    }

    /// `swivel` is how far the elbow is swung outwards, in radians.
    pub fn touching(body: &Body, side: Side, touch: Touch, swivel: f32) -> Self {
        let (shoulder, chest, Touch { palm, normal, gap, lead }) =
            (body.positions[side.shoulder()], body.rotations[CHEST], touch);
        let direction = (palm - shoulder).normalize_or(Vec3::Z);
        let swing = Quat::from_rotation_arc(chest * Vec3::new(0.15 * side.sign(), -0.5, 0.85).normalize(), direction);
        let hinge = Quat::from_axis_angle(direction, swivel * side.sign()) * swing * chest * Vec3::NEG_X;
        // The sine of the steepest angle at which neither the fingers nor the wrist go into the surface.
        let steepest = ((gap - 0.016) / PALM).clamp(0.0, 1.0);
        let (mut fingers, mut facing) = (direction, Vec3::ZERO);
        for _ in 0..3 {
            let forearm = Limb::arm(side).solve(palm - fingers * PALM - shoulder, hinge)[1];
            // At ease, a palm faces between inwards and down.
            (fingers, facing) = (forearm * Vec3::X * side.sign(), forearm * Vec3::new(0.0, -0.8, -0.6));
            let into = -fingers.dot(normal);
            let along = (fingers + 1.5 * lead * into.max(0.0)).reject_from_normalized(normal).normalize_or(fingers);
            let into =
                (into.abs() - super::curve::soft_positive(into.abs() - steepest + 0.05, 0.1)).max(0.0).copysign(into);
            fingers = along * (1.0 - into * into).max(0.0).sqrt() - normal * into;
        }
        // Flat on a surface, the palm must face it; on a handle, it only turns that way.
        let facing =
            facing - normal * (0.7 + 3.0 * super::curve::ramp(gap, 0.06, 0.025)) * super::curve::ramp(gap, 0.35, 0.15);
        Self { wrist: palm - fingers * PALM, hinge, hand: frame_from_xy(fingers * side.sign(), -facing) }
    }

    /// Part of the way to another arm from the same shoulder.
    pub fn blend(self, other: Self, share: f32) -> Self {
        Self {
            wrist: self.wrist.lerp(other.wrist, share),
            hinge: self.hinge.lerp(other.hinge, share).normalize_or(other.hinge),
            hand: self.hand.slerp(other.hand, share),
        }
    }

    /// `body` is that of `pose`, but for this arm.
    pub fn set(self, pose: &mut Pose, body: &Body, side: Side) {
        let span = self.wrist - body.positions[side.shoulder()];
        let length = span.length() - super::curve::soft_positive(span.length() - ARM_REACH - 0.005, 0.012);
        let [upper, lower] = Limb::arm(side).solve(span.normalize_or_zero() * length, self.hinge);
        // The forearm takes half of the hand's twist.
        let twist = lower.inverse() * self.hand;
        let angle = super::placement::wrap(2.0 * twist.x.atan2(twist.w));
        let lower = lower * Quat::from_rotation_x(0.7 * angle.sin());
        Limb::arm(side).set(pose, body, [upper, lower, self.hand]);
    }
}
