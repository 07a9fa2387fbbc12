//! Proximal policy optimisation (Schulman and others, 2017) with generalised advantage estimation.
//!
//! The policy is a diagonal Gaussian. Episodes come in as plain numbers, so any task can use it.

use super::adam::Parameters;
use super::backend::{Activation, Cpu};
use super::mirror::Mirror;
use super::perceptron::{Perceptron, Widths, descend};
use super::random::Random;

/// It keeps the probability ratio finite.
const MAX_LOG_RATIO: f32 = 10.0;

#[derive(Debug, Clone)]
pub(crate) struct Hyperparameters {
    /// Widths of the hidden layers, in both the policy and the value network.
    pub hidden: [usize; 2],
    /// The deviation of each action before any learning.
    pub exploration: f32,
    pub discount: f32,
    /// GAE's λ: 0 trusts the value network, and 1 only the rewards.
    pub trace_decay: f32,
    /// How far the ratio of new to old probability may stray from 1 and still gain.
    pub clip: f32,
    /// Passes over each batch.
    pub epochs: usize,
    pub minibatch: usize,
    /// Adam's step sizes for the policy's means, the logarithms of its deviations, and the values.
    pub policy_rate: f32,
    pub deviation_rate: f32,
    pub value_rate: f32,
    /// No further pass is made once the policy has moved by this KL divergence.
    pub most_divergence: f32,
}

/// What happened in one episode. `observations` and `actions` hold one row a step.
#[derive(Debug, Clone, Default)]
pub(crate) struct Episode {
    /// Episodes in a row with the same number are compared with each other.
    pub task: usize,
    pub observations: Vec<f32>,
    pub actions: Vec<f32>,
    pub rewards: Vec<f32>,
    /// The state at which time ran out, whose value stands in for the rest; `None` if the episode truly ended.
    pub cut_short_at: Option<Vec<f32>>,
}

/// How an update went.
#[derive(Debug, Clone, Copy, Default, serde::Serialize)]
pub(crate) struct Diagnostics {
    /// KL divergence from the old policy and the share of clipped samples, over the last pass.
    pub divergence: f32,
    pub clipped: f32,
    /// The share of the returns' variance that the value network had foreseen.
    pub explained_variance: f32,
}

/// Up to a constant.
fn log_probability(action: &[f32], means: &[f32], log_deviations: &[f32]) -> f32 {
    let term = |((action, mean), log): ((&f32, &f32), &f32)| -0.5 * ((action - mean) * (-log).exp()).powi(2) - log;
    action.iter().zip(means).zip(log_deviations).map(term).sum()
}

pub(crate) struct Policy {
    means: Perceptron,
    /// One tensor.
    log_deviations: Parameters<Cpu>,
}

impl Policy {
    /// A sample, or with no generator the likeliest action.
    pub fn act(&self, observation: &[f32], random: Option<&mut Random>) -> Vec<f32> {
        let mut action = self.means.evaluate(&observation.to_vec());
        if let Some(random) = random {
            let logs = &self.log_deviations.values[0];
            action.iter_mut().zip(logs).for_each(|(mean, log)| *mean += log.exp() * random.normal());
        }
        action
    }

    /// The clipped surrogate loss on some rows of a batch. Its gradients are left with the parameters.
    fn surrogate(&mut self, batch: &Batch, rows: &[usize], clip: f32) -> Surrogate {
        let (logs, over_logs) = (&self.log_deviations.values[0], &mut self.log_deviations.gradients[0]);
        let (mut result, share, width) = (Surrogate::default(), 1.0 / rows.len() as f32, logs.len());
        over_logs.fill(0.0);
        self.means.differentiate(&batch.observations(rows), |means| {
            let mut over_means = Vec::with_capacity(means.len());
            for (row, means) in rows.iter().zip(means.chunks(width)) {
                let (action, advantage) = (&batch.actions[row * width..][..width], batch.advantages[*row]);
                let log_ratio = (log_probability(action, means, logs) - batch.old_logs[*row]).min(MAX_LOG_RATIO);
                let ratio = log_ratio.exp();
                let (free, bounded) = (ratio * advantage, ratio.clamp(1.0 - clip, 1.0 + clip) * advantage);
                result.loss -= share * free.min(bounded);
                result.divergence += share * (ratio - 1.0 - log_ratio);
                result.clipped += if bounded < free { share } else { 0.0 };
                let over_log_probability = if bounded < free { 0.0 } else { -share * free };
                for at in 0..width {
                    let precision = (-logs[at]).exp();
                    let score = (action[at] - means[at]) * precision;
                    over_logs[at] += over_log_probability * (score * score - 1.0);
                    over_means.push(over_log_probability * score * precision);
                }
            }
            over_means
        });
        result
    }
}

