//! An FBX file as a glTF document, in metres with Y up: its nodes, meshes, skins, colours and first animation.

use super::hierarchy::Hierarchy;
use super::{is_keyed, load, vector};
use crate::anim::{FPS, Mat3, Mat4, Vec3};
use crate::error::{Cause, Error, Result};
use crate::format::gltf::Document;
use crate::format::gltf::builder::{Animation, Glb, Surface, placement};
use crate::format::gltf::scene_motion::LONGEST;
use crate::format::mesh::Mesh;
use base64::Engine;
use serde_json::json;
use std::collections::HashMap;
use std::path::Path;

const MOST_NODES: usize = 200_000;
/// Frames times nodes, of the animation.
const MOST_SAMPLES: usize = 4_000_000;

fn matrix(own: &ufbx::Matrix) -> Mat4 {
    let columns = [
        own.m00, own.m10, own.m20, 0.0, own.m01, own.m11, own.m21, 0.0, own.m02, own.m12, own.m22, 0.0, own.m03,
        own.m13, own.m23, 1.0,
    ];
    Mat4::from_cols_array(&columns.map(|value| value as f32))
}

/// Where a texture's picture is: in the file, or where it says, or else beside the file, as exporters keep their own paths.
fn address(texture: &ufbx::Texture, folder: &Path) -> String {
    if !texture.content.is_empty() {
        return format!("data:;base64,{}", base64::engine::general_purpose::STANDARD.encode(&*texture.content));
    }
    let named = Some(&*texture.relative_filename)
        .filter(|name| !name.is_empty())
        .unwrap_or(&texture.absolute_filename)
        .replace('\\', "/");
    // A network path is never looked at.
    let is_there = !named.starts_with("//") && folder.join(&named).is_file();
    (if is_there { &named } else { named.rsplit('/').next().unwrap_or_default() }).replace('%', "%25")
}

/// The four weightiest clusters of a vertex, with weights that add up to 1.
fn influences(skin: &ufbx::SkinDeformer, vertex: usize) -> ([u16; 4], [f32; 4]) {
    let (mut joints, mut weights) = ([0; 4], [0.0; 4]);
    let own = skin
        .vertices
        .get(vertex)
        .and_then(|own| skin.weights.get(own.weight_begin as usize..)?.get(..own.num_weights as usize));
    // ufbx lists the weightiest first.
    for (slot, own) in own.unwrap_or_default().iter().filter(|own| own.weight > 0.0).take(4).enumerate() {
        (joints[slot], weights[slot]) = (own.cluster_index as u16, own.weight as f32);
    }
    let total: f32 = weights.iter().sum();
    (joints, if total.is_normal() { weights.map(|weight| weight / total) } else { [1.0, 0.0, 0.0, 0.0] })
}

/// `shape` takes the geometry into its node's space.
fn surface(mesh: &ufbx::Mesh, part: &ufbx::MeshPart, shape: Mat4, skin: Option<&ufbx::SkinDeformer>) -> Surface {
    let (mut surface, mut known, mut corners) = (Surface::default(), HashMap::new(), Vec::new());
    let normal_shape = Mat3::from_mat4(shape).inverse().transpose();
    for face in part.face_indices.iter().filter_map(|face| mesh.faces.get(*face as usize)) {
        ufbx::triangulate_face_vec(&mut corners, mesh, *face);
        for corner in corners.iter().map(|corner| *corner as usize) {
            let vertex = mesh.vertex_indices[corner] as usize;
            let normal = mesh
                .vertex_normal
                .exists
                .then(|| (normal_shape * vector(mesh.vertex_normal[corner])).normalize_or(Vec3::Y).to_array());
            let uv =
                mesh.vertex_uv.exists.then(|| [mesh.vertex_uv[corner].x as f32, 1.0 - mesh.vertex_uv[corner].y as f32]);
            let key = (vertex, normal.map(|own| own.map(f32::to_bits)), uv.map(|own| own.map(f32::to_bits)));
            let index = *known.entry(key).or_insert_with(|| {
                surface.positions.push(shape.transform_point3(vector(mesh.vertex_position[corner])).to_array());
                surface.normals.extend(normal);
                surface.uvs.extend(uv);
                let (joints, weights) = skin.map(|skin| influences(skin, vertex)).unzip();
                surface.joints.extend(joints);
                surface.weights.extend(weights);
                surface.positions.len() as u32 - 1
            });
            surface.indices.push(index);
        }
    }
    surface
}

struct Import<'a> {
    glb: Glb,
    folder: &'a Path,
    /// By the numbers of their elements. A mesh is shared by the nodes that show it alike.
    nodes: HashMap<u32, usize>,
    materials: HashMap<u32, usize>,
    meshes: HashMap<(u32, Vec<u32>, [u32; 16]), Option<usize>>,
}

