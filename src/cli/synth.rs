//! `lama synth`: the main job.

use super::outputs::Outputs;
use crate::error::Result;
use crate::synth::{Effort, Progress, Shot};
use indicatif::ProgressBar;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene: .glb, .gltf, .obj or .ply
    scene: PathBuf,
    /// What the character does, as JSON
    cues: PathBuf,
    #[command(flatten)]
    outputs: Outputs,
    /// The motion library: starter, capture, or a folder of BVH, FBX or ASF/AMC files
    #[arg(long, value_name = "starter|capture|DIR", default_value = "starter")]
    mocap: PathBuf,
    /// The same inputs and seed give the same bytes
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How long the controller is optimised
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    effort: Effort,
    /// PPO updates for each walk, in place of the effort's own; 0 runs the untrained policy
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=100_000))]
    updates: Option<u32>,
    /// Leave collisions out of the reward, to measure what that term is worth
    #[arg(long)]
    no_collision_reward: bool,
}

impl Progress for ProgressBar {
    fn begin(&self, label: &str, updates: usize) {
        self.set_length(updates as u64);
        self.set_position(0);
        self.set_message(label.to_owned());
    }

    fn update(&self) {
        self.inc(1);
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    arguments.outputs.check(&[&arguments.scene, &arguments.cues])?;
    let mut shot = Shot::new(&arguments.scene, &arguments.cues)
        .mocap(&arguments.mocap)
        .seed(arguments.seed)
        .effort(arguments.effort)
        .collision_reward(!arguments.no_collision_reward);
    if let Some(updates) = arguments.updates {
        shot = shot.updates(updates as usize);
    }
    let bar = super::progress_bar(0, "{msg} {wide_bar} update {pos} of {len}");
    let motion = shot.run(&bar);
    bar.finish_and_clear();
    arguments.outputs.write(motion?)
}
