//! The `Body` of a character: its joints in our T-pose, and its skin around them.

use super::binding::{Binding, Drive};
use crate::anim::curve::percentile;
use crate::anim::skeleton::{CHEST, HEAD_TOP, HIPS, NAMES, NECK, PARENTS, POINTS, SPINE, SPINE1};
use crate::anim::{Quat, Side, Vec3};
use crate::body::{Body, MANNEQUIN};
use crate::error::{Error, Result};

/// Against the mannequin's, to scale. A head, a hand or a toe that the skin makes longer or shorter is cut to these.
const BELIEVABLE: [f32; 2] = [0.5, 4.0];
/// The share of a bone's vertices that lie short of its end. Those beyond are hair, a hat or a claw.
const WITHIN: f32 = 0.98;
/// In metres. A shorter bone of a limb is a fault of the mapping.
const SHORTEST_BONE: f32 = 0.02;

/// Each bone in our T-pose: its position, its turn from rest, and the joint of ours that it moves with.
fn in_t_pose(binding: &Binding) -> Vec<(Vec3, Quat, usize)> {
    let mut placed: Vec<(Vec3, Quat, usize)> = Vec::new();
    for (bone, drive) in binding.bones.iter().zip(&binding.drives) {
        let (from, above, joint) = bone.parent.map_or((binding.rest[0], Quat::IDENTITY, HIPS), |parent| placed[parent]);
        let position = from + above * bone.offset;
        placed.push(if let Drive::Follows(ours, turn) = *drive {
            (position, turn, ours)
        } else {
            (position, above, joint)
        });
    }
    placed
}

/// `skin` has each vertex at rest, with its bone. Also returns the way from the body's Hips joint to the root bone.
pub(super) fn measure(binding: &Binding, skin: &[(usize, Vec3)]) -> Result<(Body, Vec3)> {
    let placed = in_t_pose(binding);
    let posed = |(bone, point): &(usize, Vec3)| {
        (placed[*bone].2, placed[*bone].0 + placed[*bone].1 * (point - binding.rest[*bone]))
    };
    let mut skin: Vec<(usize, Vec3)> = skin.iter().map(posed).collect();
    // Each joint of ours is at the first bone that follows it. With none, it is at the next joint and does nothing.
    let first = |joint: usize| placed.iter().find(|bone| bone.2 == joint).map(|bone| bone.0);
    let mut points: [Vec3; POINTS] = std::array::from_fn(|point| first(point).unwrap_or_default());
    for joint in [NECK, CHEST, SPINE1, SPINE, Side::Left.clavicle(), Side::Right.clavicle()] {
        points[joint] = first(joint).unwrap_or(points[joint + 1]);
    }
    let limbs = Side::BOTH.into_iter().flat_map(|side| [side.knee(), side.ankle(), side.elbow(), side.wrist()]);
    if let Some(joint) = limbs.into_iter().find(|joint| points[*joint].distance(points[joint - 1]) < SHORTEST_BONE) {
        let (above, own) = (NAMES[joint - 1], NAMES[joint]);
        return Err(Error::input(format!(
            "its {above} and its {own} are in one place; name its bones with --bone-map"
        )));
    }
    let scale = points[Side::Left.hip()].distance(points[Side::Left.ankle()]) / MANNEQUIN.leg_length(Side::Left);
    let usual = |point: usize| MANNEQUIN.offsets[point] * scale;
    points[HIPS] = points[Side::Left.hip()].midpoint(points[Side::Right.hip()]) - Vec3::Y * usual(Side::Left.hip()).y;
    // An end of ours, as far out as the skin of the joint before it goes.
    let end = |points: &[Vec3; POINTS], point: usize| {
        let (start, (way, length)) = (points[PARENTS[point]], usual(point).normalize_and_length());
        let own: Vec<f32> =
            skin.iter().filter(|own| own.0 == PARENTS[point]).map(|own| (own.1 - start).dot(way)).collect();
        let own = if own.is_empty() { length } else { percentile(own, WITHIN) };
        start + way * own.clamp(BELIEVABLE[0] * length, BELIEVABLE[1] * length)
    };
    points[HEAD_TOP] = end(&points, HEAD_TOP);
    let ankle_height = binding.rest[binding.roles.legs[0][2]].y;
    for side in Side::BOTH {
        points[side.fingertip()] =
            binding.fingertip(side).map_or(end(&points, side.fingertip()), |bone| placed[bone].0);
        let low = (MANNEQUIN.toe_height(side) * scale - ankle_height).min(0.0);
        points[side.toe()] = first(side.toe()).unwrap_or(points[side.ankle()] + usual(side.toe()).with_y(low));
        points[side.toe_tip()] = end(&points, side.toe_tip());
    }
    skin.iter_mut().for_each(|vertex| vertex.1 -= points[HIPS]);
    let offsets = std::array::from_fn(|point| points[point] - points[PARENTS[point]]);
    Ok((Body::new(offsets, ankle_height, &skin), binding.rest[0] - points[HIPS]))
}
