//! `lama mocap fetch`: gets the capture library.

use crate::error::Result;
use crate::fetch::{Origin, fetch};
use crate::library::capture::{self, Catalogue};
use std::path::PathBuf;
use std::time::Duration;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// Take the files from a local copy of the library
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// Put the files here, and not in the cache where `--mocap capture` looks
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// A list of files and addresses in place of the built-in one, such as for a mirror
    #[arg(long, value_name = "FILE.toml")]
    manifest: Option<PathBuf>,
    /// How long to wait for a silent server
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let catalogue = arguments.manifest.as_deref().map_or_else(|| Ok(Catalogue::built_in()), Catalogue::read)?;
    let folder = arguments.output.clone().map_or_else(capture::folder, Ok)?;
    let origin =
        arguments.from.as_deref().map_or(Origin::Network(Duration::from_secs(arguments.timeout)), Origin::Folder);
    let bar = super::progress_bar(catalogue.bytes(), "{wide_bar} {bytes} of {total_bytes}, {eta} left");
    let fetched = fetch(&catalogue, origin, &folder, &|bytes| bar.set_position(bytes));
    bar.finish_and_clear();
    let credits: String = catalogue.credits.iter().map(|credit| format!("  {credit}\n")).collect();
    let usage = if arguments.output.is_none() { "; use it with --mocap capture" } else { "" };
    super::print(&format!(
        "the library is in {} ({} files new){usage}\nThe capture is by:\n{credits}",
        folder.display(),
        fetched?
    ))
}
