//! Puts a moving person into any 3D scene.
//!
//! A PPO controller, optimised for the scene at hand, steers motion matching over a motion library. The result is then
//! fitted to the seat and the floor, and checked against the scene's triangles.
//!
//! [`Shot`] makes one shot from files, as the command does:
//!
//! ```
//! let motion = lama::Shot::new("scenes/lounge.glb", "scenes/lounge.json").effort(lama::Effort::Draft).synthesize()?;
//! assert!(motion.warnings().is_empty() && motion.to_bvh().starts_with("HIERARCHY"));
//! # Ok::<(), lama::Error>(())
//! ```
//!
//! [`Synthesizer`] loads a library once, and makes any number of shots from cues that are values:
//!
//! ```
//! use lama::{Cue, Cues, Options, SceneFile, Synthesizer};
//!
//! let mut options = Options::default();
//! options.effort = lama::Effort::Draft;
//! let (synthesizer, scene) = (Synthesizer::new(&options)?, SceneFile::load("scenes/lounge.glb")?);
//! let motion = synthesizer.synthesize(&scene, &Cues::starting_at("Entrance").then(Cue::sit("Sofa")), 7)?;
//! let [_, height, _] = motion.frames().last().unwrap().positions[0];
//! assert!(height < 0.7);
//! # Ok::<(), lama::Error>(())
//! ```

#![warn(missing_docs)]

mod action;
mod anim;
mod batch;
mod benchmark;
mod body;
mod cache;
mod character;
mod cli;
mod controller;
mod cue;
mod editor;
mod error;
mod fetch;
mod format;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod gait;
mod learn;
mod library;
mod matcher;
mod physics;
mod preview;
mod quality;
mod scene;
mod synth;
mod timeline;

pub use cli::run_command_line;
pub use cue::{Argument, Cue, Cues};
pub use editor::manifold::Device;
pub use error::{Cause, Error};
pub use synth::{Effort, Motion, MotionFrame, ObjectTrack, Options, SceneFile, Shot, Synthesizer};
