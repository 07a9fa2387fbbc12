//! Walks a composed stage: transforms and their animation, instances, visibility and plain colours.

use super::source::Source;
use super::{shapes, unreadable};
use crate::anim::{FPS, Mat4, Quat, Vec3};
use crate::error::{Cause, Error, Result};
use crate::format::gltf::builder::{Animation, Glb, Surface, placement};
use crate::format::gltf::scene_motion::LONGEST;
use crate::format::mesh::Mesh;
use openusd::schemas::geom::Xformable;
use openusd::usd::Stage;
use serde_json::json;
use std::collections::HashMap;

/// With each instance counted.
const MOST_PRIMS: usize = 200_000;
const DEEPEST: usize = 100;
/// Frames times prims, of the animation.
const MOST_SAMPLES: usize = 400_000;

fn narrowed(matrix: [f64; 16]) -> Mat4 {
    Mat4::from_cols_array(&matrix.map(|value| value as f32))
}

struct Walk {
    glb: Glb,
    /// The node that takes the stage to metres and Y up.
    root: usize,
    triangles: usize,
    /// By the path of a prim, or of its prototype: the mesh and its triangles.
    meshes: HashMap<String, (Option<usize>, usize)>,
    materials: HashMap<[u32; 3], usize>,
    /// Each with its node and its last time code.
    animated: Vec<(Source, usize, f64)>,
}

impl Walk {
    fn mesh(&mut self, source: &Source, kind: &str, inherited: Option<Vec3>) -> Result<Option<usize>> {
        let shared = source.prim.prim_in_prototype().map_err(unreadable)?;
        let key = shared.as_ref().unwrap_or(&source.prim).path().as_str().to_owned();
        if !self.meshes.contains_key(&key) {
            let (triangles, glb) = (shapes::triangles(source, kind)?, &mut self.glb);
            let colour = inherited.unwrap_or(Vec3::splat(0.6)).clamp(Vec3::ZERO, Vec3::ONE).to_array();
            let material = (!triangles.is_empty()).then(|| {
                *self.materials.entry(colour.map(f32::to_bits)).or_insert_with(|| glb.material("Set", colour, true))
            });
            let surface = Surface { material, ..Surface::welded(triangles.as_flattened()) };
            self.meshes.insert(key.clone(), (glb.mesh(&[surface]), triangles.len()));
        }
        self.triangles += self.meshes[&key].1;
        Mesh::default().check_room(self.triangles).map(|()| self.meshes[&key].0)
    }

    fn node(&mut self, parent: usize, matrix: [f64; 16]) -> Result<usize> {
        if self.glb.list("nodes").len() >= MOST_PRIMS {
            return Err(Error::new(
                Cause::PastLimit,
                format!("has more than the limit of {MOST_PRIMS} prims and instances"),
            ));
        }
        if !narrowed(matrix).is_finite() {
            return Err(Error::input("its transform is not finite"));
        }
        Ok(self.glb.node(Some(parent), placement(narrowed(matrix), [matrix[12], matrix[13], matrix[14]])))
    }

