//! Cuts what moves out of a glTF mesh that it shares with other things. It keeps its vertices and its materials.

use super::{Glb, INDICES, UNSIGNED_INT};
use crate::error::Result;
use crate::format::gltf::scene::triangles_of;
use crate::format::gltf::{Document, index};
use crate::format::mesh::{Mesh, Node};
use gltf::json::mesh::{Mode, Semantic};
use gltf::json::validation::Checked;
use serde_json::{Value, json};
use std::collections::BTreeMap;

type Triangles = Vec<[u32; 3]>;

/// For each node that is cut, and each of its primitives that is: the triangles of each piece, and under `None` the rest.
pub(super) struct Cuts(BTreeMap<usize, BTreeMap<usize, BTreeMap<Option<usize>, Triangles>>>);

impl Cuts {
    /// `pieces` are among the mesh's nodes. `None` if one is an instance or has a skin.
    pub fn of(document: &Document, mesh: &Mesh, pieces: &[usize]) -> Result<Option<Self>> {
        let (root, mut cuts, mut count) = (&document.root, Self(BTreeMap::new()), 0);
        let piece_of = |triangle: usize| pieces.iter().copied().find(|piece| mesh.nodes[*piece].owns(triangle));
        for (run, node, number) in
            mesh.gltf_primitives.iter().filter(|own| own.0.clone().any(|at| piece_of(at).is_some()))
        {
            let primitive = root.nodes.get(*node).and_then(|node| root.get(node.mesh?)?.primitives.get(*number));
            let Some(primitive) = primitive else { return Ok(None) };
            let vertices =
                primitive.attributes.get(&Checked::Valid(Semantic::Positions)).and_then(|own| root.get(*own));
            let corners: Vec<u32> = match primitive.indices {
                Some(indices) => document.rows(indices)?.into_iter().map(|[vertex]: [f64; 1]| vertex as u32).collect(),
                None => (0..vertices.map_or(0, |own| own.count.0 as u32)).collect(),
            };
            let parts = cuts.0.entry(*node).or_default().entry(*number).or_default();
            for (at, [a, b, c]) in run.clone().zip(triangles_of(primitive, &corners).unwrap_or_default()) {
                let is_flipped = primitive.mode == Checked::Valid(Mode::TriangleStrip) && (at - run.start) % 2 == 1;
                parts.entry(piece_of(at)).or_default().push(if is_flipped { [a, c, b] } else { [a, b, c] });
                count += usize::from(piece_of(at).is_some());
            }
        }
        Ok((count == pieces.iter().map(|piece| mesh.nodes[*piece].triangle_count()).sum::<usize>()).then_some(cuts))
    }

    /// Hangs each piece under the node that had it. Returns the pieces, each with its new node.
    pub fn make(self, glb: &mut Glb, nodes: &[Node]) -> Vec<(usize, usize)> {
        let mut made = Vec::new();
        for (node, cuts) in self.0 {
            // Other nodes may show the same mesh, so it stays as it is.
            let whole = glb.json["meshes"][index(&glb.json["nodes"][node]["mesh"]).unwrap_or(0)].clone();
            let mut primitives = BTreeMap::<Option<usize>, Vec<Value>>::new();
            for (number, primitive) in whole["primitives"].as_array().into_iter().flatten().enumerate() {
                let Some(parts) = cuts.get(&number) else {
                    primitives.entry(None).or_default().push(primitive.clone());
                    continue;
                };
                for (piece, triangles) in parts {
                    let bytes: Vec<u8> = triangles.as_flattened().iter().flat_map(|own| own.to_le_bytes()).collect();
                    let mut own = primitive.clone();
                    own["indices"] = json!(glb.accessor(&bytes, UNSIGNED_INT, 1, 3 * triangles.len(), INDICES));
                    own["mode"] = json!(Mode::Triangles);
                    primitives.entry(*piece).or_default().push(own);
                }
            }
            let mut mesh = |primitives: Vec<Value>| {
                let mut own = whole.clone();
                own["primitives"] = json!(primitives);
                glb.push("meshes", own)
            };
            let meshes: Vec<(Option<usize>, usize)> =
                primitives.into_iter().map(|(piece, own)| (piece, mesh(own))).collect();
            let mut holder = glb.json["nodes"][node].as_object().cloned().unwrap_or_default();
            holder.remove("mesh");
            for (piece, mesh) in meshes {
                let Some(piece) = piece else {
                    holder.insert("mesh".to_owned(), json!(mesh));
                    continue;
                };
                let child = glb.push("nodes", json!({"name": nodes[piece].name, "mesh": mesh}));
                holder
                    .entry("children")
                    .or_insert(json!([]))
                    .as_array_mut()
                    .into_iter()
                    .for_each(|own| own.push(json!(child)));
                made.push((piece, child));
            }
            glb.list("nodes")[node] = Value::Object(holder);
        }
        made
    }
}
