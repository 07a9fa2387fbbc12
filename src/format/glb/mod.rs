//! Writes a GLB: the scene, the mannequin or a character, and one animation.
//!
//! The document is kept as plain JSON, so that a scene's materials and extensions pass through unread.

mod character;
mod mannequin;
mod pieces;
mod props;
mod scene;
mod vrm;

pub(crate) use character::Skinned;
pub(crate) use scene::SceneSource;

use crate::anim::baked::BakedMotion;
use crate::anim::{Quat, Vec3};
use crate::error::{Error, Result};
use crate::format::gltf::index;
use serde_json::{Value, json};

/// The specification's codes for component types, and for what a buffer view holds.
const UNSIGNED_BYTE: u32 = 5121;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const VERTICES: Option<u32> = Some(34962);
const INDICES: Option<u32> = Some(34963);

/// Of a figure whose cue file gives it no name.
pub(crate) const LONE_NAME: &str = "Character";

struct Glb {
    /// An object.
    json: Value,
    binary: Vec<u8>,
    /// The nodes of the one scene.
    roots: Vec<usize>,
    warnings: Vec<String>,
}

/// The one animation, as it grows. Each channel of ours has a key in every frame.
struct Animation {
    times: usize,
    channels: Vec<Value>,
    samplers: Vec<Value>,
}

impl Glb {
    fn new(json: Value) -> Self {
        Self { json, binary: Vec::new(), roots: Vec::new(), warnings: Vec::new() }
    }

    /// One of the document's top-level lists. The specification forbids empty ones, so `finish` drops those.
    fn list(&mut self, name: &str) -> &mut Vec<Value> {
        if !self.json[name].is_array() {
            self.json[name] = json!([]);
        }
        self.json[name].as_array_mut().expect("it was just made a list")
    }

    fn push(&mut self, list: &str, item: Value) -> usize {
        self.list(list).push(item);
        self.list(list).len() - 1
    }

    /// Returns where the bytes begin.
    fn append(&mut self, bytes: &[u8]) -> usize {
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.binary.extend(bytes);
        self.binary.len() - bytes.len()
    }

    fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({"buffer": 0, "byteOffset": self.append(bytes), "byteLength": bytes.len()});
        if let Some(target) = target {
            view["target"] = json!(target);
        }
        self.push("bufferViews", view)
    }

    fn accessor(&mut self, bytes: &[u8], component: u32, width: usize, count: usize, target: Option<u32>) -> usize {
        let kind = match width {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{width}"),
        };
        let view = self.view(bytes, target);
        self.push("accessors", json!({"bufferView": view, "componentType": component, "type": kind, "count": count}))
    }

    fn floats<const N: usize>(&mut self, rows: &[[f32; N]], target: Option<u32>) -> usize {
        let bytes: Vec<u8> = rows.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
        self.accessor(&bytes, FLOAT, N, rows.len(), target)
    }

    /// With the bounds that positions and key times must have.
    fn bounded_floats<const N: usize>(&mut self, rows: &[[f32; N]], target: Option<u32>) -> usize {
        let index = self.floats(rows, target);
        for (key, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            let bound = |column: usize| rows.iter().map(|row| row[column]).reduce(pick);
            self.list("accessors")[index][key] = json!((0..N).map(bound).collect::<Vec<_>>());
        }
        index
    }

    fn material(&mut self, name: &str, [red, green, blue]: [f32; 3], is_double_sided: bool) -> usize {
        let surface = json!({"baseColorFactor": [red, green, blue, 1], "metallicFactor": 0, "roughnessFactor": 0.6});
        self.push("materials", json!({"name": name, "pbrMetallicRoughness": surface, "doubleSided": is_double_sided}))
    }

    fn finish(mut self) -> Result<(Vec<u8>, Vec<String>)> {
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
    fn add(&mut self, node: usize, path: &str, values: usize) {
        self.channels.push(json!({"sampler": self.samplers.len(), "target": {"node": node, "path": path}}));
        self.samplers.push(json!({"input": self.times, "output": values, "interpolation": "LINEAR"}));
    }

    /// Takes over the channels of a scene's own animations, but none for a node that a cue moves, and none twice.
    fn keep(&mut self, animations: &[Value]) {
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

    fn translate(&mut self, glb: &mut Glb, node: usize, positions: impl Iterator<Item = Vec3>) {
        self.add(node, "translation", glb.floats(&positions.map(|at| at.to_array()).collect::<Vec<_>>(), None));
    }

    /// Each key keeps the sign of the one before, for importers that blend quaternions as plain numbers.
    fn rotate(&mut self, glb: &mut Glb, node: usize, rotations: impl Iterator<Item = Quat>) {
        let keys = rotations.scan(Quat::IDENTITY, |last, rotation| {
            *last = if last.dot(rotation) < 0.0 { -rotation } else { rotation }.normalize();
            Some(last.to_array())
        });
        self.add(node, "rotation", glb.floats(&keys.collect::<Vec<_>>(), None));
    }
}

/// One person of a shot.
pub(crate) struct Figure<'a> {
    /// Of the node that holds the skeleton.
    pub name: &'a str,
    /// `None` for the mannequin.
    pub character: Option<Skinned<'a>>,
    /// The mannequin's, against its usual size.
    pub scale: f32,
    pub baked: BakedMotion,
}

/// The file's bytes, and a warning for each thing of the scene's that had to be left out. There is at least one figure,
/// and all have as many frames.
pub(crate) fn write(source: &SceneSource, figures: &[Figure]) -> Result<(Vec<u8>, Vec<String>)> {
    let (mut glb, movers) = scene::begin(source).map_err(|error| error.in_file(source.path))?;
    let BakedMotion { frames, fps, .. } = &figures[0].baked;
    let times: Vec<[f32; 1]> = (0..frames.len()).map(|frame| [frame as f32 / fps]).collect();
    let times = glb.bounded_floats(&times, None);
    let (mut animation, own) =
        (Animation { times, channels: Vec::new(), samplers: Vec::new() }, std::mem::take(glb.list("animations")));
    for (node, track) in &source.props {
        for (_, own) in movers.iter().filter(|mover| mover.0 == *node) {
            props::animate(&mut glb, &mut animation, *own, &source.mesh.nodes[*node].name, track, source.space);
        }
    }
    animation.keep(&own);
    let mut mannequin = None;
    for figure in figures {
        match &figure.character {
            Some(character) => character::add(&mut glb, &mut animation, character, figure, figures.len() == 1),
            None => {
                let mesh = *mannequin.get_or_insert_with(|| mannequin::mesh(&mut glb));
                mannequin::add(&mut glb, &mut animation, mesh, figure);
            }
        }
    }
    glb.json["animations"] = json!([{"name": "Shot", "channels": animation.channels, "samplers": animation.samplers}]);
    glb.finish().map_err(|error| error.in_file(source.path))
}
