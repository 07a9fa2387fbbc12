//! The policy's action, in the paper's three parts: type, future trajectory and posture offsets. Zeros change nothing.

use crate::anim::arm::Tuck;
use crate::anim::curve::Spring;
use crate::anim::skeleton::{CHEST, NECK, SPINE};
use crate::anim::{Pose, Quat, Side};

pub(super) const OFFSETS: usize = 4;
pub(super) const SIZE: usize = 4 + OFFSETS;

pub(super) struct Decision {
    /// Type: scales the highest cost at which the walk gives way to an ending.
    pub eagerness: f32,
    /// Trajectory: metres to the left of the route, a factor on the speed, and radians added to the heading.
    pub aside: f32,
    pub pace: f32,
    pub turn: f32,
    /// Posture: the tuck of each arm from 0 to 1, then the twist and the bow of the trunk in radians.
    pub offsets: [f32; OFFSETS],
}

impl Decision {
    /// `nearness` is 0 in the open, where a change of posture could only be noise, and 1 beside an obstacle.
    pub fn new(action: &[f32], nearness: f32) -> Self {
        let value = |index: usize| action[index].clamp(-3.0, 3.0);
        let tuck = |index: usize| (0.6 * value(index)).clamp(0.0, 1.0);
        Self {
            eagerness: (0.3 * value(0)).exp(),
            aside: 0.09 * value(1),
            pace: (0.12 * value(2)).exp(),
            turn: 0.12 * value(3),
            offsets: [tuck(4), tuck(5), 0.2 * value(6), 0.15 * (value(7) - 0.5).max(0.0)]
                .map(|offset| offset * nearness),
        }
    }
}

/// The posture offsets as they are now. They follow each decision smoothly.
#[derive(Debug, Clone, Default)]
pub(super) struct Offsets([Spring<f32>; OFFSETS]);

impl Offsets {
    pub fn values(&self) -> [f32; OFFSETS] {
        self.0.map(|spring| spring.value)
    }

    /// Moves on by one frame towards `wanted`, and changes the pose.
    pub fn apply(&mut self, wanted: [f32; OFFSETS], pose: &mut Pose) {
        self.0.iter_mut().zip(wanted).for_each(|(spring, wanted)| spring.follow(wanted, 0.16));
        let [left, right, twist, bow] = self.values();
        if self.values().iter().all(|value| value.abs() < 1e-3) {
            return;
        }
        let bend = Quat::from_rotation_x(bow / 3.0) * Quat::from_rotation_y(twist / 3.0);
        (SPINE..=CHEST).for_each(|joint| pose.rotations[joint] *= bend);
        // The head goes on looking ahead.
        pose.rotations[NECK] *= Quat::from_rotation_y(-0.8 * twist);
        if left.max(right) > 1e-3 {
            let body = pose.body();
            for (side, share) in Side::BOTH.into_iter().zip([left, right]).filter(|(_, share)| *share > 1e-3) {
                Tuck::Close.apply(pose, &body, side, share);
            }
        }
    }
}
