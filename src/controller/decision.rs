//! The policy's action, in the paper's three parts: type, future trajectory and posture offsets. Zeros change nothing.

use crate::anim::curve::Spring;
use crate::anim::skeleton::{CHEST, NECK, SPINE};
use crate::anim::{Pose, Quat, Side};
use crate::body::Body;
use crate::body::arm::Tuck;

pub(super) const OFFSETS: usize = 4;
pub(super) const SIZE: usize = 4 + OFFSETS;

/// What a unit of each action is worth. The first and third are logarithms of factors; the second is metres to scale;
/// the tuck is a share, and the rest are radians. Stored policies depend on these.
const EAGERNESS: f32 = 0.3;
const ASIDE: f32 = 0.09;
const PACE: f32 = 0.12;
const TURN: f32 = 0.12;
const TUCK: f32 = 0.6;
const TWIST: f32 = 0.2;
const BOW: f32 = 0.15;
/// No action counts for more than this many units.
const LARGEST: f32 = 3.0;
/// In units: about how far exploration takes an action from the likeliest.
const STRAY: f32 = 0.7;
/// In seconds: how quickly the posture follows a decision.
const HALF_LIFE: f32 = 0.16;

pub(super) struct Decision {
    /// Type: scales the highest cost at which the walk gives way to an ending.
    pub eagerness: f32,
    /// Trajectory: metres to the left of the route, a factor on the speed, and radians added to the heading.
    pub aside: f32,
    pub pace: f32,
    pub turn: f32,
    /// Posture: the tuck of each arm from 0 to 1, then the twist and the bow of the trunk in radians.
    pub offsets: [f32; OFFSETS],
    /// The sum of the squared units by which the tucks are further below none than exploration strays.
    pub overshoot: f32,
}

impl Decision {
    /// `nearness` is 0 in the open, where a change of posture could only be noise, and 1 beside an obstacle.
    pub fn new(action: &[f32], nearness: f32) -> Self {
        let value = |index: usize| action[index].clamp(-LARGEST, LARGEST);
        let tuck = |index: usize| (TUCK * value(index)).clamp(0.0, 1.0);
        Self {
            eagerness: (EAGERNESS * value(0)).exp(),
            aside: ASIDE * value(1),
            pace: (PACE * value(2)).exp(),
            turn: TURN * value(3),
            offsets: [tuck(4), tuck(5), TWIST * value(6), BOW * (value(7) - 0.5).max(0.0)]
                .map(|offset| offset * nearness),
            overshoot: [4, 5].map(|index| (value(index) + STRAY).min(0.0).powi(2)).iter().sum(),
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
    pub fn apply(&mut self, body: &Body, wanted: [f32; OFFSETS], pose: &mut Pose) {
        self.0.iter_mut().zip(wanted).for_each(|(spring, wanted)| spring.follow(wanted, HALF_LIFE));
        let [left, right, twist, bow] = self.values();
        if self.values().iter().all(|value| value.abs() < 1e-3) {
            return;
        }
        let bend = Quat::from_rotation_x(bow / 3.0) * Quat::from_rotation_y(twist / 3.0);
        (SPINE..=CHEST).for_each(|joint| pose.rotations[joint] *= bend);
        // The head goes on looking ahead.
        pose.rotations[NECK] *= Quat::from_rotation_y(-0.8 * twist);
        if left.max(right) > 1e-3 {
            let global = body.global(pose);
            for (side, share) in Side::BOTH.into_iter().zip([left, right]).filter(|(_, share)| *share > 1e-3) {
                Tuck::Close.apply(pose, &global, side, share);
            }
        }
    }
}
