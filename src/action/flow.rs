//! Overlap between stretches of motion. A hand sets off during the last steps, and a cue hands over as soon as it is done,
//! with the body still moving: whatever comes next owns the follow-through.

use super::attempt::Attempt;
use super::stillness::still_frames;
use crate::anim::placement::wrap;
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::{FPS, Frame, Placement, Side, Vec3Swizzles};
use crate::body::Body;
use crate::error::Result;

/// In m/s, to scale. With its hips, head, hands and feet all slower than this, a body has not set off yet.
const UNDER_WAY: f32 = 0.12;

fn is_under_way(body: &Body, pair: &[Frame]) -> bool {
    let [before, now] = [0, 1].map(|at| body.global(&pair[at].pose).positions);
    let limbs = Side::BOTH.map(|side| [side.wrist(), side.ankle()]);
    [HIPS, HEAD]
        .iter()
        .chain(limbs.as_flattened())
        .any(|joint| before[*joint].distance(now[*joint]) * FPS > body.scaled(UNDER_WAY))
}

/// How many of some frames pass before anything happens. At least two are left.
pub(super) fn idle_frames(body: &Body, frames: &[Frame]) -> usize {
    frames.windows(2).position(|pair| is_under_way(body, pair)).unwrap_or(0)
}

/// Takes back the last frames of this attempt as long as `is_spare` passes them, and at most so many.
fn take_back(attempt: &mut Attempt, most: usize, is_spare: impl Fn(&Frame) -> bool) -> Vec<Frame> {
    // Two of its own frames stay, so that no earlier cue's are touched.
    let own = attempt.timeline.frames().get(attempt.goal.fixed + 3..).unwrap_or_default();
    let count = own.iter().rev().take(most).take_while(|frame| is_spare(frame)).count();
    attempt.timeline.take_back(count)
}

/// Ends a walk once it has stopped, so that what follows does not wait for it.
pub(super) fn hand_over_stopped(attempt: &mut Attempt) {
    /// Frames at rest that show a stop.
    const RESTING: usize = 3;
    let (timeline, body) = (&*attempt.timeline, attempt.timeline.body());
    let resting = timeline.frames().windows(2).rev().take_while(|pair| !is_under_way(body, pair)).count();
    take_back(attempt, resting.saturating_sub(RESTING), |_| true);
}

/// The end of a walk, taken back for a hand to set off in.
pub(super) struct LastSteps {
    pub frames: Vec<Frame>,
    /// Of these, or of the timeline.
    pub last_two: [Frame; 2],
    /// Where the walk would have come to rest.
    pub goal: Placement,
}

impl LastSteps {
    /// At most so many frames, all near to where the walk ends. The sway after its last step is left out.
    pub fn take_back(attempt: &mut Attempt, most: usize) -> Self {
        /// To scale, and in radians: for the steps, and for the sway.
        const NEAR: [f32; 2] = [0.4, 0.75];
        const THERE: [f32; 2] = [0.07, 0.2];
        /// Frames in which the last foot takes the weight.
        const LANDING: usize = 3;
        let (last, scale) = (attempt.timeline.last(), attempt.timeline.body().scale);
        let is_within = |frame: &Frame, [metres, angle]: [f32; 2]| {
            let gap = last.pose.placement().to(frame.pose.placement());
            let is_level = frame.seated == 0.0 && frame.treads == [0.0; 2] && frame.grips == last.grips;
            is_level && gap.position.length() < metres * scale && wrap(gap.heading).abs() < angle
        };
        let is_sway = |frame: &&Frame| frame.contacts == [true; 2] && is_within(frame, THERE);
        let sway = attempt.timeline.frames().iter().rev().take_while(is_sway).count();
        take_back(attempt, sway.saturating_sub(LANDING), |_| true);
        let frames = take_back(attempt, most, |frame| is_within(frame, NEAR));
        let last_two = *[&attempt.timeline.last_two()[..], &frames].concat().last_chunk().expect("there are two");
        Self { frames, last_two, goal: last.pose.placement() }
    }

    /// These frames and then stillness, `count` in all.
    pub fn then_still(&self, attempt: &Attempt, count: usize) -> Result<Vec<Frame>> {
        let left = count.saturating_sub(self.frames.len());
        let still = still_frames(attempt.timeline, attempt.resources.database, &self.last_two, self.goal, left)?;
        Ok(self.frames.iter().copied().chain(still).take(count).collect())
    }
}

/// Ends the work of some hands once the body is nearly upright, and each hand is well on its way back or has nearly
/// brought its load home.
pub(super) fn hand_over(attempt: &mut Attempt) {
    /// The share of its way that a hand has yet to come back, and to scale, how far the head and a load may still go.
    const LET_GO: f32 = 0.65;
    const HEAD_LEFT: f32 = 0.2;
    const LOAD_LEFT: f32 = 0.1;
    /// In frames.
    const MOST: usize = 18;
    let (last, body) = (attempt.timeline.last(), &*attempt.resources.database.body);
    let end = body.global(&last.pose);
    let rest = take_back(attempt, MOST, |frame| {
        let global = body.global(&frame.pose);
        let is_done = |side: Side| match last.grips[side as usize] {
            1.0.. => {
                let [own, home] = [&global, &end].map(|own| own.palm(side) - own.positions[HIPS]);
                frame.grips[side as usize] >= 1.0 && own.distance(home) < body.scaled(LOAD_LEFT)
            }
            _ => frame.grips[side as usize] < LET_GO,
        };
        let left = global.positions[HEAD] - end.positions[HEAD];
        frame.seated == 0.0
            && left.y.abs().max(left.xz().length() / 2.0) < body.scaled(HEAD_LEFT)
            && Side::BOTH.into_iter().all(is_done)
    });
    attempt.timeline.hand_over(rest);
}

/// Ends a sit as soon as the hips are down, for more to follow from there.
pub(super) fn hand_over_seated(attempt: &mut Attempt) {
    /// To scale, and in frames.
    const DOWN: f32 = 0.004;
    const MOST: usize = 30;
    let (last, scale) = (attempt.timeline.last(), attempt.timeline.body().scale);
    take_back(attempt, MOST, |frame| {
        frame.pose.hips.distance(last.pose.hips) < DOWN * scale && frame.contacts == last.contacts
    });
}
