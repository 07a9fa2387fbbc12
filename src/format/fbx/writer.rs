//! Writes a binary FBX 7.4 of all that moves in a glTF document: skeletons, skins and objects, with a key in every frame.

use super::geometry::{self, Joint, in_units};
use super::objects::{Objects, ROOT, UNITS_PER_METRE};
use super::record::{Record, property, to_bytes};
use crate::anim::EulerRot;
use crate::anim::{Mat4, Vec3, nearest_angles};
use crate::error::Result;
use crate::format::gltf::Document;
use crate::format::gltf::curves::{Curve, Parts};
use crate::format::gltf::nodes::rigid;
use crate::format::gltf::nodes::{Placed, local_matrix, placed_nodes};
use crate::format::gltf::scene_motion::all_curves;
use std::collections::HashMap;

const TICKS_PER_SECOND: f64 = 46_186_158_000.0;
const TAKE: &str = "Shot";
/// The properties of a model, each with the name of its curves' node.
const CHANNELS: [(&str, &str); 3] = [("Lcl Translation", "T"), ("Lcl Rotation", "R"), ("Lcl Scaling", "S")];
const AXES: [&str; 3] = ["d|X", "d|Y", "d|Z"];

/// Its `CHANNELS` at each of some times. FBX turns about X, Y and then Z, unless it is told otherwise.
fn keys(parts: impl Iterator<Item = Parts>) -> Vec<[Vec3; 3]> {
    let mut angles = Vec3::ZERO;
    let key = |(scale, rotation, translation): Parts| {
        angles = nearest_angles(rotation, EulerRot::ZYX, angles);
        [translation * UNITS_PER_METRE, Vec3::new(angles.z, angles.y, angles.x).map(f32::to_degrees), scale]
    };
    parts.map(key).collect()
}

fn add_model(objects: &mut Objects, name: &str, kind: &'static str, at_rest: Parts) -> i64 {
    let values = keys([at_rest].into_iter())[0];
    let placement =
        CHANNELS.iter().zip(values).map(|((name, _), value)| property(name, [name, "", "A"], value.to_array()));
    // A child takes its parent's whole matrix, as in glTF.
    let rules = [
        property("InheritType", ["enum", "", ""], [1]),
        property("DefaultAttributeIndex", ["int", "Integer", ""], [0]),
    ];
    let model = objects.add(["Model", "Model", kind], name, |record| {
        record.set("Version", 232).properties(rules.into_iter().chain(placement))
    });
    if kind != "Mesh" {
        let flags = if kind == "Null" { kind } else { "Skeleton" };
        let attribute =
            objects.add(["NodeAttribute", "NodeAttribute", kind], name, |record| record.set("TypeFlags", flags));
        objects.connect(attribute, model);
    }
    model
}

fn add_curves(objects: &mut Objects, [model, layer]: [i64; 2], keys: &[[Vec3; 3]], ticks: &[i64]) {
    /// Of a key that leads straight to the next.
    const LINEAR: i32 = 4;
    // All three, as some importers take a missing one for the identity.
    for (channel, (name, short)) in CHANNELS.into_iter().enumerate() {
        let firsts = AXES
            .iter()
            .zip(keys[0][channel].to_array())
            .map(|(axis, value)| property(axis, ["Number", "", "A"], [value]));
        let node = objects.add(["AnimationCurveNode", "AnimCurveNode", ""], short, |record| record.properties(firsts));
        objects.connect(node, layer);
        objects.drive(node, model, name);
        for (axis, name) in AXES.into_iter().enumerate() {
            let mut values: Vec<f32> = keys.iter().map(|key| key[channel][axis]).collect();
            values.truncate(if values.iter().all(|value| *value == values[0]) { 1 } else { values.len() });
            let curve = objects.add(["AnimationCurve", "AnimCurve", ""], "", |record| {
                let (count, record) = (values.len(), record.set("Default", values[0]).set("KeyVer", 4008));
                let record = record.set("KeyTime", ticks[..count].to_vec()).set("KeyValueFloat", values);
                record
                    .set("KeyAttrFlags", vec![LINEAR])
                    .set("KeyAttrDataFloat", vec![0.0_f32; 4])
                    .set("KeyAttrRefCount", vec![count as i32])
            });
            objects.drive(curve, node, name);
        }
    }
}

