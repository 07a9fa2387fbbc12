//! Plans again from where the body is: after a stumble, and on sitting up in bed, what is left of the plan is laid from
//! there, and the steps that follow lead back into the old way.

use super::anatomy::{Anatomy, PELVIS};
use super::key::Key;
use super::perch::Perch;
use super::state::{State, angle_between};
use crate::anim::take::Transform;
use crate::anim::{FPS, Quat, Vec3, rotation_vector};

/// The share of the way to the body that the plan goes in a frame.
const FOLLOWING: f32 = 0.2;

/// What takes the plan to where it is now played: a shift along the floor, and a turn about the vertical.
#[derive(Debug, Clone, Copy)]
pub(super) struct Detour(pub Transform);

impl Detour {
    pub const NONE: Self = Self(Transform::IDENTITY);

    /// How far a key that it has moved is from where it was planned.
    pub fn offset(self, key: &Key) -> Vec3 {
        key.centre - self.0.inverse().point(key.centre)
    }

    /// One frame on, with a hand on a perch. That is where it is, but a body may turn about a rope or a pole.
    pub fn follow_perch(&mut self, perch: &Perch, state: &State, key: &Key) {
        let astray = angle_between(&state.links[PELVIS], &key.state.links[PELVIS]).y * f32::from(key.is_aloft());
        let turn = (rotation_vector(self.0.rotation).y + FOLLOWING * astray) * f32::from(perch.is_upright());
        let about = Transform::about(perch.ends[1].with_y(0.0), Quat::from_rotation_y(turn));
        self.0 = self.0.blend(about, if key.is_aloft() { 1.0 } else { FOLLOWING });
    }

    /// One frame on. `key` is one that it has moved, and `soon` is a little later in the plan.
    pub fn follow(&mut self, anatomy: &Anatomy, state: &State, key: &Key, soon: &Key) {
        /// To scale: the drift that the servo is left to make up for.
        const SLACK: f32 = 0.03;
        /// To scale: the furthest that a walk is moved, or it would miss the points that it must pass.
        const FURTHEST: f32 = 0.15;
        /// The way back for each metre that is walked, in metres and in radians.
        const MERGING: [f32; 2] = [0.5, 1.0];
        let (own, planned) = (&state.links[PELVIS], &key.state.links[PELVIS]);
        let (shift, turn) = if key.seated > 0.0 {
            let share = FOLLOWING * key.lying() * (1.0 - soon.lying());
            ((own.at.position - planned.at.position) * share, angle_between(own, planned).y * share)
        } else {
            let drift = (anatomy.mean(&anatomy.centres(&state.placements())) - key.centre).with_y(0.0);
            // A tread or a load's stand is where it is.
            let is_free = key.floors[0] == key.floors[1] && key.handling.is_none_or(|own| own.away == 1.0);
            let is_free = is_free && key.grasps.iter().flatten().all(|own| own.away == 1.0);
            let excess = (drift - drift.clamp_length_max(anatomy.body.scaled(SLACK))) * f32::from(is_free);
            let walked = key.velocity.with_y(0.0).length() / FPS;
            let (back, most) = (self.offset(key).clamp_length_max(MERGING[0] * walked), MERGING[1] * walked);
            let room = anatomy.body.scaled(FURTHEST) - self.offset(key).dot(excess.normalize_or_zero());
            (
                (excess * FOLLOWING).clamp_length_max(room.max(0.0)) - back,
                -rotation_vector(self.0.rotation).y.clamp(-most, most),
            )
        };
        let change = Transform::about(planned.at.position, Quat::from_rotation_y(turn));
        let Transform { position, rotation } = change.then(self.0);
        self.0 = Transform { position: (position + shift).with_y(0.0), rotation: rotation.normalize() };
    }
}
