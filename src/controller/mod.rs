//! The action controller: a policy, optimised by PPO for the task at hand, that steers the matcher into an ending.

mod approach;
mod budget;
mod decision;
mod follower;
pub(crate) mod general;
mod optimisation;
mod reward;
mod rollout;
mod state;
pub(crate) mod style;
mod task;
#[cfg(test)]
mod tests;

pub(crate) use budget::{Budget, Tuning};
pub(crate) use optimisation::{Training, optimise};
pub(crate) use reward::Rewards;
pub(crate) use rollout::Rollout;
pub(crate) use task::Task;
