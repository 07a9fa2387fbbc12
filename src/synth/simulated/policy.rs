//! The file of a policy for the simulated body.

use crate::error::Result;
use crate::format::file;
use crate::format::weights::Kind;
use crate::learn::random::Random;
use crate::physics::{Omission, Policy};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::LazyLock;

const KIND: Kind = Kind { name: "physics policy", version: 1 };

#[derive(Serialize, Deserialize)]
struct About {
    /// The release that trained it, and the simulated frames that it has learnt from.
    lama: String,
    frames: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    without: Option<Omission>,
}

fn from_bytes(bytes: &[u8]) -> Result<Policy> {
    let mut policy = Policy::untrained(&Random::new(0));
    let (about, tensors): (About, _) = KIND.read(bytes, &Vec::from_iter(policy.tensors().iter().map(Vec::len)))?;
    policy.load(&tensors);
    (policy.frames, policy.without) = (about.frames, about.without);
    Ok(policy)
}

pub(super) fn to_bytes(policy: &Policy) -> Vec<u8> {
    KIND.write(
        &About { lama: env!("CARGO_PKG_VERSION").into(), frames: policy.frames, without: policy.without },
        &policy.tensors(),
    )
}

pub(crate) fn read_policy(path: &Path) -> Result<Policy> {
    file::read_filled(path).and_then(|bytes| from_bytes(&bytes)).map_err(|error| error.in_file(path))
}

/// A copy of the built-in one, to train.
pub(super) fn built_in_afresh() -> Policy {
    from_bytes(include_bytes!("../../../mocap/body.policy")).expect("every simulated shot in the tests uses it")
}

pub(crate) fn built_in() -> &'static Policy {
    static POLICY: LazyLock<Policy> = LazyLock::new(built_in_afresh);
    &POLICY
}
