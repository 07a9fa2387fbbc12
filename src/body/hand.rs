//! A hand laid on something: where the elbow goes, and how the palm turns to the surface without the fingers going through it.

use super::{Body, GlobalPose};
use crate::anim::curve::{ramp, soft_positive};
use crate::anim::placement::wrap;
use crate::anim::skeleton::CHEST;
use crate::anim::take::Transform;
use crate::anim::{Pose, Quat, Side, Vec3, frame_from_xy};

/// How far elbows are swung out from straight down at ease, in radians.
pub(crate) const ELBOW_OUT: f32 = 0.35;
/// From the middle of the palm to its skin, to scale, and what is left to spare beyond that, in metres.
const PALM_SKIN: f32 = 0.016;
const PALM_SPARE: f32 = 0.006;
/// The share of its length that a reaching arm spans at most, and that over which it eases into the limit.
const FULL_REACH: f32 = 0.994;
const REACH_EASING: f32 = 0.023;
/// Where a left arm points at ease, in the chest's frame, and where its palm faces in the forearm's: inwards and down.
const EASY_AIM: Vec3 = Vec3::new(0.15, -0.5, 0.85);
const EASY_FACING: Vec3 = Vec3::new(0.0, -0.8, -0.6);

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
    /// Whether the fingers are kept level, as round a cup, however steeply the arm comes down.
    pub is_level: bool,
    /// What is added to the way that the fingers would point, to keep them out of a corner.
    pub bias: Vec3,
}

impl Touch {
    pub fn moved(self, transform: Transform) -> Self {
        Self {
            palm: transform.point(self.palm),
            normal: transform.rotation * self.normal,
            lead: transform.rotation * self.lead,
            ..self
        }
    }
}

impl Body {
    /// From the middle of a palm to the surface that it lies on.
    pub fn palm_depth(&self) -> f32 {
        self.scaled(PALM_SKIN + PALM_SPARE)
    }
}

/// The elbow's axis for an arm that points in a direction, and is swung outwards by `swivel` radians.
pub(super) fn easy_hinge(global: &GlobalPose, side: Side, direction: Vec3, swivel: f32) -> Vec3 {
    let chest = global.rotations[CHEST];
    let swing = Quat::from_rotation_arc(chest * (EASY_AIM * Vec3::new(side.sign(), 1.0, 1.0)).normalize(), direction);
    Quat::from_axis_angle(direction, swivel * side.sign()) * swing * chest * Vec3::NEG_X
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
    pub fn of(global: &GlobalPose, side: Side) -> Self {
        let hinge = global.rotations[side.shoulder()] * global.body.arm(side).hinge;
        Self { wrist: global.positions[side.wrist()], hinge, hand: global.rotations[side.wrist()] }
    }

    /// `swivel` is how far the elbow is swung outwards, in radians.
    pub fn touching(
        global: &GlobalPose,
        side: Side,
        Touch { palm, normal, gap, lead, is_level, bias }: Touch,
        swivel: f32,
    ) -> Self {
        /// Gaps, to scale: a palm begins to turn to a surface and has done so, and then it begins to lie flat and does.
        const TURNING: [f32; 2] = [0.35, 0.15];
        const FLATTENING: [f32; 2] = [0.06, 0.025];
        /// The share of the forearm's slope that level fingers keep.
        const LEVELLED: f32 = 0.3;
        let (body, shoulder) = (global.body, global.positions[side.shoulder()]);
        let (direction, offset) = ((palm - shoulder).normalize_or(Vec3::Z), body.palm_offset(side));
        let hinge = easy_hinge(global, side, direction, swivel);
        // The sine of the steepest angle at which neither the fingers nor the wrist go into the surface.
        let steepest = ((gap - body.scaled(PALM_SKIN)) / offset).clamp(0.0, 1.0);
        let (mut fingers, mut facing) = (direction, Vec3::ZERO);
        // The forearm depends on the wrist, and the wrist on the fingers, which follow the forearm.
        for _ in 0..3 {
            let forearm = body.arm(side).solve(palm - fingers * offset - shoulder, hinge)[1];
            (fingers, facing) = (forearm * Vec3::X * side.sign(), forearm * EASY_FACING);
            if is_level {
                fingers = (fingers * Vec3::new(1.0, LEVELLED, 1.0) + lead * fingers.y.abs()).normalize_or(fingers);
            }
            fingers = (fingers + bias).normalize_or(fingers);
            let into = -fingers.dot(normal);
            let along = (fingers + 1.5 * lead * into.max(0.0)).reject_from_normalized(normal).normalize_or(fingers);
            let into = (into.abs() - soft_positive(into.abs() - steepest + 0.05, 0.1)).max(0.0).copysign(into);
            fingers = along * (1.0 - into * into).max(0.0).sqrt() - normal * into;
        }
        // Flat on a surface, the palm must face it; on a handle, it only turns that way.
        let within = |[far, near]: [f32; 2]| ramp(gap / body.scale, far, near);
        let facing = facing - normal * (0.7 + 3.0 * within(FLATTENING)) * within(TURNING);
        Self { wrist: palm - fingers * offset, hinge, hand: frame_from_xy(fingers * side.sign(), -facing) }
    }

    /// Part of the way to another arm from the same shoulder.
    pub fn blend(self, other: Self, share: f32) -> Self {
        Self {
            wrist: self.wrist.lerp(other.wrist, share),
            hinge: self.hinge.lerp(other.hinge, share).normalize_or(other.hinge),
            hand: self.hand.slerp(other.hand, share),
        }
    }

    /// `global` is that of `pose`, but for this arm.
    pub fn set(self, pose: &mut Pose, global: &GlobalPose, side: Side) {
        /// The most of the hand's twist that the forearm takes, in radians.
        const FOREARM_TWIST: f32 = 0.7;
        let (arm, full) = (global.body.arm(side), global.body.arm_length(side));
        let span = self.wrist - global.positions[side.shoulder()];
        let length = span.length() - soft_positive(span.length() - FULL_REACH * full, REACH_EASING * full);
        let [upper, lower] = arm.solve(span.normalize_or_zero() * length, self.hinge);
        let twist = lower.inverse() * self.hand;
        let lower = lower * Quat::from_rotation_x(FOREARM_TWIST * wrap(2.0 * twist.x.atan2(twist.w)).sin());
        arm.set(pose, global, [upper, lower, self.hand]);
    }
}
