//! Stacks of layers, forwards and backwards, on any back end. The policy and the autoencoder are both made of them.
//!
//! A sequence is stored frame by frame. A convolution gathers each frame's neighbours into one row and multiplies that by
//! its weights; a dense layer multiplies each row as it is.

use super::backend::{Activation, Backend, Shape, mixing};
use super::random::Random;
use crate::error::Result;

/// Frames that a convolution sees.
const KERNEL: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Connection {
    Dense,
    /// A convolution that gives a frame for every two.
    Downsample,
    /// A convolution that gives two frames for each, from an input that is first interpolated.
    Upsample,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Layer {
    pub connection: Connection,
    /// Channels. Those of a convolution's input are a multiple of 4.
    pub inputs: usize,
    pub outputs: usize,
    pub activation: Activation,
}

impl Layer {
    pub const fn new(connection: Connection, inputs: usize, outputs: usize, activation: Activation) -> Self {
        Self { connection, inputs, outputs, activation }
    }

    /// The numbers that each output depends on.
    fn fan_in(self) -> usize {
        self.inputs * if self.connection == Connection::Dense { 1 } else { KERNEL }
    }

    /// Of its two tensors: the weights, by tap, input and output, and the biases.
    pub fn sizes(self) -> [usize; 2] {
        [self.fan_in() * self.outputs, self.outputs]
    }

    /// Random weights, which scale a signal by about `gain`, and no biases.
    pub fn initial(self, gain: f32, random: &mut Random) -> [Vec<f32>; 2] {
        let deviation = gain / (self.fan_in() as f32).sqrt();
        [(0..self.sizes()[0]).map(|_| deviation * random.normal()).collect(), vec![0.0; self.outputs]]
    }

    fn frames_from(self, frames: usize) -> usize {
        match self.connection {
            Connection::Dense => frames,
            Connection::Downsample => frames / 2,
            Connection::Upsample => frames * 2,
        }
    }

    /// For each tap of each output frame, the input frames that it mixes. A sequence's end frames go on for ever.
    fn gathering(self, sequences: usize, frames: usize) -> Vec<Vec<(usize, f32)>> {
        let length = self.frames_from(frames);
        let terms = |row: usize| {
            let (sequence, frame) = (row / KERNEL / length, (row / KERNEL % length) as f32);
            let shift = (row % KERNEL) as f32 - (KERNEL / 2) as f32;
            let time = if length < frames { 2.0 * frame + shift } else { (frame + shift) / 2.0 };
            let time = time.clamp(0.0, (frames - 1) as f32);
            let before = sequence * frames + time as usize;
            if time.fract() == 0.0 { vec![(before, 1.0)] } else { vec![(before, 0.5), (before + 1, 0.5)] }
        };
        (0..sequences * length * KERNEL).map(terms).collect()
    }
}

/// What a convolution needs beyond a dense layer.
struct Patches<T> {
    gather: T,
    scatter: T,
    /// The gathered inputs, and later the gradient over them.
    values: T,
}

impl<T> Patches<T> {
    fn new(backend: &impl Backend<Tensor = T>, layer: Layer, sequences: usize, frames: usize) -> Self {
        let (gather, mut scatter) = (layer.gathering(sequences, frames), vec![Vec::new(); sequences * frames]);
        for (row, terms) in gather.iter().enumerate() {
            terms.iter().for_each(|(source, weight)| scatter[*source].push((row, *weight)));
        }
        Self {
            gather: backend.tensor(&mixing(&gather)),
            scatter: backend.tensor(&mixing(&scatter)),
            values: backend.tensor(&vec![0.0; gather.len() * layer.inputs]),
        }
    }
}

/// One layer's working memory.
struct Scratch<T> {
    layer: Layer,
    rows: usize,
    patches: Option<Patches<T>>,
    outputs: T,
    /// Over the outputs.
    gradient: T,
    /// A row of ones, which sums the rows that it multiplies.
    ones: T,
}

/// A stack of layers with its working memory, for input of one shape. Its parameters are two tensors for each layer.
pub(crate) struct Network<'a, B: Backend> {
    backend: &'a B,
    scratch: Vec<Scratch<B::Tensor>>,
}

impl<'a, B: Backend> Network<'a, B> {
    pub fn new(backend: &'a B, layers: &[Layer], sequences: usize, mut frames: usize) -> Self {
        let filled = |value: f32, count: usize| backend.tensor(&vec![value; count]);
        let scratch = |&layer: &Layer| {
            let is_convolution = layer.connection != Connection::Dense;
            let patches = is_convolution.then(|| Patches::new(backend, layer, sequences, frames));
            frames = layer.frames_from(frames);
            let (rows, size) = (sequences * frames, sequences * frames * layer.outputs);
            let (outputs, gradient, ones) = (filled(0.0, size), filled(0.0, size), filled(1.0, rows));
            Scratch { layer, rows, patches, outputs, gradient, ones }
        };
        Self { backend, scratch: layers.iter().map(scratch).collect() }
    }

    /// The last layer's outputs, still on the back end.
    pub fn run<'b>(&'b mut self, parameters: &[B::Tensor], mut input: &'b B::Tensor) -> &'b B::Tensor {
        for (own, parameters) in self.scratch.iter_mut().zip(parameters.chunks(2)) {
            let layer = own.layer;
            if let Some(patches) = &mut own.patches {
                self.backend.mix(&mut patches.values, &patches.gather, input, layer.inputs);
                input = &patches.values;
            }
            let shape = Shape { rows: own.rows, inner: layer.fan_in(), columns: layer.outputs, transposed: [false; 2] };
            self.backend.multiply(&mut own.outputs, input, &parameters[0], shape);
            self.backend.activate(&mut own.outputs, &parameters[1], layer.activation);
            input = &own.outputs;
        }
        input
    }

