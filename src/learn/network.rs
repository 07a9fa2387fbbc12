//! A fully connected network with rectified hidden layers, and its backward pass.

use super::matrix::{add_product, product};
use super::random::Random;
use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis};

#[derive(Debug, Clone)]
pub(crate) struct Network {
    /// Of the input, each hidden layer and the output.
    widths: Vec<usize>,
    /// For each layer, its weights (input by output) and then its biases.
    pub parameters: Vec<f32>,
}

/// The input and each layer's output, one row a sample.
pub(crate) struct Activations(Vec<Array2<f32>>);

impl Activations {
    pub fn output(&self) -> &Array2<f32> {
        &self.0[self.0.len() - 1]
    }
}

impl Network {
    /// The last layer's weights are scaled by `output_gain`; with 0, the network starts by giving zeros.
    pub fn new(widths: &[usize], output_gain: f32, random: &mut Random) -> Self {
        let mut parameters = Vec::new();
        for (layer, shape) in widths.windows(2).enumerate() {
            let deviation = (2.0 / shape[0] as f32).sqrt() * if layer + 2 == widths.len() { output_gain } else { 1.0 };
            parameters.extend((0..shape[0] * shape[1]).map(|_| deviation * random.normal()));
            parameters.extend(std::iter::repeat_n(0.0, shape[1]));
        }
        Self { widths: widths.to_vec(), parameters }
    }

    fn layers(&self) -> usize {
        self.widths.len() - 1
    }

    /// Where a layer's parameters begin, and its shape.
    fn layout(&self, layer: usize) -> (usize, (usize, usize)) {
        let start = self.widths[..=layer].windows(2).map(|shape| (shape[0] + 1) * shape[1]).sum();
        (start, (self.widths[layer], self.widths[layer + 1]))
    }

    fn layer(&self, layer: usize) -> (ArrayView2<'_, f32>, ArrayView1<'_, f32>) {
        let (start, shape) = self.layout(layer);
        let (weights, rest) = self.parameters[start..].split_at(shape.0 * shape.1);
        (
            ArrayView2::from_shape(shape, weights).expect("the layout fits the parameters"),
            ArrayView1::from(&rest[..shape.1]),
        )
    }

    pub fn forward(&self, inputs: Array2<f32>) -> Activations {
        let mut activations = vec![inputs];
        for layer in 0..self.layers() {
            let (weights, biases) = self.layer(layer);
            let mut outputs = product(activations[layer].view(), weights) + biases;
            if layer + 1 < self.layers() {
                outputs.mapv_inplace(|value| value.max(0.0));
            }
            activations.push(outputs);
        }
        Activations(activations)
    }

    /// The output for one input.
    pub fn evaluate(&self, input: &[f32]) -> Vec<f32> {
        self.forward(ArrayView1::from(input).insert_axis(Axis(0)).to_owned()).output().iter().copied().collect()
    }

    /// The gradient of a loss over the parameters, from its `slopes` over the outputs.
    pub fn backward(&self, activations: &Activations, mut slopes: Array2<f32>) -> Vec<f32> {
        let mut gradient = vec![0.0; self.parameters.len()];
        for layer in (0..self.layers()).rev() {
            let ((start, shape), inputs) = (self.layout(layer), &activations.0[layer]);
            let (weights, rest) = gradient[start..].split_at_mut(shape.0 * shape.1);
            add_product(
                ArrayViewMut2::from_shape(shape, weights).expect("the layout fits the parameters"),
                inputs.t(),
                slopes.view(),
            );
            ArrayViewMut1::from(&mut rest[..shape.1]).assign(&slopes.sum_axis(Axis(0)));
            if layer > 0 {
                slopes = product(slopes.view(), self.layer(layer).0.t());
                slopes.zip_mut_with(inputs, |slope, input| *slope = if *input > 0.0 { *slope } else { 0.0 });
            }
        }
        gradient
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_agrees_with_finite_differences() {
        let mut random = Random::new(3);
        let network = Network::new(&[4, 6, 5, 3], 1.0, &mut random);
        let inputs = Array2::from_shape_fn((7, 4), |_| random.normal());
        let loss = |network: &Network| {
            network.forward(inputs.clone()).output().iter().map(|y| 0.5 * f64::from(*y).powi(2)).sum::<f64>()
        };
        let activations = network.forward(inputs.clone());
        for (index, slope) in network.backward(&activations, activations.output().clone()).into_iter().enumerate() {
            let nudged = |step: f32| {
                let mut network = network.clone();
                network.parameters[index] += step;
                loss(&network)
            };
            let measured = ((nudged(5e-4) - nudged(-5e-4)) / 1e-3) as f32;
            assert!(
                (measured - slope).abs() < 1e-2 * (1.0 + slope.abs()),
                "parameter {index}: {measured} against {slope}"
            );
        }
    }
}
