//! Where the nodes of a glTF document's default scene are.

use super::document::{Document, lookup};
use crate::anim::space::{Wide, wide};
use crate::anim::take::Transform;
use crate::anim::{Mat4, Quat, Vec3};
use crate::error::{Cause, Error, Result};
use gltf::json::{self, Index};
use serde_json::Value;

const DEEPEST_NODE: usize = 256;

/// A node of the default scene.
pub(crate) struct Placed {
    pub node: usize,
    /// Its place in the list, which has each node before all that are below it.
    pub parent: Option<usize>,
    /// Without its position, which may be too large for single precision.
    pub shape: Mat4,
    pub position: Wide,
    /// By `KHR_node_visibility`, on it or on any node above it.
    pub is_hidden: bool,
}

fn position_of(node: &Value) -> Wide {
    Wide::from_fn(|axis, _| node["matrix"][12 + axis].as_f64().or(node["translation"][axis].as_f64()).unwrap_or(0.0))
}

pub(super) fn transformed(shape: Mat4, point: Wide) -> Wide {
    (0..3).map(|axis| wide(shape.col(axis).truncate()) * point[axis]).sum()
}

pub(crate) fn placed_nodes(document: &Document) -> Result<Vec<Placed>> {
    let root = &document.root;
    let scene = lookup(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scene")?;
    let (mut placed, mut visited) = (Vec::<Placed>::new(), vec![false; root.nodes.len()]);
    let mut waiting: Vec<(Index<json::Node>, Option<usize>, usize)> =
        scene.nodes.iter().rev().map(|node| (*node, None, 0)).collect();
    while let Some((index, parent, depth)) = waiting.pop() {
        let node = lookup(&root.nodes, index, "node")?;
        if std::mem::replace(&mut visited[index.value()], true) {
            return Err(Error::input(format!("node {index} has two parents, or is its own ancestor")));
        }
        if depth > DEEPEST_NODE {
            return Err(Error::new(
                Cause::PastLimit,
                format!("node {index} is nested deeper than the limit of {DEEPEST_NODE}"),
            ));
        }
        let (above, origin) =
            parent.map_or((Mat4::IDENTITY, Wide::zeros()), |at| (placed[at].shape, placed[at].position));
        let position = origin + transformed(above, position_of(&document.json["nodes"][index.value()]));
        let shape = Mat4 { w_axis: Mat4::IDENTITY.w_axis, ..above * local_matrix(node) };
        waiting.extend(node.children.iter().flatten().rev().map(|child| (*child, Some(placed.len()), depth + 1)));
        let is_hidden = document.json["nodes"][index.value()]["extensions"]["KHR_node_visibility"]["visible"] == false
            || parent.is_some_and(|parent| placed[parent].is_hidden);
        placed.push(Placed { node: index.value(), parent, shape, position, is_hidden });
    }
    Ok(placed)
}

pub(crate) fn local_matrix(node: &json::Node) -> Mat4 {
    node.matrix.as_ref().map(Mat4::from_cols_array).unwrap_or_else(|| {
        Mat4::from_scale_rotation_translation(
            node.scale.map_or(Vec3::ONE, Vec3::from),
            node.rotation.map_or(Quat::IDENTITY, |rotation| Quat::from_array(rotation.0).normalize()),
            node.translation.map_or(Vec3::ZERO, Vec3::from),
        )
    })
}

pub(crate) fn rigid(matrix: Mat4) -> Transform {
    let (_, rotation, position) = matrix.to_scale_rotation_translation();
    Transform { position, rotation: if rotation.is_finite() { rotation.normalize() } else { Default::default() } }
}
