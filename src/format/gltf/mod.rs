//! Reads glTF, GLB and VRM: as a scene, as takes, or as a character.

mod accessor;
pub(super) mod animation;
pub(crate) mod bind_pose;
mod compression;
mod curves;
mod deformation;
mod document;
mod lenience;
pub(crate) mod rig;
pub(super) mod scene;
mod scene_motion;

pub(crate) use document::Document;
pub(super) use document::load_uri;

use serde_json::Value;

pub(super) fn index(value: &Value) -> Option<usize> {
    value.as_u64().map(|index| index as usize)
}

/// The indices in a list; none if it is no list.
pub(super) fn indices(list: &Value) -> impl Iterator<Item = usize> {
    list.as_array().into_iter().flatten().filter_map(index)
}
