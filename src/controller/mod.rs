//! The action controller: a policy, optimised by PPO for the task at hand, that steers the matcher into an ending.

mod approach;
mod decision;
mod follower;
pub(crate) mod general;
mod reward;
mod rollout;
mod state;

pub(crate) use rollout::Rollout;

use crate::anim::{Frame, Vec3};
use crate::learn::ppo::{Diagnostics, Hyperparameters, Learner, Policy};
use crate::learn::random::Random;
use crate::matcher::Database;
use crate::matcher::ending::Ending;
use crate::scene::collision::Obstacles;
use approach::Approach;
use rayon::prelude::*;
use serde::Serialize;

const HYPERPARAMETERS: Hyperparameters = Hyperparameters {
    hidden: [64, 64],
    exploration: 0.6,
    discount: 0.97,
    trace_decay: 0.85,
    clip: 0.2,
    epochs: 4,
    minibatch: 256,
    policy_rate: 1.5e-3,
    deviation_rate: 1e-2,
    value_rate: 3e-3,
    most_divergence: 0.06,
};

/// How many of the best episodes are handed on.
const KEPT: usize = 24;

/// One walk, from where the character is into one of some endings.
pub(crate) struct Task<'a> {
    pub obstacles: Obstacles<'a>,
    pub database: &'a Database,
    pub start: [Frame; 2],
    /// Points on the floor to pass first.
    pub via: &'a [Vec3],
    pub endings: &'a [Ending],
    /// In m/s, if the cue sets it.
    pub speed: Option<f32>,
}

/// Counts steps and never seconds, so that every machine gives the same result.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub updates: usize,
    /// Decisions that each update learns from, roughly.
    pub steps_per_update: usize,
    /// Off only to measure what the collision reward is worth.
    pub rewards_clearance: bool,
    /// The networks of a policy that was trained before, to start from.
    pub policy: Option<&'a [Vec<f32>]>,
    /// Whether that was trained for this scene and library. Any other is only a warm start.
    pub is_trusted: bool,
}

impl Budget<'_> {
    /// A trained policy is first tried as it is.
    pub fn is_quick(self, attempt: usize) -> bool {
        self.policy.is_some() && (self.is_trusted || self.updates == 0) && attempt == 0
    }

    pub fn for_attempt(self, attempt: usize) -> Self {
        match () {
            () if self.is_quick(attempt) => Self { updates: 0, steps_per_update: 0, ..self },
            // Fine-tuning begins gently, as a few more episodes are mostly all that is missing.
            () if self.is_quick(0) && attempt == 1 => {
                Self { updates: self.updates.min(1), steps_per_update: 300, ..self }
            }
            () => self,
        }
    }
}

/// How a policy does, over one batch of sampled episodes.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Score {
    pub mean_return: f32,
    /// The share of episodes that reach the goal with no limb's core through the scene, before any editing.
    pub collision_free: f32,
    /// The mean return with no exploration: of the likeliest action at every step.
    pub greedy_return: f32,
}

#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Training {
    pub updates: usize,
    pub steps: usize,
    pub before: Score,
    pub after: Score,
    pub last_update: Diagnostics,
}

/// Sampled episodes, then one greedy episode for each approach.
fn batch(
    task: &Task,
    approaches: &[Approach],
    policy: &Policy,
    sampled: usize,
    budget: Budget,
    random: &Random,
) -> Vec<Rollout> {
    let episode = |number: usize| {
        let random = (number < sampled).then(|| random.stream(number as u64));
        rollout::run(task, &approaches[number % approaches.len()], policy, random, budget.rewards_clearance)
    };
    (0..sampled + approaches.len()).into_par_iter().map(episode).collect()
}

fn score(sampled: &[Rollout], greedy: &[Rollout]) -> Score {
    use crate::anim::curve::mean;
    let mean_return =
        |rollouts: &[Rollout]| mean(rollouts.iter().map(|rollout| rollout.episode.rewards.iter().sum::<f32>()));
    let collision_free = mean(sampled.iter().map(|rollout| f32::from(rollout.has_arrived && !rollout.has_collided)));
    Score { mean_return: mean_return(sampled), collision_free, greedy_return: mean_return(greedy) }
}

/// The best episodes that arrived, best first; `None` if no ending can be walked to. `on_update` marks progress.
pub(crate) fn optimise(
    task: &Task,
    budget: Budget,
    random: &Random,
    on_update: &dyn Fn(),
) -> Option<(Vec<Rollout>, Training)> {
    let approaches = approach::best(task);
    let steps_per_episode = approaches.first()?.expected_steps(task);
    let fewest = if budget.steps_per_update == 0 { 1 } else { 16 };
    let sampled = (budget.steps_per_update / steps_per_episode).clamp(fewest, 128).next_multiple_of(approaches.len());
    let mut learner = Learner::new(state::SIZE, decision::SIZE, HYPERPARAMETERS, random.stream(u64::MAX));
    budget.policy.inspect(|networks| learner.load(networks));
    let (mut kept, mut training) = (Vec::new(), Training { updates: budget.updates, ..Training::default() });
    for update in 0..=budget.updates {
        let rollouts = batch(task, &approaches, &learner.policy, sampled, budget, &random.stream(update as u64));
        training.after = score(&rollouts[..sampled], &rollouts[sampled..]);
        training.steps += rollouts.iter().map(|rollout| rollout.episode.rewards.len()).sum::<usize>();
        if update == 0 {
            training.before = training.after;
        }
        if update < budget.updates {
            training.last_update =
                learner.update(&rollouts[..sampled].iter().map(|rollout| &rollout.episode).collect::<Vec<_>>());
            on_update();
        }
        kept.extend(rollouts.into_iter().filter(|rollout| rollout.has_arrived));
        kept.sort_by(|a: &Rollout, b| a.blemish.total_cmp(&b.blemish));
        kept.truncate(KEPT);
    }
    Some((kept, training))
}
