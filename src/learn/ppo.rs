//! Proximal policy optimisation (Schulman and others, 2017) with generalised advantage estimation.
//!
//! The policy is a diagonal Gaussian. Episodes come in as plain numbers, so any task can use it.

use super::adam::Adam;
use super::network::Network;
use super::random::Random;
use ndarray::{Array2, ArrayView2, Axis};

#[derive(Debug, Clone)]
pub(crate) struct Settings {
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

#[derive(Debug, Clone)]
pub(crate) struct Policy {
    means: Network,
    log_deviations: Vec<f32>,
}

impl Policy {
    /// A sample, or with no generator the likeliest action.
    pub fn act(&self, observation: &[f32], random: Option<&mut Random>) -> Vec<f32> {
        let mut action = self.means.evaluate(observation);
        if let Some(random) = random {
            action.iter_mut().zip(&self.log_deviations).for_each(|(mean, log)| *mean += log.exp() * random.normal());
        }
        action
    }

    /// Each action's distance from its mean, in deviations, and each row's log probability up to a constant.
    fn standardise(&self, actions: &Array2<f32>, means: &Array2<f32>) -> (Array2<f32>, Vec<f32>) {
        let scores = (actions - means) * ndarray::Array1::from_iter(self.log_deviations.iter().map(|log| (-log).exp()));
        let spread: f32 = self.log_deviations.iter().sum();
        let logs = scores.rows().into_iter().map(|row| -0.5 * row.dot(&row) - spread).collect();
        (scores, logs)
    }

    /// The clipped surrogate loss on some rows of a batch, and its gradients.
    fn surrogate(&self, batch: &Batch, rows: &[usize], clip: f32) -> Surrogate {
        let activations = self.means.forward(batch.observations.select(Axis(0), rows));
        let (mut slopes, logs) = self.standardise(&batch.actions.select(Axis(0), rows), activations.output());
        let mut result = Surrogate { log_deviations: vec![0.0; self.log_deviations.len()], ..Surrogate::default() };
        let share = 1.0 / rows.len() as f32;
        for ((row, log), mut scores) in rows.iter().zip(logs).zip(slopes.rows_mut()) {
            let (advantage, log_ratio) = (batch.advantages[*row], (log - batch.old_logs[*row]).min(10.0));
            let ratio = log_ratio.exp();
            let (free, bounded) = (ratio * advantage, ratio.clamp(1.0 - clip, 1.0 + clip) * advantage);
            result.loss -= share * free.min(bounded);
            result.divergence += share * (ratio - 1.0 - log_ratio);
            result.clipped += if bounded < free { share } else { 0.0 };
            // The slope of the loss over this row's log probability.
            let weight = if bounded < free { 0.0 } else { -share * free };
            for ((score, log), slope) in scores.iter_mut().zip(&self.log_deviations).zip(&mut result.log_deviations) {
                *slope += weight * (*score * *score - 1.0);
                *score *= weight * (-log).exp();
            }
        }
        Surrogate { means: self.means.backward(&activations, slopes), ..result }
    }
}

#[derive(Default)]
struct Surrogate {
    loss: f32,
    means: Vec<f32>,
    log_deviations: Vec<f32>,
    divergence: f32,
    clipped: f32,
}

struct Batch {
    observations: Array2<f32>,
    actions: Array2<f32>,
    old_logs: Vec<f32>,
    /// Scaled to mean 0 and deviation 1.
    advantages: Vec<f32>,
    returns: Vec<f32>,
}

pub(crate) struct Learner {
    pub policy: Policy,
    values: Network,
    /// For the means, the deviations and the values.
    optimisers: [Adam; 3],
    settings: Settings,
    random: Random,
}

fn mean_and_variance(values: &[f32]) -> (f32, f32) {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / values.len() as f32)
}

/// `values` has one more entry than `rewards`: that of the state after the last step.
fn advantages(rewards: &[f32], values: &[f32], settings: &Settings) -> Vec<f32> {
    let mut advantages = vec![0.0; rewards.len()];
    let mut later = 0.0;
    for step in (0..rewards.len()).rev() {
        let surprise = rewards[step] + settings.discount * values[step + 1] - values[step];
        later = surprise + settings.discount * settings.trace_decay * later;
        advantages[step] = later;
    }
    advantages
}

impl Learner {
    /// The untrained policy's mean action is zero in every state.
    pub fn new(observations: usize, actions: usize, settings: Settings, mut random: Random) -> Self {
        let [first, second] = settings.hidden;
        let means = Network::new(&[observations, first, second, actions], 0.0, &mut random);
        let values = Network::new(&[observations, first, second, 1], 0.1, &mut random);
        let optimisers = [means.parameters.len(), actions, values.parameters.len()].map(Adam::new);
        let policy = Policy { means, log_deviations: vec![settings.exploration.ln(); actions] };
        Self { policy, values, optimisers, settings, random }
    }

    /// The parameters of the means, the deviations and the values.
    pub fn networks(&self) -> Vec<Vec<f32>> {
        vec![self.policy.means.parameters.clone(), self.policy.log_deviations.clone(), self.values.parameters.clone()]
    }

    /// `networks` are as `networks` gives them.
    pub fn load(&mut self, networks: &[Vec<f32>]) {
        let own = [&mut self.policy.means.parameters, &mut self.policy.log_deviations, &mut self.values.parameters];
        own.into_iter().zip(networks).for_each(|(own, other)| own.copy_from_slice(other));
    }

