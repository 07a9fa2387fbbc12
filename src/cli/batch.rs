//! `lama batch`: many shots, or a data set.

use crate::batch::{self, Listener, Recipe, Shard, Summary};
use crate::error::{Error, Result};
use indicatif::ProgressBar;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// A list of shots or a sampler, as TOML
    recipe: PathBuf,
    /// The folder to write to; clips in it that are up to date are skipped
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Make only every Nth clip; I goes from 1 to N, or from 0 to N-1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Make nothing; check every clip in the folder against the recipe, and write the one manifest
    #[arg(long, conflicts_with = "shard")]
    join: bool,
    /// Make clips again even if they are up to date, such as those from an earlier release
    #[arg(long, conflicts_with = "join")]
    remake: bool,
}

fn shard(text: &str) -> std::result::Result<Shard, &'static str> {
    let number = |text: &str| text.parse::<u32>().ok().map(|number| number as usize);
    let shard =
        text.split_once('/').and_then(|(index, count)| Some(Shard { index: number(index)?, count: number(count)? }));
    shard.filter(|shard| shard.count > 0 && shard.index <= shard.count).ok_or("must be like 2/8, with I at most N")
}

impl Listener for ProgressBar {
    fn begin(&self, clips: usize) {
        self.set_length(clips as u64);
    }

    fn warn(&self, warning: String) {
        self.suspend(|| super::warn(warning));
    }

    fn done(&self, failure: Option<Error>) {
        failure.inspect(|error| self.suspend(|| super::note(format!("failed: {error}"))));
        self.inc(1);
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let recipe = Recipe::read(&arguments.recipe)?;
    let failed = if arguments.join {
        batch::join(&recipe, &arguments.output)?
    } else {
        let bar = super::progress_bar(0, "{wide_bar} clip {pos} of {len}, {eta} left");
        let summary = batch::run(&recipe, &arguments.output, arguments.shard, arguments.remake, &bar);
        bar.finish_and_clear();
        let Summary { made, current, failed, faulty, seconds } = summary?;
        super::print(&format!(
            "{made} made, {current} up to date, {failed} failed; {seconds:.0} s of motion, with faults in {faulty} clips\n"
        ))?;
        failed
    };
    match failed {
        0 => Ok(()),
        _ => Err(Error::not_fulfilled(format!("{failed} of the clips failed; the manifest says why"))
            .in_file(&arguments.recipe)),
    }
}
