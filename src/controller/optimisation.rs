//! PPO on one task, keeping the best episodes of the whole run.

use super::approach::{self, Approach, Breadth};
use super::budget::Budget;
use super::rollout::{self, Rollout};
use super::task::Task;
use super::{decision, state};
use crate::anim::curve::mean;
use crate::learn::ppo::{Diagnostics, Hyperparameters, Learner, Policy};
use crate::learn::random::Random;
use rayon::prelude::*;
use serde::Serialize;

pub(super) const HYPERPARAMETERS: Hyperparameters = Hyperparameters {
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

/// Of the sampled episodes in a batch that is learnt from.
const FEWEST_EPISODES: usize = 16;
const MOST_EPISODES: usize = 128;

/// How a policy does, over one batch of sampled episodes.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Score {
    pub mean_return: f32,
    /// The share of episodes that reach the goal with nothing under the skin, before any editing.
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
        rollout::run(task, &approaches[number % approaches.len()], policy, random, budget.rewards)
    };
    (0..sampled + approaches.len()).into_par_iter().map(episode).collect()
}

pub(super) fn score(sampled: &[Rollout], greedy: &[Rollout]) -> Score {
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
    /// The share of its cost by which an episode must be better to count as an improvement.
    const GAIN: f32 = 0.04;
    let breadth = match () {
        () if budget.is_thorough() => Breadth::WIDE,
        () if budget.is_quick() => Breadth::NARROW,
        () => Breadth::USUAL,
    };
    let approaches = approach::best_of(task, breadth);
    let steps_per_episode = approaches.first()?.expected_steps(task);
    let fewest = if budget.is_thorough() { FEWEST_EPISODES } else { 1 };
    // What is learnt from is shared out evenly.
    let round = if budget.is_quick() { 1 } else { approaches.len() };
    let networks = budget.policy.or(budget.warm_start);
    let learner = if networks.is_some() { Learner::blank } else { Learner::new };
    let mut learner = learner(state::SIZE, decision::SIZE, HYPERPARAMETERS, random.stream(u64::MAX));
    networks.inspect(|networks| learner.load(networks));
    if !budget.is_ready() {
        // What was settled in other rooms must not narrow the search in this one.
        learner.explore_afresh();
    }
    let (mut kept, mut training) = (Vec::<Rollout>::new(), Training::default());
    // The best cost at the last improvement, and the steps that had been taken by then.
    let mut record = (f32::MAX, 0);
    for update in 0..=budget.updates {
        let sampled = (budget.steps(update) / steps_per_episode).clamp(fewest, MOST_EPISODES).next_multiple_of(round);
        let mut rollouts = batch(task, &approaches, &learner.policy, sampled, budget, &random.stream(update as u64));
        training.after = score(&rollouts[..sampled], &rollouts[sampled..]);
        training.steps += rollouts.iter().map(|rollout| rollout.episode.rewards.len()).sum::<usize>();
        if update == 0 {
            training.before = training.after;
        }
        let episodes = Vec::from_iter(rollouts[..sampled].iter_mut().map(|own| std::mem::take(&mut own.episode)));
        kept.extend(rollouts.into_iter().filter(|rollout| rollout.has_arrived));
        kept.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        kept.truncate(KEPT);
        kept.first()
            .filter(|best| best.cost < (1.0 - GAIN) * record.0)
            .inspect(|best| record = (best.cost, training.steps));
        let is_done = kept.first().is_some_and(|best| budget.is_content(training.steps - record.1, best.has_collided));
        if is_done || update == budget.updates {
            break;
        }
        (training.last_update, training.updates) = (learner.update(&Vec::from_iter(&episodes)), update + 1);
        on_update();
    }
    Some((kept, training))
}
