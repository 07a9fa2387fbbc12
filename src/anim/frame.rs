//! One frame of motion in a scene, with what the body rests on and what it holds.

use super::foot::Contacts;
use super::take::Transform;
use super::{Body, Pose, Vec3};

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
    /// The prop that is being moved, and what takes it from where the scene file has it to where it is.
    pub moved: Option<(usize, Transform)>,
}

impl Frame {
    /// On the feet, with free hands.
    pub fn standing(pose: Pose, contacts: Contacts, floor: f32) -> Self {
        Self { pose, contacts, floor, treads: [0.0; 2], seated: 0.0, refit: Vec3::ZERO, grips: [0.0; 2], moved: None }
    }

    /// The point of the floor under the hips.
    pub fn ground(&self) -> Vec3 {
        self.pose.hips.with_y(self.floor)
    }

    /// Part of the way to the next frame. What cannot be blended is the nearer frame's.
    pub fn blend(&self, next: &Self, share: f32) -> Self {
        let nearer = if share < 0.5 { self } else { next };
        let moved = match (self.moved, next.moved) {
            (Some((prop, from)), Some((same, to))) if prop == same => Some((prop, from.blend(to, share))),
            _ => nearer.moved,
        };
        Self { pose: self.pose.blend(&next.pose, share), moved, ..*nearer }
    }

    pub fn bodies(frames: &[Self]) -> Vec<Body> {
        frames.iter().map(|frame| frame.pose.body()).collect()
    }
}
