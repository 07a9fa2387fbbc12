//! The command line. Each command's file parses, calls and prints.

mod eval;
mod mocap;
mod synth;

use crate::error::{Error, Result};
use clap::{Parser, Subcommand};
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
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Make the motion for a cue file in a scene
    Synth(synth::Arguments),
    /// Measure a motion's quality in a scene
    Eval(eval::Arguments),
    /// Look into a motion library
    #[command(subcommand)]
    Mocap(mocap::Command),
}

/// Runs the `lama` command on this process's arguments.
pub fn run_command_line() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Synth(arguments) => synth::run(arguments),
        Command::Eval(arguments) => eval::run(arguments),
        Command::Mocap(command) => mocap::run(command),
    };
    outcome.map_or_else(
        |error| {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::from(error.exit_status())
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Writes a result to standard output. A reader that has gone, such as `head`, is no fault.
fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::input(format!("standard output: {cause}"))),
        _ => Ok(()),
    }
}

fn warn(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "warning: {message}");
}
