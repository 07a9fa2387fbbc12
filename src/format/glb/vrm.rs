//! What a VRM says of its avatar, for a document in which the avatar's lists come after a scene's.

use crate::format::gltf::index;
use serde_json::{Value, json};

/// VRM 0, and VRM 1's own and its spring bones. Constraints are left out, as they would fight the animation.
const EXTENSIONS: [&str; 3] = ["VRM", "VRMC_vrm", "VRMC_springBone"];

/// The list of the document that the numbers under a key are indices into. In VRM 0, -1 is none, and stays.
fn target(key: &str) -> Option<&'static str> {
    Some(match key {
        "node" | "bones" | "center" | "firstPersonBone" => "nodes",
        "mesh" => "meshes",
        "material" => "materials",
        "texture" | "textureProperties" => "textures",
        "thumbnailImage" => "images",
        _ => return None,
    })
}

fn renumber(value: &mut Value, by: Option<usize>, length: &dyn Fn(&str) -> usize) {
    match value {
        Value::Number(_) => {
            index(value).zip(by).into_iter().for_each(|(own, by)| *value = json!(own.saturating_add(by)))
        }
        Value::Array(items) => items.iter_mut().for_each(|item| renumber(item, by, length)),
        Value::Object(map) => map.iter_mut().filter(|(key, _)| *key != "extras").for_each(|(key, item)| {
            // The keys of a material's textures are those of its shader, such as `_MainTex`.
            renumber(item, if key.starts_with('_') { by } else { target(key).map(length) }, length);
        }),
        _ => {}
    }
}

/// `length` gives how long each list was before the avatar's was added to it.
pub(super) fn extensions(document: &Value, length: &dyn Fn(&str) -> usize) -> Vec<(&'static str, Value)> {
    let renumbered = |name: &'static str| {
        let mut own = document["extensions"].get(name)?.clone();
        renumber(&mut own, None, length);
        // VRM 0 has one of these for each material of the document, in their order.
        if let Some(Value::Array(materials)) = own.get_mut("materialProperties") {
            materials.splice(0..0, vec![json!({"shader": "VRM_USE_GLTFSHADER"}); length("materials")]);
        }
        Some((name, own))
    };
    EXTENSIONS.into_iter().filter_map(renumbered).collect()
}

/// Its title, authors and licence.
pub(super) fn terms(document: &Value) -> Option<Value> {
    let mut meta = EXTENSIONS.into_iter().find_map(|name| document["extensions"][name]["meta"].as_object())?.clone();
    meta.retain(|key, _| target(key).is_none());
    Some(meta.into())
}