#[derive(Default)]
struct Surrogate {
    loss: f32,
    divergence: f32,
    clipped: f32,
}

/// One row a step.
struct Batch {
    observations: Vec<f32>,
    actions: Vec<f32>,
    old_logs: Vec<f32>,
    /// Scaled to mean 0 and deviation 1.
    advantages: Vec<f32>,
    returns: Vec<f32>,
}

impl Batch {
    fn observations(&self, rows: &[usize]) -> Vec<f32> {
        let width = self.observations.len() / self.returns.len();
        rows.iter().map(|row| &self.observations[row * width..][..width]).collect::<Vec<_>>().concat()
    }
}

pub(crate) struct Learner {
    pub policy: Policy,
    values: Perceptron,
    pub hyperparameters: Hyperparameters,
    random: Random,
}

fn mean_and_variance(values: &[f32]) -> (f32, f32) {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / values.len() as f32)
}

/// `values` has one more entry than `rewards`: that of the state after the last step.
fn advantages(rewards: &[f32], values: &[f32], hyperparameters: &Hyperparameters) -> Vec<f32> {
    let Hyperparameters { discount, trace_decay, .. } = hyperparameters;
    let (mut advantages, mut later) = (vec![0.0; rewards.len()], 0.0);
    for step in (0..rewards.len()).rev() {
        let td_error = rewards[step] + discount * values[step + 1] - values[step];
        later = td_error + discount * trace_decay * later;
        advantages[step] = later;
    }
    advantages
}

impl Learner {
    /// The untrained policy's mean action is zero in every state.
    pub fn new(observations: usize, actions: usize, hyperparameters: Hyperparameters, random: Random) -> Self {
        let perceptron = |widths, gain, random: &mut Random| Perceptron::new(widths, Activation::Relu, gain, random);
        Self::made_of(perceptron, [observations, actions], hyperparameters, random)
    }

    /// With every weight 0, for one that is to be loaded: random ones would take longer than that.
    pub fn blank(observations: usize, actions: usize, hyperparameters: Hyperparameters, random: Random) -> Self {
        let perceptron = |widths, _, _: &mut Random| Perceptron::blank(widths, Activation::Relu);
        Self::made_of(perceptron, [observations, actions], hyperparameters, random)
    }

    /// `perceptron` is given the gain of its output.
    fn made_of(
        perceptron: impl Fn(Widths, f32, &mut Random) -> Perceptron,
        [observations, actions]: [usize; 2],
        hyperparameters: Hyperparameters,
        mut random: Random,
    ) -> Self {
        let [first, second] = hyperparameters.hidden;
        let means = perceptron([observations, first, second, actions], 0.0, &mut random);
        let values = perceptron([observations, first, second, 1], 0.1, &mut random);
        let log_deviations = Parameters::new(&Cpu, &[vec![hyperparameters.exploration.ln(); actions]]);
        Self { policy: Policy { means, log_deviations }, values, hyperparameters, random }
    }

    /// For a task that is the same in a mirror.
    pub fn symmetric(mut self, observation: Mirror, action: Mirror) -> Self {
        self.policy.means.mirrors = Some([observation, action]);
        self.values.mirrors = Some([observation, Mirror::SCALAR]);
        self
    }

    /// The parameters of the means, the deviations and the values, each as one list.
    pub fn networks(&self) -> Vec<Vec<f32>> {
        let own = [&self.policy.means.parameters, &self.policy.log_deviations, &self.values.parameters];
        own.map(|parameters| parameters.values.concat()).into()
    }