    /// Also returns the explained variance.
    fn batch(&self, episodes: &[&Episode]) -> (Batch, f32) {
        let steps: usize = episodes.iter().map(|episode| episode.rewards.len()).sum();
        let stack = |rows: fn(&Episode) -> &[f32]| {
            let numbers = episodes.iter().map(|episode| rows(episode)).collect::<Vec<_>>().concat();
            ArrayView2::from_shape((steps, numbers.len() / steps), &numbers).expect("each step has a row").to_owned()
        };
        let (observations, actions) = (stack(|episode| &episode.observations), stack(|episode| &episode.actions));
        let values: Vec<f32> = self.values.forward(observations.clone()).output().iter().copied().collect();
        let mut gains: Vec<f32> = Vec::with_capacity(steps);
        for episode in episodes {
            let mut own = values[gains.len()..][..episode.rewards.len()].to_vec();
            own.push(episode.cut_short_at.as_ref().map_or(0.0, |state| self.values.evaluate(state)[0]));
            gains.extend(advantages(&episode.rewards, &own, &self.settings));
        }
        let returns: Vec<f32> = gains.iter().zip(&values).map(|(gain, value)| gain + value).collect();
        let (mean, variance) = mean_and_variance(&gains);
        let explained = 1.0 - variance / mean_and_variance(&returns).1.max(1e-12);
        let advantages = gains.iter().map(|gain| (gain - mean) / (variance.sqrt() + 1e-6)).collect();
        let old_logs = self.policy.standardise(&actions, self.policy.means.forward(observations.clone()).output()).1;
        (Batch { observations, actions, old_logs, advantages, returns }, explained)
    }

    /// Learns from episodes that the current policy sampled. Each has at least one step.
    pub fn update(&mut self, episodes: &[&Episode]) -> Diagnostics {
        let (batch, explained_variance) = self.batch(episodes);
        let mut diagnostics = Diagnostics { explained_variance, ..Diagnostics::default() };
        let Self { policy, values, optimisers: [for_means, for_deviations, for_values], settings, random } = self;
        let mut order: Vec<usize> = (0..batch.returns.len()).collect();
        let size = order.len().div_ceil(order.len().div_ceil(settings.minibatch));
        for _ in 0..settings.epochs {
            random.shuffle(&mut order);
            let improve_policy = || {
                if diagnostics.divergence > settings.most_divergence {
                    return;
                }
                (diagnostics.divergence, diagnostics.clipped) = (0.0, 0.0);
                for rows in order.chunks(size) {
                    let surrogate = policy.surrogate(&batch, rows, settings.clip);
                    for_means.step(&mut policy.means.parameters, &surrogate.means, settings.policy_rate, 1.0);
                    for_deviations.step(
                        &mut policy.log_deviations,
                        &surrogate.log_deviations,
                        settings.deviation_rate,
                        1.0,
                    );
                    diagnostics.divergence += surrogate.divergence * rows.len() as f32 / order.len() as f32;
                    diagnostics.clipped += surrogate.clipped * rows.len() as f32 / order.len() as f32;
                }
            };
            let improve_values = || {
                for rows in order.chunks(size) {
                    let activations = values.forward(batch.observations.select(Axis(0), rows));
                    let error = |(index, _): (usize, usize)| {
                        (activations.output()[[index, 0]] - batch.returns[rows[index]]) / rows.len() as f32
                    };
                    let gradient = values.backward(&activations, Array2::from_shape_fn((rows.len(), 1), error));
                    for_values.step(&mut values.parameters, &gradient, settings.value_rate, 1.0);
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

    fn settings() -> Settings {
        Settings {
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
        let (mut learner, mut random) = (Learner::new(1, 1, settings(), Random::new(1)), Random::new(2));
        for _ in 0..60 {
            let episodes: Vec<Episode> = (0..256).map(|_| regulate(&learner.policy, &mut random)).collect();
            learner.update(&episodes.iter().collect::<Vec<_>>());
        }
        for position in [-0.8, -0.3, 0.5] {
            let action = learner.policy.act(&[position], None)[0];
            assert!((action + gain * position).abs() < 0.06, "at {position}: {action} against {}", -gain * position);
        }
    }

    #[test]
    fn the_surrogate_gradient_agrees_with_finite_differences() {
        let (mut learner, mut random) = (Learner::new(1, 1, settings(), Random::new(4)), Random::new(5));
        let episodes: Vec<Episode> = (0..8).map(|_| regulate(&learner.policy, &mut random)).collect();
        let (batch, rows) = (learner.batch(&episodes.iter().collect::<Vec<_>>()).0, Vec::from_iter(0..32));
        learner.policy.means.parameters.iter_mut().for_each(|parameter| *parameter += 0.05 * random.normal());
        let exact = learner.policy.surrogate(&batch, &rows, 0.2);
        assert!(exact.clipped > 0.0 && exact.clipped < 0.9);
        let check = |slope: f32, nudge: &dyn Fn(&mut Policy, f32)| {
            let [up, down] = [5e-4, -5e-4].map(|step| {
                let mut policy = learner.policy.clone();
                nudge(&mut policy, step);
                policy.surrogate(&batch, &rows, 0.2).loss
            });
            assert!(((up - down) / 1e-3 - slope).abs() < 5e-3, "{} against {slope}", (up - down) / 1e-3);
        };
        check(exact.log_deviations[0], &|policy, step| policy.log_deviations[0] += step);
        for (index, slope) in exact.means.iter().enumerate() {
            check(*slope, &|policy, step| policy.means.parameters[index] += step);
        }
    }

    #[test]
    fn advantages_discount_later_surprises() {
        let found = advantages(&[1.0, 2.0], &[0.5, 1.0, 10.0], &settings());
        assert!((found[1] - 10.0).abs() < 1e-5 && (found[0] - (1.4 + 0.81 * 10.0)).abs() < 1e-5);
    }
}
