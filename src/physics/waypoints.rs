//! The points that a walk must pass. A body that is pushed wide of one has not failed yet, so the search must be told.

use super::anatomy::PELVIS;
use super::course::Course;
use super::key::{Key, Waypoint};
use super::state::State;
use crate::anim::{Vec3, Vec3Swizzles};

/// In frames, from when the plan is nearest: when the body may be, and by when it must have been.
const WINDOW: [usize; 2] = [40, 14];
const DUE: usize = 7;
/// In metres: how near the hips must come, which is a little nearer than a cue asks.
const NEAR: f32 = 0.28;

fn distance(state: &State, point: Vec3) -> f32 {
    (state.links[PELVIS].at.position - point).xz().length()
}

/// How near a run has come to the waypoint that its plan is at, in metres.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Passing(Option<(Vec3, f32)>);

impl Passing {
    pub fn follow(&mut self, state: &State, key: &Key) {
        self.0 = key.waypoint.map(|Waypoint { at, .. }| {
            let before = self.0.filter(|own| own.0 == at).map_or(f32::MAX, |own| own.1);
            (at, before.min(distance(state, at)))
        });
    }

    /// By how much it has missed one that is due.
    pub fn miss(self, key: &Key) -> f32 {
        self.0.filter(|_| key.waypoint.is_some_and(|own| own.is_due)).map_or(0.0, |own| (own.1 - NEAR).max(0.0))
    }
}

impl Course {
    /// Of some points, in order, marks those on the floor that the plan walks past.
    pub fn passing(mut self, points: impl IntoIterator<Item = Vec3>) -> Self {
        /// In metres, from the floor.
        const LEVEL: f32 = 0.1;
        let mut first = 0;
        for at in points {
            let is_near = |frame: &usize| {
                let key = &self.keys[*frame];
                distance(&key.state, at) < NEAR && (key.floors[0] - at.y).abs() < LEVEL && key.seated == 0.0
            };
            let pass = (first..self.len()).skip_while(|frame| !is_near(frame)).take_while(is_near);
            let off = |frame: &usize| distance(&self.keys[*frame].state, at);
            let Some(nearest) = pass.min_by(|a, b| off(a).total_cmp(&off(b))) else { continue };
            let end = (nearest + WINDOW[1]).min(self.len());
            for frame in nearest.saturating_sub(WINDOW[0]).max(first)..end {
                self.keys[frame].waypoint = Some(Waypoint { at, is_due: frame >= nearest + DUE });
            }
            first = end;
        }
        self
    }
}
