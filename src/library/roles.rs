//! The joints that are taken for a person's, as indices into a take's.

use crate::anim::Vec3;
use crate::anim::take::Transform;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Roles {
    /// The joints above both thighs, nearest first. One of them is the pelvis.
    pub above_thighs: Vec<usize>,
    pub chest: usize,
    pub neck: usize,
    pub head: usize,
    /// Shoulder, elbow and wrist.
    pub arms: [[usize; 3]; 2],
    /// Hip, knee and ankle.
    pub legs: [[usize; 3]; 2],
    pub toes: [Option<usize>; 2],
}

impl Roles {
    pub(super) fn hips(&self, frame: &[Transform]) -> Vec3 {
        frame[self.legs[0][0]].position.midpoint(frame[self.legs[1][0]].position)
    }

    /// From the right hip to the left.
    pub(super) fn across(&self, frame: &[Transform]) -> Vec3 {
        frame[self.legs[0][0]].position - frame[self.legs[1][0]].position
    }

    pub(super) fn longer_leg(&self, frame: &[Transform]) -> f32 {
        self.legs.iter().map(|leg| frame[leg[0]].position.distance(frame[leg[2]].position)).fold(0.0, f32::max)
    }
}
