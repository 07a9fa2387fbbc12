//! Flattens the default scene of a glTF document into world-space triangles.

use super::gltf_document::{Document, lookup};
use super::mesh::{Mesh, Node};
use crate::anim::{Mat4, Quat, Vec3};
use crate::error::{Error, Result};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};

const DEEPEST_NODE: usize = 256;

pub(super) fn flatten(document: &Document) -> Result<Mesh> {
    let root = &document.root;
    let scene = lookup(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scene")?;
    let mut walk = Walk { document, mesh: Mesh::default(), visited: vec![false; root.nodes.len()] };
    for node in &scene.nodes {
        walk.visit(*node, Mat4::IDENTITY, 0)?;
    }
    Ok(Mesh { sources: document.sources.clone(), ..walk.mesh })
}

struct Walk<'a> {
    document: &'a Document,
    mesh: Mesh,
    visited: Vec<bool>,
}

impl Walk<'_> {
    fn visit(&mut self, index: Index<json::Node>, parent: Mat4, depth: usize) -> Result<()> {
        let root = &self.document.root;
        let node = lookup(&root.nodes, index, "node")?;
        if std::mem::replace(&mut self.visited[index.value()], true) {
            return Err(Error::input(format!("node {index} has two parents, or is its own ancestor")));
        }
        if depth > DEEPEST_NODE {
            return Err(Error::input(format!("node {index} is nested deeper than the limit of {DEEPEST_NODE}")));
        }
        let (world, first) = (parent * local_matrix(node), self.mesh.triangles.len());
        let mesh = node.mesh.map(|mesh| lookup(&root.meshes, mesh, "mesh")).transpose()?;
        for primitive in mesh.iter().flat_map(|mesh| &mesh.primitives) {
            self.add(primitive, world).map_err(|error| error.within(format!("node {index}")))?;
        }
        for child in node.children.iter().flatten() {
            self.visit(*child, world, depth + 1)?;
        }
        if let Some(name) = node.name.clone().or_else(|| mesh?.name.clone()) {
            let triangles = std::iter::once(first..self.mesh.triangles.len()).filter(|all| !all.is_empty()).collect();
            self.mesh.nodes.push(Node { name, origin: world.w_axis.truncate(), triangles });
        }
        Ok(())
    }

    fn add(&mut self, primitive: &Primitive, world: Mat4) -> Result<()> {
        let Some(positions) = primitive.attributes.get(&Checked::Valid(Semantic::Positions)) else { return Ok(()) };
        let place = |row: [f64; 3]| world.transform_point3(row.map(|value| value as f32).into());
        let mut corners: Vec<Vec3> = self.document.rows(*positions)?.into_iter().map(place).collect();
        if let Some(indices) = primitive.indices {
            let missing = |index: f64| Error::input(format!("accessor {indices}: there is no vertex {index}"));
            let vertex = |[index]: [f64; 1]| corners.get(index as usize).copied().ok_or_else(|| missing(index));
            corners = self.document.rows(indices)?.into_iter().map(vertex).collect::<Result<_>>()?;
        }
        let added: Vec<[Vec3; 3]> = match primitive.mode {
            Checked::Valid(Mode::Triangles) => corners.as_chunks().0.to_vec(),
            Checked::Valid(Mode::TriangleStrip) => corners.array_windows().copied().collect(),
            Checked::Valid(Mode::TriangleFan) => corners.windows(2).skip(1).map(|e| [corners[0], e[0], e[1]]).collect(),
            _ => Vec::new(),
        };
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

pub(super) fn local_matrix(node: &json::Node) -> Mat4 {
    node.matrix.as_ref().map(Mat4::from_cols_array).unwrap_or_else(|| {
        Mat4::from_scale_rotation_translation(
            node.scale.map_or(Vec3::ONE, Vec3::from),
            node.rotation.map_or(Quat::IDENTITY, |rotation| Quat::from_array(rotation.0).normalize()),
            node.translation.map_or(Vec3::ZERO, Vec3::from),
        )
    })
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
        flatten(&Document::parse(json.as_bytes(), std::path::Path::new("."))?)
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
            fault("\"count\":3", "\"count\":4000000000"),
            "node 1: accessor 0: its data runs past the end of buffer 0"
        );
    }
}
