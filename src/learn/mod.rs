//! Networks and their training. Nothing here knows of bodies or scenes.

pub(crate) mod adam;
pub(crate) mod backend;
pub(crate) mod discriminator;
pub(crate) mod matrix;
pub(crate) mod mirror;
pub(crate) mod network;
mod perceptron;
pub(crate) mod ppo;
pub(crate) mod random;
pub(crate) mod vae;
