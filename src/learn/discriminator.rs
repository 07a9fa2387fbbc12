//! An adversarial motion prior (Peng and others, 2021): a least-squares discriminator, and the reward that it gives.
//!
//! Rows come in as plain numbers of about unit size, so any body can use it.

use super::backend::Activation;
use super::perceptron::{Perceptron, descend};
use super::random::Random;

const HIDDEN: [usize; 2] = [64, 32];
/// Real rows in a step, and as many fake ones.
const BATCH: usize = 128;
const RATE: f32 = 1e-3;
/// The weight of the squared gradient at real rows. It is estimated by a difference over `PROBE` in a random direction.
const GRADIENT_PENALTY: f32 = 5.0;
const PROBE: f32 = 0.03;

pub(crate) struct Discriminator(Perceptron);

impl Discriminator {
    /// Untrained, it gives every row the same reward.
    pub fn new(width: usize, random: &mut Random) -> Self {
        Self(Perceptron::new([width, HIDDEN[0], HIDDEN[1], 1], Activation::Squareplus, 0.0, random))
    }

    pub fn tensors(&self) -> &[Vec<f32>] {
        &self.0.parameters.values
    }

    /// They must have the sizes of its own.
    pub fn load(&mut self, tensors: &[Vec<f32>]) {
        self.0.parameters.values.clone_from_slice(tensors);
    }

    /// For each row: 1 if it is taken for real, down to 0 if it is plainly fake.
    pub fn rewards(&self, rows: &Vec<f32>) -> Vec<f32> {
        self.0.evaluate(rows).iter().map(|score| (1.0 - 0.25 * (score.min(1.0) - 1.0).powi(2)).max(0.0)).collect()
    }

    /// Moves scores towards 1 on `real` rows and -1 on `fake` ones. Neither is empty.
    pub fn learn(&mut self, real: &[f32], fake: &[f32], steps: usize, random: &mut Random) {
        let width = self.0.layers[0].inputs;
        for _ in 0..steps {
            let mut rows = Vec::with_capacity(3 * BATCH * width);
            for _ in 0..BATCH {
                let [real, fake] = [real, fake].map(|all| &all[width * random.below(all.len() / width)..][..width]);
                rows.extend(real.iter().chain(fake));
                rows.extend(real.iter().map(|value| value + PROBE * random.normal()));
            }
            self.0.differentiate(&rows, |scores| {
                let gradient = |&[real, fake, probed]: &[f32; 3]| {
                    let penalty = GRADIENT_PENALTY * (probed - real) / (PROBE * PROBE);
                    [real - 1.0 - penalty, fake + 1.0, penalty].map(|half| 2.0 * half / BATCH as f32)
                };
                scores.as_chunks().0.iter().flat_map(gradient).collect()
            });
            descend(&mut self.0.parameters, RATE);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_rewards_what_is_real_and_falls_off_gently() {
        let mut random = Random::new(1);
        let [real, fake] = [2.0, -2.0].map(|middle| Vec::from_iter((0..800).map(|_| middle + 0.2 * random.normal())));
        let mut discriminator = Discriminator::new(4, &mut random);
        discriminator.learn(&real, &fake, 600, &mut random);
        let [real, between, fake] = [2.0, 0.0, -2.0].map(|value| discriminator.rewards(&vec![value; 4])[0]);
        assert!(real > 0.95 && fake < 0.2 && (0.3..0.95).contains(&between), "{real} {between} {fake}");
    }
}
