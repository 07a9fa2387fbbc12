//! A multilayer perceptron on the CPU, with what Adam needs to train it.

use super::adam::{Adam, Parameters, clip_norm};
use super::backend::{Activation, Cpu};
use super::mirror::Mirror;
use super::network::{Connection, Layer, Network};
use super::random::Random;
use std::f32::consts::SQRT_2;

const ADAM: Adam = Adam { betas: [0.9, 0.999], epsilon: 1e-7, weight_decay: 0.0 };
/// Longer gradients are shortened to this norm, so that one odd minibatch cannot undo the rest.
const MAX_GRADIENT_NORM: f32 = 1.0;

/// Of the input, the two hidden layers and the output.
pub(super) type Widths = [usize; 4];

pub(super) fn layers([inputs, first, second, outputs]: Widths, activation: Activation) -> [Layer; 3] {
    [
        Layer::new(Connection::Dense, inputs, first, activation),
        Layer::new(Connection::Dense, first, second, activation),
        Layer::new(Connection::Dense, second, outputs, Activation::Linear),
    ]
}

fn network(layers: &[Layer], inputs: &[f32]) -> Network<'static, Cpu> {
    Network::new(&Cpu, layers, inputs.len() / layers[0].inputs, 1)
}

/// A row of outputs for each row of inputs.
pub(super) fn evaluate(layers: &[Layer], tensors: &[Vec<f32>], inputs: &Vec<f32>) -> Vec<f32> {
    network(layers, inputs).run(tensors, inputs).clone()
}

pub(super) struct Perceptron {
    pub layers: [Layer; 3],
    pub parameters: Parameters<Cpu>,
    /// Of its inputs and its outputs. With these, a mirrored input gives the mirrored output.
    pub mirrors: Option<[Mirror; 2]>,
}

impl Perceptron {
    /// With an `output_gain` of 0, it starts by giving zeros.
    pub fn new(widths: Widths, activation: Activation, output_gain: f32, random: &mut Random) -> Self {
        let (layers, gains) = (layers(widths, activation), [SQRT_2, SQRT_2, SQRT_2 * output_gain]);
        let values: Vec<Vec<f32>> =
            layers.iter().zip(gains).flat_map(|(layer, gain)| layer.initial(gain, random)).collect();
        Self { layers, parameters: Parameters::new(&Cpu, &values), mirrors: None }
    }

    /// With every weight 0.
    pub fn blank(widths: Widths, activation: Activation) -> Self {
        let layers = layers(widths, activation);
        let values = Vec::from_iter(layers.iter().flat_map(|layer| layer.sizes()).map(|size| vec![0.0; size]));
        Self { layers, parameters: Parameters::new(&Cpu, &values), mirrors: None }
    }

    pub fn evaluate(&self, inputs: &Vec<f32>) -> Vec<f32> {
        let plain = |inputs: &Vec<f32>| evaluate(&self.layers, &self.parameters.values, inputs);
        self.mirrors.map_or_else(|| plain(inputs), |[input, output]| output.folded(&plain(&input.doubled(inputs, 1.0))))
    }

    /// Sets the gradients to those of a loss. `gradient` gives its gradient over the outputs.
    pub fn differentiate(&mut self, inputs: &Vec<f32>, gradient: impl FnOnce(&[f32]) -> Vec<f32>) {
        match self.mirrors {
            None => self.differentiate_through(inputs, None, gradient),
            Some([input, output]) => self.differentiate_through(&input.doubled(inputs, 1.0), None, |both| {
                output.doubled(&gradient(&output.folded(both)), 0.5)
            }),
        }
    }

    /// The same with no mirrors, and the gradient over the inputs too.
    pub fn differentiate_through(
        &mut self,
        inputs: &Vec<f32>,
        over_inputs: Option<&mut Vec<f32>>,
        gradient: impl FnOnce(&[f32]) -> Vec<f32>,
    ) {
        let (mut network, Parameters { values, gradients, .. }) = (network(&self.layers, inputs), &mut self.parameters);
        let gradient = gradient(network.run(values, inputs));
        network.backward((values, inputs), &gradient, Some(gradients), over_inputs);
    }
}

/// One step down the gradients.
pub(super) fn descend(parameters: &mut Parameters<Cpu>, rate: f32) {
    clip_norm(&mut parameters.gradients, MAX_GRADIENT_NORM);
    ADAM.step(&Cpu, parameters, rate);
}
