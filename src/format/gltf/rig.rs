//! The skeleton of a skinned character, at rest.

use super::document::{Document, lookup};
use super::nodes::{Placed, placed_nodes, rigid};
use super::{index, indices};
use crate::anim::space::narrow;
use crate::anim::take::Take;
use crate::anim::{FPS, Mat4, Vec3};
use crate::error::{Error, Result};

/// The joints of every skin, and the nodes above them.
pub(crate) struct Rig {
    /// With one frame.
    pub rest: Take,
    /// For each of its joints, the node and its matrix in the world.
    pub nodes: Vec<usize>,
    pub matrices: Vec<Mat4>,
}

fn matrix(at: &Placed) -> Mat4 {
    Mat4::from_translation(narrow(at.position)) * at.shape
}

impl Rig {
    pub fn of(document: &Document) -> Result<Self> {
        let (placed, mut is_joint) = (placed_nodes(document)?, vec![false; document.root.nodes.len()]);
        for joint in document.json["skins"].as_array().into_iter().flatten().flat_map(|skin| indices(&skin["joints"])) {
            *is_joint.get_mut(joint).ok_or_else(|| Error::input(format!("there is no node {joint}")))? = true;
        }
        for at in placed.iter().rev() {
            at.parent.inspect(|parent| is_joint[placed[*parent].node] |= is_joint[at.node]);
        }
        let joints: Vec<&Placed> = placed.iter().filter(|at| is_joint[at.node]).collect();
        if joints.is_empty() {
            return Err(Error::input("has no skin; export the character with its armature"));
        }
        crate::format::check_take_size(1, joints.len())?;
        let nodes: Vec<usize> = joints.iter().map(|at| at.node).collect();
        let parents = joints
            .iter()
            .map(|at| nodes.iter().position(|node| Some(*node) == at.parent.map(|parent| placed[parent].node)))
            .collect();
        let name = |node: &usize| {
            document.root.nodes[*node].name.clone().filter(|name| !name.is_empty()).unwrap_or(format!("node{node}"))
        };
        let matrices: Vec<Mat4> = joints.into_iter().map(matrix).collect();
        let frames = vec![matrices.iter().copied().map(rigid).collect()];
        Ok(Self {
            rest: Take { names: nodes.iter().map(name).collect(), parents, fps: FPS, frames }.checked()?,
            nodes,
            matrices,
        })
    }

    /// The joint that a VRM's humanoid map gives for one of its bones, such as `leftUpperLeg`.
    pub fn humanoid_bone(&self, document: &Document, bone: &str) -> Option<usize> {
        let extensions = &document.json["extensions"];
        let listed =
            || extensions["VRM"]["humanoid"]["humanBones"].as_array()?.iter().find(|entry| entry["bone"] == bone);
        let node = index(&extensions["VRMC_vrm"]["humanoid"]["humanBones"][bone]["node"])
            .or_else(|| index(&listed()?["node"]))?;
        self.nodes.iter().position(|own| *own == node)
    }

    /// Each vertex of the skin at rest, with its weightiest joint.
    pub fn vertices(&self, document: &Document) -> Result<Vec<(usize, Vec3)>> {
        let (root, mut vertices) = (&document.root, Vec::new());
        for (node, mesh, skin) in root.nodes.iter().filter_map(|node| Some((node, node.mesh?, node.skin?))) {
            let (mesh, skin) = (lookup(&root.meshes, mesh, "mesh")?, lookup(&root.skins, skin, "skin")?);
            let skinning = |(joint, unbind): (&gltf::json::Index<gltf::json::Node>, Mat4)| {
                self.nodes.iter().position(|node| *node == joint.value()).map(|own| (own, self.matrices[own] * unbind))
            };
            let matrices: Vec<Option<(usize, Mat4)>> =
                skin.joints.iter().zip(document.inverse_binds(skin)?).map(skinning).collect();
            for primitive in &mesh.primitives {
                let points = document.with_weightiest_joints(node, primitive)?;
                let placed = |(point, joint): (_, usize)| {
                    matrices
                        .get(joint)
                        .copied()
                        .flatten()
                        .map(|(joint, matrix)| (joint, matrix.transform_point3(narrow(point))))
                };
                vertices.extend(points.into_iter().filter_map(placed).filter(|(_, point)| point.is_finite()));
            }
        }
        Ok(vertices)
    }
}
