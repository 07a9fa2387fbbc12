//! Puts a moving person into any 3D scene.

mod anim;
mod cli;
mod error;
mod format;
mod learn;
mod library;
mod scene;

pub use cli::run_command_line;
pub use error::Error;
