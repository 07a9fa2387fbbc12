//! Stacks of convolutions over time, forwards and backwards. A sequence is stored frame by frame.
//!
//! A convolution gathers each frame's neighbours into one row and multiplies that by its weights.

use super::backend::{Backend, Descent, Shape, mixing};
use super::random::Random;
use crate::error::Result;

/// Frames that a convolution sees.
pub(crate) const KERNEL: usize = 5;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Layer {
    /// Channels, each a multiple of 4.
    pub inputs: usize,
    pub outputs: usize,
    /// It gives a frame for every two, or else two for each, from an input that is first interpolated.
    pub halves: bool,
    pub bends: bool,
}

/// Each layer's weights (by tap, input and output), then its biases.
pub(crate) type Parameters = Vec<Vec<f32>>;

impl Layer {
    pub fn sizes(self) -> [usize; 2] {
        [KERNEL * self.inputs * self.outputs, self.outputs]
    }

    pub fn fresh(self, random: &mut Random) -> [Vec<f32>; 2] {
        let deviation = 1.2 / ((KERNEL * self.inputs) as f32).sqrt();
        [(0..self.sizes()[0]).map(|_| deviation * random.normal()).collect(), vec![0.0; self.outputs]]
    }

    fn frames_from(self, frames: usize) -> usize {
        if self.halves { frames / 2 } else { frames * 2 }
    }

    /// For each tap of each output frame, the input frames that it mixes. A sequence's end frames go on for ever.
    fn gathering(self, sequences: usize, frames: usize) -> Vec<Vec<(usize, f32)>> {
        let length = self.frames_from(frames);
        let terms = |row: usize| {
            let (sequence, frame) = (row / KERNEL / length, (row / KERNEL % length) as f32);
            let shift = (row % KERNEL) as f32 - (KERNEL / 2) as f32;
            let time = if self.halves { 2.0 * frame + shift } else { (frame + shift) / 2.0 };
            let time = time.clamp(0.0, (frames - 1) as f32);
            let before = sequence * frames + time as usize;
            if time.fract() == 0.0 { vec![(before, 1.0)] } else { vec![(before, 0.5), (before + 1, 0.5)] }
        };
        (0..sequences * length * KERNEL).map(terms).collect()
    }
}

/// One layer's working memory.
struct Scratch<T> {
    layer: Layer,
    rows: usize,
    gather: T,
    scatter: T,
    /// The gathered inputs, and later the slopes over them.
    patches: T,
    outputs: T,
    slopes: T,
}

/// The working memory of a stack of layers, for sequences of one length.
pub(crate) struct Pass<'a, B: Backend> {
    backend: &'a B,
    scratch: Vec<Scratch<B::Tensor>>,
    /// A row of ones, which sums the rows that it multiplies.
    ones: Vec<B::Tensor>,
}

impl<'a, B: Backend> Pass<'a, B> {
    pub fn new(backend: &'a B, layers: &[Layer], sequences: usize, mut frames: usize) -> Self {
        let zeros = |count: usize| backend.tensor(&vec![0.0; count]);
        let mut scratch = Vec::new();
        for &layer in layers {
            let (gather, mut scatter) = (layer.gathering(sequences, frames), vec![Vec::new(); sequences * frames]);
            for (row, terms) in gather.iter().enumerate() {
                terms.iter().for_each(|(source, weight)| scatter[*source].push((row, *weight)));
            }
            frames = layer.frames_from(frames);
            let rows = sequences * frames;
            scratch.push(Scratch {
                layer,
                rows,
                gather: backend.tensor(&mixing(&gather)),
                scatter: backend.tensor(&mixing(&scatter)),
                patches: zeros(rows * KERNEL * layer.inputs),
                outputs: zeros(rows * layer.outputs),
                slopes: zeros(rows * layer.outputs),
            });
        }
        let ones = scratch.iter().map(|own| backend.tensor(&vec![1.0; own.rows])).collect();
        Self { backend, scratch, ones }
    }

    pub fn forward(&mut self, parameters: &[B::Tensor], input: &B::Tensor) -> Result<Vec<f32>> {
        let mut input = input;
        for (own, parameters) in self.scratch.iter_mut().zip(parameters.chunks(2)) {
            let Layer { inputs, outputs, bends, .. } = own.layer;
            self.backend.mix(&mut own.patches, &own.gather, input, inputs);
            let shape = Shape { rows: own.rows, inner: KERNEL * inputs, columns: outputs, transposed: [false; 2] };
            self.backend.multiply(&mut own.outputs, &own.patches, &parameters[0], shape);
            self.backend.activate(&mut own.outputs, &parameters[1], bends);
            input = &own.outputs;
        }
        self.backend.read(input)
    }

