//! The mannequin in a GLB: its joints, its skin and their animation.

use super::{Animation, Figure, Glb, INDICES, UNSIGNED_BYTE, UNSIGNED_SHORT, VERTICES};
use crate::anim::Mat4;
use crate::anim::skeleton::{HIPS, JOINTS, NAMES, PARENTS, POINTS};
use crate::anim::space::narrow;
use crate::anim::{Quat, Vec3};
use crate::body::MANNEQUIN;
use crate::body::fingers;
use crate::body::mesh::{COLOUR, Mannequin, Vertex};
use crate::body::mesh::{finger_joint, finger_joints, rest_points};
use serde_json::json;

/// The validator wants no joint named twice, and joint 0 wherever a weight is 0.
fn influences(vertex: &Vertex) -> ([u8; 4], [f32; 4]) {
    let [first, second] = vertex.joints.map(|joint| joint as u8);
    match vertex.share {
        ..0.001 => ([first, 0, 0, 0], [1.0, 0.0, 0.0, 0.0]),
        0.999.. => ([second, 0, 0, 0], [1.0, 0.0, 0.0, 0.0]),
        share => ([first, second, 0, 0], [1.0 - share, share, 0.0, 0.0]),
    }
}

pub(super) fn mesh(glb: &mut Glb) -> usize {
    let Mannequin { vertices, triangles } = Mannequin::get();
    let (joints, weights): (Vec<_>, Vec<_>) = vertices.iter().map(influences).unzip();
    let (positions, normals): (Vec<_>, Vec<_>) =
        vertices.iter().map(|vertex| (vertex.position.to_array(), vertex.normal.to_array())).unzip();
    let indices: Vec<u8> = triangles.as_flattened().iter().flat_map(|index| index.to_le_bytes()).collect();
    let primitive = json!({
        "attributes": {
            "POSITION": glb.bounded_floats(&positions, VERTICES),
            "NORMAL": glb.floats(&normals, VERTICES),
            "JOINTS_0": glb.accessor(joints.as_flattened(), UNSIGNED_BYTE, 4, joints.len(), VERTICES),
            "WEIGHTS_0": glb.floats(&weights, VERTICES),
        },
        "indices": glb.accessor(&indices, UNSIGNED_SHORT, 1, 3 * triangles.len(), INDICES),
        "material": glb.material("Mannequin", COLOUR, false),
    });
    glb.push("meshes", json!({"name": "Mannequin", "primitives": [primitive]}))
}

pub(super) fn add(glb: &mut Glb, animation: &mut Animation, mesh: usize, Figure { name, scale, baked, .. }: &Figure) {
    let (first, rest) = (glb.list("nodes").len(), MANNEQUIN.rest_pose());
    // The end sites are joints too, so that importers give the last bones their true lengths.
    for (index, name) in NAMES.iter().enumerate() {
        let offset = if index == HIPS { rest.hips } else { MANNEQUIN.offsets[index] };
        let mut node = json!({"name": name, "translation": offset.to_array()});
        if index < JOINTS {
            let children = (index + 1..POINTS).filter(|child| PARENTS[*child] == index);
            let knuckles = finger_joints().filter(|(side, _, phalanx)| side.wrist() == index && *phalanx == 0);
            let children = children.chain(knuckles.map(|(side, finger, _)| finger_joint(side, finger, 0)));
            node["children"] = children.map(|child| first + child).collect();
            animation.rotate(glb, first + index, baked.frames.iter().map(|frame| frame.1[index]));
        }
        glb.push("nodes", node);
    }
    for (side, finger, phalanx) in finger_joints() {
        let (points, name) = (
            fingers::points(side, finger),
            format!("{}{}{}", NAMES[side.wrist()], fingers::NAMES[finger], phalanx + 1),
        );
        let offset = points[phalanx] - phalanx.checked_sub(1).map_or(Vec3::ZERO, |before| points[before]);
        let (index, mut node) =
            (first + finger_joint(side, finger, phalanx), json!({"name": name, "translation": offset.to_array()}));
        if phalanx + 1 < fingers::PHALANGES {
            node["children"] = json!([index + 1]);
        }
        let bends = baked.curls.iter().map(|curls| fingers::bend(side, finger, phalanx, curls[side as usize]));
        animation.rotate(glb, index, bends.map(Quat::from_scaled_axis));
        glb.push("nodes", node);
    }
    animation.translate(glb, first + HIPS, baked.frames.iter().map(|frame| narrow(frame.0) / scale));

    let unbind =
        Vec::from_iter(rest_points().into_iter().map(|position| Mat4::from_translation(-position).to_cols_array()));
    let joints: Vec<usize> = (first..first + unbind.len()).collect();
    let skin = json!({"name": name, "joints": joints, "inverseBindMatrices": glb.floats(&unbind, None)});
    let skin_name = if *name == super::LONE_NAME { "Mannequin".to_owned() } else { format!("{name} mannequin") };
    let figure = json!({"name": skin_name, "mesh": mesh, "skin": glb.push("skins", skin)});
    for root in [json!({"name": name, "scale": [scale, scale, scale], "children": [first + HIPS]}), figure] {
        let node = glb.push("nodes", root);
        glb.roots.push(node);
    }
}