fn settings(fps: f32, last_tick: i64) -> Record {
    /// The frame rates that have a number of their own, and the number of any other.
    const TIME_MODES: [(f32, i32); 8] =
        [(120.0, 1), (100.0, 2), (60.0, 3), (50.0, 4), (48.0, 5), (30.0, 6), (25.0, 10), (24.0, 11)];
    const CUSTOM: i32 = 14;
    let axes = [
        ("UpAxis", 1),
        ("UpAxisSign", 1),
        ("FrontAxis", 2),
        ("FrontAxisSign", 1),
        ("CoordAxis", 0),
        ("CoordAxisSign", 1),
    ];
    let axes = axes.map(|(name, value)| property(name, ["int", "Integer", ""], [value]));
    let numbers = [
        ("UnitScaleFactor", 100.0 / UNITS_PER_METRE),
        ("OriginalUnitScaleFactor", 100.0 / UNITS_PER_METRE),
        ("CustomFrameRate", fps),
    ];
    let numbers = numbers.map(|(name, value)| property(name, ["double", "Number", ""], [value]));
    let mode = property(
        "TimeMode",
        ["enum", "", ""],
        [TIME_MODES.iter().find(|mode| mode.0 == fps).map_or(CUSTOM, |mode| mode.1)],
    );
    let span = [("TimeSpanStart", 0), ("TimeSpanStop", last_tick)]
        .map(|(name, tick)| property(name, ["KTime", "Time", ""], [tick]));
    Record::new("GlobalSettings")
        .set("Version", 1000)
        .properties(axes.into_iter().chain(numbers).chain([mode]).chain(span))
}

/// For each placed node: whether it is a joint; whether it moves; and whether it moves or holds what does.
fn roles(document: &Document, placed: &[Placed], curves: &[Curve]) -> [Vec<bool>; 3] {
    let mut is_listed = vec![false; document.root.nodes.len()];
    document
        .root
        .skins
        .iter()
        .flat_map(|skin| &skin.joints)
        .for_each(|joint| is_listed.get_mut(joint.value()).into_iter().for_each(|own| *own = true));
    let (is_joint, mut moves) = (Vec::from_iter(placed.iter().map(|at| is_listed[at.node])), vec![false; placed.len()]);
    curves.iter().for_each(|curve| moves[curve.joint] = true);
    (0..placed.len()).for_each(|at| moves[at] |= placed[at].parent.is_some_and(|parent| moves[parent]));
    let mut is_needed = moves.clone();
    let moved: Vec<usize> =
        (0..placed.len()).filter(|at| moves[*at] && is_joint[*at]).map(|at| placed[at].node).collect();
    for skin in document.root.skins.iter().filter(|skin| skin.joints.iter().any(|joint| moved.contains(&joint.value())))
    {
        (0..placed.len())
            .for_each(|at| is_needed[at] |= skin.joints.iter().any(|joint| joint.value() == placed[at].node));
    }
    for at in (0..placed.len()).rev() {
        placed[at].parent.inspect(|parent| is_needed[*parent] |= is_needed[at]);
    }
    [is_joint, moves, is_needed]
}

/// For each placed node, at a time in seconds or else at rest.
fn world_matrices(document: &Document, placed: &[Placed], curves: &[Curve], time: Option<f32>) -> Vec<Mat4> {
    let mut parts: HashMap<usize, Parts> = HashMap::new();
    let filed = |at: usize| local_matrix(&document.root.nodes[placed[at].node]);
    for (curve, time) in curves.iter().filter_map(|curve| Some((curve, time?))) {
        curve.apply(
            time,
            parts.entry(curve.joint).or_insert_with(|| filed(curve.joint).to_scale_rotation_translation()),
        );
    }
    (0..placed.len()).fold(Vec::new(), |mut world: Vec<Mat4>, at| {
        let own =
            parts.get(&at).map_or_else(|| filed(at), |own| Mat4::from_scale_rotation_translation(own.0, own.1, own.2));
        world.push(placed[at].parent.map_or(own, |parent| world[parent] * own));
        world
    })
}

/// Importers each do something else with a scale on a bone or above it. The skins are bound anew, and so need none.
fn without_scaled_bones(placed: &[Placed], is_joint: &[bool], mut world: Vec<Mat4>) -> Vec<Mat4> {
    let mut holds_a_joint = is_joint.to_vec();
    for at in (0..placed.len()).rev() {
        if holds_a_joint[at] {
            let own = rigid(world[at]);
            world[at] = Mat4::from_rotation_translation(own.rotation, own.position);
            placed[at].parent.inspect(|parent| holds_a_joint[*parent] = true);
        }
    }
    world
}

