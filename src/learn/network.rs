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
    /// The same, in half the work: each input frame is multiplied by every tap, and the products are interpolated. Its
    /// weights are by input, tap and output, and are not learnt.
    Spread,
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

    /// An `Upsample` as a `Spread`, and its weights for that.
    pub fn spread(self, weights: &[f32]) -> (Self, Vec<f32>) {
        let row = |at: usize| &weights[(at % KERNEL * self.inputs + at / KERNEL) * self.outputs..][..self.outputs];
        (Self { connection: Connection::Spread, ..self }, Vec::from_iter((0..self.fan_in()).map(row)).concat())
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
            Connection::Upsample | Connection::Spread => frames * 2,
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
    /// The gathered inputs, or the products that are to be spread; and later the gradient over them.
    values: T,
}

impl<T> Patches<T> {
    fn new(backend: &impl Backend<Tensor = T>, layer: Layer, sequences: usize, frames: usize) -> Self {
        let mut gather = layer.gathering(sequences, frames);
        let (mut sources, mut values) = (sequences * frames, gather.len() * layer.inputs);
        if layer.connection == Connection::Spread {
            let products = |taps: &[Vec<(usize, f32)>]| {
                let terms = taps.iter().zip(0..).flat_map(|(terms, tap)| terms.iter().map(move |own| (own, tap)));
                terms.map(|((frame, weight), tap)| (frame * KERNEL + tap, *weight)).collect()
            };
            gather = gather.chunks(KERNEL).map(products).collect();
            (sources, values) = (sources * KERNEL, sources * KERNEL * layer.outputs);
        }
        let mut scatter = vec![Vec::new(); sources];
        for (row, terms) in gather.iter().enumerate() {
            terms.iter().for_each(|(source, weight)| scatter[*source].push((row, *weight)));
        }
        Self {
            gather: backend.tensor(&mixing(&gather)),
            scatter: backend.tensor(&mixing(&scatter)),
            values: backend.tensor(&vec![0.0; values]),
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

    /// Of one run's matrix products.
    pub fn multiplications(&self) -> usize {
        let halves = |own: &Scratch<_>| if own.layer.connection == Connection::Spread { 1 } else { 2 };
        self.scratch.iter().map(|own| own.rows * own.layer.sizes()[0] * halves(own) / 2).sum()
    }

    /// The last layer's outputs, still on the back end.
    pub fn run<'b>(&'b mut self, parameters: &[B::Tensor], mut input: &'b B::Tensor) -> &'b B::Tensor {
        for (own, parameters) in self.scratch.iter_mut().zip(parameters.chunks(2)) {
            let layer = own.layer;
            let shape = Shape { rows: own.rows, inner: layer.fan_in(), columns: layer.outputs, transposed: [false; 2] };
            match &mut own.patches {
                Some(patches) if layer.connection == Connection::Spread => {
                    let shape =
                        Shape { rows: own.rows / 2, inner: layer.inputs, columns: KERNEL * layer.outputs, ..shape };
                    self.backend.multiply(&mut patches.values, input, &parameters[0], shape);
                    self.backend.mix(&mut own.outputs, &patches.gather, &patches.values, layer.outputs);
                }
                Some(patches) => {
                    self.backend.mix(&mut patches.values, &patches.gather, input, layer.inputs);
                    self.backend.multiply(&mut own.outputs, &patches.values, &parameters[0], shape);
                }
                None => self.backend.multiply(&mut own.outputs, input, &parameters[0], shape),
            }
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
                    Some(patches) if own.layer.connection == Connection::Spread => {
                        let shape =
                            Shape { rows: rows / 2, inner: KERNEL * outputs, columns: own.layer.inputs, ..shape };
                        backend.mix(&mut patches.values, &patches.scatter, &own.gradient, outputs);
                        backend.multiply(before, &patches.values, &parameters[2 * index], shape);
                    }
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
    fn spreading_gives_what_upsampling_does_both_ways() {
        let (mut parameters, input) = (numbers()[4..6].to_vec(), numbers()[INPUT][..24 * 12].to_vec());
        let both_ways = |layer: Layer, parameters: &[Vec<f32>]| {
            let (mut network, mut over_input) = (Network::new(&Cpu, &[layer], 2, 12), input.clone());
            let outputs = network.forward(parameters, &input).unwrap();
            network.backward((parameters, &input), &outputs, None, Some(&mut over_input));
            [outputs, over_input].concat()
        };
        let plain = both_ways(LAYERS[2], &parameters);
        let layer;
        (layer, parameters[0]) = LAYERS[2].spread(&parameters[0]);
        assert!(plain.iter().zip(both_ways(layer, &parameters)).all(|(a, b)| (a - b).abs() < 1e-4));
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
