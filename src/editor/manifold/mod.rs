//! The motion manifold: a convolutional autoencoder, and edits made by moving through its latent space.

mod corpus;
mod device;
mod features;
mod model;
mod objective;
mod probe;
mod search;
mod training;

pub use device::Device;
pub(crate) use device::{Manifold, train};
pub(crate) use model::Model;
pub(crate) use objective::{Edit, GOAL, Goal};
pub(crate) use training::TrainingRun;
