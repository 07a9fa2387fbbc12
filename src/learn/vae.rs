//! A conditional variational autoencoder (Sohn, Lee and Yan, 2015) over rows of numbers. Only its decoder is kept.

use super::backend::Activation;
use super::perceptron::{self, Perceptron, Widths, descend};
use super::random::Random;
use serde::{Deserialize, Serialize};

const ACTIVATION: Activation = Activation::Squareplus;
const BATCH: usize = 64;
const RATE: f32 = 3e-3;
/// The share by which each weight shrinks in a step at the full rate. Sets of takes are small.
const DECAY: f32 = 3e-4;
/// Weights are kept to this many parts of 1.
const PRECISION: f32 = 1e4;

#[derive(Clone)]
pub(crate) struct Example {
    /// Of about unit size.
    pub condition: Vec<f32>,
    pub values: Vec<f32>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Recipe {
    pub latents: usize,
    pub hidden: usize,
    pub steps: usize,
    /// The price of a nat in the latent, against the mean squared error of values whose variance is about 1.
    pub rate_cost: f32,
    /// The least deviation that a value is taken to have, so that noise in a still one is not blown up.
    pub least_deviation: f32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Decoder {
    pub latents: usize,
    widths: Widths,
    /// The last layer gives values in their own units.
    tensors: Vec<Vec<f32>>,
}

/// The mean and the deviation of each value.
fn moments(groups: &[Vec<Example>], least_deviation: f32) -> (Vec<f32>, Vec<f32>) {
    let (all, width) = (|| groups.iter().flatten(), groups[0][0].values.len());
    let mean = |term: &dyn Fn(&Example) -> f32| all().map(term).sum::<f32>() / all().count() as f32;
    let means: Vec<f32> = (0..width).map(|at| mean(&|own| own.values[at])).collect();
    let deviation = |at: usize| mean(&|own| (own.values[at] - means[at]).powi(2)).sqrt().max(least_deviation);
    (means.clone(), (0..width).map(deviation).collect())
}

impl Decoder {
    /// Each group is drawn from equally often, so that a rare one is learnt too. None is empty.
    pub fn train(groups: &[Vec<Example>], recipe: Recipe, random: &mut Random) -> Self {
        let (Recipe { latents, hidden, .. }, (means, deviations)) = (recipe, moments(groups, recipe.least_deviation));
        let (conditions, width) = (groups[0][0].condition.len(), means.len());
        let widths = [conditions + latents, hidden, hidden, width];
        let mut encoder = Perceptron::new([conditions + width, hidden, hidden, 2 * latents], ACTIVATION, 0.1, random);
        let mut decoder = Perceptron::new(widths, ACTIVATION, 0.1, random);
        for step in 0..recipe.steps {
            let mut seen = Vec::with_capacity(BATCH * (conditions + width));
            for group in groups.iter().cycle().skip(step % groups.len()).take(BATCH) {
                let Example { condition, values } = &group[random.below(group.len())];
                seen.extend(condition);
                seen.extend((0..width).map(|at| (values[at] - means[at]) / deviations[at]));
            }
            let noise: Vec<f32> = (0..BATCH * latents).map(|_| random.normal()).collect();
            encoder.differentiate(&seen, |codes| through_decoder(&mut decoder, recipe, &seen, codes, &noise));
            let share = 0.5 + 0.5 * (std::f32::consts::PI * step as f32 / recipe.steps as f32).cos();
            for parameters in [&mut encoder.parameters, &mut decoder.parameters] {
                descend(parameters, RATE * share);
                parameters.values.iter_mut().step_by(2).flatten().for_each(|weight| *weight *= 1.0 - DECAY * share);
            }
        }
        let mut tensors = decoder.parameters.values;
        tensors[4].iter_mut().zip(deviations.iter().cycle()).for_each(|(weight, deviation)| *weight *= deviation);
        (0..width).for_each(|at| tensors[5][at] = tensors[5][at] * deviations[at] + means[at]);
        tensors.iter_mut().flatten().for_each(|weight| *weight = (*weight * PRECISION).round() / PRECISION + 0.0);
        Self { latents, widths, tensors }
    }

    /// A draw from the prior, narrowed by `temperature`: 0 gives the likeliest.
    pub fn draw(&self, temperature: f32, random: &mut Random) -> Vec<f32> {
        (0..self.latents).map(|_| temperature * random.normal()).collect()
    }

    pub fn decode(&self, condition: &[f32], latent: &[f32]) -> Vec<f32> {
        perceptron::evaluate(&perceptron::layers(self.widths, ACTIVATION), &self.tensors, &[condition, latent].concat())
    }
}

/// Sets the decoder's gradients for a batch, and returns the loss's gradient over the encoder's `codes`: for each row,
/// the means and then the logarithms of the deviations.
fn through_decoder(decoder: &mut Perceptron, recipe: Recipe, seen: &[f32], codes: &[f32], noise: &[f32]) -> Vec<f32> {
    let (latents, inputs, width) = (recipe.latents, decoder.layers[0].inputs, decoder.layers[2].outputs);
    let conditions = inputs - latents;
    let (rows, mut drawn) = (|| seen.chunks(conditions + width), Vec::new());
    let draws = || codes.chunks(2 * latents).zip(noise.chunks(latents));
    for (row, (code, noise)) in rows().zip(draws()) {
        drawn.extend(&row[..conditions]);
        drawn.extend((0..latents).map(|at| code[at] + code[latents + at].exp() * noise[at]));
    }
    let mut over_drawn = vec![0.0; drawn.len()];
    decoder.differentiate_through(&drawn, Some(&mut over_drawn), |rebuilt| {
        let wanted = rows().flat_map(|row| &row[conditions..]);
        rebuilt.iter().zip(wanted).map(|(own, wanted)| 2.0 * (own - wanted) / rebuilt.len() as f32).collect()
    });
    let (price, mut over_codes) = (recipe.rate_cost / BATCH as f32, Vec::with_capacity(codes.len()));
    for (over, (code, noise)) in over_drawn.chunks(inputs).map(|row| &row[conditions..]).zip(draws()) {
        over_codes.extend((0..latents).map(|at| over[at] + price * code[at]));
        over_codes.extend((0..latents).map(|at| {
            let deviation = code[latents + at].exp();
            over[at] * deviation * noise[at] + price * (deviation * deviation - 1.0)
        }));
    }
    over_codes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::curve::mean;

    #[test]
    fn samples_follow_the_condition_and_vary_as_the_examples_do() {
        let mut random = Random::new(1);
        let example = |_| {
            let (condition, hidden) = (2.0 * random.uniform() - 1.0, random.normal());
            Example { condition: vec![condition], values: vec![5.0 + condition * condition, hidden, -hidden] }
        };
        let recipe = Recipe { latents: 2, hidden: 16, steps: 3000, rate_cost: 0.02, least_deviation: 0.01 };
        let decoder = Decoder::train(&[(0..500).map(example).collect()], recipe, &mut random);
        let samples: Vec<Vec<f32>> =
            (0..400).map(|_| decoder.decode(&[0.8], &decoder.draw(1.0, &mut random))).collect();
        let over = |term: fn(&Vec<f32>) -> f32| mean(samples.iter().map(term));
        assert!((over(|own| own[0]) - 5.64).abs() < 0.08);
        assert!((0.7..1.3).contains(&over(|own| own[1] * own[1])) && over(|own| (own[1] + own[2]).abs()) < 0.1);
    }
}
