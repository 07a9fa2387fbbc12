//! The passes that make a candidate go on from the frames before it with no jump.

use super::Context;
use crate::anim::Side;
use crate::anim::blend::Blend;
use crate::anim::curve::ramp;
use crate::anim::pose::smoothed;
use crate::anim::skeleton::SPINE;
use crate::anim::{Frame, Pose};
use crate::error::Result;
use crate::timeline::Candidate;
use crate::timeline::Constraint;

/// In frames; it rounds the corner in acceleration that each cut leaves.
const SMOOTHING: f32 = 0.8;

pub(super) fn lead_in(context: &Context, candidate: &mut Candidate) -> Result<()> {
    // What a pass does to a hand depends on its grip, and must not jump at the join.
    let grips = candidate.frames.first().map_or([0.0; 2], |first| first.grips);
    candidate.frames.splice(0..0, context.previous.map(|frame| Frame { grips, ..frame }));
    candidate.lead_in = context.previous.len();
    Ok(())
}

pub(super) fn follow_through(_context: &Context, candidate: &mut Candidate) -> Result<()> {
    /// Frames before its end from which it gives way, and after its end until which it does.
    const FADE: [f32; 2] = [5.0, 10.0];
    for constraint in &candidate.constraints {
        let Constraint::FollowThrough(rest) = constraint else { continue };
        let frames = &mut candidate.frames[candidate.lead_in..];
        let end = (rest.len() as f32 + FADE[1]).min(frames.len() as f32);
        for (index, frame) in frames.iter_mut().enumerate().take(end as usize) {
            let (wanted, share) =
                (&rest[index.min(rest.len() - 1)], ramp(index as f32, end, (end - FADE[0] - FADE[1]).max(-1.0)));
            for joint in SPINE..Side::Left.hip() {
                frame.pose.rotations[joint] = frame.pose.rotations[joint].slerp(wanted.pose.rotations[joint], share);
            }
            frame.curls = [0, 1].map(|side| frame.curls[side] + (wanted.curls[side] - frame.curls[side]) * share);
        }
    }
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
