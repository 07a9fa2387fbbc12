//! Where an FBX file's nodes are at any time, with their pivots and inherit modes.

use super::vector;
use crate::anim::take::Transform;
use crate::anim::{Mat4, Quat, Vec3};
use std::collections::HashMap;

/// A node at one time.
struct Placed {
    matrix: Mat4,
    /// The same without its own scale, and the scale that it hands to children which do not take its whole matrix.
    unscaled: Mat4,
    scale: Vec3,
    rotation: Quat,
}

/// Parents come before their children.
pub(super) struct Hierarchy<'a> {
    pub nodes: Vec<&'a ufbx::Node>,
    pub parents: Vec<Option<usize>>,
    /// The ancestor whose scale each takes, where its inherit mode is not the normal one.
    scale_parents: Vec<Option<usize>>,
}

impl<'a> Hierarchy<'a> {
    pub fn of(scene: &'a ufbx::Scene) -> Self {
        let mut nodes: Vec<&ufbx::Node> = scene.nodes.iter().map(|node| &**node).collect();
        nodes.sort_by_key(|node| node.node_depth);
        let places: HashMap<u32, usize> =
            nodes.iter().enumerate().map(|(at, node)| (node.element.element_id, at)).collect();
        let index = |other: &Option<ufbx::Ref<ufbx::Node>>| places.get(&other.as_ref()?.element.element_id).copied();
        let (parents, scale_parents) =
            nodes.iter().map(|node| (index(&node.parent), index(&node.inherit_scale_node))).unzip();
        Self { nodes, parents, scale_parents }
    }

    fn placed(&self, animation: &ufbx::Anim, time: f64) -> Vec<Placed> {
        let root =
            Placed { matrix: Mat4::IDENTITY, unscaled: Mat4::IDENTITY, scale: Vec3::ONE, rotation: Quat::IDENTITY };
        let mut placed: Vec<Placed> = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            let ufbx::Transform { translation, rotation: q, scale } = node.evaluate_transform(animation, time);
            let (translation, scale) = (vector(translation), vector(scale));
            let rotation = Quat::from_xyzw(q.x as f32, q.y as f32, q.z as f32, q.w as f32);
            let [parent, scale_parent] = [&self.parents, &self.scale_parents]
                .map(|all| all[index].and_then(|at| placed.get(at)).unwrap_or(&root));
            let (above, translation, scale) = match node.inherit_mode {
                ufbx::InheritMode::Normal => (parent.matrix, translation, scale),
                _ => (parent.unscaled, translation * parent.scale, scale * scale_parent.scale),
            };
            let unscaled = above * Mat4::from_rotation_translation(rotation, translation);
            let rotation = (parent.rotation * rotation).normalize();
            placed.push(Placed { matrix: unscaled * Mat4::from_scale(scale), unscaled, scale, rotation });
        }
        placed
    }

    /// In the world, at a time in seconds.
    pub fn frame(&self, animation: &ufbx::Anim, time: f64) -> Vec<Transform> {
        let rigid = |own: Placed| Transform { position: own.matrix.w_axis.truncate(), rotation: own.rotation };
        self.placed(animation, time).into_iter().map(rigid).collect()
    }

    /// The same, each in its parent's space as if it took its parent's whole matrix.
    pub fn locals(&self, animation: &ufbx::Anim, time: f64) -> Vec<Mat4> {
        let placed = self.placed(animation, time);
        let local = |(own, parent): (&Placed, &Option<usize>)| {
            parent.map_or(own.matrix, |parent| placed[parent].matrix.inverse() * own.matrix)
        };
        placed.iter().zip(&self.parents).map(local).collect()
    }
}
