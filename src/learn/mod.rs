//! Networks and their training. Nothing here knows of bodies or scenes.

pub(crate) mod adam;
pub(crate) mod backend;
mod matrix;
pub(crate) mod network;
pub(crate) mod ppo;
pub(crate) mod random;
