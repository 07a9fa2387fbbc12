//! The motion manifold: a convolutional autoencoder, and edits made by moving through its latent space.

mod corpus;
mod features;
mod model;
mod objective;
mod search;
mod training;

pub(crate) use model::Model;
pub(crate) use objective::{Edit, GOAL, Goal};
pub(crate) use training::TrainingRun;

use crate::anim::Pose;
use crate::error::Result;
use crate::learn::backend::{Cpu, Gpu};
use crate::library::Library;
use search::{Loaded, Searcher};

/// Where the editor runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Device {
    /// A real GPU if there is one, and else the CPU
    #[default]
    Auto,
    /// The CPU, which gives the same bytes with or without a GPU
    Cpu,
    /// Any adapter, even one in software
    Gpu,
}

impl Device {
    fn gpu(self) -> Result<Option<Gpu>> {
        match self {
            Self::Auto => Ok(Gpu::may_be_present().then(|| Gpu::open(false).ok()).flatten()),
            Self::Cpu => Ok(None),
            Self::Gpu => Gpu::open(true).map(Some),
        }
    }
}

pub(crate) fn train(device: Device, library: &Library, run: &TrainingRun) -> Result<Model> {
    match device.gpu()? {
        Some(gpu) => training::train(&gpu, library, run),
        None => training::train(&Cpu, library, run),
    }
}

/// The default leaves every motion as it is, to measure what the manifold is worth.
#[derive(Default)]
pub(crate) struct Manifold(Option<Box<dyn Searcher>>);

impl Manifold {
    pub fn new(model: Model, device: Device) -> Result<Self> {
        Ok(Self(Some(match device.gpu()? {
            Some(gpu) => Box::new(Loaded::new(gpu, model)),
            None => Box::new(Loaded::new(Cpu, model)),
        })))
    }

    /// One pose for each of the edit's frames.
    pub fn edit(&self, edit: &Edit) -> Result<Vec<Pose>> {
        /// In frames. It keeps every tensor well within a GPU's default limits.
        const LONGEST: usize = 20_000;
        match &self.0 {
            Some(searcher) if (2..=LONGEST).contains(&edit.frames.len()) => searcher.search(edit),
            _ => Ok(edit.frames.iter().map(|frame| frame.pose).collect()),
        }
    }
}
