//! One moment of a course: where the links and the loads should be, and what should bear them.

use super::anatomy::{GRAVITY, LINKS, PELVIS, TORSO, hand};
use super::grasp::{Grasp, Grasped};
use super::handling::Handling;
use super::span::Span;
use super::state::{Rigid, State};
use super::task::Task;
use crate::anim::curve::{ramp, runs};
use crate::anim::take::Transform;
use crate::anim::{Quat, Side, Vec3, rotation_vector};

/// To scale, aside and ahead of the hips: where the height map has its points.
pub(super) const MAP_ASIDE: [f32; 3] = [0.0, 0.28, -0.28];
pub(super) const MAP_AHEAD: [f32; 4] = [-0.4, -0.1, 0.25, 0.6];

/// A point on the floor that a walk must pass, and whether it should have done so by now.
#[derive(Debug, Clone, Copy)]
pub(super) struct Waypoint {
    pub at: Vec3,
    pub is_due: bool,
}

/// What the body is about. The general policy has learnt only of the first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Lead {
    Everyday,
    /// Onto a bed and off it by a swivel, and not by way of its side.
    Swivel,
    /// From the crouch before a hang or a climb to the landing after it.
    Feat,
    /// In a run or a hop, which leave the floor.
    Bound,
}

/// One frame of the plan, in the world's space.
#[derive(Debug, Clone)]
pub(super) struct Key {
    pub state: State,
    /// Of each link's centre of mass, and of the load.
    pub accelerations: [Vec3; LINKS],
    pub load_acceleration: Vec3,
    /// What the hands put on a load that stays on the floor, in newtons.
    pub haulage: Vec3,
    /// The body's centre of mass, and its velocity.
    pub centre: Vec3,
    pub velocity: Vec3,
    /// What the floor must give, in newtons, and where: the zero-moment point.
    pub reaction: Vec3,
    pub pressure: Vec3,
    /// For each foot: the most of the weight that it may bear, its pitch, the seconds until it next lands or lifts, and
    /// the height of its floor.
    pub planted: [f32; 2],
    pub pitches: [f32; 2],
    pub until_change: [f32; 2],
    pub floors: [f32; 2],
    /// From 0 to 1: whether the body is on its way to a seat or a bed, and whether that bears it.
    pub seated: f32,
    pub rested: f32,
    pub grips: [f32; 2],
    /// From 0 to 1: whether each palm is on the bed that the body lies down on.
    pub propped: [f32; 2],
    pub lead: Lead,
    /// What its cue asks for, where the rest of the key does not tell: a hang, a climb, or a walk with a style.
    pub cued: Option<Task>,
    pub grasps: [Option<Grasp>; 2],
    /// From 0 to 1: whether the feet clamp the rope that the hands hold.
    pub clamped: f32,
    /// Where a hand that grips belongs, whether or not its arm reaches.
    pub wrists: [Transform; 2],
    pub handling: Option<Handling>,
    pub waypoint: Option<Waypoint>,
    pub heading: f32,
    /// Over the floor, by `MAP_ASIDE` and then `MAP_AHEAD`.
    pub heights: [[f32; 4]; 3],
}

impl Key {
    pub fn load(&self) -> Option<(Handling, &Rigid)> {
        self.handling.map(|handling| (handling, &self.state.loads[handling.load]))
    }

    /// Whether the hands are at a bar of a load, or near to it in time.
    pub fn is_clasping(&self) -> bool {
        self.handling.is_some_and(|own| own.is_clasped)
    }

    pub fn needs_fingers(&self) -> bool {
        self.is_clasping() || self.grasps.iter().any(Option::is_some)
    }

    pub fn holds_the_knob_of(&self, load: usize) -> bool {
        self.grasps.iter().flatten().any(|own| own.what == Grasped::Knob(load) && own.closed > 0.0)
    }

    /// Of a hand that is at something flat.
    pub fn span(&self, side: Side) -> Option<Span> {
        self.grasps[side as usize]?.span
    }

    /// From 0 to 1: whether what it holds is far from its resting places.
    pub fn away(&self) -> f32 {
        self.grasps.iter().flatten().map(|own| own.away).fold(self.handling.map_or(0.0, |own| own.away), f32::max)
    }

