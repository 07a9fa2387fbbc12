//! What an ablation trains without.

use serde::{Deserialize, Serialize};

/// A part of the method that is left out, to measure what it is worth.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Omission {
    /// The discriminator's view of the load and the seat
    SceneView,
    /// The policy's view of the load's size and of the height map
    Size,
    /// The end of a try that has rested at its target
    EarlyEnd,
    /// With --task: a discriminator for each part, in place of one for all
    Parts,
    /// With --task: demonstrations that stand in for parts
    Blend,
    /// With --task: the hands' own policy, and the reward for grasping as it does
    GraspPrior,
}

impl Omission {
    pub fn is_of_a_task(self) -> bool {
        matches!(self, Self::Parts | Self::Blend | Self::GraspPrior)
    }
}
