//! One frame of a person in a scene: the pose, and what the feet, the seat and the hands bear.

use super::{Pose, Vec3};

/// Whether each foot bears weight, left then right.
pub(crate) type Contacts = [bool; 2];

/// How far each joint of a finger is bent at ease, in radians.
pub(crate) const RELAXED_CURL: f32 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Frame {
    /// In world space.
    pub pose: Pose,
    pub contacts: Contacts,
    /// The height of the floor under the body.
    pub floor: f32,
    /// How far above that the floor under each foot is; not 0 on stairs.
    pub treads: [f32; 2],
    /// From 0 on the feet to 1 on a seat or a bed.
    pub seated: f32,
    /// How far the hips have been moved from where the clip had them, to fit a seat.
    pub refit: Vec3,
    /// For each hand, from 0 when it is free to 1 when it is on something.
    pub grips: [f32; 2],
    /// For each hand, the bend of each finger joint, in radians.
    pub curls: [f32; 2],
}

impl Frame {
    /// On the feet, with free hands.
    pub fn standing(pose: Pose, contacts: Contacts, floor: f32) -> Self {
        let (grips, curls) = ([0.0; 2], [RELAXED_CURL; 2]);
        Self { pose, contacts, floor, treads: [0.0; 2], seated: 0.0, refit: Vec3::ZERO, grips, curls }
    }

    pub fn with_free_hands(self) -> Self {
        Self { grips: [0.0; 2], curls: [RELAXED_CURL; 2], ..self }
    }

    /// Closes the fingers towards `curl`. They do so at the last moment, as the hand arrives.
    pub fn close_hand(&mut self, side: super::Side, curl: f32) {
        self.curls[side as usize] = RELAXED_CURL + (curl - RELAXED_CURL) * self.grips[side as usize].powi(6);
    }

    /// The point of the floor under the hips.
    pub fn ground(&self) -> Vec3 {
        self.pose.hips.with_y(self.floor)
    }

    /// Part of the way to the next frame. What cannot be blended is the nearer frame's.
    pub fn blend(&self, next: &Self, share: f32) -> Self {
        let curls = [0, 1].map(|side| self.curls[side] + (next.curls[side] - self.curls[side]) * share);
        Self { pose: self.pose.blend(&next.pose, share), curls, ..*if share < 0.5 { self } else { next } }
    }
}

impl AsRef<Pose> for Frame {
    fn as_ref(&self) -> &Pose {
        &self.pose
    }
}
