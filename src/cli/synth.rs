//! `lama synth`: the main job.

use super::options::{Making, inputs};
use super::outputs::Outputs;
use crate::error::Result;
use crate::synth::{Kept, Progress, Shot};
use indicatif::ProgressBar;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene: .glb, .gltf, .fbx, .usdz, .usdc, .usda, .obj, .ply or .stl
    scene: PathBuf,
    /// What the character does, as JSON
    cues: PathBuf,
    #[command(flatten)]
    outputs: Outputs,
    /// The same inputs and seed give the same bytes
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// If a cue cannot be met, still write the best attempt, for a look; the exit status is 1
    #[arg(long)]
    keep_failed: bool,
    /// Make the shot again whenever an input is saved, until Ctrl-C
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    making: Making,
}

impl Progress for ProgressBar {
    fn begin(&self, label: &str, updates: usize) {
        self.set_length(updates as u64);
        self.set_position(0);
        self.set_message(label.to_owned());
    }

    fn update(&self) {
        self.set_position(self.position() % self.length().unwrap_or(1).max(1) + 1);
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let mut shot = Shot::new(&arguments.scene, &arguments.cues).seed(arguments.seed);
    shot.options = arguments.making.options();
    let inputs = inputs(&shot.options, &[&arguments.scene, &arguments.cues]);
    arguments.outputs.check(&inputs)?;
    let make = |kept: &mut Kept| {
        let bar = super::progress_bar(0, "{msg} {wide_bar} update {pos} of {len}");
        let motion = shot.run(&bar, arguments.keep_failed, kept);
        bar.finish_and_clear();
        let (motion, failure) = motion?;
        arguments.outputs.write(motion)?;
        failure.map_or(Ok(()), Err)
    };
    if arguments.watch { super::watch::forever(&arguments.cues, &inputs, make) } else { make(&mut Kept::default()) }
}
