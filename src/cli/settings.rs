//! The flags that say how motion is made, which several commands share.

use crate::editor::manifold::Device;
use crate::synth::{Effort, Settings};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub(super) struct Editing {
    /// Where the editor runs
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    device: Device,
    /// A manifold from `lama manifold train`, in place of the built-in one
    #[arg(long, value_name = "FILE")]
    manifold: Option<PathBuf>,
    /// Edit by inverse kinematics alone, to measure what the manifold is worth
    #[arg(long, conflicts_with = "manifold")]
    no_manifold: bool,
}

#[derive(Debug, clap::Args)]
pub(super) struct Making {
    /// The motion library: starter, capture, or a folder of takes
    #[arg(long, value_name = "starter|capture|DIR", default_value = "starter")]
    mocap: PathBuf,
    /// How long the controller is optimised
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    effort: Effort,
    /// PPO updates for each walk, in place of the effort's own; 0 runs the untrained policy
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=100_000))]
    updates: Option<u32>,
    /// Leave collisions out of the reward, to measure what that term is worth
    #[arg(long)]
    no_collision_reward: bool,
    #[command(flatten)]
    editing: Editing,
}

impl Editing {
    pub fn settings(&self) -> Settings {
        Settings {
            device: self.device,
            manifold: self.manifold.clone(),
            uses_manifold: !self.no_manifold,
            ..Settings::default()
        }
    }
}

impl Making {
    pub fn settings(&self) -> Settings {
        Settings {
            mocap: self.mocap.clone(),
            effort: self.effort,
            updates: self.updates.map(|updates| updates as usize),
            collision_reward: !self.no_collision_reward,
            ..self.editing.settings()
        }
    }
}

/// The files that are named by flags, after `others`.
pub(super) fn inputs<'a>(settings: &'a Settings, others: &[&'a Path]) -> Vec<&'a Path> {
    others.iter().copied().chain(settings.manifold.as_deref()).collect()
}