    /// Takes a loss's `slopes` over the last outputs back to the parameters, to the input, or to both.
    pub fn backward(
        &mut self,
        parameters: &[B::Tensor],
        slopes: &[f32],
        mut over_parameters: Option<&mut [B::Tensor]>,
        mut over_input: Option<&mut B::Tensor>,
    ) {
        let (backend, last) = (self.backend, self.scratch.len() - 1);
        backend.write(&mut self.scratch[last].slopes, slopes);
        for index in (0..=last).rev() {
            let (earlier, rest) = self.scratch.split_at_mut(index);
            let own = &mut rest[0];
            let (rows, width, outputs) = (own.rows, KERNEL * own.layer.inputs, own.layer.outputs);
            if own.layer.bends {
                backend.gate(&mut own.slopes, &own.outputs);
            }
            if let Some(gradients) = &mut over_parameters {
                let shape = Shape { rows: width, inner: rows, columns: outputs, transposed: [true, false] };
                backend.multiply(&mut gradients[2 * index], &own.patches, &own.slopes, shape);
                let shape = Shape { rows: 1, transposed: [false; 2], ..shape };
                backend.multiply(&mut gradients[2 * index + 1], &self.ones[index], &own.slopes, shape);
            }
            if let Some(before) = earlier.last_mut().map(|layer| &mut layer.slopes).or(over_input.as_deref_mut()) {
                let shape = Shape { rows, inner: outputs, columns: width, transposed: [false, true] };
                backend.multiply(&mut own.patches, &own.slopes, &parameters[2 * index], shape);
                backend.mix(before, &own.scatter, &own.patches, own.layer.inputs);
            }
        }
    }
}

/// Tensors that Adam moves, with their gradients and its state.
pub(crate) struct Trainee<B: Backend> {
    pub values: Vec<B::Tensor>,
    pub gradients: Vec<B::Tensor>,
    pub states: Vec<B::Tensor>,
}

impl<B: Backend> Trainee<B> {
    /// `states` are as `Backend::descend` takes them.
    pub fn new(backend: &B, values: &[Vec<f32>], states: &[Vec<f32>]) -> Self {
        let upload = |lists: &[Vec<f32>]| lists.iter().map(|list| backend.tensor(list)).collect();
        Self { values: upload(values), gradients: upload(values), states: upload(states) }
    }

    pub fn descend(&mut self, backend: &B, step: Descent) {
        for ((values, state), gradient) in self.values.iter_mut().zip(&mut self.states).zip(&self.gradients) {
            backend.descend(values, state, gradient, step);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::backend::{Cpu, Gpu};

    const LAYERS: [Layer; 3] = [
        Layer { inputs: 8, outputs: 12, halves: true, bends: true },
        Layer { inputs: 12, outputs: 4, halves: false, bends: true },
        Layer { inputs: 4, outputs: 8, halves: false, bends: false },
    ];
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
        let mut trainee = Trainee::new(backend, numbers, &states);
        let mut pass = Pass::new(backend, &LAYERS, 3, FRAMES);
        let outputs = pass.forward(&trainee.values[..6], &trainee.values[6]).unwrap();
        let (over_parameters, over_input) = trainee.gradients.split_at_mut(6);
        pass.backward(&trainee.values[..6], &outputs, Some(over_parameters), Some(&mut over_input[0]));
        (1..=2).for_each(|number| trainee.descend(backend, Descent { number, rate: 0.1, softening: 0.01, pull: 0.5 }));
        let tensors = trainee.gradients.iter().chain(&trainee.values);
        std::iter::once(outputs).chain(tensors.map(|tensor| backend.read(tensor).unwrap())).collect()
    }

    #[test]
    fn gradients_agree_with_finite_differences() {
        let gradients = run(&Cpu, &numbers()).split_off(1);
        for (list, gradient) in gradients[..7].iter().enumerate() {
            for (at, slope) in gradient.iter().enumerate().step_by(7) {
                let [low, high] = [-0.01, 0.01].map(|shift| {
                    let mut numbers = numbers();
                    numbers[list][at] += shift;
                    run(&Cpu, &numbers)[0].iter().map(|output| 0.5 * f64::from(*output).powi(2)).sum::<f64>()
                });
                let measured = ((high - low) / 0.02) as f32;
                assert!((measured - slope).abs() < 2e-3 * (1.0 + slope.abs()), "{list} {at}: {measured} {slope}");
            }
        }
    }

    #[test]
    #[ignore = "needs a GPU adapter, which may be a software one"]
    fn the_shaders_agree_with_the_cpu() {
        for (cpu, gpu) in run(&Cpu, &numbers()).iter().zip(run(&Gpu::open(true).unwrap(), &numbers())) {
            let largest = cpu.iter().fold(0.0, |most, value| value.abs().max(most));
            assert!(cpu.len() == gpu.len() && cpu.iter().zip(gpu).all(|(a, b)| (a - b).abs() < 1e-4 * largest));
        }
    }
}
