//! The few operations that networks are made of, on the CPU or on a GPU. Tensors stay where they were made.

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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Activation {
    Linear,
    /// A rectifier with a smooth corner, 0 at 0.
    Squareplus,
    Relu,
}

/// The factors of one step of `Adam`, which says what they are.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AdamStep {
    pub rate: f32,
    pub epsilon: f32,
    pub weight_decay: f32,
    pub betas: [f32; 2],
    /// What makes up for each moment's start at zero.
    pub corrections: [f32; 2],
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
    /// Adds the biases to each row, and applies the activation.
    fn activate(&self, values: &mut Self::Tensor, biases: &Self::Tensor, activation: Activation);
    /// Takes a gradient back through an activation that is not linear, from its outputs.
    fn gate(&self, gradient: &mut Self::Tensor, outputs: &Self::Tensor, activation: Activation);
    /// `state` holds three numbers for each value: the two moments, and its anchor.
    fn adam(&self, values: &mut Self::Tensor, state: &mut Self::Tensor, gradient: &Self::Tensor, step: AdamStep);
}
