//! The objects that move in a GLB. Each leaves its parent, keeps its name, and is animated in the world's space.

use super::{Animation, Glb};
use crate::anim::space::{Space, narrow, wide};
use crate::anim::take::Transform;
use crate::anim::{Mat4, Quat, Vec3};
use crate::format::gltf::nodes::local_matrix;
use crate::format::gltf::{index, indices};
use serde_json::{Value, json};

const PLACEMENT: [&str; 4] = ["matrix", "translation", "rotation", "scale"];

/// A node, after its ancestors. The scene has been read, so it has no cycle.
fn lineage(json: &Value, nodes: &[usize], wanted: usize) -> Option<Vec<usize>> {
    nodes.iter().find_map(|at| {
        let children: Vec<usize> = indices(&json["nodes"][at]["children"]).collect();
        let below = if *at == wanted { Vec::new() } else { lineage(json, &children, wanted)? };
        Some([vec![*at], below].concat())
    })
}

fn detach(glb: &mut Glb, lineage: &[usize]) {
    let node = lineage[lineage.len() - 1];
    glb.roots.retain(|root| *root != node);
    if let [.., parent, _] = lineage
        && let Value::Object(parent) = &mut glb.list("nodes")[*parent]
        && let Some(Value::Array(mut children)) = parent.remove("children")
    {
        children.retain(|child| index(child) != Some(node));
        parent.extend((!children.is_empty()).then(|| ("children".to_owned(), json!(children))));
    }
}

pub(super) fn animate(
    glb: &mut Glb,
    animation: &mut Animation,
    node: usize,
    name: &str,
    track: &[Transform],
    space: Space,
) {
    let Some(lineage) = lineage(&glb.json, &glb.roots, node) else { return };
    let matrix = |at: &usize| {
        serde_json::from_value(glb.json["nodes"][at].clone()).map_or(Mat4::IDENTITY, |node| local_matrix(&node))
    };
    let (world, mut node): (Mat4, _) = (lineage.iter().map(matrix).product(), node);
    let (mut scale, mut rotation, position) = world.to_scale_rotation_translation();
    detach(glb, &lineage);
    if !Mat4::from_scale_rotation_translation(scale, rotation, position)
        .abs_diff_eq(world, 1e-4 * scale.abs().max_element())
    {
        // One node cannot hold a shear, so the object hangs from copies of its ancestors, and those from its name.
        glb.list("nodes")[node]["name"] = json!(format!("{name} shape"));
        for ancestor in lineage.iter().rev().skip(1) {
            let mut copy = json!({"children": [node]});
            for (key, value) in
                PLACEMENT.into_iter().filter_map(|key| Some((key, glb.json["nodes"][ancestor].get(key)?)))
            {
                copy[key] = value.clone();
            }
            node = glb.push("nodes", copy);
        }
        node = glb.push("nodes", json!({"translation": (-position).to_array(), "children": [node]}));
        node = glb.push("nodes", json!({"children": [node]}));
        (scale, rotation) = (Vec3::ONE, Quat::IDENTITY);
    }
    if let Value::Object(own) = &mut glb.list("nodes")[node] {
        own.remove("matrix");
        let values =
            [json!(name), json!(position.to_array()), json!(rotation.normalize().to_array()), json!(scale.to_array())];
        own.extend(["name", "translation", "rotation", "scale"].map(str::to_owned).into_iter().zip(values));
    }
    glb.roots.push(node);
    animation.translate(
        glb,
        node,
        track.iter().map(|transform| narrow(space.outward(transform.point(space.inward(wide(position)))))),
    );
    animation.rotate(glb, node, track.iter().map(|transform| transform.rotation * rotation));
}
