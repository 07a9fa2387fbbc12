//! `lama train`: one policy for any start and goal in a scene.

use super::options::Reading;
use crate::controller::general::Trained;
use crate::controller::style;
use crate::error::{Error, Result};
use crate::format::file;
use crate::synth::{Options, SceneFile, Synthesizer, training};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene; with several, the policy is a warm start for any scene
    #[arg(required = true, value_name = "SCENE")]
    scenes: Vec<PathBuf>,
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
    /// Capture for a new style discriminator to learn from, against the policy
    #[arg(long, value_name = "capture|DIR", requires = "discriminator")]
    style_takes: Option<PathBuf>,
    /// That discriminator, to write; a build takes it from mocap/style.discriminator
    #[arg(long, value_name = "FILE", requires = "style_takes")]
    discriminator: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { scenes, output, mocap, updates, seed, style_takes, discriminator, reading } = arguments;
    let scenes =
        scenes.iter().map(|scene| SceneFile::read(scene, reading.conversion()?)).collect::<Result<Vec<_>>>()?;
    let synthesizer = Synthesizer::new(&Options { mocap, uses_manifold: false, ..Options::default() })?;
    let takes = style_takes.as_deref().map(super::mocap::load).transpose()?;
    let examples = takes.as_ref().map(style::Examples::of);
    if let Some(folder) = style_takes.filter(|_| examples.as_ref().is_some_and(|own| own.real.is_empty())) {
        return Err(Error::input("has no take that shows a walk").in_file(&folder));
    }
    let mut sources: Vec<PathBuf> = scenes.iter().flat_map(|scene| scene.sources(None)).collect();
    sources.extend(synthesizer.sources.iter().chain(takes.iter().flat_map(|own| &own.sources)).cloned());
    let outputs = Vec::from_iter([output.as_path()].into_iter().chain(discriminator.as_deref()));
    file::check_outputs(&outputs, &sources.iter().map(PathBuf::as_path).collect::<Vec<&Path>>())?;
    synthesizer.warnings.iter().cloned().chain(scenes.iter().filter_map(SceneFile::scale_doubt)).for_each(super::warn);
    let bar = super::progress_bar(updates.into(), "{wide_bar} update {pos} of {len}");
    let trained = training::train(&synthesizer, &scenes, updates as usize, seed, examples.as_ref(), &|| bar.inc(1));
    bar.finish_and_clear();
    let (bytes, Trained { scores: [before, after], discriminator, .. }) = trained?;
    let contents = Vec::from_iter([bytes].into_iter().chain(discriminator.as_ref().map(style::to_bytes)));
    file::write_all(&Vec::from_iter(outputs.into_iter().zip(contents.iter().map(Vec::as_slice))))?;
    super::print(&format!(
        "on starts that it did not learn from, the mean return went from {:.2} to {:.2}, and collision-free episodes from {:.0}% to {:.0}%\n",
        before.mean_return,
        after.mean_return,
        100.0 * before.collision_free,
        100.0 * after.collision_free
    ))
}
