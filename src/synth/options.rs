//! How motion is made, whatever the shot.

use super::policy::Policy;
use crate::body::{Body, MANNEQUIN};
use crate::character::Character;
use crate::editor::manifold::{Device, Manifold, Model};
use crate::error::Result;
use std::path::PathBuf;
use std::sync::Arc;

/// How long the controller is optimised for each walk.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Effort {
    /// For blocking out a shot
    Draft,
    /// For most shots
    #[default]
    Normal,
    /// For cramped rooms
    Fine,
}

impl Effort {
    /// For each walk: the most PPO updates, the most decisions that each learns from, and the `Budget`'s patience.
    pub(super) fn budget(self) -> (usize, usize, Option<usize>) {
        match self {
            Self::Draft => (3, 600, Some(0)),
            Self::Normal => (14, 1000, Some(100)),
            Self::Fine => (40, 2000, None),
        }
    }
}

/// What a [`Synthesizer`](super::Synthesizer) loads, and how hard it works. The defaults are the command's.
#[derive(Debug, Clone)]
pub struct Options {
    /// The motion library, as `--mocap` takes it.
    pub mocap: PathBuf,
    /// How long to optimise.
    pub effort: Effort,
    /// PPO updates for each walk, in place of the effort's own.
    pub updates: Option<usize>,
    /// A policy from `lama train` to start from.
    pub policy: Option<PathBuf>,
    /// A skinned humanoid to animate in place of the mannequin.
    pub character: Option<PathBuf>,
    /// Names the character's bones, where lama cannot tell them.
    pub bone_map: Option<PathBuf>,
    /// Where the editor runs.
    pub device: Device,
    /// A manifold from `lama manifold train`, in place of the built-in one.
    pub manifold: Option<PathBuf>,
    /// Whether the body is simulated in every shot, and not only where a cue file has `physics`.
    pub physics: bool,
    /// A policy from `lama physics train`, in place of the built-in one.
    pub physics_policy: Option<PathBuf>,
    /// Each is off only to measure what it is worth.
    pub(crate) collision_reward: bool,
    pub(crate) style_reward: bool,
    pub(crate) warm_start: bool,
    pub(crate) uses_manifold: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            mocap: "starter".into(),
            effort: Effort::Normal,
            updates: None,
            policy: None,
            character: None,
            bone_map: None,
            device: Device::Auto,
            manifold: None,
            physics: false,
            physics_policy: None,
            collision_reward: true,
            style_reward: true,
            warm_start: true,
            uses_manifold: true,
        }
    }
}

pub(super) fn body_of(character: Option<&Character>) -> &Arc<Body> {
    character.map_or(&MANNEQUIN, |character| &character.body)
}

impl Options {
    pub(crate) fn open_character(&self) -> Result<Option<Arc<Character>>> {
        self.character
            .as_deref()
            .map(|path| Character::read(path, self.bone_map.as_deref(), None).map(Arc::new))
            .transpose()
    }

    pub(super) fn open_policy(&self) -> Result<Option<Policy>> {
        self.policy.as_deref().map(Policy::read).transpose()
    }

    pub(super) fn open_manifold(&self) -> Result<Manifold> {
        if self.uses_manifold {
            Manifold::new(&Model::open(self.manifold.as_deref())?, self.device)
        } else {
            Ok(Manifold::default())
        }
    }
}
