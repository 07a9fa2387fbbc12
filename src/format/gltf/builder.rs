//! A glTF document as it is put together, with all its data in one buffer.

use super::{Document, index};
use crate::anim::{Mat4, Quat, Vec3};
use crate::error::{Error, Result};
use serde_json::{Value, json};
use std::path::Path;

/// The specification's codes for component types, and for what a buffer view holds.
pub(crate) const UNSIGNED_BYTE: u32 = 5121;
pub(crate) const UNSIGNED_SHORT: u32 = 5123;
pub(crate) const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
pub(crate) const VERTICES: Option<u32> = Some(34962);
pub(crate) const INDICES: Option<u32> = Some(34963);

pub(crate) struct Glb {
    /// An object.
    pub json: Value,
    pub binary: Vec<u8>,
    /// The nodes of the one scene.
    pub roots: Vec<usize>,
    pub warnings: Vec<String>,
}

/// The one animation, as it grows. Each channel of ours has a key in every frame.
pub(crate) struct Animation {
    times: usize,
    channels: Vec<Value>,
    samplers: Vec<Value>,
}

/// Triangles of one material. Each list but the first two is empty, or has an entry for each position.
#[derive(Default)]
pub(crate) struct Surface {
    pub positions: Vec<[f32; 3]>,
    pub indices: Vec<u32>,
    pub normals: Vec<[f32; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub joints: Vec<[u16; 4]>,
    pub weights: Vec<[f32; 4]>,
    pub material: Option<usize>,
}

impl Surface {
    /// Of triangles that are given corner by corner.
    pub fn welded(corners: &[Vec3]) -> Self {
        let (mut known, mut positions) = (std::collections::HashMap::new(), Vec::new());
        let index = |corner: &Vec3| {
            *known.entry(corner.to_array().map(f32::to_bits)).or_insert_with(|| {
                positions.push(corner.to_array());
                positions.len() as u32 - 1
            })
        };
        Self { indices: corners.iter().map(index).collect(), positions, ..Self::default() }
    }
}

/// A node's keys for a matrix, whose translation is given apart to keep its precision. Only a shear stays a matrix.
pub(crate) fn placement(shape: Mat4, translation: [f64; 3]) -> Value {
    let shape = Mat4 { w_axis: Mat4::IDENTITY.w_axis, ..shape };
    let (scale, rotation, _) = shape.to_scale_rotation_translation();
    if Mat4::from_scale_rotation_translation(scale, rotation, Vec3::ZERO)
        .abs_diff_eq(shape, 1e-4 * scale.abs().max_element())
    {
        return json!({"translation": translation, "rotation": rotation.normalize().to_array(), "scale": scale.to_array()});
    }
    let mut matrix = shape.to_cols_array().map(f64::from);
    matrix[12..15].copy_from_slice(&translation);
    json!({"matrix": matrix})
}

impl Glb {
    pub fn new(json: Value) -> Self {
        Self { json, binary: Vec::new(), roots: Vec::new(), warnings: Vec::new() }
    }

    /// One of the document's top-level lists. The specification forbids empty ones, so `finish` drops those.
    pub fn list(&mut self, name: &str) -> &mut Vec<Value> {
        if !self.json[name].is_array() {
            self.json[name] = json!([]);
        }
        self.json[name].as_array_mut().expect("it was just made a list")
    }

    pub fn push(&mut self, list: &str, item: Value) -> usize {
        self.list(list).push(item);
        self.list(list).len() - 1
    }

    /// Returns where the bytes begin.
    pub fn append(&mut self, bytes: &[u8]) -> usize {
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.binary.extend(bytes);
        self.binary.len() - bytes.len()
    }

    pub fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({"buffer": 0, "byteOffset": self.append(bytes), "byteLength": bytes.len()});
        if let Some(target) = target {
            view["target"] = json!(target);
        }
        self.push("bufferViews", view)
    }