    pub fn forward(&mut self, parameters: &[B::Tensor], input: &B::Tensor) -> Result<Vec<f32>> {
        self.backend.read(self.run(parameters, input))
    }

    /// Takes a loss's `gradient` over the outputs of the last run, on `input`, back to the parameters, to the input, or both.
    pub fn backward(
        &mut self,
        (parameters, input): (&[B::Tensor], &B::Tensor),
        gradient: &[f32],
        mut over_parameters: Option<&mut [B::Tensor]>,
        mut over_input: Option<&mut B::Tensor>,
    ) {
        let (backend, last) = (self.backend, self.scratch.len() - 1);
        backend.write(&mut self.scratch[last].gradient, gradient);
        for index in (0..=last).rev() {
            let (earlier, rest) = self.scratch.split_at_mut(index);
            let own = &mut rest[0];
            let (rows, fan_in, outputs) = (own.rows, own.layer.fan_in(), own.layer.outputs);
            if own.layer.activation != Activation::Linear {
                backend.gate(&mut own.gradient, &own.outputs, own.layer.activation);
            }
            if let Some(gradients) = &mut over_parameters {
                let direct = earlier.last().map_or(input, |layer| &layer.outputs);
                let inputs = own.patches.as_ref().map_or(direct, |patches| &patches.values);
                let shape = Shape { rows: fan_in, inner: rows, columns: outputs, transposed: [true, false] };
                backend.multiply(&mut gradients[2 * index], inputs, &own.gradient, shape);
                let shape = Shape { rows: 1, transposed: [false; 2], ..shape };
                backend.multiply(&mut gradients[2 * index + 1], &own.ones, &own.gradient, shape);
            }
            if let Some(before) = earlier.last_mut().map(|layer| &mut layer.gradient).or(over_input.as_deref_mut()) {
                let shape = Shape { rows, inner: outputs, columns: fan_in, transposed: [false, true] };
                match &mut own.patches {
                    Some(patches) => {
                        backend.multiply(&mut patches.values, &own.gradient, &parameters[2 * index], shape);
                        backend.mix(before, &patches.scatter, &patches.values, own.layer.inputs);
                    }
                    None => backend.multiply(before, &own.gradient, &parameters[2 * index], shape),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::adam::{Adam, Parameters};
    use crate::learn::backend::{Cpu, Gpu};

    const LAYERS: [Layer; 5] = [
        Layer::new(Connection::Dense, 8, 8, Activation::Squareplus),
        Layer::new(Connection::Downsample, 8, 12, Activation::Squareplus),
        Layer::new(Connection::Upsample, 12, 4, Activation::Squareplus),
        Layer::new(Connection::Upsample, 4, 8, Activation::Linear),
        Layer::new(Connection::Dense, 8, 3, Activation::Relu),
    ];
    const INPUT: usize = 2 * LAYERS.len();
    const FRAMES: usize = 14;

    /// The parameters, and then the input.
    fn numbers() -> Vec<Vec<f32>> {
        let mut random = Random::new(3);
        let sizes = LAYERS.iter().flat_map(|layer| layer.sizes()).chain([3 * FRAMES * 8]);
        sizes.map(|size| (0..size).map(|_| 0.3 * random.normal()).collect()).collect()
    }

    /// The outputs; the gradients of half their sum of squares; and the numbers after two steps of Adam.
    fn run<B: Backend>(backend: &B, numbers: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let states: Vec<Vec<f32>> = numbers.iter().map(|list| vec![0.1; 3 * list.len()]).collect();
        let mut all = Parameters::resumed(backend, numbers, &states, 0);
        let mut network = Network::new(backend, &LAYERS, 3, FRAMES);
        let outputs = network.forward(&all.values, &all.values[INPUT]).unwrap();
        let (over_parameters, over_input) = all.gradients.split_at_mut(INPUT);
        network.backward((&all.values, &all.values[INPUT]), &outputs, Some(over_parameters), Some(&mut over_input[0]));
        (0..2)
            .for_each(|_| Adam { betas: [0.85, 0.98], epsilon: 0.01, weight_decay: 0.5 }.step(backend, &mut all, 0.1));
        let tensors = all.gradients.iter().chain(&all.values);
        std::iter::once(outputs).chain(tensors.map(|tensor| backend.read(tensor).unwrap())).collect()
    }

    #[test]
    fn gradients_agree_with_finite_differences() {
        let gradients = run(&Cpu, &numbers()).split_off(1);
        for (list, gradient) in gradients[..=INPUT].iter().enumerate() {
            for (at, exact) in gradient.iter().enumerate().step_by(7) {
                let [low, high] = [-0.01, 0.01].map(|shift| {
                    let mut numbers = numbers();
                    numbers[list][at] += shift;
                    run(&Cpu, &numbers)[0].iter().map(|output| 0.5 * f64::from(*output).powi(2)).sum::<f64>()
                });
                let measured = ((high - low) / 0.02) as f32;
                assert!((measured - exact).abs() < 4e-3 * (1.0 + exact.abs()), "{list} {at}: {measured} {exact}");
            }
        }
    }

    #[test]
    #[ignore = "needs a GPU adapter, which may be a software one"]
    fn the_shaders_agree_with_the_cpu() {
        for (cpu, gpu) in run(&Cpu, &numbers()).iter().zip(run(&Gpu::open(true).unwrap().unwrap(), &numbers())) {
            let largest = cpu.iter().fold(0.0, |most, value| value.abs().max(most));
            assert!(cpu.len() == gpu.len() && cpu.iter().zip(gpu).all(|(a, b)| (a - b).abs() < 1e-4 * largest));
        }
    }
}
