//! Keeping still, in any posture.

use super::judging::AT_REST;
use super::resources::Resources;
use crate::anim::FPS;
use crate::anim::skeleton::HEAD;
use crate::editor::{Context, passes};
use crate::error::Result;
use crate::matcher::{Database, rest};
use crate::timeline::{Candidate, Timeline};

/// Frames in which a body that is still moving comes to rest.
const SETTLING: usize = 18;

/// `count` raw frames of it.
pub(super) fn stillness(timeline: &Timeline, database: &Database, count: usize) -> Result<Candidate> {
    let last = timeline.last_two();
    Ok(timeline.candidate(match timeline.posture().is_standing() {
        false => rest::seated(database, &last, count),
        true => rest::standing(database, &last, last[1].pose.placement(), count)?,
    }))
}

/// There is only one way to keep still, so it is not measured.
pub(crate) fn keep_still(timeline: &mut Timeline, resources: Resources, count: usize) -> Result<()> {
    let context = Context { world: &timeline.world(), previous: timeline.last_two(), manifold: resources.manifold };
    timeline.append(passes::run(passes::ALL, &context, stillness(timeline, resources.database, count)?)?);
    Ok(())
}

/// Lets the body come to rest, if the last cue left it moving.
pub(crate) fn settle(timeline: &mut Timeline, resources: Resources) -> Result<()> {
    let [before, now] = timeline.last_two().map(|frame| timeline.body().global(&frame.pose).positions[HEAD]);
    if before.distance(now) * FPS > timeline.body().scaled(AT_REST) {
        keep_still(timeline, resources, SETTLING)
    } else {
        Ok(())
    }
}
