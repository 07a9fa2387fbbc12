//! Keeping still, in any posture.

use super::attempt::Attempt;
use super::judging::AT_REST;
use super::resources::Resources;
use crate::anim::skeleton::HEAD;
use crate::anim::{FPS, Frame, Placement, Side};
use crate::editor::{Context, passes};
use crate::error::Result;
use crate::learn::random::Random;
use crate::matcher::{Database, rest};
use crate::timeline::{Candidate, Constraint, Posture, Timeline};

/// Frames in which a body that is still moving comes to rest.
const SETTLING: usize = 24;
/// In m/s, to scale.
const HAND_AT_REST: f32 = 0.2;

/// `count` raw frames of it after `last`, in a timeline's posture. A standing body comes to rest over `at`.
pub(super) fn still_frames(
    timeline: &Timeline,
    database: &Database,
    last: &[Frame; 2],
    at: Placement,
    count: usize,
) -> Result<Vec<Frame>> {
    let holding_on = |frame: Frame| Frame { pose: frame.pose, ..last[1] };
    match timeline.posture() {
        Posture::Standing => rest::standing(database, last, at, count),
        Posture::Aloft(_) => Ok(rest::seated(last, count).into_iter().map(holding_on).collect()),
        _ => Ok(rest::seated(last, count)),
    }
}

pub(super) fn stillness(timeline: &Timeline, database: &Database, count: usize) -> Result<Candidate> {
    let last = timeline.last_two();
    Ok(timeline.candidate(still_frames(timeline, database, &last, last[1].pose.placement(), count)?))
}

fn append(timeline: &mut Timeline, resources: Resources, candidate: Candidate) -> Result<()> {
    let context = Context { world: &timeline.world(), previous: timeline.last_two(), manifold: resources.manifold };
    timeline.append(passes::run(passes::ALL, &context, candidate)?);
    Ok(())
}

/// There is only one way to keep still, so it is not measured.
pub(crate) fn keep_still(timeline: &mut Timeline, resources: Resources, count: usize) -> Result<()> {
    append(timeline, resources, stillness(timeline, resources.database, count)?)
}

/// `count` frames of staying, alive.
pub(super) fn idling(attempt: &Attempt, count: usize) -> Result<Candidate> {
    Ok(stillness(attempt.timeline, attempt.resources.database, count)?.with(attempt.idle(count)))
}

/// Adds them, with nothing to measure or choose.
pub(super) fn idle(attempt: &mut Attempt, count: usize) -> Result<()> {
    let length = attempt.timeline.len() + count;
    wait_until(attempt.timeline, attempt.resources, length, &attempt.random)
}

/// Idles until the timeline is so long.
pub(crate) fn wait_until(timeline: &mut Timeline, resources: Resources, length: usize, random: &Random) -> Result<()> {
    match length.saturating_sub(timeline.len()) {
        0 => Ok(()),
        count => {
            let idle = Constraint::Idle(count, random.stream(!(timeline.len() as u64)));
            append(timeline, resources, stillness(timeline, resources.database, count)?.with(idle))
        }
    }
}

/// Lets the body come to rest, if the last cue left it moving.
pub(crate) fn settle(timeline: &mut Timeline, resources: Resources) -> Result<()> {
    let [before, now] = timeline.last_two().map(|frame| timeline.body().global(&frame.pose).positions);
    let moves = |joint: usize, rest: f32| before[joint].distance(now[joint]) * FPS > timeline.body().scaled(rest);
    let is_moving = moves(HEAD, AT_REST) || Side::BOTH.iter().any(|side| moves(side.wrist(), HAND_AT_REST));
    if is_moving { keep_still(timeline, resources, SETTLING) } else { Ok(()) }
}
