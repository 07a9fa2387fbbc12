//! A hand that has hold of something: round a rod, or flat against a surface.

use super::GlobalPose;
use super::hand::{Arm, Touch, easy_hinge};
use crate::anim::take::Transform;
use crate::anim::{Side, Vec3, frame_from_xy};

/// The place on a bar, a handle or a rope where a hand closes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rod {
    pub centre: Vec3,
    /// Along it, the way that the thumb points.
    pub axis: Vec3,
    pub radius: f32,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Hold {
    Round(Rod),
    Flat(Touch),
}

impl Rod {
    /// For an overhand grip by a body that has this way to its left.
    pub fn thumb_inward(self, side: Side, left: Vec3) -> Self {
        Self { axis: self.axis * -(self.axis.dot(left) * side.sign()).signum(), ..self }
    }

    /// With the hand loose round it by a share, as when it is moved along.
    pub fn loosened(self, share: f32) -> Self {
        /// In metres.
        const SLACK: f32 = 0.03;
        Self { radius: self.radius + SLACK * share, ..self }
    }

    /// Part of the way to another place on it.
    pub fn towards(self, other: Self, share: f32) -> Self {
        Self {
            centre: self.centre.lerp(other.centre, share),
            axis: self.axis.lerp(other.axis, share).normalize_or(self.axis),
            radius: self.radius + (other.radius - self.radius) * share,
        }
    }
}

impl Hold {
    pub fn point(self) -> Vec3 {
        match self {
            Self::Round(rod) => rod.centre,
            Self::Flat(touch) => touch.palm,
        }
    }

    pub fn moved(self, by: Transform) -> Self {
        match self {
            Self::Round(rod) => Self::Round(Rod { centre: by.point(rod.centre), axis: by.rotation * rod.axis, ..rod }),
            Self::Flat(touch) => Self::Flat(touch.moved(by)),
        }
    }

    /// The bend of each finger joint, in radians. Round a rod, each phalanx is a chord of the circle through their middles.
    pub fn curl(self, scale: f32) -> f32 {
        /// To scale: a phalanx, and half a finger's thickness.
        const PHALANX: f32 = 0.028;
        const FLESH: f32 = 0.009;
        const CURLS: [f32; 2] = [0.08, 1.1];
        match self {
            Self::Round(rod) => (PHALANX / (rod.radius / scale + FLESH)).min(CURLS[1]),
            Self::Flat(_) => CURLS[0],
        }
    }

    /// `swivel` is how far the elbow is swung outwards, in radians.
    pub fn arm(self, global: &GlobalPose, side: Side, swivel: f32) -> Arm {
        let rod = match self {
            Self::Round(rod) => rod,
            Self::Flat(touch) => return Arm::touching(global, side, touch, swivel),
        };
        let (body, shoulder) = (global.body, global.positions[side.shoulder()]);
        let mut forearm = (rod.centre - shoulder).normalize_or(Vec3::Z);
        let mut arm = Arm { hinge: easy_hinge(global, side, forearm, swivel), ..Arm::of(global, side) };
        // The fingers go on from the forearm, which depends on where they put the wrist.
        for _ in 0..3 {
            let fingers = forearm.reject_from_normalized(rod.axis).normalize_or(Vec3::Z);
            let back = rod.axis.cross(fingers * side.sign());
            arm.hand = frame_from_xy(fingers * side.sign(), back);
            arm.wrist = rod.centre + back * (rod.radius + body.palm_depth()) - fingers * body.palm_offset(side);
            forearm = body.arm(side).solve(arm.wrist - shoulder, arm.hinge)[1] * Vec3::X * side.sign();
        }
        arm
    }
}