    pub fn accessor(&mut self, bytes: &[u8], component: u32, width: usize, count: usize, target: Option<u32>) -> usize {
        let kind = match width {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{width}"),
        };
        let view = self.view(bytes, target);
        self.push("accessors", json!({"bufferView": view, "componentType": component, "type": kind, "count": count}))
    }

    pub fn floats<const N: usize>(&mut self, rows: &[[f32; N]], target: Option<u32>) -> usize {
        let bytes: Vec<u8> = rows.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
        self.accessor(&bytes, FLOAT, N, rows.len(), target)
    }

    /// With the bounds that positions and key times must have.
    pub fn bounded_floats<const N: usize>(&mut self, rows: &[[f32; N]], target: Option<u32>) -> usize {
        let index = self.floats(rows, target);
        for (key, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            let bound = |column: usize| rows.iter().map(|row| row[column]).reduce(pick);
            self.list("accessors")[index][key] = json!((0..N).map(bound).collect::<Vec<_>>());
        }
        index
    }

    pub fn material(&mut self, name: &str, [red, green, blue]: [f32; 3], is_double_sided: bool) -> usize {
        let surface = json!({"baseColorFactor": [red, green, blue, 1], "metallicFactor": 0, "roughnessFactor": 0.6});
        self.push("materials", json!({"name": name, "pbrMetallicRoughness": surface, "doubleSided": is_double_sided}))
    }

    /// `None` if it has no triangles.
    pub fn mesh(&mut self, surfaces: &[Surface]) -> Option<usize> {
        let mut primitives = Vec::new();
        for Surface { positions, indices, normals, uvs, joints, weights, material } in
            surfaces.iter().filter(|own| !own.indices.is_empty())
        {
            let mut attributes = json!({"POSITION": self.bounded_floats(positions, VERTICES)});
            if !normals.is_empty() {
                attributes["NORMAL"] = json!(self.floats(normals, VERTICES));
            }
            if !uvs.is_empty() {
                attributes["TEXCOORD_0"] = json!(self.floats(uvs, VERTICES));
            }
            if !joints.is_empty() {
                let bytes: Vec<u8> = joints.as_flattened().iter().flat_map(|joint| joint.to_le_bytes()).collect();
                attributes["JOINTS_0"] = json!(self.accessor(&bytes, UNSIGNED_SHORT, 4, joints.len(), VERTICES));
                attributes["WEIGHTS_0"] = json!(self.floats(weights, VERTICES));
            }
            let bytes: Vec<u8> = indices.iter().flat_map(|index| index.to_le_bytes()).collect();
            let mut primitive = json!({"attributes": attributes, "indices": self.accessor(&bytes, UNSIGNED_INT, 1, indices.len(), INDICES)});
            material.inspect(|material| primitive["material"] = json!(material));
            primitives.push(primitive);
        }
        (!primitives.is_empty()).then(|| self.push("meshes", json!({"primitives": primitives})))
    }

    /// Adds a node below another, or else to the scene.
    pub fn node(&mut self, parent: Option<usize>, node: Value) -> usize {
        let node = self.push("nodes", node);
        match parent.map(|parent| &mut self.json["nodes"][parent]["children"]) {
            Some(Value::Array(children)) => children.push(json!(node)),
            Some(none) => *none = json!([node]),
            None => self.roots.push(node),
        }
        node
    }

    /// As if it had been read from a file in `folder`.
    pub fn into_document(self, folder: &Path) -> Result<Document> {
        let (bytes, warnings) = self.finish()?;
        Ok(Document { warnings, ..Document::parse(&bytes, folder)? })
    }