    /// `networks` are as `networks` gives them.
    pub fn load(&mut self, networks: &[Vec<f32>]) {
        let own = [&mut self.policy.means.parameters, &mut self.policy.log_deviations, &mut self.values.parameters];
        for (own, stored) in own.into_iter().zip(networks) {
            own.values.iter_mut().flatten().zip(stored).for_each(|(value, stored)| *value = *stored);
        }
    }

    /// Makes its mean action zero in every state, and keeps what the hidden layers have learnt.
    pub fn silence(&mut self) {
        self.policy.means.parameters.values.iter_mut().rev().take(2).for_each(|own| own.fill(0.0));
    }

    pub fn explore_afresh(&mut self) {
        self.policy.log_deviations.values[0].fill(self.hyperparameters.exploration.ln());
    }

    /// Also returns the explained variance.
    fn batch(&self, episodes: &[&Episode]) -> (Batch, f32) {
        let stack =
            |rows: fn(&Episode) -> &[f32]| episodes.iter().map(|episode| rows(episode)).collect::<Vec<_>>().concat();
        let (observations, actions) = (stack(|episode| &episode.observations), stack(|episode| &episode.actions));
        let values = self.values.evaluate(&observations);
        let mut gains: Vec<f32> = Vec::with_capacity(values.len());
        for episode in episodes {
            let mut own = values[gains.len()..][..episode.rewards.len()].to_vec();
            own.push(episode.cut_short_at.as_ref().map_or(0.0, |state| self.values.evaluate(state)[0]));
            gains.extend(advantages(&episode.rewards, &own, &self.hyperparameters));
        }
        let returns: Vec<f32> = gains.iter().zip(&values).map(|(gain, value)| gain + value).collect();
        let explained = 1.0 - mean_and_variance(&gains).1 / mean_and_variance(&returns).1.max(1e-12);
        // What the values miss of a whole task is no doing of any action.
        let mut rest = &mut gains[..];
        for task in episodes.chunk_by(|a, b| a.task == b.task) {
            let own = rest.split_off_mut(..task.iter().map(|episode| episode.rewards.len()).sum()).unwrap_or_default();
            let mean = mean_and_variance(own).0;
            own.iter_mut().for_each(|gain| *gain -= mean);
        }
        let deviation = mean_and_variance(&gains).1.sqrt() + 1e-6;
        let advantages = gains.iter().map(|gain| gain / deviation).collect();
        let (means, logs) = (self.policy.means.evaluate(&observations), &self.policy.log_deviations.values[0]);
        let rows = actions.chunks(logs.len()).zip(means.chunks(logs.len()));
        let old_logs = rows.map(|(action, means)| log_probability(action, means, logs)).collect();
        (Batch { observations, actions, old_logs, advantages, returns }, explained)
    }

