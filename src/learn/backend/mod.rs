//! The few operations that the autoencoder is made of, on the CPU or on a GPU. Tensors stay where they were made.

mod cpu;
mod gpu;

pub(crate) use cpu::Cpu;
pub(crate) use gpu::Gpu;

use crate::error::Result;

/// A product of a `rows` by `inner` matrix and an `inner` by `columns` one. Each is stored row by row, or transposed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub rows: usize,
    pub inner: usize,
    pub columns: usize,
    pub transposed: [bool; 2],
}

/// One step of Adam.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Descent {
    /// Counted from 1.
    pub number: usize,
    pub rate: f32,
    /// Slopes well below this move a parameter in proportion to their size, and not at the full rate.
    pub softening: f32,
    /// The stiffness of a spring from each parameter to its home.
    pub pull: f32,
}

impl Descent {
    const MEAN_DECAY: f32 = 0.85;
    const SQUARE_DECAY: f32 = 0.98;

    /// What makes up for the moments' start at zero.
    fn corrections(self) -> [f32; 2] {
        [Self::MEAN_DECAY, Self::SQUARE_DECAY].map(|decay| 1.0 / (1.0 - decay.powf(self.number as f32)))
    }
}

/// A table for `Backend::mix`: where each row's terms begin and the last one's end, then each term's row and weight.
pub(crate) fn mixing(rows: &[Vec<(usize, f32)>]) -> Vec<f32> {
    let mut table = vec![0.0; rows.len() + 1];
    for (row, terms) in rows.iter().enumerate() {
        table[row] = table.len() as f32;
        table.extend(terms.iter().flat_map(|(source, weight)| [*source as f32, *weight]));
    }
    table[rows.len()] = table.len() as f32;
    table
}

pub(crate) trait Backend: Send + Sync {
    /// A flat list of numbers, never empty.
    type Tensor: Send + Sync;

    fn tensor(&self, values: &[f32]) -> Self::Tensor;
    fn write(&self, tensor: &mut Self::Tensor, values: &[f32]);
    /// Waits for all work before it, and reports any failure of that.
    fn read(&self, tensor: &Self::Tensor) -> Result<Vec<f32>>;

    /// Makes each row of `output` a weighted sum of rows of `input`. Rows have `width` numbers, a multiple of 4.
    fn mix(&self, output: &mut Self::Tensor, table: &Self::Tensor, input: &Self::Tensor, width: usize);
    fn multiply(&self, output: &mut Self::Tensor, left: &Self::Tensor, right: &Self::Tensor, shape: Shape);
    /// Adds the biases to each row, then applies squareplus if it `bends`: a rectifier with a smooth corner, 0 at 0.
    fn activate(&self, values: &mut Self::Tensor, biases: &Self::Tensor, bends: bool);
    /// Takes slopes back through squareplus, from its outputs.
    fn gate(&self, slopes: &mut Self::Tensor, outputs: &Self::Tensor);
    /// `state` holds three numbers for each parameter: Adam's two moments, and its home.
    fn descend(&self, parameters: &mut Self::Tensor, state: &mut Self::Tensor, slopes: &Self::Tensor, step: Descent);
}
