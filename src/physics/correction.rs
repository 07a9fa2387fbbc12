//! A change to one key of a plan, with its feet and its holds kept where they are.

use super::anatomy::{Anatomy, PELVIS, SKULL, arm, foot, hand, leg};
use super::key::Key;
use crate::anim::take::Transform;
use crate::anim::{Quat, Side, Vec3};

#[derive(Clone, Copy, Default)]
pub(super) struct Correction {
    /// Of the pelvis, in metres, and of the trunk about the hips, in radians ahead.
    pub shift: Vec3,
    pub lean: f32,
    /// The heading that counts as ahead, if it is not the body's.
    pub towards: Option<f32>,
    /// Of each ankle.
    pub lifts: [f32; 2],
}

pub(super) fn apply(anatomy: &Anatomy, key: &mut Key, correction: Correction) {
    let (before, hips) = (key.state.placements(), key.state.links[PELVIS].at.position);
    let turn = Quat::from_axis_angle(
        Quat::from_rotation_y(correction.towards.unwrap_or(key.heading)) * Vec3::X,
        correction.lean,
    );
    let change = Transform { position: correction.shift, ..Transform::IDENTITY }.then(Transform::about(hips, turn));
    let mut links = before.map(|link| change.then(link));
    // A load goes along with the trunk, but not at the places where it is lifted and put down.
    let carried = Transform::IDENTITY.blend(change, key.handling.map_or(0.0, |own| own.away));
    for side in Side::BOTH {
        let ankle = before[foot(side)];
        let ankle = Transform { position: ankle.position + Vec3::Y * correction.lifts[side as usize], ..ankle };
        anatomy.reach(&mut links, leg(side), ankle, anatomy.hinge(&before, leg(side)));
        key.wrists[side as usize] = carried.then(key.wrists[side as usize]);
        let pinned = key.grips[side as usize].max(key.lying() * f32::from(correction.towards.is_some()));
        let (wrist, hinge) =
            (links[hand(side)].blend(key.wrists[side as usize], pinned), anatomy.hinge(&links, arm(side)));
        anatomy.reach(&mut links, arm(side), wrist, hinge);
    }
    links[SKULL].rotation = before[SKULL].rotation;
    key.state.place(links);
    if let Some(handling) = key.handling {
        let load = &mut key.state.loads[handling.load].at;
        *load = carried.then(*load);
    }
}