    /// Learns from episodes that the current policy sampled. Each has at least one step.
    pub fn update(&mut self, episodes: &[&Episode]) -> Diagnostics {
        let (batch, explained_variance) = self.batch(episodes);
        let mut diagnostics = Diagnostics { explained_variance, ..Diagnostics::default() };
        let Self { policy, values, hyperparameters, random } = self;
        let mut order: Vec<usize> = (0..batch.returns.len()).collect();
        let size = order.len().div_ceil(order.len().div_ceil(hyperparameters.minibatch));
        for _ in 0..hyperparameters.epochs {
            random.shuffle(&mut order);
            let improve_policy = || {
                if diagnostics.divergence > hyperparameters.most_divergence {
                    return;
                }
                (diagnostics.divergence, diagnostics.clipped) = (0.0, 0.0);
                for rows in order.chunks(size) {
                    let surrogate = policy.surrogate(&batch, rows, hyperparameters.clip);
                    descend(&mut policy.means.parameters, hyperparameters.policy_rate);
                    descend(&mut policy.log_deviations, hyperparameters.deviation_rate);
                    diagnostics.divergence += surrogate.divergence * rows.len() as f32 / order.len() as f32;
                    diagnostics.clipped += surrogate.clipped * rows.len() as f32 / order.len() as f32;
                }
            };
            let improve_values = || {
                for rows in order.chunks(size) {
                    let error = |(value, row): (&f32, &usize)| (value - batch.returns[*row]) / rows.len() as f32;
                    values.differentiate(&batch.observations(rows), |own| own.iter().zip(rows).map(error).collect());
                    descend(&mut values.parameters, hyperparameters.value_rate);
                }
            };
            // The two share nothing, so the number of threads cannot change the result.
            rayon::join(improve_policy, improve_values);
        }
        diagnostics
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hyperparameters() -> Hyperparameters {
        Hyperparameters {
            hidden: [16, 16],
            exploration: 0.5,
            discount: 0.9,
            trace_decay: 0.9,
            clip: 0.2,
            epochs: 4,
            minibatch: 64,
            policy_rate: 2e-3,
            deviation_rate: 1e-2,
            value_rate: 5e-3,
            most_divergence: 0.05,
        }
    }

    /// A point moves by each action, and pays for its distance from zero and for the action.
    fn regulate(policy: &Policy, random: &mut Random) -> Episode {
        let (mut episode, mut position) = (Episode::default(), 2.0 * random.uniform() - 1.0);
        for _ in 0..4 {
            let action = policy.act(&[position], Some(random))[0];
            episode.observations.push(position);
            episode.actions.push(action);
            episode.rewards.push(-position * position - action * action);
            position += action;
        }
        Episode { cut_short_at: Some(vec![position]), ..episode }
    }

    #[test]
    fn learns_the_optimal_gain_of_a_linear_regulator() {
        // The discounted Riccati equation for this task gives the gain; a policy blind to later rewards would learn 0.
        let cost = (0..100).fold(1.0_f32, |cost, _| 1.0 + 0.9 * cost / (1.0 + 0.9 * cost));
        let gain = 0.9 * cost / (1.0 + 0.9 * cost);
        // At a constant rate, a policy wanders about the optimum by 0.05 or so. Its mean over updates and seeds is judged.
        let mut actions = [-0.8, -0.3, 0.5].map(|position| (position, Vec::new()));
        for seed in 0..6 {
            let (mut learner, mut random) =
                (Learner::new(1, 1, hyperparameters(), Random::new(seed)), Random::new(!seed));
            for update in 0..60 {
                let episodes: Vec<Episode> = (0..256).map(|_| regulate(&learner.policy, &mut random)).collect();
                learner.update(&episodes.iter().collect::<Vec<_>>());
                for (position, taken) in actions.iter_mut().filter(|_| update >= 30) {
                    taken.push(learner.policy.act(&[*position], None)[0]);
                }
            }
        }
        for (position, taken) in actions {
            let action = taken.iter().sum::<f32>() / taken.len() as f32;
            assert!((action + gain * position).abs() < 0.06, "at {position}: {action} against {}", -gain * position);
        }
    }

    #[test]
    fn the_surrogate_gradient_agrees_with_finite_differences() {
        let (mut learner, mut random) = (Learner::new(1, 1, hyperparameters(), Random::new(4)), Random::new(5));
        let episodes: Vec<Episode> = (0..8).map(|_| regulate(&learner.policy, &mut random)).collect();
        let (batch, rows) = (learner.batch(&episodes.iter().collect::<Vec<_>>()).0, Vec::from_iter(0..32));
        let mut networks = learner.networks();
        networks[0].iter_mut().for_each(|parameter| *parameter += 0.05 * random.normal());
        learner.load(&networks);
        assert!((0.01..0.9).contains(&learner.policy.surrogate(&batch, &rows, 0.2).clipped));
        let exact =
            [&learner.policy.means.parameters, &learner.policy.log_deviations].map(|own| own.gradients.concat());
        for (list, index) in (0..2).flat_map(|list| (0..exact[list].len()).map(move |index| (list, index))) {
            let [up, down] = [5e-4, -5e-4].map(|step| {
                let mut nudged = networks.clone();
                nudged[list][index] += step;
                learner.load(&nudged);
                learner.policy.surrogate(&batch, &rows, 0.2).loss
            });
            assert!(((up - down) / 1e-3 - exact[list][index]).abs() < 5e-3, "{list} {index}");
        }
    }

    #[test]
    fn advantages_discount_later_td_errors() {
        let found = advantages(&[1.0, 2.0], &[0.5, 1.0, 10.0], &hyperparameters());
        assert!((found[1] - 10.0).abs() < 1e-5 && (found[0] - (1.4 + 0.81 * 10.0)).abs() < 1e-5);
    }
}
