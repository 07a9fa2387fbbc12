//! A body that draws its chair to a table or back from it, by its feet.

use super::anatomy::PELVIS;
use super::correction::{Correction, apply};
use super::course::Course;
use super::holding::Holding;
use super::key::Key;
use super::load::Mover;
use crate::anim::Vec3;
use crate::anim::curve::{envelope, smooth};

/// Puts weight on the feet in each hitch, and lifts them clear between two.
pub(super) fn lean_in(course: &mut Course) {
    /// In radians, in metres, and in frames to either side.
    const LEAN: f32 = 0.15;
    const LIFT: f32 = 0.04;
    const REACH: usize = 14;
    let is_hitching = |key: &Key| {
        let mut chairs = course.loads.iter().zip(&key.state.loads).filter(|own| own.0.is_a_chair());
        f32::from(key.seated > 0.0 && chairs.any(|own| own.1.velocity != Vec3::ZERO))
    };
    let shares = smooth(&envelope(&Vec::from_iter(course.keys.iter().map(is_hitching)), REACH), 2.0);
    for (key, share) in course.keys.iter_mut().zip(shares).filter(|own| own.1 > 0.0) {
        let (lean, lifts) = (LEAN * share * key.rested, key.planted.map(|own| LIFT * share * (1.0 - own)));
        apply(&course.anatomy, key, Correction { lean, lifts, ..Correction::default() });
    }
}

impl Holding<'_> {
    /// What the floor should put on the feet for the chair under the body to go where the plan has it, in newtons.
    pub fn hitching(self) -> Vec3 {
        /// In metres from the hips, on the level: a chair that is under them.
        const UNDER: f32 = 0.35;
        /// In N/m, N s/m and N at most.
        const DRAWING: [f32; 3] = [510.0, 300.0, 115.0];
        /// How hard a sole presses for each newton of that, or it would slip.
        const PRESSING: f32 = 1.9;
        let Self { course, state, key } = self;
        let force = |load: usize| {
            let Mover::Sitter(way) = course.loads[load].mover else { return None };
            let (own, planned) = (&state.loads[load], &key.state.loads[load]);
            let lag =
                DRAWING[0] * (planned.at.position - own.at.position) + DRAWING[1] * (planned.velocity - own.velocity);
            let rubbing = course.loads[load].rubbing(&course.anatomy) * planned.sliding();
            let force = (rubbing + lag).project_onto(way).clamp_length_max(DRAWING[2]) * key.rested;
            let is_under = (planned.at.position - key.state.links[PELVIS].at.position).with_y(0.0).length() < UNDER;
            is_under.then_some(force + Vec3::Y * PRESSING * force.length())
        };
        (0..course.loads.len()).find_map(force).unwrap_or_default()
    }
}
