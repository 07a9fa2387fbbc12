//! What moves a primitive's vertices before a viewer draws them: morph targets, and a skin's joints.

use super::document::{Document, lookup};
use crate::anim::Mat4;
use crate::anim::space::Wide;
use crate::error::{Error, Result};
use gltf::json::mesh::{Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{Node, Skin};

/// Sets of four joints for each vertex, and morph targets that are on. Each costs a reading of all the vertices.
const MOST_SETS: u32 = 4;
const MOST_MORPHS: usize = 256;

/// A place in a skin's list of joints, and its weight.
pub(crate) type Influence = (usize, f64);

impl Document {
    /// In the mesh's own space, under the morph weights of the node, or else of its mesh. None if it has no positions.
    pub(crate) fn morphed(&self, node: &Node, primitive: &Primitive) -> Result<Vec<Wide>> {
        let Some(positions) = primitive.attributes.get(&Checked::Valid(Semantic::Positions)) else {
            return Ok(Vec::new());
        };
        let mut points: Vec<Wide> = self.rows::<3>(*positions)?.into_iter().map(Wide::from).collect();
        let mesh = node.mesh.map(|mesh| lookup(&self.root.meshes, mesh, "mesh")).transpose()?;
        let weights = node.weights.as_ref().or(mesh.and_then(|mesh| mesh.weights.as_ref()));
        let targets =
            primitive.targets.iter().flatten().zip(weights.into_iter().flatten()).filter(|(_, weight)| **weight != 0.0);
        for (number, (target, weight)) in targets.enumerate() {
            let shifts = target.positions.map_or(Ok(Vec::new()), |accessor| self.rows::<3>(accessor))?;
            if number == MOST_MORPHS || ![0, points.len()].contains(&shifts.len()) {
                return Err(Error::input(format!(
                    "each morph target needs a shift for each vertex, and at most {MOST_MORPHS} may be on"
                )));
            }
            points.iter_mut().zip(shifts).for_each(|(point, shift)| *point += Wide::from(shift) * f64::from(*weight));
        }
        Ok(points)
    }

    /// The same, each with the place in its skin's list of the joint that moves it most; `usize::MAX` for none.
    pub(crate) fn with_weightiest_joints(&self, node: &Node, primitive: &Primitive) -> Result<Vec<(Wide, usize)>> {
        let points = self.morphed(node, primitive)?;
        let mut weightiest = vec![(usize::MAX, 0.0); points.len()];
        self.influences(primitive, |vertex, influence| {
            weightiest.get_mut(vertex).into_iter().filter(|own| influence.1 >= own.1).for_each(|own| *own = influence);
        })?;
        Ok(points.into_iter().zip(weightiest.into_iter().map(|own| own.0)).collect())
    }

    /// For each joint of a skin, from the mesh's space into the joint's.
    pub(crate) fn inverse_binds(&self, skin: &Skin) -> Result<Vec<Mat4>> {
        let rows = skin.inverse_bind_matrices.map_or(Ok(Vec::new()), |accessor| self.rows::<16>(accessor))?;
        let matrix = |at: usize| {
            rows.get(at).map_or(Mat4::IDENTITY, |row| Mat4::from_cols_array(&row.map(|value| value as f32)))
        };
        Ok((0..skin.joints.len()).map(matrix).collect())
    }

    /// Calls `visit` with each vertex's number and each of its influences that has weight.
    pub(crate) fn influences(&self, primitive: &Primitive, mut visit: impl FnMut(usize, Influence)) -> Result<()> {
        for set in 0..MOST_SETS {
            let accessors = [Semantic::Joints(set), Semantic::Weights(set)]
                .map(|kind| primitive.attributes.get(&Checked::Valid(kind)));
            let [Some(joints), Some(weights)] = accessors else { break };
            for (vertex, (joints, weights)) in
                self.rows::<4>(*joints)?.into_iter().zip(self.rows::<4>(*weights)?).enumerate()
            {
                (0..4).filter(|at| weights[*at] > 0.0).for_each(|at| visit(vertex, (joints[at] as usize, weights[at])));
            }
        }
        Ok(())
    }
}
