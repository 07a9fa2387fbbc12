//! Turns the joints of a rig that was saved in a pose back to where its skin was bound.
//!
//! Only rotations change. Bones that were lengthened or scaled since then stay so, as that is the character.

use super::document::Document;
use super::nodes::local_matrix;
use super::rig::Rig;
use crate::anim::{Mat3, Quat, Vec3};
use crate::error::Result;
use gltf::json::scene::UnitQuaternion;
use serde_json::json;

/// In radians. A joint that is turned less than this is where it was bound.
const LEAST_TURN: f32 = 0.01;

/// The rotation of a matrix with any scale, mirrored or not.
fn rotation_of(matrix: Mat3) -> Quat {
    let axes = [matrix.x_axis * matrix.determinant().signum(), matrix.y_axis];
    crate::anim::frame_from_xy(axes[0], axes[1])
}

/// The nearest rotation that takes axes to axes.
fn squared(rotation: Quat) -> Quat {
    let snapped = |axis: Vec3| Vec3::AXES[axis.abs().max_position()] * axis[axis.abs().max_position()].signum();
    let up = snapped(rotation * Vec3::Y);
    crate::anim::frame_from_xy(snapped((rotation * Vec3::X).reject_from_normalized(up)), up)
}

/// For each joint of the rig that a skin binds, the turn in the world that takes it back.
fn turns(document: &Document, rig: &Rig) -> Result<Vec<Option<Quat>>> {
    let (mut turns, mut skins) = (vec![None; rig.nodes.len()], Vec::from_iter(&document.root.skins));
    skins.retain(|skin| skin.inverse_bind_matrices.is_some());
    skins.sort_by_key(|skin| std::cmp::Reverse(skin.joints.len()));
    for skin in skins {
        let unbinds = document.inverse_binds(skin)?;
        // Each joint with how it turns the mesh. Exporters give the identity to joints that they did not bind.
        let bound = |joint: usize| {
            let unbind = unbinds[skin.joints.iter().position(|node| node.value() == rig.nodes[joint])?];
            let skinning = Mat3::from_mat4(rig.matrices[joint] * unbind);
            (unbind.w_axis.truncate() != Vec3::ZERO && skinning.determinant().is_normal())
                .then(|| (joint, rotation_of(skinning)))
        };
        let bound: Vec<(usize, Quat)> = (0..rig.nodes.len()).filter_map(bound).collect();
        // A mesh has a space of its own. An earlier skin tells how that lies, or else it is square to the world.
        let shared = bound.iter().find_map(|(joint, own)| turns[*joint].map(|turn: Quat| turn * own));
        let Some(space) = shared.or(bound.first().map(|(_, top)| squared(*top))) else { continue };
        bound.into_iter().for_each(|(joint, own)| _ = turns[joint].get_or_insert(space * own.inverse()));
    }
    Ok(turns)
}

pub(crate) fn restore(document: &mut Document) -> Result<()> {
    let rig = Rig::of(document)?;
    let (turns, mut applied) = (turns(document, &rig)?, Vec::<Quat>::new());
    for (joint, parent) in rig.rest.parents.iter().enumerate() {
        let inherited = parent.map_or(Quat::IDENTITY, |parent| applied[parent]);
        let own = turns[joint]
            .map(|turn| inherited.inverse() * turn)
            .filter(|own| own.angle_between(Quat::IDENTITY) > LEAST_TURN);
        applied.push(inherited * own.unwrap_or_default());
        let Some(own) = own else { continue };
        let above = parent.map_or(Mat3::IDENTITY, |parent| Mat3::from_mat4(rig.matrices[parent]));
        let (node, fields) =
            (&mut document.root.nodes[rig.nodes[joint]], &mut document.json["nodes"][rig.nodes[joint]]);
        let (scale, rotation, translation) = local_matrix(node).to_scale_rotation_translation();
        let rotation = (rotation_of(above.inverse() * Mat3::from_quat(own) * above) * rotation).normalize().to_array();
        (node.matrix, node.rotation) = (None, Some(UnitQuaternion(rotation)));
        (node.scale, node.translation) = (Some(scale.into()), Some(translation.into()));
        if let Some(fields) = fields.as_object_mut() {
            fields.remove("matrix");
            let values = [json!(node.translation), json!(rotation), json!(node.scale)];
            fields.extend(["translation", "rotation", "scale"].map(str::to_owned).into_iter().zip(values));
        }
    }
    Ok(())
}
