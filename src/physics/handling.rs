//! When a plan's palms press on a load, bear it and carry it away.

use super::grasp::HELD;
use super::load::{Load, Mover};
use super::state::{Rigid, angle_between};
use crate::anim::curve::{ramp, runs};
use crate::anim::{Frame, Vec3};

/// The plan's curl from which a hand is meant to be round something, in radians.
const CLASPING: f32 = 0.45;

/// What the hands have to do with the load that is nearest in time.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Handling {
    pub load: usize,
    /// From 0 to 1: whether the palms press on it, whether they bear it, and whether it is far from its resting places.
    pub squeezed: f32,
    pub borne: f32,
    pub away: f32,
    /// Whether the fingers are round a bar of it, and whether it stays on the floor all the way.
    pub is_clasped: bool,
    pub is_hauled: bool,
    /// Whether the hands have let go.
    pub is_over: bool,
}

impl Handling {
    /// From 0 to 1: whether the palms press towards each other.
    pub fn pressed(self) -> f32 {
        self.squeezed * f32::from(!self.is_clasped && !self.is_hauled)
    }

    /// The turn from where the plan has it. A bar may roll in the hands, which are `across` it.
    pub fn astray(self, own: &Rigid, planned: &Rigid, across: Vec3) -> Vec3 {
        let bar = own.at.rotation * planned.at.rotation.inverse() * across;
        if self.is_clasped && !self.is_hauled { across.cross(bar) } else { angle_between(own, planned) }
    }
}

pub(super) fn handlings(frames: &[Frame], loads: &[Load]) -> Vec<Option<Handling>> {
    /// In frames: over which the palms press and let go, over which they take the weight, and how long ahead they know.
    const PRESSING: f32 = 4.0;
    const BEARING: f32 = 2.0;
    const NOTICE: usize = 45;
    /// And how long after, for palms and for fingers.
    const AFTERWARDS: [usize; 2] = [15, 20];
    /// In metres from a resting place.
    const AWAY: [f32; 2] = [0.05, 0.45];
    let mut all = vec![None; frames.len()];
    for hold in runs(frames.iter().map(|frame| frame.grips.iter().all(|grip| *grip >= HELD))) {
        let travel = |load: &Load| {
            let places =
                load.track[hold.clone()].iter().map(|at| (at.position - load.track[hold.start].position).abs());
            places.fold(Vec3::ZERO, Vec3::max)
        };
        let Some((load, Load { track, .. })) = loads
            .iter()
            .enumerate()
            .find(|(_, load)| matches!(load.mover, Mover::BothHands) && travel(load).length() > 1e-3)
        else {
            continue;
        };
        let rests = [track[hold.start].position, track[hold.end - 1].position];
        let gap = |frame: usize| rests.iter().map(|rest| rest.distance(track[frame].position)).fold(f32::MAX, f32::min);
        let is_lifted = |frame: &usize| {
            rests.iter().all(|rest| {
                (rest.y - track[*frame].position.y).abs() > 1e-3 || rest.distance(track[*frame].position) > AWAY[1]
            })
        };
        let (up, down) = (hold.clone().find(is_lifted), hold.clone().rfind(is_lifted));
        let is_clasped = frames[hold.start].curls[0] > CLASPING;
        let is_hauled =
            travel(&loads[load]).y < 1e-3 && frames[hold.clone()].iter().any(|own| own.contacts != [true; 2]);
        for (frame, slot) in all
            .iter_mut()
            .enumerate()
            .take(hold.end + if is_clasped { AFTERWARDS[1] } else { AFTERWARDS[0] })
            .skip(hold.start.saturating_sub(NOTICE))
        {
            let within = |first: usize, last: usize, edge: f32| {
                ramp(frame as f32 - first as f32, -edge, edge).min(ramp(last as f32 - frame as f32, -edge, edge))
            };
            let own = Handling {
                load,
                squeezed: within(
                    hold.start + PRESSING as usize / 2,
                    hold.end.saturating_sub(PRESSING as usize),
                    PRESSING / 2.0,
                ),
                borne: up.zip(down).filter(|_| !is_hauled).map_or(0.0, |(up, down)| within(up, down, BEARING)),
                away: ramp(gap(frame.clamp(hold.start, hold.end - 1)), AWAY[0], AWAY[1]) * f32::from(!is_hauled),
                is_clasped,
                is_hauled,
                is_over: frame >= hold.end,
            };
            *slot = Some(slot.filter(|other: &Handling| other.squeezed > 0.0).unwrap_or(own));
        }
    }
    all
}
