//! A glTF node's mesh, skin and materials, as the objects of an FBX file.

use super::objects::{Objects, UNITS_PER_METRE};
use super::record::{Record, property};
use crate::anim::space::narrow;
use crate::anim::{Mat3, Mat4, Vec3};
use crate::error::{Error, Result};
use crate::format::glb::media_type;
use crate::format::gltf::scene::triangles_of;
use crate::format::gltf::{Document, index, lookup};
use gltf::json::mesh::Semantic;
use gltf::json::validation::Checked;
use std::collections::HashMap;

/// All primitives of a mesh as one, in the units that are written.
#[derive(Default)]
struct Geometry {
    positions: Vec<Vec3>,
    /// One for each position, if every primitive has them.
    normals: Vec<Vec3>,
    uvs: Vec<[f64; 2]>,
    triangles: Vec<[i32; 3]>,
    /// For each triangle, the number of its primitive.
    primitives: Vec<i32>,
    /// For each joint of the skin, its vertices and their weights.
    clusters: Vec<(Vec<i32>, Vec<f64>)>,
}

#[derive(Clone, Copy)]
pub(super) struct Joint {
    pub model: i64,
    /// In the world at rest, in metres: as the document has it, and as it is written.
    pub filed: Mat4,
    pub bound: Mat4,
}

pub(super) fn in_units(matrix: Mat4) -> Vec<f64> {
    let w_axis = (matrix.w_axis.truncate() * UNITS_PER_METRE).extend(1.0);
    Mat4 { w_axis, ..matrix }.to_cols_array().map(f64::from).into()
}

impl Geometry {
    /// A skin is put where its joints have it at rest, so that this is the bind pose, whatever the document's was.
    fn read(document: &Document, node: &gltf::json::Node, joints: &[Joint]) -> Result<Self> {
        let mut own = Self { clusters: vec![Default::default(); joints.len()], ..Self::default() };
        let skin = node
            .skin
            .filter(|_| !joints.is_empty())
            .map(|skin| lookup(&document.root.skins, skin, "skin"))
            .transpose()?;
        let unbinds = skin.map_or(Ok(Vec::new()), |skin| document.inverse_binds(skin))?;
        let mesh = node.mesh.map(|mesh| lookup(&document.root.meshes, mesh, "mesh")).transpose()?;
        for (number, primitive) in (0..).zip(mesh.iter().flat_map(|mesh| &mesh.primitives)) {
            let (points, first) = (document.morphed(node, primitive)?, own.positions.len());
            let mut shapes = vec![Mat4::ZERO; points.len()];
            document.influences(primitive, |vertex, (joint, weight)| {
                if let Some((shape, Joint { filed, .. })) = shapes.get_mut(vertex).zip(joints.get(joint)) {
                    *shape += *filed * unbinds[joint] * weight as f32;
                    own.clusters[joint].0.push((first + vertex) as i32);
                    own.clusters[joint].1.push(weight);
                }
            })?;
            shapes
                .iter_mut()
                .for_each(|own| *own = if own.w_axis.w > 0.0 { *own / own.w_axis.w } else { Mat4::IDENTITY });
            own.positions.extend(
                points
                    .iter()
                    .zip(&shapes)
                    .map(|(point, shape)| shape.transform_point3(narrow(*point)) * UNITS_PER_METRE),
            );
            let attribute = |kind: Semantic| primitive.attributes.get(&Checked::Valid(kind)).copied();
            let normals = attribute(Semantic::Normals).map_or(Ok(Vec::new()), |own| document.rows::<3>(own))?;
            own.normals.extend(
                normals
                    .iter()
                    .zip(&shapes)
                    .map(|(normal, shape)| (Mat3::from_mat4(*shape) * narrow((*normal).into())).normalize_or(Vec3::Y)),
            );
            let uvs = attribute(Semantic::TexCoords(0)).map_or(Ok(Vec::new()), |own| document.rows::<2>(own))?;
            own.uvs.extend(uvs.into_iter().map(|[u, v]| [u, 1.0 - v]));
            own.uvs.resize(own.positions.len(), [0.0; 2]);
            let listed = primitive.indices.map(|indices| document.rows::<1>(indices)).transpose()?;
            let corners: Vec<usize> =
                listed.map_or((0..points.len()).collect(), |rows| rows.iter().map(|row| row[0] as usize).collect());
            if corners.iter().any(|corner| *corner >= points.len()) {
                return Err(Error::input("a mesh has a corner that is no vertex of it"));
            }
            own.triangles.extend(
                triangles_of(primitive, &corners)
                    .into_iter()
                    .flatten()
                    .map(|own| own.map(|corner| (first + corner) as i32)),
            );
            own.primitives.resize(own.triangles.len(), number);
        }
        Ok(own)
    }

