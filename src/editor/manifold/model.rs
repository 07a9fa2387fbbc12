//! The autoencoder's layers and its file.

use super::features::{Row, WIDTH};
use crate::error::{Error, Result};
use crate::format::file;
use crate::format::weights::Kind;
use crate::learn::backend::Activation::{Linear, Squareplus};
use crate::learn::backend::Cpu;
use crate::learn::network::Connection::{Downsample, Upsample};
use crate::learn::network::{Layer, Network};
use serde::{Deserialize, Serialize};
use std::path::Path;

const KIND: Kind = Kind { name: "manifold", version: 1 };
const HIDDEN: usize = 128;
pub(super) const LATENT: usize = 96;
/// Frames for each latent vector.
pub(super) const STRIDE: usize = 8;

/// The encoder's three, then the decoder's.
pub(super) const LAYERS: [Layer; 6] = [
    Layer::new(Downsample, WIDTH, HIDDEN, Squareplus),
    Layer::new(Downsample, HIDDEN, HIDDEN, Squareplus),
    Layer::new(Downsample, HIDDEN, LATENT, Linear),
    Layer::new(Upsample, LATENT, HIDDEN, Squareplus),
    Layer::new(Upsample, HIDDEN, HIDDEN, Squareplus),
    Layer::new(Upsample, HIDDEN, WIDTH, Linear),
];

/// Each layer's weights, then its biases.
pub(super) type Tensors = Vec<Vec<f32>>;

/// For weights and latents alike: short memories, as neither run is long.
pub(super) const BETAS: [f32; 2] = [0.85, 0.98];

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
    pub(super) parameters: Tensors,
}

impl Model {
    /// The built-in one, if there is no path.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        match path {
            Some(path) => file::read_filled(path)
                .and_then(|bytes| Self::parse(&bytes))
                .map_err(|error: Error| error.in_file(path)),
            None => Self::parse(include_bytes!("../../../mocap/capture.manifold")),
        }
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let (record, mut tensors) = KIND.read(bytes, &[vec![WIDTH; 2], parameter_sizes()].concat())?;
        let scales = Scales { means: tensors.remove(0), deviations: tensors.remove(0) };
        Ok(Self { record, scales, parameters: tensors })
    }

    /// The decoder's layers in their quicker form, and all the parameters with its weights to suit.
    pub(super) fn for_editing(&self) -> (Vec<Layer>, Tensors) {
        let mut parameters = self.parameters.clone();
        let spread = |(layer, own): (&Layer, &mut [Vec<f32>])| {
            let spread;
            (spread, own[0]) = layer.spread(&own[0]);
            spread
        };
        (LAYERS.iter().zip(parameters.chunks_mut(2)).skip(3).map(spread).collect(), parameters)
    }

    /// For a benchmark: the decoder forwards and back over some frames, and the multiplications that its products take.
    pub fn trial(&self, frames: usize) -> (impl FnMut() + use<>, usize) {
        let ((layers, parameters), latent) = (self.for_editing(), vec![0.1; frames / STRIDE * LATENT]);
        let (mut network, mut over_latent) = (Network::new(&Cpu, &layers, 1, frames / STRIDE), latent.clone());
        let multiplications = 2 * network.multiplications();
        let both_ways = move || {
            let decoded = network.run(&parameters[6..], &latent).clone();
            network.backward((&parameters[6..], &latent), &decoded, None, Some(&mut over_latent));
        };
        (both_ways, multiplications)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let scales = vec![self.scales.means.clone(), self.scales.deviations.clone()];
        KIND.write(&self.record, &[scales, self.parameters.clone()].concat())
    }
}
