//! The files of what a simulated body has learnt: its general policy, those of its tasks, and its grasp prior.

use crate::error::Result;
use crate::format::file;
use crate::format::weights::Kind;
use crate::learn::random::Random;
use crate::physics::{GraspPrior, Omission, Policy, Repertoire, Task};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::{Arc, LazyLock};

const GENERAL: Kind = Kind { name: "physics policy", version: 1 };
/// It has only the means of the actions. Training goes on with the general policy's critic.
const OF_A_TASK: Kind = Kind { name: "task policy", version: 1 };
const GRASP_PRIOR: Kind = Kind { name: "grasp prior", version: 1 };

const BUILT_IN: [&[u8]; 4] = [
    include_bytes!("../../../mocap/grasp.policy"),
    include_bytes!("../../../mocap/styles.policy"),
    include_bytes!("../../../mocap/bar.policy"),
    include_bytes!("../../../mocap/cart.policy"),
];

#[derive(Serialize, Deserialize)]
struct About {
    /// The release that trained it, and the simulated frames that it has learnt from.
    lama: String,
    frames: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    without: Option<Omission>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    task: Option<Task>,
}

/// What one file holds.
pub(super) enum Learnt {
    Policy(Box<Policy>),
    Grasp(Box<GraspPrior>),
}

fn sizes(tensors: &[Vec<f32>]) -> Vec<usize> {
    tensors.iter().map(Vec::len).collect()
}

fn general(bytes: &[u8]) -> Result<Policy> {
    let mut policy = Policy::blank();
    let (about, tensors): (About, _) = GENERAL.read(bytes, &sizes(&policy.tensors()))?;
    policy.load(&tensors);
    (policy.frames, policy.without) = (about.frames, about.without);
    Ok(policy)
}

/// A copy of the built-in one.
pub(super) fn general_afresh() -> Policy {
    general(include_bytes!("../../../mocap/body.policy")).expect("every simulated shot in the tests uses it")
}

impl Learnt {
    fn from_bytes(bytes: &[u8]) -> Result<Self> {
        if GRASP_PRIOR.is_in(bytes) {
            let mut prior = GraspPrior::untrained(&Random::new(0));
            let (about, tensors): (About, _) = GRASP_PRIOR.read(bytes, &sizes(&prior.learner.networks()))?;
            prior.learner.load(&tensors);
            prior.frames = about.frames;
            return Ok(Self::Grasp(prior.into()));
        }
        if !OF_A_TASK.is_in(bytes) {
            return Ok(Self::Policy(general(bytes)?.into()));
        }
        let mut policy = general_afresh();
        let (about, means): (About, _) = OF_A_TASK.read(bytes, &sizes(&policy.learner.networks()[..1]))?;
        policy.learner.load(&means);
        (policy.frames, policy.without, policy.task) = (about.frames, about.without, about.task);
        Ok(Self::Policy(policy.into()))
    }

    pub fn read(path: &Path) -> Result<Self> {
        file::read_filled(path).and_then(|bytes| Self::from_bytes(&bytes)).map_err(|error| error.in_file(path))
    }

    /// A copy of the one that lama has for a task.
    pub fn built_in(task: Task) -> Option<Self> {
        built_in_files().find(|own| own.task() == Some(task))
    }

    pub fn task(&self) -> Option<Task> {
        match self {
            Self::Policy(policy) => policy.task,
            Self::Grasp(_) => Some(Task::Grasp),
        }
    }

    pub fn frames(&self) -> u64 {
        match self {
            Self::Policy(policy) => policy.frames,
            Self::Grasp(prior) => prior.frames,
        }
    }

    fn added_to(self, repertoire: Repertoire) -> Repertoire {
        match self {
            Self::Policy(policy) => repertoire.with(*policy),
            Self::Grasp(prior) => Repertoire { hand: Some(prior.into()), ..repertoire },
        }
    }
}

fn about(frames: u64, without: Option<Omission>, task: Option<Task>) -> About {
    About { lama: env!("CARGO_PKG_VERSION").into(), frames, without, task }
}

pub(super) fn policy_bytes(policy: &Policy) -> Vec<u8> {
    let about = about(policy.frames, policy.without, policy.task);
    match policy.task {
        None => GENERAL.write(&about, &policy.tensors()),
        Some(_) => OF_A_TASK.write(&about, &policy.learner.networks()[..1]),
    }
}

pub(super) fn prior_bytes(prior: &GraspPrior) -> Vec<u8> {
    GRASP_PRIOR.write(&about(prior.frames, None, None), &prior.learner.networks())
}

fn built_in_files() -> impl Iterator<Item = Learnt> {
    BUILT_IN.into_iter().map(|bytes| Learnt::from_bytes(bytes).expect("every simulated shot in the tests reads it"))
}

pub(crate) fn built_in() -> &'static Repertoire {
    static REPERTOIRE: LazyLock<Repertoire> = LazyLock::new(|| {
        let general = Repertoire { policies: vec![Arc::new(general_afresh())], hand: None };
        built_in_files().fold(general, |all, own| own.added_to(all))
    });
    &REPERTOIRE
}

/// The built-in one, with what a file holds in place of its own.
pub(crate) fn read_repertoire(path: &Path) -> Result<Repertoire> {
    Ok(Learnt::read(path)?.added_to(built_in().clone()))
}
