//! `lama edit`: the editor alone.

use super::outputs::Outputs;
use super::settings::{Editing, inputs};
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
    let settings = editing.settings();
    outputs.check(&inputs(&settings, &[&scene, &motion, &cues]))?;
    outputs.write(crate::synth::edit::edit(&scene, &motion, &cues, &settings)?)
}