    fn fill(&self, record: Record) -> Record {
        let reals = |points: &[Vec3]| Vec::from_iter(points.iter().flat_map(|point| point.to_array().map(f64::from)));
        let element = |name: &'static str, mapping: &str, reference: &str| {
            Record::new(name)
                .field(0)
                .set("Version", 101)
                .set("Name", "")
                .set("MappingInformationType", mapping)
                .set("ReferenceInformationType", reference)
        };
        let normals = (self.normals.len() == self.positions.len())
            .then(|| element("LayerElementNormal", "ByVertice", "Direct").set("Normals", reals(&self.normals)));
        let uvs = self.uvs.iter().any(|uv| *uv != [0.0; 2]).then(|| {
            element("LayerElementUV", "ByPolygonVertex", "IndexToDirect")
                .set("UV", self.uvs.as_flattened().to_vec())
                .set("UVIndex", self.triangles.as_flattened().to_vec())
        });
        let materials =
            element("LayerElementMaterial", "ByPolygon", "IndexToDirect").set("Materials", self.primitives.clone());
        let elements: Vec<Record> = normals.into_iter().chain(uvs).chain([materials]).collect();
        let listed = Vec::from_iter(
            elements.iter().map(|own| Record::new("LayerElement").set("Type", own.name).set("TypedIndex", 0)),
        );
        // A polygon's last corner is written as its complement.
        let corners: Vec<i32> = self.triangles.iter().flat_map(|[a, b, c]| [*a, *b, !*c]).collect();
        let record = record
            .set("GeometryVersion", 124)
            .set("Vertices", reals(&self.positions))
            .set("PolygonVertexIndex", corners);
        record.with(elements).with([Record::new("Layer").field(0).set("Version", 100).with(listed)])
    }
}

/// The picture of a material's base colour, and the ending of a file's name for it.
fn picture<'a>(document: &'a Document, material: &serde_json::Value) -> Option<(&'a [u8], &'static str)> {
    let texture = &document.json["textures"][index(&material["pbrMetallicRoughness"]["baseColorTexture"]["index"])?];
    let view =
        document.root.buffer_views.get(index(&document.json["images"][index(&texture["source"])?]["bufferView"])?)?;
    let bytes = document
        .buffers
        .get(view.buffer.value())?
        .get(view.byte_offset.unwrap_or_default().0 as usize..)?
        .get(..view.byte_length.0 as usize)?;
    Some((bytes, media_type(bytes)?.strip_prefix("image/")?))
}

fn add_material(objects: &mut Objects, document: &Document, number: Option<usize>) -> i64 {
    let material = number.map_or(&serde_json::Value::Null, |number| &document.json["materials"][number]);
    let name = material["name"].as_str().unwrap_or("Material");
    let colour = [0, 1, 2].map(|at| material["pbrMetallicRoughness"]["baseColorFactor"][at].as_f64().unwrap_or(1.0));
    let own = objects.add(["Material", "Material", ""], name, |record| {
        record.set("Version", 102).set("ShadingModel", "lambert").set("MultiLayer", 0).properties([property(
            "DiffuseColor",
            ["Color", "", "A"],
            colour,
        )])
    });
    if let Some((bytes, ending)) = picture(document, material) {
        let file = format!("texture{}.{ending}", number.unwrap_or(0));
        let video = objects.add(["Video", "Video", "Clip"], &file, |record| {
            record
                .set("Type", "Clip")
                .set("Filename", file.as_str())
                .set("RelativeFilename", file.as_str())
                .set("Content", bytes.to_vec())
        });
        let texture = objects.add(["Texture", "Texture", ""], &file, |record| {
            record
                .set("Type", "TextureVideoClip")
                .set("Version", 202)
                .set("FileName", file.as_str())
                .set("RelativeFilename", file.as_str())
        });
        objects.connect(video, texture);
        objects.drive(texture, own, "DiffuseColor");
    }
    own
}

/// Gives a model the mesh of a node. `materials` has those that were added before.
pub(super) fn add(
    objects: &mut Objects,
    document: &Document,
    node: &gltf::json::Node,
    model: i64,
    joints: &[Joint],
    materials: &mut HashMap<Option<usize>, i64>,
) -> Result<()> {
    let (mut geometry, name) = (Geometry::read(document, node, joints)?, node.name.as_deref().unwrap_or_default());
    let primitives = node.mesh.iter().flat_map(|mesh| &document.root.meshes[mesh.value()].primitives);
    let (used, mut slots) =
        (Vec::from_iter(primitives.map(|own| own.material.map(|material| material.value()))), Vec::new());
    for material in used.iter().copied() {
        if !slots.contains(&material) {
            slots.push(material);
            let own = *materials.entry(material).or_insert_with(|| add_material(objects, document, material));
            objects.connect(own, model);
        }
    }
    geometry
        .primitives
        .iter_mut()
        .for_each(|own| *own = slots.iter().position(|slot| *slot == used[*own as usize]).unwrap_or(0) as i32);
    let own = objects.add(["Geometry", "Geometry", "Mesh"], name, |record| geometry.fill(record));
    objects.connect(own, model);
    if joints.is_empty() {
        return Ok(());
    }
    let skin = objects.add(["Deformer", "Deformer", "Skin"], name, |record| {
        record.set("Version", 101).set("Link_DeformAcuracy", 50.0)
    });
    objects.connect(skin, own);
    for (Joint { model: bone, bound: world, .. }, (vertices, weights)) in joints.iter().zip(geometry.clusters) {
        let cluster = objects.add(["Deformer", "SubDeformer", "Cluster"], "", |record| {
            let record = if vertices.is_empty() {
                record.set("Version", 100)
            } else {
                record.set("Version", 100).set("Indexes", vertices).set("Weights", weights)
            };
            record.set("Transform", in_units(world.inverse())).set("TransformLink", in_units(*world))
        });
        objects.connect(cluster, skin);
        objects.connect(*bone, cluster);
    }
    Ok(())
}