/// The document's animations play at once, for so many frames.
pub(crate) fn write(document: &Document, frames: usize, fps: f32) -> Result<Vec<u8>> {
    let (placed, mut objects) = (placed_nodes(document)?, Objects::default());
    let curves = all_curves(document, &placed)?;
    let [is_joint, moves, is_needed] = roles(document, &placed, &curves);
    let ticks: Vec<i64> =
        (0..frames).map(|frame| (frame as f64 / f64::from(fps) * TICKS_PER_SECOND).round() as i64).collect();
    let span = [
        ("LocalStart", 0),
        ("LocalStop", ticks[frames - 1]),
        ("ReferenceStart", 0),
        ("ReferenceStop", ticks[frames - 1]),
    ];
    let stack = objects.add(["AnimationStack", "AnimStack", ""], TAKE, |record| {
        record.properties(span.map(|(name, tick)| property(name, ["KTime", "Time", ""], [tick])))
    });
    let layer = objects.add(["AnimationLayer", "AnimLayer", ""], TAKE, |record| record);
    objects.connect(layer, stack);
    let world_at =
        |time: Option<f32>| without_scaled_bones(&placed, &is_joint, world_matrices(document, &placed, &curves, time));
    let as_filed = world_matrices(document, &placed, &curves, None);
    let (filed, worlds) = (world_at(None), Vec::from_iter((0..frames).map(|frame| world_at(Some(frame as f32 / fps)))));
    let local = |world: &[Mat4], at: usize| {
        placed[at]
            .parent
            .map_or(world[at], |parent| world[parent].inverse() * world[at])
            .to_scale_rotation_translation()
    };
    let (mut models, mut materials) = (HashMap::<usize, Joint>::new(), HashMap::new());
    for (at, own) in placed.iter().enumerate().filter(|(at, _)| is_needed[*at]) {
        let node = &document.root.nodes[own.node];
        let has_mesh = moves[at] && node.mesh.is_some() && node.skin.is_none() && !own.is_hidden;
        let (name, at_rest) = (node.name.as_deref().unwrap_or("Node"), local(&filed, at));
        let model = add_model(
            &mut objects,
            name,
            if is_joint[at] {
                "LimbNode"
            } else if has_mesh {
                "Mesh"
            } else {
                "Null"
            },
            at_rest,
        );
        objects.connect(model, own.parent.map_or(ROOT, |parent| models[&placed[parent].node].model));
        models.insert(own.node, Joint { model, filed: as_filed[at], bound: filed[at] });
        if has_mesh {
            let holder = if is_joint[at] {
                add_model(
                    &mut objects,
                    &format!("{name} shape"),
                    "Mesh",
                    Mat4::IDENTITY.to_scale_rotation_translation(),
                )
            } else {
                model
            };
            is_joint[at].then(|| objects.connect(holder, model));
            geometry::add(&mut objects, document, node, holder, &[], &mut materials)?;
        }
        if curves.iter().any(|curve| curve.joint == at) {
            add_curves(&mut objects, [model, layer], &keys(worlds.iter().map(|world| local(world, at))), &ticks);
        }
    }
    for node in placed.iter().filter(|at| !at.is_hidden).map(|at| &document.root.nodes[at.node]) {
        let skin = node.skin.filter(|_| node.mesh.is_some()).and_then(|skin| document.root.skins.get(skin.value()));
        let Some(joints) = skin.and_then(|skin| {
            skin.joints.iter().map(|joint| models.get(&joint.value()).copied()).collect::<Option<Vec<Joint>>>()
        }) else {
            continue;
        };
        let model = add_model(
            &mut objects,
            node.name.as_deref().unwrap_or("Skin"),
            "Mesh",
            Mat4::IDENTITY.to_scale_rotation_translation(),
        );
        objects.connect(model, ROOT);
        geometry::add(&mut objects, document, node, model, &joints, &mut materials)?;
        let bound = joints
            .iter()
            .map(|joint| (joint.model, joint.bound))
            .chain([(model, Mat4::IDENTITY)])
            .map(|(model, world)| Record::new("PoseNode").set("Node", model).set("Matrix", in_units(world)));
        objects.add(["Pose", "Pose", "BindPose"], "Bind", |record| {
            record.set("Type", "BindPose").set("Version", 100).set("NbPoseNodes", joints.len() as i32 + 1).with(bound)
        });
    }
    let scene = Record::new("Document").field(1_i64).field("Scene").field("Scene").set("RootNode", ROOT);
    let head = [
        settings(fps, ticks[frames - 1]),
        Record::new("Documents").set("Count", 1).with([scene]),
        Record::new("References"),
    ];
    let take = ["LocalTime", "ReferenceTime"].map(|name| Record::new(name).field(0_i64).field(ticks[frames - 1]));
    let takes = Record::new("Takes")
        .set("Current", TAKE)
        .with([Record::new("Take").field(TAKE).set("FileName", "Shot.tak").with(take)]);
    to_bytes(&Vec::from_iter(head.into_iter().chain(objects.into_records()).chain([takes])))
}
