//! The foot as a rigid body that rolls on its heel and its ball.

use super::placement::heading_of;
use super::skeleton::{ANKLE_HEIGHT, SKELETON, TOE_HEIGHT};
use super::{Body, Quat, Side, Vec3, Vec3Swizzles};

/// The centre of the heel's rounding, in the foot's frame. Like the ball, it rests `TOE_HEIGHT` above the floor.
pub(crate) const HEEL: Vec3 = Vec3::new(0.0, TOE_HEIGHT - ANKLE_HEIGHT, -0.03);
/// The toe joint, in the foot's frame.
pub(crate) const BALL: Vec3 = SKELETON[Side::Left.toe()].offset;

/// Whether each foot bears weight, left then right.
pub(crate) type Contacts = [bool; 2];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Foot {
    pub ankle: Vec3,
    pub rotation: Quat,
}

impl Foot {
    pub fn of(body: &Body, side: Side) -> Self {
        Self { ankle: body.positions[side.ankle()], rotation: body.rotations[side.ankle()] }
    }

    pub fn point(self, local: Vec3) -> Vec3 {
        self.ankle + self.rotation * local
    }

    /// Whichever of `HEEL` and `BALL` is lower.
    pub fn pivot(self) -> Vec3 {
        if (self.rotation * (BALL - HEEL)).y > 0.0 { HEEL } else { BALL }
    }

    /// The height of the floor on which the foot would rest as it is.
    pub fn sole_height(self) -> f32 {
        self.point(self.pivot()).y - TOE_HEIGHT
    }

    /// Taken from the foot's side, so that it holds when the toes point straight down.
    pub fn heading(self) -> f32 {
        heading_of((self.rotation * Vec3::X).cross(Vec3::Y).xz())
    }

    /// How far the heel is raised above the ball; negative with the toes up.
    pub fn pitch(self) -> f32 {
        let along = Quat::from_rotation_y(-self.heading()) * self.rotation * Vec3::Z;
        (-along.y).atan2(along.z)
    }

    /// How far a hip joint must move for the shin to lean no further over this foot than an ankle allows.
    pub fn squat_relief(self, hip: Vec3) -> Vec3 {
        /// Where the knee is at that lean, from the ankle.
        const KNEE: Vec3 = Vec3::new(0.0, 0.31, 0.28);
        let offset = hip - self.ankle - Quat::from_rotation_y(self.heading()) * KNEE;
        offset.normalize_or_zero() * (super::skeleton::THIGH_LENGTH - offset.length()).max(0.0)
    }

    /// The toe joint's rotation that keeps the toes out of a floor at this height.
    pub fn toe_bend(self, floor: f32) -> Quat {
        let gap = (self.point(BALL).y - TOE_HEIGHT - floor).max(0.0);
        Quat::from_rotation_x(-self.pitch().clamp(0.0, 1.2) * super::curve::ramp(gap, 0.08, 0.0))
    }
}
