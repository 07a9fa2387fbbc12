//! The servo's part in a hang or a climb: the limbs find the perch as it swings, and share the body's weight.

use super::anatomy::{LINKS, PELVIS, foot, hand};
use super::grasp::Grasp;
use super::holding::Holding;
use super::perch::Perch;
use super::state::{Contact, angle_between};
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Quat, Side, Vec3};

/// The numbers were tuned in simulation, by an evolution strategy.
struct Bearing {
    /// In metres from its place in the hand: what is held, and what is not.
    held: [f32; 2],
    /// The share by which a hand that bears the body keeps its place against the trunk.
    braced: f32,
    /// In metres: the most that a limb makes up for along the perch.
    along: f32,
    /// The share of the weight that the limbs are told of, and what a hand that slides is spared of its own.
    borne: f32,
    spared: f32,
    /// Times the way from the wrist to the hollow: where that weight is taken to be.
    leverage: f32,
    /// In N/m: what draws a hand to a perch that it has not got.
    drawing: f32,
}

const ON_A_BAR: Bearing =
    Bearing { held: [0.03, 0.05], braced: 1.0, along: 0.08, borne: 0.86, spared: 0.29, leverage: 1.75, drawing: 800.0 };
const ON_A_ROPE: Bearing = Bearing {
    held: [0.053, 0.062],
    braced: 0.88,
    along: 0.025,
    borne: 0.965,
    spared: 1.0,
    leverage: 0.82,
    drawing: 1330.0,
};

pub(super) struct Suspension<'a> {
    holding: Holding<'a>,
    perch: &'a Perch,
    /// Of a rope, as they now are.
    links: &'a [Transform],
    bearing: &'static Bearing,
}

impl<'a> Holding<'a> {
    /// `None` unless a hand is at a perch, or on its way.
    pub fn suspension(self) -> Option<Suspension<'a>> {
        let index = self.key.grasps.iter().flatten().find_map(|own| own.perch())?;
        let (perch, links) = (&self.course.perches[index], &self.state.ropes[index][..]);
        Some(Suspension {
            holding: self,
            perch,
            links,
            bearing: if perch.is_upright() { &ON_A_ROPE } else { &ON_A_BAR },
        })
    }
}

