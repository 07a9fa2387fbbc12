//! `lama bench`: times the inner loops.

use super::options::Reading;
use crate::editor::manifold::Device;
use crate::error::Result;
use crate::synth::{Options, SceneFile, Synthesizer};
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene to test collisions in
    scene: PathBuf,
    /// The motion library to search
    #[arg(long, value_name = "starter|capture|DIR", default_value = "starter")]
    mocap: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(Arguments { scene, mocap, reading }: Arguments) -> Result<()> {
    let file = SceneFile::read(&scene, reading.conversion()?)?;
    let synthesizer = Synthesizer::new(&Options { mocap, device: Device::Cpu, ..Options::default() })?;
    super::print(&format!(
        "{:#}\n",
        crate::benchmark::run(&synthesizer, &file.scene).map_err(|error| error.in_file(&scene))?
    ))
}
