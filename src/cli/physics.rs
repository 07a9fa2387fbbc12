//! `lama physics train`: a policy for the simulated body.

use super::options::Reading;
use crate::cue::CueFile;
use crate::error::{Error, Result};
use crate::format::file;
use crate::physics::{Omission, Progress, Task};
use crate::synth::simulated::training::Training;
use crate::synth::{Effort, Options, SceneFile, Synthesizer};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Train a policy for --physics-policy; an interrupted run carries on from FILE.checkpoint
    Train(Arguments),
}

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The policy to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Tune the built-in policy for this scene, in place of training one from nothing in drawn rooms
    #[arg(long, value_name = "SCENE")]
    scene: Option<PathBuf>,
    /// Learn on this cue file in that scene, with the clips that it names
    #[arg(long, value_name = "CUES", requires = "scene")]
    cues: Option<PathBuf>,
    /// Train the policy of one task, in place of the general one
    #[arg(long, value_name = "TASK")]
    task: Option<Task>,
    /// A policy to go on from
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// The motion library that shots are planned with; several take turns
    #[arg(long, value_name = "starter|capture|DIR", default_value = "starter")]
    mocap: Vec<PathBuf>,
    /// Planned shots to learn on [default: 180, or 24 in a scene or for a task]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=5000))]
    shots: Option<u16>,
    /// Simulated frames to learn from [default: 20000000, or 1000000 in a scene or for a task]
    #[arg(long, value_name = "N")]
    frames: Option<u64>,
    /// The same inputs and seed give the same bytes, in a run that is not interrupted
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Leave a part of the method out, for an ablation
    #[arg(long, value_name = "PART")]
    without: Option<Omission>,
    #[command(flatten)]
    reading: Reading,
}

/// The mean over some updates, as a line.
fn summary(updates: &[Progress], done: u64) -> String {
    let mean = |of: fn(&Progress) -> f32| updates.iter().map(of).sum::<f32>() / updates.len() as f32;
    let (mishaps, cost) = (mean(|own| own.mishaps), mean(|own| own.mean_cost));
    let style = updates[0].mean_style.map(|_| format!(", style {:.2}", mean(|own| own.mean_style.unwrap_or(0.0))));
    let style = style.unwrap_or_default();
    let divergence = mean(|own| own.diagnostics.divergence);
    format!("{done} frames: {mishaps:.1} mishaps a minute, cost {cost:.3}{style}, KL divergence {divergence:.3}")
}

pub(super) fn run(Command::Train(arguments): Command) -> Result<()> {
    /// Updates for each line of progress, of the general policy and of a task's.
    const LINE: [usize; 2] = [50, 16];
    let Arguments { output, scene, cues, task, from, mocap, shots, frames, seed, without, reading } = arguments;
    match task {
        Some(Task::Grasp) if scene.is_some() || without.is_some() => {
            return Err(Error::input("--task grasp is a hand alone, and takes neither --scene nor --without"));
        }
        None if without.is_some_and(Omission::is_of_a_task) => {
            return Err(Error::input("that --without needs a --task"));
        }
        _ => {}
    }
    let cue_file = cues.as_deref().map(CueFile::read).transpose()?;
    let scene = scene.map(|scene| SceneFile::read(&scene, reading.conversion()?)).transpose()?;
    let open = |mocap: PathBuf| {
        Synthesizer::new(&Options { mocap, effort: Effort::Draft, updates: Some(0), ..Options::default() })
    };
    let libraries = mocap.into_iter().map(open).collect::<Result<Vec<Synthesizer>>>()?;
    let checkpoint = output.with_added_extension("checkpoint");
    let mut sources: Vec<PathBuf> =
        scene.iter().flat_map(|scene| scene.sources(None)).chain(from.clone()).chain(cues).collect();
    sources.extend(libraries.iter().flat_map(|own| &own.sources).cloned());
    file::check_outputs(&[&output, &checkpoint], &sources.iter().map(PathBuf::as_path).collect::<Vec<&Path>>())?;
    if checkpoint.exists() {
        super::note(format!("carrying on from {}", checkpoint.display()));
    }
    let (usual_shots, usual_frames) =
        if scene.is_some() || task.is_some() { (24, 1_000_000) } else { (180, 20_000_000) };
    let (shots, frames) = (shots.unwrap_or(usual_shots).into(), frames.unwrap_or(usual_frames));
    let training = Training {
        libraries: &libraries,
        scene: scene.as_ref(),
        cues: cue_file.as_ref(),
        task,
        from: from.as_deref(),
        shots,
        frames,
        seed,
        without,
        checkpoint: &checkpoint,
    };
    let (bar, mut latest) = (super::progress_bar(frames, "{wide_bar} frame {pos} of {len}, {eta} left"), Vec::new());
    let bytes = training.run(&mut |progress, done| {
        latest.push(progress);
        bar.set_position(done);
        if latest.len() == if task.is_some() { LINE[1] } else { LINE[0] } || done >= frames {
            bar.suspend(|| super::note(summary(&std::mem::take(&mut latest), done)));
        }
    });
    bar.finish_and_clear();
    file::write_all(&[(&output, &bytes?)])?;
    // A short run may never have written one.
    let _ = std::fs::remove_file(&checkpoint);
    Ok(())
}
