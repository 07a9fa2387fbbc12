//! `lama bench`: times the inner loops.

use super::settings::Reading;
use crate::error::Result;
use crate::synth::{Setting, Settings, Studio};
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
    let setting = Setting::load(&scene, reading.conversion()?)?;
    let studio = Studio::open(&Settings { mocap, device: crate::Device::Cpu, ..Settings::default() })?;
    super::print(&format!(
        "{:#}\n",
        crate::benchmark::run(&studio, &setting.scene).map_err(|error| error.in_file(&scene))?
    ))
}
