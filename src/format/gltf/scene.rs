//! Flattens the default scene of a glTF document into world-space triangles, as a viewer draws it before any animation.

use super::document::{Document, lookup};
use super::index;
use super::nodes::{Placed, placed_nodes, transformed};
use crate::anim::space::{Wide, narrow, wide};
use crate::anim::{Mat4, Quat, Vec3};
use crate::error::{Error, Result};
use crate::format::mesh::{Mesh, Node};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use std::collections::HashMap;

pub(crate) fn flatten(document: &Document, anchor: Wide) -> Result<Mesh> {
    let (root, placed) = (&document.root, placed_nodes(document)?);
    let mut walk = Walk { document, mesh: Mesh { warnings: document.warnings.clone(), ..Mesh::around(anchor) } };
    let mesh_of = |at: &Placed| root.nodes[at.node].mesh.map(|mesh| lookup(&root.meshes, mesh, "mesh")).transpose();
    // A small file can use one mesh a great many times, so all are counted before any is made.
    let mut declared = 0_usize;
    for at in placed.iter().filter(|at| !at.is_hidden) {
        let copies = walk.instancing(at).iter().map(|accessor| walk.count(*accessor)).max().unwrap_or(0).max(1);
        let each: usize = mesh_of(at)?
            .iter()
            .flat_map(|mesh| &mesh.primitives)
            .map(|own| walk.declared(own))
            .fold(0, usize::saturating_add);
        declared = declared.saturating_add(copies.saturating_mul(each));
    }
    walk.mesh.check_room(declared)?;
    let (by_node, mut spans): (HashMap<usize, &Placed>, _) =
        (placed.iter().map(|at| (at.node, at)).collect(), Vec::new());
    for at in &placed {
        let first = walk.mesh.triangles.len();
        let is_plain = root.nodes[at.node].skin.is_none() && walk.instancing(at).iter().all(Option::is_none);
        for (number, primitive) in
            mesh_of(at)?.iter().filter(|_| !at.is_hidden).flat_map(|mesh| &mesh.primitives).enumerate()
        {
            let start = walk.mesh.triangles.len();
            walk.add_primitive(primitive, at, &by_node).map_err(|error| error.within(format!("node {}", at.node)))?;
            walk.mesh.gltf_primitives.extend(is_plain.then_some((start..walk.mesh.triangles.len(), at.node, number)));
        }
        spans.push(first..walk.mesh.triangles.len());
    }
    for (own, at) in placed.iter().enumerate().rev() {
        at.parent.inspect(|parent| spans[*parent].end = spans[*parent].end.max(spans[own].end));
    }
    for (at, span) in placed.iter().zip(spans.iter().cloned()) {
        if let Some(name) = root.nodes[at.node].name.clone().or(mesh_of(at)?.and_then(|mesh| mesh.name.clone())) {
            let triangles = std::iter::once(span).filter(|all| !all.is_empty()).collect();
            walk.mesh.nodes.push(Node { name, origin: walk.mesh.point(at.position), triangles });
            walk.mesh.gltf_nodes.push(at.node);
        }
    }
    super::scene_motion::add(document, &placed, &spans, &mut walk.mesh);
    Ok(Mesh { sources: document.sources.clone(), ..walk.mesh })
}

/// `None` for points and lines.
pub(crate) fn triangles_of<T: Copy>(primitive: &Primitive, corners: &[T]) -> Option<Vec<[T; 3]>> {
    Some(match primitive.mode {
        Checked::Valid(Mode::Triangles) => corners.as_chunks().0.to_vec(),
        Checked::Valid(Mode::TriangleStrip) => corners.array_windows().copied().collect(),
        Checked::Valid(Mode::TriangleFan) => corners.windows(2).skip(1).map(|e| [corners[0], e[0], e[1]]).collect(),
        _ => return None,
    })
}

struct Walk<'a> {
    document: &'a Document,
    mesh: Mesh,
}

