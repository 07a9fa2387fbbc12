//! `lama edit`: the editor alone.

use super::options::{Editing, inputs};
use super::outputs::Outputs;
use crate::error::Result;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene
    scene: PathBuf,
    /// A motion in the scene's space, on any human skeleton, in metres or centimetres
    motion: PathBuf,
    /// What it is to be fitted to, as JSON; "start" is not needed
    cues: PathBuf,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    editing: Editing,
}

pub(super) fn run(Arguments { scene, motion, cues, outputs, editing }: Arguments) -> Result<()> {
    let options = editing.options();
    outputs.check(&inputs(&options, &[&scene, &motion, &cues]))?;
    outputs.write(crate::synth::edit::edit(&scene, &motion, &cues, &options)?)
}
