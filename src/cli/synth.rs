//! `lama synth`: the main job.

use super::warn;
use crate::error::{Error, Result};
use crate::format::file;
use crate::synth::{Effort, Progress, Shot};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene: .glb, .gltf, .obj or .ply
    scene: PathBuf,
    /// What the character does, as JSON
    cues: PathBuf,
    /// A .bvh file to write; may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// The motion library: a folder of BVH, FBX or ASF/AMC files
    #[arg(long, value_name = "DIR", default_value = "starter")]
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
    /// Frames a second of the output
    #[arg(long, value_name = "N", default_value_t = 30.0, value_parser = frame_rate)]
    fps: f32,
    /// Units of a BVH output
    #[arg(long, value_enum, ignore_case = true, default_value_t = Units::M)]
    units: Units,
    /// Write each cue's frames and error, the quality figures and the foot contacts as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Units {
    M = 1,
    Cm = 100,
}

fn frame_rate(text: &str) -> std::result::Result<f32, &'static str> {
    text.parse().ok().filter(|fps| (1.0..=240.0).contains(fps)).ok_or("must be a number from 1 to 240")
}

/// indicatif draws nothing unless standard error is a terminal.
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
    if let Some(path) = arguments.output.iter().find(|path| file::extension(path) != "bvh") {
        return Err(Error::input("an output must be a .bvh file").in_file(path));
    }
    let outputs: Vec<&Path> = arguments.output.iter().chain(&arguments.report).map(PathBuf::as_path).collect();
    file::check_outputs(&outputs, &[&arguments.scene, &arguments.cues])?;
    let mut shot = Shot::new(&arguments.scene, &arguments.cues)
        .mocap(&arguments.mocap)
        .seed(arguments.seed)
        .effort(arguments.effort)
        .collision_reward(!arguments.no_collision_reward);
    if let Some(updates) = arguments.updates {
        shot = shot.updates(updates as usize);
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} update {pos} of {len}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(0).with_style(style);
    let motion = shot.run(&bar);
    bar.finish_and_clear();
    let motion = motion?.resampled(arguments.fps);
    motion.warnings().iter().for_each(warn);

    let (bvh, report) = (motion.to_bvh_in(arguments.units as u8 as f32), motion.report());
    let motions = arguments.output.iter().map(|path| (path.as_path(), bvh.as_bytes()));
    file::write_all(
        &motions.chain(arguments.report.iter().map(|path| (path.as_path(), report.as_bytes()))).collect::<Vec<_>>(),
    )
}
