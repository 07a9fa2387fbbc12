//! `lama train`: one policy for any start and goal in a scene.

use super::options::Reading;
use crate::error::Result;
use crate::format::file;
use crate::synth::{Options, SceneFile, Synthesizer, training};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene
    scene: PathBuf,
    /// The policy to write, for --policy
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The motion library: starter, capture, or a folder of takes
    #[arg(long, value_name = "starter|capture|DIR", default_value = "starter")]
    mocap: PathBuf,
    /// PPO updates, each on fresh starts and goals
    #[arg(long, value_name = "N", default_value_t = 80, value_parser = clap::value_parser!(u32).range(..=100_000))]
    updates: u32,
    /// The same inputs and seed give the same bytes
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(Arguments { scene, output, mocap, updates, seed, reading }: Arguments) -> Result<()> {
    let scene = SceneFile::read(&scene, reading.conversion()?)?;
    let synthesizer = Synthesizer::new(&Options { mocap, uses_manifold: false, ..Options::default() })?;
    let sources = [scene.sources(None), synthesizer.sources.clone()].concat();
    file::check_outputs(&[&output], &sources.iter().map(PathBuf::as_path).collect::<Vec<&Path>>())?;
    synthesizer.warnings.iter().cloned().chain(scene.scale_doubt()).for_each(super::warn);
    let bar = super::progress_bar(updates.into(), "{wide_bar} update {pos} of {len}");
    let trained = training::train(&synthesizer, &scene, updates as usize, seed, &|| bar.inc(1));
    bar.finish_and_clear();
    let (bytes, [before, after]) = trained?;
    file::write_all(&[(&output, &bytes)])?;
    super::print(&format!(
        "on starts that it did not learn from, the mean return went from {:.2} to {:.2}, and collision-free episodes from {:.0}% to {:.0}%\n",
        before.mean_return,
        after.mean_return,
        100.0 * before.collision_free,
        100.0 * after.collision_free
    ))
}