impl Import<'_> {
    fn material(&mut self, own: &ufbx::Material, has_uvs: bool) -> usize {
        let Self { glb, folder, materials, .. } = self;
        *materials.entry(own.element.element_id).or_insert_with(|| {
            let (base, texture) = (&own.pbr.base_color, own.pbr.base_color.texture.as_ref().filter(|_| has_uvs));
            let colour =
                [base.value_vec4.x, base.value_vec4.y, base.value_vec4.z].map(|value| (value as f32).clamp(0.0, 1.0));
            let colour = if texture.is_some() || !base.has_value { [1.0; 3] } else { colour };
            let material = glb.material(&own.element.name, colour, true);
            if let Some(texture) = texture.map(|own| own.file_textures.first().map_or(&**own, |file| &**file)) {
                let image = glb.push("images", json!({"uri": address(texture, folder)}));
                let index = glb.push("textures", json!({"source": image}));
                glb.json["materials"][material]["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": index});
            }
            material
        })
    }

    fn skin(&mut self, skin: &ufbx::SkinDeformer) -> Option<usize> {
        let joint =
            |cluster: &ufbx::SkinCluster| self.nodes.get(&cluster.bone_node.as_ref()?.element.element_id).copied();
        let joints: Vec<usize> = skin
            .clusters
            .iter()
            .map(|cluster| joint(cluster))
            .collect::<Option<_>>()
            .filter(|_| !skin.clusters.is_empty())?;
        let unbinds: Vec<[f32; 16]> =
            skin.clusters.iter().map(|cluster| matrix(&cluster.geometry_to_bone).to_cols_array()).collect();
        let unbinds = self.glb.floats(&unbinds, None);
        Some(self.glb.push("skins", json!({"joints": joints, "inverseBindMatrices": unbinds})))
    }

    fn add_mesh(&mut self, node: &ufbx::Node, mesh: &ufbx::Mesh) {
        let skin = mesh.skin_deformers.first().and_then(|own| Some((self.skin(own)?, &**own)));
        // A skin's matrices begin from the geometry's own space.
        let shape = if skin.is_some() { Mat4::IDENTITY } else { matrix(&node.geometry_to_node) };
        let materials = node.materials.iter().map(|own| own.element.element_id).collect();
        let key = (mesh.element.element_id, materials, shape.to_cols_array().map(f32::to_bits));
        if !self.meshes.contains_key(&key) {
            let of_part = |part: &ufbx::MeshPart| Surface {
                material: node.materials.get(part.index as usize).map(|own| self.material(own, mesh.vertex_uv.exists)),
                ..surface(mesh, part, shape, skin.map(|own| own.1))
            };
            let surfaces: Vec<Surface> = mesh.material_parts.iter().map(of_part).collect();
            self.meshes.insert(key.clone(), self.glb.mesh(&surfaces));
        }
        let own = &mut self.glb.json["nodes"][self.nodes[&node.element.element_id]];
        match (self.meshes[&key], skin) {
            // In glTF a skin goes with its bones alone, so it gets a node with no parent, which takes the name.
            (Some(mesh), Some((skin, _))) => {
                own.as_object_mut().map(|own| own.remove("name"));
                self.glb.node(None, json!({"name": &*node.element.name, "mesh": mesh, "skin": skin}));
            }
            (Some(mesh), None) => own["mesh"] = json!(mesh),
            (None, _) => {}
        }
    }

    /// The nodes are those of the hierarchy, in its order.
    fn add_animation(&mut self, hierarchy: &Hierarchy, stack: &ufbx::AnimStack) {
        let wanted = ((stack.time_end - stack.time_begin).clamp(0.0, 1e6) * f64::from(FPS)).round() as usize + 1;
        let count = wanted.min((LONGEST * FPS) as usize).min(MOST_SAMPLES / hierarchy.nodes.len());
        if count < wanted {
            self.glb
                .warnings
                .push(format!("the scene's animation is read for its first {:.0} s only", count as f32 / FPS));
        }
        let frames: Vec<Vec<Mat4>> = (0..count)
            .map(|frame| hierarchy.locals(&stack.anim, stack.time_begin + frame as f64 / f64::from(FPS)))
            .collect();
        let mut animation = Animation::new(&mut self.glb, count, FPS);
        for node in 0..hierarchy.nodes.len() {
            animation.place(&mut self.glb, node, &Vec::from_iter(frames.iter().map(|frame| frame[node])));
        }
        animation.finish(&mut self.glb);
    }
}

/// Textures are found from `folder`.
pub(crate) fn document(bytes: &[u8], folder: &Path) -> Result<Document> {
    let options = ufbx::LoadOpts {
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        ..Default::default()
    };
    let scene = load(bytes, options)?;
    if scene.nodes.len() > MOST_NODES {
        return Err(Error::new(Cause::PastLimit, format!("has more than the limit of {MOST_NODES} nodes")));
    }
    let hierarchy = Hierarchy::of(&scene);
    let shown =
        || hierarchy.nodes.iter().filter_map(|node| Some((*node, &**node.mesh.as_ref().filter(|_| node.visible)?)));
    Mesh::default().check_room(shown().map(|(_, mesh)| mesh.num_triangles).fold(0, usize::saturating_add))?;
    let mut import = Import {
        glb: Glb::new(json!({})),
        folder,
        nodes: HashMap::new(),
        materials: HashMap::new(),
        meshes: HashMap::new(),
    };
    for (node, parent) in hierarchy.nodes.iter().zip(&hierarchy.parents) {
        // From the matrices in the world, so that each inherit mode comes out as glTF's one.
        let above = parent.map(|parent| ufbx::matrix_invert(&hierarchy.nodes[parent].node_to_world));
        let is_plain = node.inherit_mode == ufbx::InheritMode::Normal;
        let local = above
            .filter(|_| !is_plain)
            .map_or(node.node_to_parent, |above| ufbx::matrix_mul(&above, &node.node_to_world));
        if !matrix(&local).is_finite() {
            return Err(Error::input(format!("the transform of {:?} is not finite", &*node.element.name)));
        }
        let mut own = placement(matrix(&local), [local.m03, local.m13, local.m23]);
        if !node.element.name.is_empty() {
            own["name"] = json!(&*node.element.name);
        }
        let index = import.glb.node(*parent, own);
        import.nodes.insert(node.element.element_id, index);
    }
    shown().for_each(|(node, mesh)| import.add_mesh(node, mesh));
    if let Some(stack) = scene.anim_stacks.iter().find(|stack| is_keyed(stack)) {
        import.add_animation(&hierarchy, stack);
    }
    import.glb.into_document(folder)
}
