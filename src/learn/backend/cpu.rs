//! The back end that every machine has. Work is cut by its shape alone, so the number of threads changes nothing.

use super::{Activation, AdamStep, Backend, Shape};
use crate::error::Result;
use crate::learn::matrix::add_product;
use ndarray::{ArrayView2, ArrayViewMut2, s};
use rayon::prelude::*;

/// Numbers in a piece of work that is worth handing to another thread.
const PIECE: usize = 1 << 15;

pub(crate) struct Cpu;

fn matrix(values: &[f32], rows: usize, columns: usize, is_transposed: bool) -> ArrayView2<'_, f32> {
    let stored = if is_transposed { (columns, rows) } else { (rows, columns) };
    let view = ArrayView2::from_shape(stored, values).expect("the shape fits the tensor");
    if is_transposed { view.reversed_axes() } else { view }
}

impl Backend for Cpu {
    type Tensor = Vec<f32>;

    fn tensor(&self, values: &[f32]) -> Vec<f32> {
        values.to_vec()
    }

    fn write(&self, tensor: &mut Vec<f32>, values: &[f32]) {
        tensor.copy_from_slice(values);
    }

    fn read(&self, tensor: &Vec<f32>) -> Result<Vec<f32>> {
        Ok(tensor.clone())
    }

    fn mix(&self, output: &mut Vec<f32>, table: &Vec<f32>, input: &Vec<f32>, width: usize) {
        output.par_chunks_mut(width).with_min_len(2 * PIECE / width).enumerate().for_each(|(row, sums)| {
            sums.fill(0.0);
            for [source, weight] in table[table[row] as usize..table[row + 1] as usize].as_chunks().0 {
                let values = &input[*source as usize * width..][..width];
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
            }
        });
    }

    fn multiply(&self, output: &mut Vec<f32>, left: &Vec<f32>, right: &Vec<f32>, shape: Shape) {
        let Shape { rows, inner, columns, transposed } = shape;
        let (left, right) = (matrix(left, rows, inner, transposed[0]), matrix(right, inner, columns, transposed[1]));
        let pieces = if rows * inner * columns < 1 << 23 { 1 } else { rows.div_ceil(512) * 2 };
        let share = rows.div_ceil(pieces);
        output.par_chunks_mut(share * columns).enumerate().for_each(|(piece, sums)| {
            let (first, count) = (piece * share, sums.len() / columns);
            sums.fill(0.0);
            let sums = ArrayViewMut2::from_shape((count, columns), sums).expect("a piece is whole rows");
            add_product(sums, left.slice(s![first..first + count, ..]), right);
        });
    }

    fn activate(&self, values: &mut Vec<f32>, biases: &Vec<f32>, activation: Activation) {
        let activate = |row: &mut [f32]| {
            row.iter_mut().zip(biases).for_each(|(value, bias)| *value += bias);
            match activation {
                Activation::Linear => {}
                Activation::Relu => row.iter_mut().for_each(|value| *value = value.max(0.0)),
                Activation::Squareplus => {
                    row.iter_mut().for_each(|value| *value = 0.5 * (*value + (*value * *value + 1.0).sqrt() - 1.0));
                }
            }
        };
        values.par_chunks_mut(biases.len()).with_min_len(PIECE / biases.len()).for_each(activate);
    }

    fn gate(&self, gradient: &mut Vec<f32>, outputs: &Vec<f32>, activation: Activation) {
        let pairs = gradient.iter_mut().zip(outputs);
        if activation == Activation::Relu {
            return pairs.for_each(|(value, output)| *value = if *output > 0.0 { *value } else { 0.0 });
        }
        for (value, output) in pairs {
            let square = (output + 0.5) * (output + 0.5);
            *value *= square / (square + 0.25);
        }
    }

    fn adam(&self, values: &mut Vec<f32>, state: &mut Vec<f32>, gradient: &Vec<f32>, step: AdamStep) {
        let (means, rest) = state.split_at_mut(values.len());
        let (squares, anchors) = rest.split_at_mut(values.len());
        for (((value, gradient), anchor), (mean, square)) in
            values.iter_mut().zip(gradient).zip(anchors).zip(means.iter_mut().zip(squares))
        {
            let gradient = gradient + step.weight_decay * (*value - *anchor);
            *mean += (1.0 - step.betas[0]) * (gradient - *mean);
            *square += (1.0 - step.betas[1]) * (gradient * gradient - *square);
            *value -= step.rate * *mean * step.corrections[0] / ((*square * step.corrections[1]).sqrt() + step.epsilon);
        }
    }
}