    fn add_points(&mut self, source: &Source, node: usize, colour: Option<Vec3>, depth: usize) -> Result<()> {
        let (prototypes, [positions, scales]) =
            (source.targets("prototypes")?, [source.vectors("positions")?, source.vectors("scales")?]);
        let rotations = Some(source.rotations("orientationsf")?)
            .filter(|own| !own.is_empty())
            .map_or_else(|| source.rotations("orientations"), Ok)?;
        let (ids, hidden) =
            (source.integers("ids")?, std::collections::HashSet::<i64>::from_iter(source.integers("invisibleIds")?));
        for (at, (index, position)) in source.integers("protoIndices")?.into_iter().zip(positions).enumerate() {
            let prototype = usize::try_from(index).ok().and_then(|index| prototypes.get(index));
            let prototype =
                prototype.ok_or_else(|| Error::input(format!("instance {at}: there is no prototype {index}")))?;
            if !hidden.contains(ids.get(at).unwrap_or(&(at as i64))) {
                let (scale, rotation) = (
                    scales.get(at).copied().unwrap_or(Vec3::ONE),
                    rotations.get(at).map_or(Quat::IDENTITY, |own| own.normalize()),
                );
                let instance = self.node(
                    node,
                    Mat4::from_scale_rotation_translation(scale, rotation, position).to_cols_array().map(f64::from),
                )?;
                self.add(prototype, instance, colour, depth + 1)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, source: &Source, parent: usize, inherited: Option<Vec3>, depth: usize) -> Result<()> {
        if depth > DEEPEST {
            return Err(Error::new(Cause::PastLimit, format!("is nested deeper than the limit of {DEEPEST}")));
        }
        let kind = source.prim.type_name().map_err(unreadable)?.map(String::from).unwrap_or_default();
        if ["Material", "Shader", "GeomSubset", "NodeGraph"].contains(&kind.as_str()) {
            return Ok(());
        }
        let here = |error: Error| error.within(source.prim.path().as_str());
        let (order, colour) = (
            source.xform_op_order().map_err(unreadable).map_err(here)?.unwrap_or_default(),
            source.colour()?.or(inherited),
        );
        let parent = if order.first().is_some_and(|first| first == "!resetXformStack!") { self.root } else { parent };
        let node = source.matrix(source.time).and_then(|matrix| self.node(parent, matrix)).map_err(here)?;
        source.name()?.inspect(|name| self.glb.json["nodes"][node]["name"] = json!(name));
        self.mesh(source, &kind, colour)
            .map_err(here)?
            .inspect(|mesh| self.glb.json["nodes"][node]["mesh"] = json!(mesh));
        let keys = order
            .iter()
            .filter_map(|name| source.prim.attribute(name.trim_start_matches("!invert!")).time_sample_times().ok());
        if let Some(last) = keys.flatten().reduce(f64::max).filter(|last| *last > source.time) {
            self.animated.push((source.other(source.prim.clone()), node, last));
        }
        if kind == "PointInstancer" {
            return self
                .add_points(source, node, colour, depth)
                .map_err(|error| if error.cause() == Cause::PastLimit { error } else { here(error) });
        }
        source
            .children()?
            .iter()
            .try_for_each(|child| if child.is_shown()? { self.add(child, node, colour, depth + 1) } else { Ok(()) })
    }

    fn add_animation(&mut self, codes_per_second: f64) -> Result<()> {
        let Some(codes) = self.animated.iter().map(|(source, _, last)| last - source.time).reduce(f64::max) else {
            return Ok(());
        };
        let wanted = ((codes / codes_per_second).clamp(0.0, 1e6) * f64::from(FPS)).ceil() as usize + 1;
        let count = wanted.min((LONGEST * FPS) as usize).min(MOST_SAMPLES / self.animated.len());
        if count < wanted {
            self.glb
                .warnings
                .push(format!("the scene's animation is read for its first {:.0} s only", count as f32 / FPS));
        }
        let mut animation = Animation::new(&mut self.glb, count, FPS);
        for (source, node, _) in &self.animated {
            let matrices = (0..count).map(|frame| {
                source.matrix(source.time + frame as f64 / f64::from(FPS) * codes_per_second).map(narrowed)
            });
            animation.place(&mut self.glb, *node, &matrices.collect::<Result<Vec<Mat4>>>()?);
        }
        animation.finish(&mut self.glb);
        Ok(())
    }
}

pub(super) fn to_glb(stage: &Stage) -> Result<Glb> {
    /// The specification's, for a stage that does not say.
    const METRES_PER_UNIT: f64 = 0.01;
    let about = |key: &str| stage.stage_metadata(key).map_err(unreadable);
    let unit = about("metersPerUnit")?.and_then(|own| own.cast::<f64>().ok()).unwrap_or(METRES_PER_UNIT) as f32;
    if !crate::format::mesh::Conversion::SCALES.contains(&unit) {
        return Err(Error::input(format!("its metersPerUnit cannot be {unit}")));
    }
    let is_z_up = about("upAxis")?.and_then(|own| own.cast::<String>().ok()).as_deref() == Some("Z");
    let (mut glb, turn) =
        (Glb::new(json!({})), Quat::from_rotation_arc(if is_z_up { Vec3::Z } else { Vec3::Y }, Vec3::Y));
    let root = glb.node(None, json!({"rotation": turn.to_array(), "scale": [unit, unit, unit]}));
    let mut walk =
        Walk { glb, root, triangles: 0, meshes: HashMap::new(), materials: HashMap::new(), animated: Vec::new() };
    for name in stage.root_prims().map_err(unreadable)? {
        let path = openusd::sdf::Path::abs_root().append_path(name.as_str()).map_err(unreadable)?;
        let source = Source { prim: stage.prim(path), time: stage.start_time_code() };
        if source.is_shown()? {
            walk.add(&source, root, None, 0)?;
        }
    }
    // A layer that is missing would leave furniture out in silence.
    if let Some(fault) = stage.composition_errors().first() {
        return Err(Error::input(format!("cannot be put together from its layers: {fault}")));
    }
    walk.add_animation(Some(stage.time_codes_per_second()).filter(|rate| *rate > 0.0).unwrap_or(24.0))?;
    Ok(walk.glb)
}