impl Suspension<'_> {
    /// From 0 to 1: whether a hand's fingers have closed with the perch within them.
    fn has_hold(&self, side: Side, grasp: Grasp) -> f32 {
        /// In radians.
        const CURLED: [f32; 2] = [0.5, 0.8];
        let ([near, far], curl) = (self.bearing.held, self.holding.state.curls[side as usize]);
        grasp.closed * ramp(self.holding.miss(side, grasp).length(), far, near) * ramp(curl, CURLED[0], CURLED[1])
    }

    /// From a point that is aimed at to where it lies against the perch as the plan's does; and the perch's axis there.
    fn onto_it(&self, planned: Vec3, aim: Vec3) -> (Vec3, Vec3) {
        let Self { holding: Holding { state, key, .. }, perch, links, bearing } = self;
        let (meant, (centre, axis)) = (perch.nearest(&[], planned).0, perch.nearest(links, aim));
        let yaw = angle_between(&state.links[PELVIS], &key.state.links[PELVIS]).y * f32::from(perch.is_upright());
        let along = (meant - centre).dot(axis).clamp(-bearing.along, bearing.along);
        (centre + axis * along + Quat::from_rotation_y(yaw) * (planned - meant) - aim, axis)
    }

    /// A wrist that rises behind a bar, or its fingers would strike that from below.
    fn rising(&self, side: Side, grasp: Grasp, planned: Vec3) -> Transform {
        /// In metres: how far behind; how far under the bar it has come in, and begins to; and the most that its aim leads.
        const BEHIND: f32 = 0.055;
        const COMING: [f32; 2] = [0.03, 0.09];
        const LEAD: f32 = 0.12;
        let (hollow, bar) = (self.holding.hollow(side, grasp), self.perch.nearest(&[], planned).0);
        let behind = grasp.rotation * Vec3::Y * BEHIND * ramp(bar.y - hollow.y, COMING[0], COMING[1]);
        let aim = (bar + behind).with_y(bar.y.min(hollow.y + LEAD));
        Transform { position: aim - grasp.rotation * grasp.hollow, rotation: grasp.rotation }
    }

    /// In the world. A hand that bears the body keeps its place against the trunk, which is `aim`; any other finds the perch.
    pub fn wrist(&self, side: Side, grasp: Grasp, aim: Transform) -> Transform {
        /// The share of a rope's slant that a hand takes; and in metres, how far one that slides is aimed into a bar.
        const SLANTING: f32 = 0.53;
        const PRESSING: f32 = 0.008;
        let (planned, hollow) = (self.holding.key.state.links[hand(side)].at, aim.point(grasp.hollow));
        let (shift, axis) = self.onto_it(planned.point(grasp.hollow), hollow);
        let at = |hollow: Vec3, rotation: Quat| Transform { position: hollow - rotation * grasp.hollow, rotation };
        let found = if self.perch.is_upright() {
            at(
                hollow + shift,
                Quat::IDENTITY.slerp(Quat::from_rotation_arc(self.perch.axis(), axis), SLANTING) * aim.rotation,
            )
        } else {
            at(hollow + shift - Vec3::Y * PRESSING * grasp.sliding, planned.rotation)
                .blend(self.rising(side, grasp, planned.point(grasp.hollow)), grasp.catching)
        };
        let braced = self.has_hold(side, grasp).powi(2) * (1.0 - grasp.sliding) * self.bearing.braced;
        aim.blend(found, grasp.nearness.max(grasp.catching) * (1.0 - grasp.away) * (1.0 - braced))
    }

    /// The same for an ankle, which finds a rope or a pole.
    pub fn ankle(&self, side: Side, aim: Transform) -> Transform {
        /// In metres: from the rope, where a foot is at it and where it is not; how much nearer to the ankle than in the
        /// plan it is taken; the most that a foot goes out of its way; and how far the feet part until they clamp.
        const NEAR: [f32; 2] = [0.14, 0.3];
        const DEEPER: f32 = 0.06;
        const MOST: f32 = 0.25;
        const PARTING: f32 = 0.043;
        /// The share of that way up or down which it goes.
        const RISING: f32 = 0.2;
        let Holding { state, key, .. } = self.holding;
        let planned = key.state.links[foot(side)].at.position;
        let nearness = ramp(self.perch.nearest(&[], planned).0.distance(planned), NEAR[1], NEAR[0]);
        let (shift, _) = self.onto_it(planned + Quat::from_rotation_y(key.heading) * Vec3::Z * DEEPER, aim.position);
        let outward = state.links[foot(side)].at.position - state.links[foot(side.other())].at.position;
        let shift = shift.with_y(RISING * shift.y).clamp_length_max(MOST)
            + outward.normalize_or_zero() * PARTING * (1.0 - key.clamped);
        Transform { position: aim.position + shift * nearness * f32::from(self.perch.is_upright()), ..aim }
    }

    /// What a bar should put on a hand that slides along it under a load, in newtons.
    fn rubbing(&self, side: Side, load: f32) -> Vec3 {
        /// Times the friction of that load; and the m/s at which all of it is met.
        const BINDING: f32 = 1.5;
        const CREEPING: f32 = 0.1;
        /// In N/m and N at most: for a hand that lags.
        const DRAGGING: [f32; 2] = [1500.0, 150.0];
        let Holding { state, key, .. } = self.holding;
        let (planned, axis) = (&key.state.links[hand(side)], self.perch.axis());
        let friction = BINDING * self.perch.friction * load * (planned.velocity.dot(axis) / CREEPING).clamp(-1.0, 1.0);
        let lag = (planned.at.position - state.links[hand(side)].at.position).dot(axis);
        axis * -(friction + (DRAGGING[0] * lag).clamp(-DRAGGING[1], DRAGGING[1])) * f32::from(!self.perch.is_upright())
    }

    /// The middles of the feet, and from 0 to 1 whether they have the rope between them.
    fn clamp(&self) -> ([Vec3; 2], f32) {
        /// In metres, where they have and where they have not: from between them to the rope, and from one to the other.
        const OFF: [f32; 2] = [0.09, 0.14];
        const APART: [f32; 2] = [0.14, 0.19];
        let Holding { course, state, key } = self.holding;
        let feet = Side::BOTH.map(|side| state.links[foot(side)].at.point(course.anatomy.links[foot(side)].centre));
        let between = feet[0].midpoint(feet[1]);
        let off = self.perch.nearest(self.links, between).0.distance(between);
        (feet, key.clamped * ramp(off, OFF[1], OFF[0]) * ramp(feet[0].distance(feet[1]), APART[1], APART[0]))
    }

    /// Adds what the perch should put on the hands and the feet. Only a limb that has hold is told of any weight.
    pub fn add_contacts(&self, contacts: &mut [Contact; LINKS]) {
        /// In newtons: the squeeze of the feet, and the most that draws a hand.
        const SQUEEZE: f32 = 238.0;
        const DRAWING: f32 = 60.0;
        let (Holding { state, key, .. }, bearing, (feet, clamped)) = (self.holding, self.bearing, self.clamp());
        let [Some(left), Some(right)] = key.grasps else { return };
        let (grasps, holds) = ([left, right], [self.has_hold(Side::Left, left), self.has_hold(Side::Right, right)]);
        let shares = [0, 1].map(|own| holds[own].powi(2) * (1.0 - bearing.spared * grasps[own].sliding));
        let hung = 1.0 - (key.planted[0] + key.planted[1]).min(1.0);
        let each = key.reaction * hung * bearing.borne / (shares[0] + shares[1] + 2.0 * clamped).max(1.0);
        let rubbing = Side::BOTH
            .map(|side| self.rubbing(side, each.length() * shares[side as usize]) * grasps[side as usize].sliding);
        for (own, side) in Side::BOTH.into_iter().enumerate() {
            let (grasp, wrist) = (grasps[own], state.links[hand(side)].at);
            let pull = (self.holding.miss(side, grasp) * bearing.drawing).clamp_length_max(DRAWING);
            contacts[hand(side)] = Contact::at(
                wrist.point(grasp.hollow * bearing.leverage),
                each * shares[own] + rubbing[own] - rubbing[1 - own],
            ) + Contact::at(
                wrist.point(grasp.hollow),
                -pull * grasp.closed.max(grasp.catching) * (1.0 - holds[own]),
            );
            let squeeze = (feet[own] - feet[1 - own]).normalize_or_zero() * SQUEEZE * key.clamped;
            contacts[foot(side)] = contacts[foot(side)] + Contact::at(feet[own], each * clamped + squeeze);
        }
    }
}
