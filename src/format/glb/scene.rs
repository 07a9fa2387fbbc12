//! The scene in a GLB: one that has nodes and materials as it came, and any other as plain triangles.

use super::Glb;
use super::pieces::Cuts;
use crate::anim::space::Space;
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3};
use crate::error::Result;
use crate::format::file;
use crate::format::gltf::builder::Surface;
use crate::format::gltf::{Document, index, indices, load_uri};
use crate::format::mesh::{Conversion, Mesh};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::Path;

/// A scene, and where it came from.
pub(crate) struct SceneSource<'a> {
    pub path: &'a Path,
    pub conversion: Conversion,
    /// Already converted, and in `space`.
    pub mesh: &'a Mesh,
    pub space: Space,
    /// The nodes that move, smallest first, and what takes each from its place in the file to that in each frame.
    pub props: Vec<(usize, Vec<Transform>)>,
}

/// Some of the mesh's nodes, among them all that move, each with a node of the GLB that shows it.
type Movers = Vec<(usize, usize)>;

pub(super) fn begin(source: &SceneSource) -> Result<(Glb, Movers)> {
    match file::extension(source.path).as_str() {
        "obj" | "ply" | "stl" => Ok(rebuilt(source)),
        _ => copied(source),
    }
}

/// A document with all its data in one buffer. `what` it is goes into warnings.
pub(super) fn adopt(document: Document, folder: &Path, what: &str) -> Glb {
    let mut glb = Glb::new(document.json);
    let starts: Vec<usize> = document.buffers.iter().map(|bytes| glb.append(bytes)).collect();
    for view in glb.list("bufferViews") {
        let start = index(&view["buffer"]).and_then(|buffer| starts.get(buffer)).unwrap_or(&0);
        view["byteOffset"] = json!(start.saturating_add(index(&view["byteOffset"]).unwrap_or(0)));
        view["buffer"] = json!(0);
    }
    embed_images(&mut glb, folder, what);

    let shown = &glb.json["scenes"][index(&glb.json["scene"]).unwrap_or(0)]["nodes"];
    glb.roots = indices(shown).collect();
    glb
}

fn copied(source: &SceneSource) -> Result<(Glb, Movers)> {
    let (document, mesh) = (crate::format::read_document(source.path)?, source.mesh);
    let pieces: Vec<usize> =
        source.props.iter().map(|prop| prop.0).filter(|node| *node >= mesh.gltf_nodes.len()).collect();
    let Some(cuts) = Cuts::of(&document, mesh, &pieces)? else {
        let (mut glb, movers) = rebuilt(source);
        let cause = "a chair that moves is an instance or has a skin; make it an object of its own";
        glb.warnings.push(format!("the GLB does without the scene's materials, as {cause}"));
        return Ok((glb, movers));
    };
    let mut glb = adopt(document, file::folder_of(source.path), "scene");
    let movers = mesh.gltf_nodes.iter().copied().enumerate().chain(cuts.make(&mut glb, &mesh.nodes)).collect();
    if source.conversion != Conversion::NONE {
        let Conversion { z_is_up, scale } = source.conversion;
        let rotation = Quat::from_rotation_arc(if z_is_up { Vec3::Z } else { Vec3::Y }, Vec3::Y).to_array();
        let holder =
            json!({"name": "Set", "rotation": rotation, "scale": [scale, scale, scale], "children": glb.roots});
        glb.roots = vec![glb.push("nodes", holder)];
    }
    Ok((glb, movers))
}

pub(crate) fn media_type(image: &[u8]) -> Option<&'static str> {
    let signatures: [(usize, &[u8], &str); 4] = [
        (1, b"PNG", "image/png"),
        (0, b"\xFF\xD8", "image/jpeg"),
        (8, b"WEBP", "image/webp"),
        (1, b"KTX", "image/ktx2"),
    ];
    signatures.iter().find(|(at, mark, _)| image.get(*at..at + mark.len()) == Some(mark)).map(|found| found.2)
}

/// Takes images from other files into the GLB, which must work from any folder. Materials do without missing ones.
fn embed_images(glb: &mut Glb, folder: &Path, what: &str) {
    let mut missing = Vec::new();
    for number in 0..glb.list("images").len() {
        let image = glb.list("images")[number].as_object_mut();
        let Some(Value::String(uri)) = image.and_then(|image| image.remove("uri")) else { continue };
        let loaded = load_uri(&uri, folder).map_err(|error| error.to_string());
        let typed =
            loaded.and_then(|bytes| Ok((media_type(&bytes).ok_or("it is of no type that glTF allows")?, bytes)));
        let (kind, bytes) = typed.unwrap_or_else(|cause| {
            glb.warnings.push(format!("the GLB does without the {what}'s image {number}: {cause}"));
            missing.push(number);
            // One white pixel stands in, so that no index changes.
            ("image/png", crate::format::image::Image::filled(1, 1, [255; 3]).to_png())
        });
        let view = glb.view(&bytes, None);
        let image = &mut glb.list("images")[number];
        (image["bufferView"], image["mimeType"]) = (json!(view), json!(kind));
    }
    let is_lost = |texture: &Value| index(&texture["source"]).is_some_and(|image| missing.contains(&image));
    let lost: Vec<bool> = glb.list("textures").iter().map(is_lost).collect();
    glb.list("materials").iter_mut().for_each(|material| drop_textures(material, &lost));
}

fn drop_textures(value: &mut Value, lost: &[bool]) {
    if let Value::Object(map) = value {
        map.retain(|key, item| {
            !key.ends_with("Texture") || index(&item["index"]).and_then(|at| lost.get(at)) != Some(&true)
        });
        map.values_mut().for_each(|item| drop_textures(item, lost));
    }
}

/// One node for each name. Where names overlap, as an OBJ's objects and groups do, the first of the smallest has the triangles.
fn rebuilt(source: &SceneSource) -> (Glb, Movers) {
    let mesh = source.mesh;
    let mut by_size: Vec<usize> = (0..mesh.nodes.len()).rev().collect();
    by_size.sort_by_key(|node| std::cmp::Reverse(mesh.nodes[*node].triangle_count()));
    let mut owners = vec![None; mesh.triangles.len()];
    // A prop must move as one, whatever groups it has.
    for node in by_size.into_iter().chain(source.props.iter().rev().map(|prop| prop.0)) {
        mesh.nodes[node].triangles.iter().for_each(|run| owners[run.clone()].fill(Some(node)));
    }
    let mut parts: BTreeMap<Option<usize>, Vec<Vec3>> = BTreeMap::new();
    owners
        .into_iter()
        .zip(&mesh.triangles)
        .for_each(|(owner, corners)| parts.entry(owner).or_default().extend(corners));

    let (mut glb, mut movers) = (Glb::new(json!({})), Movers::new());
    let material = glb.material("Set", [0.6, 0.6, 0.58], true);
    for (owner, corners) in parts {
        let own = glb.mesh(&[Surface { material: Some(material), ..Surface::welded(&corners) }]);
        let name = owner.map_or("Set", |node| &mesh.nodes[node].name);
        let node = glb.node(None, json!({"name": name, "translation": source.space.origin.as_slice(), "mesh": own}));
        movers.extend(owner.map(|owner| (owner, node)));
    }
    (glb, movers)
}
