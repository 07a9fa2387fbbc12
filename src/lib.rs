//! Puts a moving person into any 3D scene. [`Shot`] is the way in.
//!
//! A PPO controller, optimised for the scene at hand, steers motion matching over a motion library. The result is then
//! fitted to the seat and the floor, and checked against the scene's triangles.
//!
//! ```
//! let motion = lama::Shot::new("scenes/lounge.glb", "scenes/lounge.json").effort(lama::Effort::Draft).synthesize()?;
//! assert!(motion.warnings().is_empty() && motion.to_bvh().starts_with("HIERARCHY"));
//! # Ok::<(), lama::Error>(())
//! ```

#![warn(missing_docs)]

mod action;
mod anim;
mod batch;
mod benchmark;
mod character;
mod cli;
mod controller;
mod cue;
mod editor;
mod error;
mod format;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod learn;
mod library;
mod matcher;
mod preview;
mod quality;
mod scene;
mod synth;

pub use cli::run_command_line;
pub use editor::manifold::Device;
pub use error::{Cause, Error};
pub use synth::{Effort, Motion, Shot};
