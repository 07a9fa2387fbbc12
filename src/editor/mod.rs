//! Edits that fit library motion to a scene: onto the seat, clear of furniture, and with the feet planted.

mod clearing;
mod planting;
pub(crate) mod seating;
pub(crate) mod stepping;

use crate::anim::blend::Blend;
use crate::anim::pose::smoothed;
use crate::anim::{Frame, Pose};
use crate::scene::collision::Obstacles;

/// Makes raw frames ready to show after `shown`, which are finished and stay as they are.
pub(crate) fn finish(obstacles: Obstacles, shown: &[Frame; 2], raw: &[Frame]) -> Vec<Frame> {
    /// In frames; rounds the corner in acceleration that each cut leaves.
    const SMOOTHING: f32 = 0.8;
    let mut frames = [shown, raw].concat();
    let poses: Vec<Pose> = frames.iter().map(|frame| frame.pose).collect();
    frames.iter_mut().zip(smoothed(&poses, SMOOTHING)).skip(2).for_each(|(frame, pose)| frame.pose = pose);
    planting::plant(obstacles.scene, &mut frames);
    clearing::clear(obstacles, &mut frames);
    let mut join = Blend::between([&shown[0].pose, &shown[1].pose], [&frames[0].pose, &frames[1].pose]);
    frames[2..].iter().map(|frame| Frame { pose: join.apply(frame.pose, 1.0), ..*frame }).collect()
}

/// Plants the feet of a first frame, which has nothing before it.
pub(crate) fn finish_first(obstacles: Obstacles, mut frames: [Frame; 2]) -> [Frame; 2] {
    planting::plant(obstacles.scene, &mut frames);
    clearing::clear(obstacles, &mut frames);
    frames
}
