//! What the cues share in which both hands work: a place to stand, and the frames of taking hold and letting go.

use super::attempt::{Attempt, Stretch};
use super::contract::Forecast;
use super::flow::hand_over_stopped;
use super::stillness::stillness;
use super::travel::stand_at;
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Frame, Placement, Side, Vec3, raised};
use crate::body::GlobalPose;
use crate::body::clasp::Hold;
use crate::editor::joining::joined;
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::field::Field;
use crate::scene::prop::PropTrack;
use crate::scene::walkable::{LOW_STEP, STANDING_ROOM};
use crate::timeline::{Candidate, Clasp, Constraint, Posture};

/// A place to stand.
#[derive(Debug, Clone, Copy)]
pub(super) struct Footing {
    pub at: Placement,
    pub floor: f32,
}

impl Footing {
    /// On the floor that is at about this height, if it can be walked to; with the metres to there.
    pub fn reached(field: &Field, at: Placement, floor: f32) -> Option<(Self, f32)> {
        let floor = field.walkable.floor(raised(at.position, floor)).filter(|own| (own - floor).abs() < LOW_STEP)?;
        let own = Self { at, floor };
        Some((own, field.cost(own.ground()).filter(|_| field.walkable.room(own.ground()) >= STANDING_ROOM)?))
    }

    pub fn ground(self) -> Vec3 {
        raised(self.at.position, self.floor)
    }

    pub fn frame(self) -> Transform {
        Transform { position: self.ground(), rotation: self.at.rotation() }
    }
}

pub(super) fn check_both_are_free(forecast: &Forecast, scene: &Scene) -> Result<()> {
    Side::BOTH.iter().try_for_each(|side| forecast.free(&[*side], scene).map(drop))
}

/// A prop that both hands move.
pub(super) struct Handling<'a> {
    pub prop: usize,
    /// Where it now rests.
    pub holds: [Hold; 2],
    /// What takes it from there, for each frame.
    pub moves: &'a [Transform],
    /// The frames in which the hands come, and in which they go.
    pub reaching: usize,
    pub leans: Vec<f32>,
}

impl Handling<'_> {
    pub fn laid_on(self, attempt: &Attempt, mut candidate: Candidate) -> Candidate {
        let (rest, last) = (attempt.timeline.world().scene.placement_of(self.prop), candidate.frames.len() - 1);
        for (at, frame) in candidate.frames.iter_mut().enumerate() {
            frame.grips = [ramp((at + 1).min(last - at) as f32, 0.0, self.reaching as f32); 2];
        }
        let moves = || (0..=last).map(|at| self.moves[at.min(self.moves.len() - 1)]);
        candidate.tracks.push(PropTrack { prop: self.prop, transforms: moves().map(|own| own.then(rest)).collect() });
        let holds = moves().map(|own| self.holds.map(|hold| hold.moved(own))).collect();
        candidate.with(Constraint::Clasp(Clasp { holds, leans: self.leans }))
    }
}

/// Walks to a place, and returns the frame of standing there from which a feat is composed.
pub(super) fn stand_ready(attempt: &mut Attempt, footing: Footing, focus: Vec3) -> Result<Frame> {
    /// Frames in which the last step is over.
    const LANDING: usize = 4;
    stand_at(attempt, footing.at, footing.floor, focus)?;
    hand_over_stopped(attempt);
    attempt.add(Stretch::OnTheWay, stillness(attempt.timeline, attempt.resources.database, LANDING)?)?;
    Ok(attempt.timeline.last())
}

/// Adds frames that were composed whole. The first of them is the timeline's last.
pub(super) fn add_aloft(attempt: &mut Attempt, stretch: Stretch, frames: &[Frame], posture: Posture) -> Result<()> {
    let frames = joined(&attempt.timeline.last_two(), &[&frames[..1], frames].concat());
    attempt.add(stretch, attempt.timeline.candidate(frames).with(Constraint::Recline).ending(posture))
}

/// Whether both feet are clear of the floor.
pub(super) fn is_aloft(scene: &Scene, global: &GlobalPose) -> bool {
    /// In metres.
    const CLEAR: f32 = 0.04;
    let tips =
        Side::BOTH.into_iter().flat_map(|side| [side.toe_tip(), side.ankle()]).map(|joint| global.positions[joint]);
    tips.into_iter().all(|tip| scene.height_below(tip + Vec3::Y * CLEAR, 2.0 * CLEAR).is_none())
}
