//! The Adam optimiser (Kingma and Ba, 2015), on any back end.

use super::backend::{AdamStep, Backend};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Adam {
    /// The share of the gradient's running mean, and of its square's, that each step keeps.
    pub betas: [f32; 2],
    /// Gradients well below this move a parameter in proportion to their size, and not at the full rate.
    pub epsilon: f32,
    /// The stiffness of a spring from each parameter to its anchor.
    pub weight_decay: f32,
}

/// Tensors that Adam moves, with their gradients and its state.
pub(crate) struct Parameters<B: Backend> {
    pub values: Vec<B::Tensor>,
    pub gradients: Vec<B::Tensor>,
    /// Three numbers for each value: the two moments, and the anchor.
    pub states: Vec<B::Tensor>,
    /// Steps that have been taken.
    pub steps: usize,
}

impl<B: Backend> Parameters<B> {
    /// Before the first step, anchored at zero.
    pub fn new(backend: &B, values: &[Vec<f32>]) -> Self {
        Self::resumed(backend, values, &Vec::from_iter(values.iter().map(|list| vec![0.0; 3 * list.len()])), 0)
    }

    /// Before the first step, anchored where they are.
    pub fn anchored(backend: &B, values: &[Vec<f32>]) -> Self {
        let state = |list: &Vec<f32>| [vec![0.0; 2 * list.len()], list.clone()].concat();
        Self::resumed(backend, values, &Vec::from_iter(values.iter().map(state)), 0)
    }

    pub fn resumed(backend: &B, values: &[Vec<f32>], states: &[Vec<f32>], steps: usize) -> Self {
        let upload = |lists: &[Vec<f32>]| lists.iter().map(|list| backend.tensor(list)).collect();
        Self { values: upload(values), gradients: upload(values), states: upload(states), steps }
    }
}

impl Adam {
    /// One step down the gradients.
    pub fn step<B: Backend>(self, backend: &B, parameters: &mut Parameters<B>, rate: f32) {
        parameters.steps += 1;
        let Self { betas, epsilon, weight_decay } = self;
        let corrections = betas.map(|beta| 1.0 / (1.0 - beta.powf(parameters.steps as f32)));
        let step = AdamStep { rate, epsilon, weight_decay, betas, corrections };
        let Parameters { values, gradients, states, .. } = parameters;
        for ((values, state), gradient) in values.iter_mut().zip(states).zip(gradients) {
            backend.adam(values, state, gradient, step);
        }
    }
}

/// Shortens a gradient, over all its tensors, to a norm of at most `longest`.
pub(crate) fn clip_norm(gradients: &mut [Vec<f32>], longest: f32) {
    let norm = gradients.iter().flatten().map(|value| value * value).sum::<f32>().sqrt();
    if norm > longest {
        gradients.iter_mut().flatten().for_each(|value| *value *= longest / norm);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::backend::Cpu;

    fn minimum(weight_decay: f32) -> Vec<f32> {
        let mut point = Parameters::anchored(&Cpu, &[vec![3.0, -2.0]]);
        for _ in 0..1500 {
            point.gradients[0] = vec![200.0 * (point.values[0][0] - 1.0), 0.2 * point.values[0][1]];
            Adam { betas: [0.9, 0.999], epsilon: 1e-8, weight_decay }.step(&Cpu, &mut point, 0.02);
        }
        point.values.remove(0)
    }

    #[test]
    fn finds_the_bottom_of_a_narrow_valley_or_balances_it_against_the_anchor() {
        let [free, held] = [0.0, 0.2].map(minimum);
        assert!((free[0] - 1.0).abs() < 0.01 && free[1].abs() < 0.01, "{free:?}");
        assert!((held[1] + 1.0).abs() < 0.01, "{held:?}");
    }

    #[test]
    fn only_a_long_gradient_is_shortened() {
        let mut gradients = [vec![3.0], vec![-4.0]];
        clip_norm(&mut gradients, 10.0);
        assert_eq!(gradients, [[3.0], [-4.0]]);
        clip_norm(&mut gradients, 2.5);
        assert_eq!(gradients, [[1.5], [-2.0]]);
    }
}
