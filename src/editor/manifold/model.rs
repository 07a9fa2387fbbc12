//! The autoencoder's layers and its file.

use super::features::{Row, WIDTH};
use crate::error::{Error, Result};
use crate::format::file;
use crate::format::weights::Kind;
use crate::learn::convolution::{Layer, Parameters};
use serde::{Deserialize, Serialize};
use std::path::Path;

const KIND: Kind = Kind { name: "manifold", version: 1 };
const HIDDEN: usize = 128;
pub(super) const LATENT: usize = 96;
/// Frames for each latent vector.
pub(super) const STRIDE: usize = 8;

/// The encoder's three, then the decoder's.
pub(super) const LAYERS: [Layer; 6] = [
    Layer { inputs: WIDTH, outputs: HIDDEN, halves: true, bends: true },
    Layer { inputs: HIDDEN, outputs: HIDDEN, halves: true, bends: true },
    Layer { inputs: HIDDEN, outputs: LATENT, halves: true, bends: false },
    Layer { inputs: LATENT, outputs: HIDDEN, halves: false, bends: true },
    Layer { inputs: HIDDEN, outputs: HIDDEN, halves: false, bends: true },
    Layer { inputs: HIDDEN, outputs: WIDTH, halves: false, bends: false },
];

pub(super) fn parameter_sizes() -> Vec<usize> {
    LAYERS.iter().flat_map(|layer| layer.sizes()).collect()
}

/// How a manifold was trained.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Record {
    pub steps: usize,
    /// Of the takes that it learnt from, and of those that were held out.
    pub takes: [usize; 2],
    /// The mean distance of a joint from its reconstruction, over the root.
    pub error_cm: [f32; 2],
}

/// The network works on features less their means, over their deviations.
#[derive(Debug, Clone)]
pub(super) struct Scales {
    pub means: Vec<f32>,
    pub deviations: Vec<f32>,
}

impl Scales {
    /// Flat, and padded with the last row to a whole number of strides.
    pub fn apply(&self, rows: &[Row]) -> Vec<f32> {
        let mut numbers = Vec::with_capacity((rows.len() + STRIDE) * WIDTH);
        for row in (0..rows.len().next_multiple_of(STRIDE)).map(|index| &rows[index.min(rows.len() - 1)]) {
            numbers.extend(
                row.iter().zip(&self.means).zip(&self.deviations).map(|((value, mean), size)| (value - mean) / size),
            );
        }
        numbers
    }

    pub fn undo(&self, numbers: &[f32]) -> Row {
        std::array::from_fn(|at| self.means[at] + self.deviations[at] * numbers[at])
    }
}

pub(crate) struct Model {
    pub record: Record,
    pub(super) scales: Scales,
    pub(super) parameters: Parameters,
}

impl Model {
    /// The built-in one, if there is no path.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        match path {
            Some(path) => {
                file::read(path).and_then(|bytes| Self::parse(&bytes)).map_err(|error: Error| error.in_file(path))
            }
            None => Self::parse(include_bytes!("../../../mocap/capture.manifold")),
        }
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let (record, mut tensors) = KIND.read(bytes, &[vec![WIDTH; 2], parameter_sizes()].concat())?;
        let scales = Scales { means: tensors.remove(0), deviations: tensors.remove(0) };
        Ok(Self { record, scales, parameters: tensors })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let scales = vec![self.scales.means.clone(), self.scales.deviations.clone()];
        KIND.write(&self.record, &[scales, self.parameters.clone()].concat())
    }
}
