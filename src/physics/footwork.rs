//! The servo's part in stepping: where each foot lands, and how soon.

use super::anatomy::foot;
use super::course::Course;
use super::key::{Key, Lead};
use super::servo::{Drift, Servo};
use super::simulation::STEP;
use super::state::State;
use crate::anim::{Quat, Side, Vec3};

/// In seconds before a body that has hung is down: its legs begin to reach for the floor, and do.
pub(super) const LANDING: [f32; 2] = [0.4, 0.1];

impl Servo {
    /// Aims each swinging foot so as to catch the body, and leaves each planted one where it is.
    pub fn place_feet(&mut self, course: &Course, state: &State, key: &Key, drift: Drift) {
        /// How far a step is moved for each metre that the capture point is off; past 1, it brings the body back.
        const CATCHING: f32 = 1.1;
        /// To scale: the most that a step is moved beyond the last, and the least that it stays to its own side of that.
        const FURTHEST: f32 = 0.55;
        const APART: f32 = 0.1;
        /// A foot may cross over by so many times its lead on the other.
        const CROSSING: f32 = 2.0;
        /// To scale: how far off a capture point the standing sole can hold.
        const HELD: f32 = 0.036;
        /// In seconds: until a foot that has landed bears, the furthest that is foreseen, and the range of an aim's lag.
        const LOADING: f32 = 0.03;
        const FORESIGHT: f32 = 0.17;
        const LAG: [f32; 2] = [0.05, 0.2];
        /// The same as `CATCHING`, for a landing from a height.
        const BRACING: f32 = 2.3;
        /// In metres, under a sole.
        const DANGLING: f32 = 0.003;
        /// By Raibert's rule, a bounding foot lands further on by the body's extra speed for so many seconds, aside and
        /// ahead, and by so many times its drift. Then its lag, in seconds.
        const RAIBERT: (Vec3, f32, f32) = (Vec3::new(0.25, 0.0, 0.04), 1.2, 0.03);
        let (body, heading) = (&course.anatomy.body, Quat::from_rotation_y(key.heading));
        for (own, side) in Side::BOTH.into_iter().enumerate() {
            let [planned, other] = [side, side.other()].map(|side| key.state.links[foot(side)].at.position);
            if key.is_aloft() && key.until_change[own] > LANDING[0] {
                self.footing[own] = drift.position.with_y(0.0);
                continue;
            }
            if key.planted[own] > 0.0 {
                // One that dangles from a high seat would creep forwards after its own aim.
                let at = state.links[foot(side)].at;
                let gap = body.foot(side, at.position, at.rotation).sole_height() - key.floors[own];
                let dangling = key.rested * f32::from(gap > DANGLING);
                self.footing[own] = (at.position - planned).with_y(0.0).lerp(self.footing[own], dangling);
                continue;
            }
            if key.lead == Lead::Bound {
                let lead = heading * (heading.inverse() * drift.velocity * RAIBERT.0);
                self.footing[own] =
                    self.footing[own].lerp(drift.position.with_y(0.0) * RAIBERT.1 + lead, STEP / RAIBERT.2);
                continue;
            }
            // What the other sole cannot hold grows until this foot lands.
            let unheld = drift.capture - self.footing[1 - own];
            let unheld = unheld - unheld.clamp_length_max(body.scaled(HELD));
            let growth = (key.frequency() * (key.until_change[own] + LOADING).min(FORESIGHT)).exp() - 1.0;
            let step = CATCHING * (drift.capture + growth * unheld) - self.footing[1 - own];
            let aim = self.footing[1 - own] + step.clamp_length_max(body.scaled(FURTHEST));
            let (aim, outward) = (aim.lerp(drift.position.with_y(0.0), key.seated), heading * Vec3::X * side.sign());
            let lead = state.links[foot(side)].at.position - state.links[foot(side.other())].at.position;
            let crossing = CROSSING * lead.dot(heading * Vec3::Z).max(0.0);
            let spare = ((planned - other).dot(outward) - body.scaled(APART)).max(0.0) + crossing;
            let aim = aim + outward * ((self.footing[1 - own] - aim).dot(outward) - spare).max(0.0);
            // In flight, both feet go past the capture point.
            let aim = if key.is_aloft() { drift.position.with_y(0.0).lerp(drift.capture, BRACING) } else { aim };
            self.footing[own] = self.footing[own].lerp(aim, STEP / (0.4 * key.until_change[own]).clamp(LAG[0], LAG[1]));
        }
    }

    /// What is added to the plan's rate, as a body that is falling must get its next foot down sooner.
    pub fn hurry(&self, key: &Key, drift: Drift) -> f32 {
        /// In metres: how far off the capture point may be at no hurry. Then the rate for each metre more.
        const CALM: f32 = 0.035;
        const HURRY: f32 = 1.1;
        let [left, right] = key.planted;
        let unheld = drift.capture - (self.footing[0] * left + self.footing[1] * right) / (left + right).max(0.01);
        let is_walking = key.is_stepping() && key.lead != Lead::Bound;
        (HURRY * (unheld.length() - CALM)).clamp(0.0, 1.0) * (1.0 - key.seated) * f32::from(is_walking)
    }
}
