//! A user's character in a GLB: its document merged into the scene's, and its bones animated.

use super::{Animation, Figure, Glb, scene};
use crate::anim::space::narrow;
use crate::anim::{Mat4, Quat};
use crate::format::file;
use crate::format::gltf::nodes::local_matrix;
use crate::format::gltf::rig::Rig;
use crate::format::gltf::{Document, index};
use serde_json::{Value, json};
use std::path::Path;

#[derive(Clone, Copy)]
pub(crate) struct Skinned<'a> {
    pub path: &'a Path,
    pub document: &'a Document,
    pub rig: &'a Rig,
    /// For each bone of the baked motion, its joint in the rig.
    pub joints: &'a [usize],
    /// From the file's axes and units to those of the baked motion.
    pub turn: Quat,
    pub unit: f32,
}

/// The lists that are taken over. Its cameras, lights and own animations are not.
const LISTS: [&str; 9] =
    ["bufferViews", "accessors", "images", "samplers", "textures", "materials", "meshes", "skins", "nodes"];

/// The list that the numbers under a key are indices into.
fn target(key: &str) -> Option<&'static str> {
    Some(match key {
        "bufferView" => "bufferViews",
        "attributes" | "targets" | "indices" | "inverseBindMatrices" => "accessors",
        "source" => "images",
        "sampler" => "samplers",
        "index" => "textures",
        "material" => "materials",
        "mesh" => "meshes",
        "skin" => "skins",
        "children" | "joints" | "skeleton" => "nodes",
        _ => return None,
    })
}

/// Adds to each index the length that its list had. `by` is that for the numbers right here.
fn renumber(value: &mut Value, by: Option<usize>, lengths: &dyn Fn(&str) -> usize) {
    match value {
        Value::Number(_) => {
            *value = index(value).zip(by).map_or(value.clone(), |(own, by)| json!(own.saturating_add(by)))
        }
        Value::Array(items) => items.iter_mut().for_each(|item| renumber(item, by, lengths)),
        Value::Object(map) => {
            map.retain(|key, _| {
                !["camera", "KHR_lights_punctual", "KHR_materials_variants"].contains(&key.as_str())
                    && !key.starts_with("VRMC_node")
            });
            for (key, item) in map.iter_mut().filter(|(key, _)| *key != "extras") {
                // The keys of a primitive's attributes are in capitals.
                let is_attribute = key.starts_with(|letter: char| letter.is_ascii_uppercase() || letter == '_');
                renumber(item, if is_attribute { by } else { target(key).map(lengths) }, lengths);
            }
        }
        _ => {}
    }
}

/// Returns the index of the character's first node.
fn merge(glb: &mut Glb, mut own: Glb, name: &str, unit: f32, keeps_vrm: bool) -> usize {
    let (lengths, start) = (LISTS.map(|name| glb.list(name).len()), glb.append(&own.binary));
    let length = |name: &str| LISTS.iter().position(|list| *list == name).map_or(0, |at| lengths[at]);
    for view in own.list("bufferViews") {
        view["byteOffset"] = json!(start.saturating_add(index(&view["byteOffset"]).unwrap_or(0)));
    }
    for list in LISTS {
        own.list(list).iter_mut().for_each(|item| renumber(item, None, &length));
        glb.list(list).append(own.list(list));
    }
    let vrm = if keeps_vrm { super::vrm::extensions(&own.json, &length) } else { Vec::new() };
    vrm.iter().for_each(|(key, value)| glb.json["extensions"][key] = value.clone());
    for list in ["extensionsUsed", "extensionsRequired"] {
        let is_kept = |name: &Value| {
            name.as_str().is_some_and(|name| {
                !name.starts_with("VRM") || name.starts_with("VRMC_materials") || vrm.iter().any(|own| own.0 == name)
            })
        };
        let new: Vec<Value> =
            own.list(list).iter().filter(|name| is_kept(name) && !glb.list(list).contains(name)).cloned().collect();
        glb.list(list).extend(new);
    }
    let roots = own.roots.iter().map(|root| root + length("nodes"));
    // A skinned mesh goes with its bones, and must have no parent. The bones must have one in common.
    let (meshes, rest): (Vec<usize>, Vec<usize>) = roots.partition(|root| {
        glb.json["nodes"][root].get("skin").is_some() && glb.json["nodes"][root].get("children").is_none()
    });
    let holder = glb.push("nodes", json!({"name": name, "scale": [unit, unit, unit], "children": rest}));
    glb.roots.extend(meshes.into_iter().chain([holder]));
    glb.warnings.append(&mut own.warnings);
    length("nodes")
}

/// A document describes one VRM avatar at the most. With others beside it, each one's terms go with its own node.
pub(super) fn add(glb: &mut Glb, animation: &mut Animation, character: &Skinned, figure: &Figure, is_alone: bool) {
    let (Skinned { path, document, rig, joints, turn, unit }, baked) = (*character, &figure.baked);
    let own = scene::adopt(document.clone(), file::folder_of(path), "character");
    let first = merge(glb, own, figure.name, unit, is_alone);
    if let Some((terms, holder)) =
        super::vrm::terms(&document.json).filter(|_| !is_alone).zip(glb.roots.last().copied())
    {
        glb.list("nodes")[holder]["extras"] = json!({"vrm_meta": terms});
    }
    for (bone, joint) in joints.iter().copied().enumerate() {
        let (node, own) = (first + rig.nodes[joint], local_matrix(&document.root.nodes[rig.nodes[joint]]));
        let (scale, rotation, translation) = own.to_scale_rotation_translation();
        if let Some(fields) = glb.list("nodes")[node].as_object_mut().filter(|fields| fields.contains_key("matrix")) {
            fields.remove("matrix");
            let values =
                [json!(translation.to_array()), json!(rotation.normalize().to_array()), json!(scale.to_array())];
            fields.extend(["translation", "rotation", "scale"].map(str::to_owned).into_iter().zip(values));
        }
        // A turn in the world's axes, as the bone's parent sees it at rest. A mirror reverses it.
        let above = rig.rest.parents[joint].map_or(Mat4::IDENTITY, |parent| rig.matrices[parent]);
        let (to_parent, hand) = (above.inverse(), above.determinant().signum());
        let local = |turned: Quat| {
            let turned = if bone == 0 { turned * turn } else { turn.inverse() * turned * turn };
            let axis = to_parent.transform_vector3(turned.xyz()).normalize_or_zero() * turned.xyz().length() * hand;
            Quat::from_vec4(axis.extend(turned.w)) * rotation
        };
        if bone == 0 || baked.frames.iter().any(|frame| frame.1[bone].xyz().length() > 1e-5) {
            animation.rotate(glb, node, baked.frames.iter().map(|frame| local(frame.1[bone])));
        }
        if bone == 0 {
            animation.translate(
                glb,
                node,
                baked.frames.iter().map(|frame| to_parent.transform_point3(narrow(frame.0) / unit)),
            );
        }
    }
}
