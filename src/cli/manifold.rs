//! `lama manifold train`: trains the editor's autoencoder.

use crate::editor::manifold::{self, Device, TrainingRun};
use crate::error::Result;
use crate::format::file;
use std::path::PathBuf;

#[derive(Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Train a manifold on a library; an interrupted run carries on from FILE.checkpoint
    Train(Arguments),
}

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The motion library: starter, capture, or a folder of takes
    #[arg(long, value_name = "starter|capture|DIR")]
    mocap: PathBuf,
    /// The manifold to write, for --manifold
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Steps of Adam
    #[arg(long, value_name = "N", default_value_t = 12_000, value_parser = clap::value_parser!(u32).range(1..))]
    steps: u32,
    /// Steps between checkpoints
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = clap::value_parser!(u32).range(1..))]
    checkpoint_every: u32,
    /// The same library and seed give the same weights
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Where to train
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    device: Device,
}

pub(super) fn run(Command::Train(arguments): Command) -> Result<()> {
    let checkpoint = arguments.output.with_added_extension("checkpoint");
    let library = super::mocap::load(&arguments.mocap)?;
    let takes: Vec<PathBuf> = library.clips.iter().map(|clip| arguments.mocap.join(&clip.name)).collect();
    file::check_outputs(&[&arguments.output, &checkpoint], &takes.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
    if checkpoint.exists() {
        super::note(format!("carrying on from {}", checkpoint.display()));
    }
    let bar = super::progress_bar(arguments.steps.into(), "{wide_bar} step {pos} of {len}, {eta} left");
    let training = TrainingRun {
        steps: arguments.steps as usize,
        seed: arguments.seed,
        checkpoint: (&checkpoint, arguments.checkpoint_every as usize),
        on_step: &|done| bar.set_position(done as u64),
    };
    let model = manifold::train(arguments.device, &library, &training, &|note| bar.suspend(|| super::warn(note)));
    bar.finish_and_clear();
    let model = model?;
    file::write_all(&[(&arguments.output, &model.to_bytes())])?;
    // A short run may never have written one.
    let _ = std::fs::remove_file(&checkpoint);
    let ([learnt, held_out], [learnt_error, held_out_error]) = (model.record.takes, model.record.error_cm);
    super::print(&format!(
        "error a joint: {learnt_error:.2} cm on {learnt} takes learnt, {held_out_error:.2} cm on {held_out} takes held out\n"
    ))
}
