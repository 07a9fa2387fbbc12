//! The passes that make a candidate go on from the frames before it with no jump.

use super::Context;
use crate::anim::blend::Blend;
use crate::anim::pose::smoothed;
use crate::anim::{Frame, Pose};
use crate::error::Result;
use crate::timeline::Candidate;

/// In frames; it rounds the corner in acceleration that each cut leaves.
const SMOOTHING: f32 = 0.8;

pub(super) fn lead_in(context: &Context, candidate: &mut Candidate) -> Result<()> {
    candidate.frames.splice(0..0, context.previous);
    candidate.lead_in = context.previous.len();
    Ok(())
}

pub(super) fn smooth_cuts(_context: &Context, candidate: &mut Candidate) -> Result<()> {
    if !candidate.reclines() {
        let poses: Vec<Pose> = candidate.frames.iter().map(|frame| frame.pose).collect();
        let pairs = candidate.frames.iter_mut().zip(smoothed(&poses, SMOOTHING));
        pairs.skip(candidate.lead_in).for_each(|(frame, pose)| frame.pose = pose);
    }
    Ok(())
}

pub(super) fn join(context: &Context, candidate: &mut Candidate) -> Result<()> {
    (candidate.frames, candidate.lead_in) = (joined(&context.previous, &candidate.frames), 0);
    Ok(())
}

/// `frames` begin with their own version of `previous`, which is left out. What differs from that dies away.
pub(crate) fn joined(previous: &[Frame; 2], frames: &[Frame]) -> Vec<Frame> {
    let mut join = Blend::between([&previous[0].pose, &previous[1].pose], [&frames[0].pose, &frames[1].pose]);
    frames[2..].iter().map(|frame| Frame { pose: join.apply(frame.pose, 1.0), ..*frame }).collect()
}
