//! One frame of motion in a scene, with what the body rests on.

use super::foot::Contacts;
use super::{Pose, Vec3};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Frame {
    /// In world space.
    pub pose: Pose,
    pub contacts: Contacts,
    /// The height of the floor under the body.
    pub floor: f32,
    /// From 0 on the feet to 1 on a seat.
    pub seated: f32,
}

impl Frame {
    /// The point of the floor under the hips.
    pub fn ground(&self) -> Vec3 {
        self.pose.hips.with_y(self.floor)
    }
}
