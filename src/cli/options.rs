//! The flags that say how motion is made, which several commands share.

use crate::editor::manifold::Device;
use crate::error::{Error, Result};
use crate::format::mesh::{Conversion, UNITS};
use crate::synth::{Effort, Options};
use clap::builder::PossibleValuesParser;
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub(super) struct Editing {
    /// Where the editor runs
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    device: Device,
    /// A manifold from `lama manifold train`, in place of the built-in one
    #[arg(long, value_name = "FILE")]
    manifold: Option<PathBuf>,
    /// Edit by a plain stoop and inverse kinematics, to measure what the manifold is worth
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
    /// PPO updates for each walk, in place of the effort's own; 0 runs the policy as it is
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=100_000))]
    updates: Option<u32>,
    /// Start from a policy made by `lama train`
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// A skinned humanoid to animate in place of the mannequin: .glb, .gltf, .vrm or .fbx
    #[arg(long, value_name = "RIG")]
    character: Option<PathBuf>,
    /// Names the character's bones, where lama cannot tell them
    #[arg(long, value_name = "FILE.json", requires = "character")]
    bone_map: Option<PathBuf>,
    /// Simulate the body, as "physics": {} in the cue file does
    #[arg(long)]
    physics: bool,
    /// A policy from `lama physics train`, in place of the built-in one; it implies --physics
    #[arg(long, value_name = "FILE")]
    physics_policy: Option<PathBuf>,
    /// Leave collisions out of the reward, to measure what that term is worth
    #[arg(long)]
    no_collision_reward: bool,
    /// The same for the style reward
    #[arg(long)]
    no_style_reward: bool,
    /// Start from an untrained policy, to measure what the built-in one is worth
    #[arg(long, conflicts_with = "policy")]
    no_policy: bool,
    #[command(flatten)]
    editing: Editing,
}

/// How to read a scene where there is no cue file to say.
#[derive(Debug, clap::Args)]
pub(super) struct Reading {
    /// The file's up axis, as in a cue file's "scene"
    #[arg(long, value_parser = ["y", "z"], ignore_case = true, default_value = "y")]
    up: String,
    /// The file's units, as in a cue file's "scene"
    #[arg(long, value_parser = PossibleValuesParser::new(UNITS.map(|unit| unit.0)), ignore_case = true, default_value = "m")]
    units: String,
    /// A factor on top of the units, as in a cue file's "scene"
    #[arg(long, value_name = "N", default_value_t = 1.0)]
    scale: f32,
}

impl Reading {
    pub fn conversion(&self) -> Result<Conversion> {
        if !Conversion::SCALES.contains(&self.scale) {
            let (least, most) = Conversion::SCALES.into_inner();
            return Err(Error::input(format!("--scale must be a number from {least} to {most}")));
        }
        let unit = UNITS.iter().find(|unit| unit.0.eq_ignore_ascii_case(&self.units)).map_or(1.0, |unit| unit.1);
        Ok(Conversion { z_is_up: self.up.eq_ignore_ascii_case("z"), scale: unit * self.scale })
    }
}

impl Editing {
    pub fn options(&self) -> Options {
        Options {
            device: self.device,
            manifold: self.manifold.clone(),
            uses_manifold: !self.no_manifold,
            ..Options::default()
        }
    }
}

impl Making {
    pub fn options(&self) -> Options {
        Options {
            mocap: self.mocap.clone(),
            effort: self.effort,
            policy: self.policy.clone(),
            character: self.character.clone(),
            bone_map: self.bone_map.clone(),
            updates: self.updates.map(|updates| updates as usize),
            physics: self.physics || self.physics_policy.is_some(),
            physics_policy: self.physics_policy.clone(),
            collision_reward: !self.no_collision_reward,
            style_reward: !self.no_style_reward,
            warm_start: !self.no_policy,
            ..self.editing.options()
        }
    }
}

/// The files that are named by flags, after `others`.
pub(super) fn inputs<'a>(options: &'a Options, others: &[&'a Path]) -> Vec<&'a Path> {
    others
        .iter()
        .copied()
        .chain(
            [&options.manifold, &options.policy, &options.character, &options.bone_map, &options.physics_policy]
                .into_iter()
                .filter_map(Option::as_deref),
        )
        .collect()
}