    /// Whether a foot is soon to lift or to land.
    pub fn is_stepping(&self) -> bool {
        /// In seconds.
        const SOON: f32 = 0.8;
        self.until_change[0].min(self.until_change[1]) < SOON
    }

    pub fn is_off_the_floor(&self) -> bool {
        self.planted == [0.0; 2] && self.seated == 0.0
    }

    /// Whether neither foot is down in a feat: it hangs, or is on its way to that or from it.
    pub fn is_aloft(&self) -> bool {
        self.lead == Lead::Feat && self.planted == [0.0; 2]
    }

    /// Whether neither foot is down in a run or a hop.
    pub fn is_flying(&self) -> bool {
        self.lead == Lead::Bound && self.planted == [0.0; 2]
    }

    /// From 0 to 1: the share of its `reaction` that the feet can give. A bounding foot gives all as soon as it is down.
    pub fn footing(&self) -> f32 {
        const SHARPER: f32 = 6.5;
        let borne = self.planted[0] + self.planted[1];
        (borne * if self.lead == Lead::Bound { SHARPER } else { 1.0 }).min(1.0)
    }

    /// Level, to the body's left.
    pub fn across(&self) -> Vec3 {
        Quat::from_rotation_y(self.heading) * Vec3::X
    }

    pub fn ahead(&self) -> Vec3 {
        self.across().cross(Vec3::Y)
    }

    /// Of the body as an upturned pendulum, in rad/s.
    pub fn frequency(&self) -> f32 {
        /// In metres. A body that is lower than this does not balance.
        const LOWEST: f32 = 0.4;
        (-GRAVITY.y / (self.centre.y - self.pressure.y).max(LOWEST)).sqrt()
    }

    /// From 0 to 1: whether it is borne with both feet off the floor, as on a bed.
    pub fn lying(&self) -> f32 {
        self.rested * (1.0 - self.planted[0].max(self.planted[1]))
    }

    /// From 0 when the trunk is up to 1 when it lies on something.
    pub fn reclined(&self) -> f32 {
        self.rested * ramp((self.state.links[TORSO].at.rotation * Vec3::Y).y, 0.45, 0.15)
    }

    /// The same from another place on the floor. A load goes along as far as it is `away` from where it rests.
    pub fn moved(mut self, by: Transform) -> Self {
        let turn = by.rotation;
        let moved = |own: Rigid| Rigid { at: by.then(own.at), velocity: turn * own.velocity, spin: turn * own.spin };
        let unmoved = self.state.links;
        self.state.links = unmoved.map(moved);
        for (link, grasp) in Side::BOTH.map(hand).into_iter().zip(self.grasps) {
            let stays = grasp.filter(|own| own.load().is_some()).map_or(0.0, |own| own.nearness * (1.0 - own.away));
            self.state.links[link].at = self.state.links[link].at.blend(unmoved[link].at, stays);
        }
        if let Some(Handling { load, away, .. }) = self.handling {
            self.state.loads[load] = self.state.loads[load].blend(&moved(self.state.loads[load]), away);
        }
        self.accelerations = self.accelerations.map(|own| turn * own);
        (self.centre, self.pressure) = (by.point(self.centre), by.point(self.pressure));
        (self.velocity, self.reaction) = (turn * self.velocity, turn * self.reaction);
        self.heading += rotation_vector(turn).y;
        self
    }
}

/// Finds the stays on a bed in which the body never rolls onto its side.
pub(super) fn mark_swivels(keys: &mut [Key]) {
    /// The sines of the most that the pelvis rolls, and of the slope under which it lies and does not sit.
    const ROLLED: f32 = 0.35;
    const FLAT: f32 = 0.5;
    /// The frames of sitting that count, before the feet lift and after they land.
    const SITTING: usize = 10;
    let rise = |key: &Key, axis: Vec3| (key.state.links[PELVIS].at.rotation * axis).y.abs();
    for stay in runs(Vec::from_iter(keys.iter().map(|key| key.lying() > 0.0))) {
        let own = &keys[stay.clone()];
        if own.iter().all(|key| rise(key, Vec3::X) < ROLLED) && own.iter().any(|key| rise(key, Vec3::Y) < FLAT) {
            let span = stay.start.saturating_sub(SITTING)..(stay.end + SITTING).min(keys.len());
            keys[span].iter_mut().filter(|key| key.rested == 1.0).for_each(|key| key.lead = Lead::Swivel);
        }
    }
}
