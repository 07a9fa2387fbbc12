//! Reads glTF, GLB and VRM: as a scene, as takes, or as a character.

mod accessor;
pub(super) mod animation;
pub(crate) mod bind_pose;
pub(crate) mod builder;
mod compression;
pub(super) mod curves;
mod deformation;
mod document;
mod lenience;
pub(super) mod nodes;
pub(crate) mod rig;
pub(super) mod scene;
pub(super) mod scene_motion;

pub(crate) use document::Document;
pub(super) use document::{load_uri, lookup};

use serde_json::Value;

pub(super) fn index(value: &Value) -> Option<usize> {
    value.as_u64().map(|index| index as usize)
}

/// The indices in a list; none if it is no list.
pub(super) fn indices(list: &Value) -> impl Iterator<Item = usize> {
    list.as_array().into_iter().flatten().filter_map(index)
}
