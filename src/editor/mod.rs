//! Edits that fit library motion to a scene: onto the seat, clear of furniture, with the hands on things and the feet planted.

mod clearing;
pub(crate) mod fitting;
pub(crate) mod handling;
pub(crate) mod manifold;
pub(crate) mod manner;
mod planting;
pub(crate) mod reclining;
pub(crate) mod reseating;
pub(crate) mod seating;
pub(crate) mod stepping;

use crate::anim::blend::Blend;
use crate::anim::pose::smoothed;
use crate::anim::{Frame, Pose};
use crate::scene::collision::Obstacles;

/// Makes raw frames ready to show after `shown`, which are finished and stay as they are.
/// `overlay` changes the upper body, and gets `shown` too.
pub(crate) fn finish(
    obstacles: Obstacles,
    shown: &[Frame; 2],
    raw: &[Frame],
    overlay: impl Fn(&mut [Frame]),
) -> Vec<Frame> {
    /// In frames; rounds the corner in acceleration that each cut leaves.
    const SMOOTHING: f32 = 0.8;
    let mut frames = [shown, raw].concat();
    let poses: Vec<Pose> = frames.iter().map(|frame| frame.pose).collect();
    frames.iter_mut().zip(smoothed(&poses, SMOOTHING)).skip(2).for_each(|(frame, pose)| frame.pose = pose);
    planting::plant(obstacles, &mut frames);
    overlay(&mut frames);
    clearing::clear(obstacles, &mut frames);
    joined(shown, &frames)
}

/// `frames` begin with their own version of `shown`, and what differs from that dies away.
pub(crate) fn joined(shown: &[Frame; 2], frames: &[Frame]) -> Vec<Frame> {
    let mut join = Blend::between([&shown[0].pose, &shown[1].pose], [&frames[0].pose, &frames[1].pose]);
    frames[2..].iter().map(|frame| Frame { pose: join.apply(frame.pose, 1.0), ..*frame }).collect()
}

/// Plants the feet and clears the furniture, in frames that have nothing before them.
pub(crate) fn finish_whole(obstacles: Obstacles, frames: &mut [Frame]) {
    planting::plant(obstacles, frames);
    clearing::clear(obstacles, frames);
}
