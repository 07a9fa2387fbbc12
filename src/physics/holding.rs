//! The servo's part in a grasp: where a hand is aimed as things lie, what should press on it, and what its fingers do.

use super::anatomy::{GRAVITY, LINKS, hand};
use super::course::Course;
use super::fingers::{ARRIVED, Clench};
use super::grasp::{Grasp, Grasped};
use super::key::Key;
use super::load::Mover;
use super::span::Span;
use super::state::{Contact, State};
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Quat, RELAXED_CURL, Side, Vec3};
use crate::scene::movement::Movement;

#[derive(Clone, Copy)]
pub(super) struct Holding<'a> {
    pub course: &'a Course,
    pub state: &'a State,
    pub key: &'a Key,
}

impl Holding<'_> {
    /// In the world: the hollow of a hand.
    pub fn hollow(self, side: Side, grasp: Grasp) -> Vec3 {
        self.state.links[hand(side)].at.point(grasp.hollow)
    }

    /// From there to the middle of what it should hold.
    pub fn miss(self, side: Side, grasp: Grasp) -> Vec3 {
        let hollow = self.hollow(side, grasp);
        match grasp.what {
            Grasped::Knob(load) | Grasped::Thing(load) => self.state.loads[load].at.point(grasp.point) - hollow,
            Grasped::Bar(perch) | Grasped::Rope(perch) => {
                self.course.perches[perch].nearest(&self.state.ropes[perch], hollow).0 - hollow
            }
        }
    }

    /// How far a hand is from what it should have closed on, in metres.
    pub fn gap(self, side: Side) -> f32 {
        self.key.grasps[side as usize].map_or(0.0, |own| own.closed * self.miss(side, own).length())
    }

    /// The load that a hand is at, and where that would be in the plan's hand.
    pub fn meant(self, side: Side) -> Option<(usize, Transform)> {
        let (grasp, wrist) = (self.key.grasps[side as usize]?, self.key.state.links[hand(side)].at);
        let rotation = match grasp.what {
            Grasped::Thing(_) => wrist.rotation * grasp.rotation.inverse(),
            _ => self.key.state.loads[grasp.load()?].at.rotation,
        };
        Some((grasp.load()?, Transform { position: wrist.point(grasp.hollow) - rotation * grasp.point, rotation }))
    }

    /// In the world: where a wrist must be to meet a load as it lies, and then to take it where it is meant to be.
    pub fn wrist(self, side: Side) -> Option<Transform> {
        /// In metres: the most that a hand goes out of its way, and makes up for a slip. In radians: the same for a tilt.
        const MOST: [f32; 3] = [0.2, 0.05, 0.5];
        let ((load, meant), grasp) = (self.meant(side)?, self.key.grasps[side as usize]?);
        let (planned, own, actual) =
            (self.key.state.links[hand(side)].at, self.state.links[hand(side)].at, self.state.loads[load].at);
        let astray = actual.point(grasp.point) - self.key.state.loads[load].at.point(grasp.point);
        let meeting = Transform { position: planned.position + astray.clamp_length_max(MOST[0]), ..planned };
        let up = grasp.rotation.inverse() * Vec3::Y;
        let tilt = (actual.rotation * Vec3::Y).cross(meant.rotation * Vec3::Y)
            - (own.rotation * up).cross(planned.rotation * up);
        let tilt = tilt.clamp_length_max(MOST[2]) * f32::from(grasp.what == Grasped::Thing(load));
        let rotation = Quat::from_scaled_axis(tilt) * planned.rotation;
        let slip = (own.rotation.inverse() * self.miss(side, grasp)).clamp_length_max(MOST[1]);
        let holding = Transform { position: planned.point(grasp.hollow) - rotation * (grasp.hollow + slip), rotation };
        Some(meeting.blend(holding, grasp.closed))
    }

    /// What a load should put on the hand that is at it. `capture` is how far the body's capture point is off.
    fn contact(self, side: Side, capture: Vec3) -> Option<Contact> {
        /// In N/m, N s/m and N at most: what draws the hand to its aim, beside its arm's own gains.
        const DRAWING: [f32; 3] = [140.0, 15.0, 65.0];
        /// In N/m and N at most: what steadies the body.
        const STEADYING: [f32; 2] = [750.0, 50.0];
        let (grasp, aim) = (self.key.grasps[side as usize]?, self.wrist(side)?);
        let (load, hollow) = (grasp.load()?, self.hollow(side, grasp));
        let lag = self.key.state.links[hand(side)].velocity - self.state.links[hand(side)].velocity;
        let pull = (DRAWING[0] * (aim.point(grasp.hollow) - hollow) + DRAWING[1] * lag).clamp_length_max(DRAWING[2]);
        // A hinge or a slide gives one way only, and in any other a body can lean on it.
        let steadying = |free: Vec3| (capture * -STEADYING[0]).reject_from(free).clamp_length_max(STEADYING[1]);
        let held = match self.course.loads[load].mover {
            Mover::Joint(Movement::Swing { pivot, axis, .. }) => steadying(axis.cross(hollow - pivot)),
            Mover::Joint(Movement::Slide(way)) => steadying(way),
            Mover::Sitter(way) => steadying(way) - self.key.haulage,
            _ => self.course.heft(load, self.key).0 * GRAVITY,
        };
        Some(Contact::at(hollow, held * grasp.closed - pull * grasp.nearness.powi(2) * (1.0 - grasp.away)))
    }

    /// Adds what should press on the hands, and on feet that clamp.
    pub fn add_contacts(self, contacts: &mut [Contact; LINKS], capture: Vec3) {
        self.suspension().inspect(|own| own.add_contacts(contacts));
        for side in Side::BOTH {
            contacts[hand(side)] = self.contact(side, capture).unwrap_or(contacts[hand(side)]);
        }
    }

    /// From 0 to 1: whether a hand has closed round something, and keeps its place on that. PMP's σ.
    pub fn nearness(self, side: Side) -> f32 {
        /// In metres.
        const NEAR: f32 = 0.08;
        let Some(grasp) = self.key.grasps[side as usize] else {
            return ramp(self.key.grips[side as usize], ARRIVED, 1.0) * f32::from(self.key.is_clasping());
        };
        grasp.closed
            * (1.0 - grasp.sliding)
            * f32::from(grasp.span.is_none())
            * (-(self.miss(side, grasp).length() / NEAR).powi(2)).exp()
    }

    pub fn clench(self, side: Side) -> Clench {
        /// In radians: the thumb along the palm, and wide open.
        const THUMB: [f32; 2] = [0.1, 1.8];
        const ON_A_KNOB: Clench = Clench::new(1.5, 0.3, 0.5);
        const ON_A_THING: Clench = Clench::new(1.2, 0.87, 0.37);
        /// The thumb closes the ring. Fingers alone roll off a bar as soon as they slide along it.
        const ON_A_BAR: Clench = Clench::new(2.37, 0.16, 2.0);
        const ON_A_ROPE: [Clench; 2] = [Clench::new(2.6, 0.0, 2.0), Clench::new(0.1, 1.7, 1.0)];
        /// In metres from a bar: a hand that is catching it has closed, and begins to.
        const REFLEX: [f32; 2] = [0.027, 0.04];
        let Some(grasp @ Grasp { what, nearness, catching, closed, sliding, .. }) = self.key.grasps[side as usize]
        else {
            return Clench::at_a_bar(self.key.grips[side as usize] * f32::from(self.key.is_clasping()));
        };
        let thumb = THUMB[0] + (THUMB[1] - THUMB[0]) * ramp(nearness, 0.1, 0.6);
        let open = |firmness: f32| Clench::new(RELAXED_CURL * ramp(nearness, 0.8, 0.4), thumb, firmness);
        match what {
            Grasped::Knob(_) => open(1.0).towards(ON_A_KNOB, closed),
            Grasped::Thing(_) => match grasp.span.map(Span::clenches) {
                Some([wide, tight]) => open(1.0).towards(wide, ramp(nearness, 0.3, 0.7)).towards(tight, closed),
                None => open(1.0).towards(ON_A_THING, closed),
            },
            Grasped::Rope(_) => open(1.0).towards(ON_A_ROPE[0].towards(ON_A_ROPE[1], sliding), closed),
            Grasped::Bar(_) => {
                let reflex = ramp(self.miss(side, grasp).length(), REFLEX[1], REFLEX[0]);
                open(2.0).towards(ON_A_BAR.hooked(sliding), closed + (reflex - closed) * catching)
            }
        }
    }
}