impl Walk<'_> {
    fn count(&self, accessor: Option<Index<json::Accessor>>) -> usize {
        accessor
            .and_then(|at| self.document.root.accessors.get(at.value()))
            .map_or(0, |accessor| accessor.count.0 as usize)
    }

    /// Its triangles, or as many as its vertices would make if that is more: they cost as much to read.
    fn declared(&self, primitive: &Primitive) -> usize {
        let vertices = self.count(primitive.attributes.get(&Checked::Valid(Semantic::Positions)).copied());
        (self.count(primitive.indices).max(vertices)
            / if primitive.mode == Checked::Valid(Mode::Triangles) { 3 } else { 1 })
        .max(1)
    }

    /// The accessors of a node's instances: for their translations, rotations and scales.
    fn instancing(&self, at: &Placed) -> [Option<Index<json::Accessor>>; 3] {
        let attributes = &self.document.json["nodes"][at.node]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"];
        ["TRANSLATION", "ROTATION", "SCALE"]
            .map(|key| index(&attributes[key]).map(|accessor| Index::new(accessor as u32)))
    }

    /// A skinned mesh is where its joints put it, whatever its node says. A vertex with no weight goes with the first.
    fn skinned(
        &self,
        primitive: &Primitive,
        points: &[Wide],
        skin: &json::Skin,
        by_node: &HashMap<usize, &Placed>,
    ) -> Result<Vec<Vec3>> {
        let skinning = |(joint, unbind): (&Index<json::Node>, Mat4)| {
            let at = by_node.get(&joint.value())?;
            Some((at.shape * unbind, at.position + transformed(at.shape, wide(unbind.w_axis.truncate()))))
        };
        let joints: Vec<Option<(Mat4, Wide)>> =
            skin.joints.iter().zip(self.document.inverse_binds(skin)?).map(skinning).collect();
        let with = |joint: usize, point: Wide| {
            joints.get(joint).copied().flatten().map(|(shape, position)| position + transformed(shape, point))
        };
        let mut sums = vec![(Wide::zeros(), 0.0); points.len()];
        self.document.influences(primitive, |vertex, (joint, weight)| {
            if let Some(placed) = points.get(vertex).and_then(|point| with(joint, *point)) {
                sums[vertex] = (sums[vertex].0 + placed * weight, sums[vertex].1 + weight);
            }
        })?;
        let mean = |((sum, weight), point): ((Wide, f64), &Wide)| {
            if weight > 0.0 { sum / weight } else { with(0, *point).unwrap_or(*point) }
        };
        Ok(sums.into_iter().zip(points).map(mean).map(|point| self.mesh.point(point)).collect())
    }

    fn add_primitive(&mut self, primitive: &Primitive, at: &Placed, by_node: &HashMap<usize, &Placed>) -> Result<()> {
        let (root, node) = (&self.document.root, &self.document.root.nodes[at.node]);
        let points = self.document.morphed(node, primitive)?;
        let skin = node.skin.and_then(|skin| root.skins.get(skin.value()));
        let is_in_the_scene = |skin: &&json::Skin| skin.joints.iter().any(|joint| by_node.contains_key(&joint.value()));
        match skin
            .filter(is_in_the_scene)
            .filter(|_| primitive.attributes.contains_key(&Checked::Valid(Semantic::Joints(0))))
        {
            _ if points.is_empty() => Ok(()),
            Some(skin) => self.add(primitive, self.skinned(primitive, &points, skin, by_node)?),
            None => self.add_instances(primitive, &points, at),
        }
    }

    fn add_instances(&mut self, primitive: &Primitive, points: &[Wide], at: &Placed) -> Result<()> {
        let [translations, rotations, scales] = self.instancing(at);
        let vectors =
            |accessor: Option<_>| accessor.map_or(Ok(Vec::new()), |accessor| self.document.rows::<3>(accessor));
        let (translations, scales) = (vectors(translations)?, vectors(scales)?);
        let rotations = rotations.map_or(Ok(Vec::new()), |accessor| self.document.rows::<4>(accessor))?;
        for copy in 0..translations.len().max(rotations.len()).max(scales.len()).max(1) {
            let rotation = rotations
                .get(copy)
                .map_or(Quat::IDENTITY, |row| Quat::from_array(row.map(|value| value as f32)).normalize());
            let scale = scales.get(copy).map_or(Vec3::ONE, |row| narrow((*row).into()));
            let shift = transformed(at.shape, translations.get(copy).map_or(Wide::zeros(), |row| (*row).into()));
            let shape = at.shape * Mat4::from_scale_rotation_translation(scale, rotation, Vec3::ZERO);
            self.add(
                primitive,
                points.iter().map(|point| self.mesh.point(at.position + shift + transformed(shape, *point))).collect(),
            )?;
        }
        Ok(())
    }

    /// `corners` are its vertices, in the mesh's space.
    fn add(&mut self, primitive: &Primitive, mut corners: Vec<Vec3>) -> Result<()> {
        if let Some(indices) = primitive.indices {
            let missing = |index: f64| Error::input(format!("accessor {indices}: there is no vertex {index}"));
            let vertex = |[index]: [f64; 1]| corners.get(index as usize).copied().ok_or_else(|| missing(index));
            corners = self.document.rows(indices)?.into_iter().map(vertex).collect::<Result<_>>()?;
        }
        let added = triangles_of(primitive, &corners).unwrap_or_else(|| {
            let ends = [Vec3::min, Vec3::max].into_iter().filter_map(|pick| corners.iter().copied().reduce(pick));
            self.mesh.strays.extend(ends);
            Vec::new()
        });
        self.mesh.check_room(added.len())?;
        let material = primitive.material.and_then(|material| self.document.root.materials.get(material.value()));
        let surface = material.map(|material| &material.pbr_metallic_roughness);
        if let Some(surface) = surface.filter(|surface| surface.base_color_texture.is_none()) {
            let first = self.mesh.triangles.len();
            self.mesh.colours.push((first..first + added.len(), Vec3::from_slice(&surface.base_color_factor.0)));
        }
        self.mesh.triangles.extend(added);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One triangle, (0,0,0) (1,0,0) (0,0,1) as bytes, under a scaled parent; and an empty.
    const NESTED: &str = r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0,2]}],
        "nodes":[{"name":"Chair","scale":[2,2,2],"children":[1]},{"mesh":0,"translation":[0,1,0]},
                 {"name":"Mark","translation":[4,0,5]}],
        "meshes":[{"primitives":[{"attributes":{"POSITION":0}}]}],
        "accessors":[{"bufferView":0,"componentType":5121,"count":3,"type":"VEC3"}],
        "bufferViews":[{"buffer":0,"byteLength":12,"byteStride":4}],
        "buffers":[{"byteLength":12,"uri":"data:application/octet-stream;base64,AAAAAAEAAAAAAAEA"}]}"#;

    fn read(json: &str) -> Result<Mesh> {
        flatten(&Document::parse(json.as_bytes(), std::path::Path::new("."))?, Wide::zeros())
    }

    #[test]
    fn a_node_owns_the_triangles_below_it_in_world_space() {
        let mesh = read(NESTED).unwrap();
        assert_eq!(mesh.triangles, [[Vec3::Y * 2.0, Vec3::new(2.0, 2.0, 0.0), Vec3::new(0.0, 2.0, 2.0)]]);
        assert_eq!((mesh.nodes[0].name.as_str(), mesh.nodes[0].triangles.len()), ("Chair", 1));
        assert_eq!((mesh.nodes[1].origin, mesh.nodes[1].triangles.len()), (Vec3::new(4.0, 0.0, 5.0), 0));
    }

    #[test]
    fn broken_references_are_errors() {
        let fault = |from, to| read(&NESTED.replace(from, to)).unwrap_err().to_string();
        assert_eq!(fault("\"mesh\":0", "\"mesh\":3"), "there is no mesh 3");
        assert_eq!(fault("\"children\":[1]", "\"children\":[0]"), "node 0 has two parents, or is its own ancestor");
        assert_eq!(
            fault("\"count\":3", "\"count\":4000"),
            "node 1: accessor 0: its data runs past the end of buffer 0"
        );
    }
}
