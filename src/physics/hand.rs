//! The grasp prior: what a hand's fingers do for what they feel, as it was learnt in the `gym`.

use super::fingers::{BONES, FEELING};
use crate::learn::ppo::{Hyperparameters, Learner};
use crate::learn::random::Random;

/// A hand's state and its action.
pub(super) const DEMONSTRATION: usize = FEELING + BONES;

pub(crate) struct GraspPrior {
    pub learner: Learner,
    /// That it has learnt from.
    pub frames: u64,
}

/// One frame of a hand.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct HandFrame {
    pub feeling: [f32; FEELING],
    pub action: [f32; BONES],
    /// From 0 to 1: whether it has closed, near to what it should hold.
    pub nearness: f32,
}

impl HandFrame {
    pub fn demonstration(&self) -> [f32; DEMONSTRATION] {
        std::array::from_fn(|at| if at < FEELING { self.feeling[at] } else { self.action[at - FEELING] })
    }

    /// What is added to each joint's target, in radians.
    pub fn offsets(&self) -> [f32; BONES] {
        const UNIT: f32 = 0.5;
        const LARGEST: f32 = 3.0;
        self.action.map(|own| UNIT * own.clamp(-LARGEST, LARGEST) * self.nearness)
    }
}

impl GraspPrior {
    /// It adds nothing to a plain fist.
    pub fn untrained(random: &Random) -> Self {
        let hyperparameters = Hyperparameters {
            hidden: [32, 32],
            exploration: 0.6,
            discount: 0.95,
            trace_decay: 0.9,
            clip: 0.2,
            epochs: 3,
            minibatch: 256,
            policy_rate: 3e-3,
            deviation_rate: 0.0,
            value_rate: 2e-3,
            most_divergence: 0.05,
        };
        Self { learner: Learner::new(FEELING, BONES, hyperparameters, random.clone()), frames: 0 }
    }

    /// A sample, or with no generator the likeliest action.
    pub(super) fn act(&self, feeling: [f32; FEELING], nearness: f32, random: Option<&mut Random>) -> HandFrame {
        let action = self.learner.policy.act(&feeling, random);
        HandFrame { feeling, action: std::array::from_fn(|bone| action[bone]), nearness }
    }
}
