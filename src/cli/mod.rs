//! The command line. Each command's file parses, calls and prints.

mod batch;
mod bench;
mod edit;
mod eval;
mod example;
mod fetch;
mod inspect;
mod manifold;
mod manual;
mod mocap;
mod options;
mod outputs;
mod physics;
mod synth;
mod train;
mod watch;

use crate::error::{Error, Result};
use clap::{Parser, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

/// Puts a moving person into any 3D scene.
#[derive(Debug, Parser)]
#[command(
    name = "lama",
    version,
    after_help = "Exit status: 0 done; 1 the cues could not be met; 2 bad input or usage."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The most threads to use; it changes no result [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Make the motion for a cue file in a scene
    Synth(synth::Arguments),
    /// List a scene's size, floors, objects, seats and beds, with cues to paste
    Inspect(inspect::Arguments),
    /// Fit a motion from anywhere to a scene's floor, seats and handles
    Edit(edit::Arguments),
    /// Measure a motion's quality in a scene
    Eval(eval::Arguments),
    /// Optimise one policy for any start and goal in a scene
    Train(train::Arguments),
    /// Make many shots, or a data set, from a recipe
    Batch(batch::Arguments),
    /// Time the inner loops, each beside the plain way of doing it
    Bench(bench::Arguments),
    /// Get the capture library, or look into one of your own
    #[command(subcommand)]
    Mocap(mocap::Command),
    /// Train the editor's autoencoder
    #[command(subcommand)]
    Manifold(manifold::Command),
    /// Train the simulated body
    #[command(subcommand)]
    Physics(physics::Command),
    /// Write the demo scenes and their cues to a folder
    Example(example::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

fn run(Arguments { command, threads }: Arguments) -> Result<()> {
    if let Some(threads) = threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().map_err(Error::input)?;
    }
    match command {
        Command::Synth(arguments) => synth::run(arguments),
        Command::Inspect(arguments) => inspect::run(arguments),
        Command::Edit(arguments) => edit::run(arguments),
        Command::Eval(arguments) => eval::run(arguments),
        Command::Train(arguments) => train::run(arguments),
        Command::Batch(arguments) => batch::run(arguments),
        Command::Bench(arguments) => bench::run(arguments),
        Command::Mocap(command) => mocap::run(command),
        Command::Manifold(command) => manifold::run(command),
        Command::Physics(command) => physics::run(command),
        Command::Example(arguments) => example::run(arguments),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
    }
}

/// Runs the `lama` command on this process's arguments.
pub fn run_command_line() -> ExitCode {
    let Err(error) = run(Arguments::parse()) else { return ExitCode::SUCCESS };
    note(format!("error: {error}"));
    ExitCode::from(error.exit_status())
}

/// Writes a result to standard output. A reader that has gone, such as `head`, is no fault.
fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::input(format!("standard output: {cause}"))),
        _ => Ok(()),
    }
}

fn note(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

fn warn(message: impl Display) {
    note(format!("warning: {message}"));
}

/// indicatif draws nothing unless standard error is a terminal.
fn progress_bar(length: u64, template: &str) -> ProgressBar {
    ProgressBar::new(length)
        .with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}
