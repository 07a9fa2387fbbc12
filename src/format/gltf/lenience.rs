//! Valid glTF that the `gltf` crate's types have no place for, and the extensions that lama cannot do without.

use super::index;
use crate::error::{Error, Result};
use crate::format::text::quoted;
use serde_json::{Value, json};

/// Beside compression, which has been undone by the time that these are asked for.
const READ: [&str; 4] =
    ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing", "KHR_node_visibility", "KHR_animation_pointer"];
/// An extension with one of these in its name changes how things look, sound or behave, and not where they are.
#[rustfmt::skip]
const HARMLESS: [&str; 22] = [
    "material", "texture", "image", "light", "technique", "shader", "packing", "blend", "outline", "audio", "xmp", "metadata",
    "features", "physics", "implicit_shapes", "collision", "interactivity", "hoverability", "selectability", "manifold", "_lod", "vrm",
];

/// Refuses a document that requires an extension which may change its geometry.
pub(super) fn check_required(json: &Value) -> Result<()> {
    let is_known = |name: &&str| READ.contains(name) || HARMLESS.iter().any(|word| name.to_lowercase().contains(word));
    match json["extensionsRequired"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
        .find(|name| !is_known(name))
    {
        Some(name) => Err(Error::input(format!(
            "requires the extension {}, which lama does not read; export it without",
            quoted(name)
        ))),
        None => Ok(()),
    }
}

/// A channel's target in the core's terms; `None` if it points at anything but the transform of a node.
fn plain_target(target: &Value) -> Option<Value> {
    let Some(pointer) = target["extensions"]["KHR_animation_pointer"]["pointer"].as_str() else {
        return index(&target["node"]).map(|_| target.clone());
    };
    let (node, path) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
    ["translation", "rotation", "scale"]
        .contains(&path)
        .then_some(json!({"node": node.parse::<u32>().ok()?, "path": path}))
}

fn objects<'a>(owner: &'a mut Value, list: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    owner.get_mut(list).and_then(Value::as_array_mut).into_iter().flatten().filter(|item| item.is_object())
}

/// The same document in terms that the crate reads, without the parts that lama only copies.
pub(super) fn simplified(json: &Value) -> Value {
    let mut json = json.clone();
    json.as_object_mut().into_iter().for_each(|top| {
        top.retain(|key, _| !["cameras", "samplers", "textures", "extensions"].contains(&key.as_str()))
    });
    objects(&mut json, "scenes").filter(|scene| scene["nodes"].is_null()).for_each(|scene| scene["nodes"] = json!([]));
    for animation in objects(&mut json, "animations") {
        let plain = |channel: &mut Value| {
            Some(json!({"sampler": channel["sampler"], "target": plain_target(&channel["target"])?}))
        };
        animation["channels"] = objects(animation, "channels").filter_map(plain).collect();
    }
    json
}
