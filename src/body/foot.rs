//! The foot as a rigid body that rolls on its heel and its ball.

use super::{Body, GlobalPose};
use crate::anim::curve::ramp;
use crate::anim::placement::heading_of;
use crate::anim::{Quat, Side, Vec2, Vec3, Vec3Swizzles};

/// From the ankle back to the centre of the heel's rounding, to scale.
const HEEL_BEHIND: f32 = 0.03;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Foot {
    pub ankle: Vec3,
    pub rotation: Quat,
    /// In the foot's frame: the centre of the heel's rounding, and the toe joint. Both rest `radius` above the floor.
    pub heel: Vec3,
    pub ball: Vec3,
    pub radius: f32,
}

impl Body {
    pub fn foot(&self, side: Side, ankle: Vec3, rotation: Quat) -> Foot {
        let ball = self.offsets[side.toe()];
        let heel = Vec3::new(0.0, ball.y, -self.scaled(HEEL_BEHIND));
        Foot { ankle, rotation, heel, ball, radius: self.toe_height(side) }
    }

    /// Standing flat with its ankle over a point of the floor.
    pub fn flat_foot(&self, side: Side, ground: Vec3, heading: f32) -> Foot {
        self.foot(side, ground + Vec3::Y * self.ankle_height, Quat::from_rotation_y(heading))
    }

    /// How far a hip joint must move for the shin to lean no further over a foot than the ankle allows.
    pub fn squat_relief(&self, side: Side, foot: Foot, hip: Vec3) -> Vec3 {
        let lean = Quat::from_rotation_y(foot.heading()) * Quat::from_rotation_x(self.limits.ankle_dorsiflexion);
        let from_knee = hip - foot.ankle - lean * Vec3::Y * self.bone(side.ankle());
        from_knee.normalize_or_zero() * (self.bone(side.knee()) - from_knee.length()).max(0.0)
    }

    /// The toe joint's rotation that keeps the toes out of a floor at this height.
    pub fn toe_bend(&self, foot: Foot, floor: f32) -> Quat {
        /// The gap under the ball at which the toes are straight again, to scale.
        const LIFTED: f32 = 0.08;
        let gap = (foot.point(foot.ball).y - foot.radius - floor).max(0.0);
        Quat::from_rotation_x(-foot.pitch().clamp(0.0, self.limits.toe_extension) * ramp(gap, self.scaled(LIFTED), 0.0))
    }
}

impl GlobalPose<'_> {
    pub fn foot(&self, side: Side) -> Foot {
        self.body.foot(side, self.positions[side.ankle()], self.rotations[side.ankle()])
    }

    pub fn feet(&self) -> [Foot; 2] {
        Side::BOTH.map(|side| self.foot(side))
    }
}

impl Foot {
    pub fn point(self, local: Vec3) -> Vec3 {
        self.ankle + self.rotation * local
    }

    /// Part of the way to another.
    pub fn towards(self, to: Self, share: f32) -> Self {
        Self { ankle: self.ankle.lerp(to.ankle, share), rotation: self.rotation.slerp(to.rotation, share), ..self }
    }

    /// Whichever of `heel` and `ball` is lower.
    pub fn pivot(self) -> Vec3 {
        if (self.rotation * (self.ball - self.heel)).y > 0.0 { self.heel } else { self.ball }
    }

    /// With the heel raised by a further angle, about the ball.
    pub fn raised_heel(self, angle: f32) -> Self {
        let rotation = self.rotation * Quat::from_rotation_x(angle);
        Self { ankle: self.point(self.ball) - rotation * self.ball, rotation, ..self }
    }

    /// The height of the floor on which the foot would rest as it is.
    pub fn sole_height(self) -> f32 {
        self.point(self.pivot()).y - self.radius
    }

    /// Taken from the foot's side, so that it holds when the toes point straight down.
    pub fn heading(self) -> f32 {
        heading_of((self.rotation * Vec3::X).cross(Vec3::Y).xz())
    }

    /// How far the heel is raised above the ball; negative with the toes up.
    pub fn pitch(self) -> f32 {
        let (ahead, along) = ((self.rotation * Vec3::X).cross(Vec3::Y).normalize_or(Vec3::Z), self.rotation * Vec3::Z);
        heading_of(Vec2::new(-along.y, along.dot(ahead)))
    }
}