    pub fn finish(mut self) -> Result<(Vec<u8>, Vec<String>)> {
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.json["asset"]["version"] = json!("2.0");
        self.json["asset"]["generator"] = json!(concat!("lama ", env!("CARGO_PKG_VERSION")));
        self.json["buffers"] = json!([{"byteLength": self.binary.len()}]);
        self.json["scenes"] = json!([{"nodes": self.roots}]);
        self.json["scene"] = json!(0);
        if let Value::Object(top) = &mut self.json {
            top.retain(|_, value| value.as_array().is_none_or(|list| !list.is_empty()));
        }
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let total = u32::try_from(28 + text.len() + self.binary.len()).map_err(|_| {
            Error::input("with its textures, it is past the 4 GiB that a GLB can hold; write BVH instead")
        })?;
        let [version, total, text_length, binary_length] =
            [2, total, text.len() as u32, self.binary.len() as u32].map(u32::to_le_bytes);
        let header = [b"glTF", &version, &total, &text_length, b"JSON"].map(|word| word.as_slice()).concat();
        Ok(([&header[..], &text, &binary_length, b"BIN\0", &self.binary].concat(), self.warnings))
    }
}

impl Animation {
    pub fn new(glb: &mut Glb, frames: usize, fps: f32) -> Self {
        let times: Vec<[f32; 1]> = (0..frames).map(|frame| [frame as f32 / fps]).collect();
        Self { times: glb.bounded_floats(&times, None), channels: Vec::new(), samplers: Vec::new() }
    }

    pub fn finish(self, glb: &mut Glb) {
        if !self.channels.is_empty() {
            glb.json["animations"] = json!([{"name": "Shot", "channels": self.channels, "samplers": self.samplers}]);
        }
    }

    /// With a matrix in its parent's space for each frame, unless that never changes.
    pub fn place(&mut self, glb: &mut Glb, node: usize, matrices: &[Mat4]) {
        let parts: Vec<_> = matrices.iter().map(Mat4::to_scale_rotation_translation).collect();
        let is_sound = parts.iter().all(|own| own.0.is_finite() && own.1.is_finite() && own.2.is_finite());
        if is_sound
            && matrices.iter().any(|own| !own.abs_diff_eq(matrices[0], 1e-5))
            && glb.json["nodes"][node].get("matrix").is_none()
        {
            self.translate(glb, node, parts.iter().map(|own| own.2));
            self.rotate(glb, node, parts.iter().map(|own| own.1));
            self.add(node, "scale", glb.floats(&Vec::from_iter(parts.iter().map(|own| own.0.to_array())), None));
        }
    }

    pub fn add(&mut self, node: usize, path: &str, values: usize) {
        self.channels.push(json!({"sampler": self.samplers.len(), "target": {"node": node, "path": path}}));
        self.samplers.push(json!({"input": self.times, "output": values, "interpolation": "LINEAR"}));
    }

    /// Takes over the channels of a scene's own animations, but none for a node that a cue moves, and none twice.
    pub fn keep(&mut self, animations: &[Value]) {
        let moved: Vec<Value> = self.channels.iter().map(|channel| channel["target"]["node"].clone()).collect();
        let mut targets = std::collections::HashSet::new();
        for animation in animations {
            for channel in animation["channels"].as_array().into_iter().flatten() {
                let sampler = index(&channel["sampler"]).and_then(|sampler| animation["samplers"].get(sampler));
                let target = &channel["target"];
                let is_new = !moved.contains(&target["node"])
                    && targets.insert(format!("{}{}{}", target["node"], target["path"], target["extensions"]));
                if let Some(sampler) = sampler.filter(|_| is_new) {
                    self.channels.push(json!({"sampler": self.samplers.len(), "target": target}));
                    self.samplers.push(sampler.clone());
                }
            }
        }
    }

    pub fn translate(&mut self, glb: &mut Glb, node: usize, positions: impl Iterator<Item = Vec3>) {
        self.add(node, "translation", glb.floats(&positions.map(|at| at.to_array()).collect::<Vec<_>>(), None));
    }

    /// Each key keeps the sign of the one before, for importers that blend quaternions as plain numbers.
    pub fn rotate(&mut self, glb: &mut Glb, node: usize, rotations: impl Iterator<Item = Quat>) {
        let keys = rotations.scan(Quat::IDENTITY, |last, rotation| {
            *last = if last.dot(rotation) < 0.0 { -rotation } else { rotation }.normalize();
            Some(last.to_array())
        });
        self.add(node, "rotation", glb.floats(&keys.collect::<Vec<_>>(), None));
    }
}
