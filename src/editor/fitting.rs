//! Lets the upper body answer to the scene, through the manifold: to a seat of another height or depth, to feet that are
//! put somewhere else, and to furniture that it brushes. The hips and the feet stay exactly where they were fitted.

use super::manifold::{Brief, Manifold};
use super::planting::keep_feet;
use crate::anim::curve::{around, ramp, runs};
use crate::anim::{Frame, Side};
use crate::error::Result;
use crate::scene::collision::{Obstacles, Part};

/// Frames over which an edit comes and goes.
const MARGIN: usize = 14;
const STEPS: usize = 16;
/// Longer stretches are edited in pieces, each of which fades out at its ends.
const LONGEST: usize = 600;

fn needs_fitting(obstacles: Obstacles, frame: &Frame) -> bool {
    let is_changing = (0.05..0.98).contains(&frame.seated) && frame.refit.length() > 0.03;
    let is_stepping = frame.seated > 0.98 && frame.contacts[0] != frame.contacts[1];
    is_changing
        || is_stepping
        || (frame.seated < 0.2 && obstacles.depth(frame, |part| !matches!(part, Part::Leg(_))) > 0.0)
}

/// The frames as the clip had them: on its own seat, and with a seated body's feet where they first were.
fn unfitted(frames: &[Frame]) -> Vec<Frame> {
    let mut feet = Frame::bodies(frames);
    let mut before = frames.to_vec();
    for index in 0..frames.len() {
        before[index].pose.hips -= frames[index].refit;
        if frames[0].seated > 0.98 && frames[index].seated > 0.98 {
            feet[index] = feet[0].clone();
        }
    }
    keep_feet(&mut before, &feet);
    before
}

/// Edits a stretch towards `frames` from `before`, which has the same upper body, and takes the result's upper body.
pub(crate) fn refit(
    manifold: &Manifold,
    obstacles: Obstacles,
    frames: &mut [Frame],
    before: &[Frame],
    steps: usize,
) -> Result<()> {
    let brief = Brief { frames: before, supports: frames, goals: Vec::new(), scene: obstacles.scene, steps };
    let (edited, planted, last) = (manifold.edit(&brief)?, Frame::bodies(frames), frames.len() - 1);
    for (index, (frame, edited)) in frames.iter_mut().zip(edited).enumerate() {
        let share = ramp(index.min(last - index) as f32, 1.0, MARGIN as f32);
        for joint in 0..Side::Left.hip() {
            frame.pose.rotations[joint] = frame.pose.rotations[joint].slerp(edited.rotations[joint], share);
        }
    }
    keep_feet(frames, &planted);
    Ok(())
}

/// `None` if there is nothing to fit.
pub(crate) fn fit(manifold: &Manifold, obstacles: Obstacles, frames: &[Frame]) -> Result<Option<Vec<Frame>>> {
    let needs: Vec<bool> = (0..frames.len()).map(|at| at % 2 == 0 && needs_fitting(obstacles, &frames[at])).collect();
    let stretches = runs((0..frames.len()).map(|at| needs[around(at, MARGIN, frames.len())].contains(&true)));
    let mut fitted = frames.to_vec();
    for stretch in &stretches {
        for piece in fitted[stretch.clone()].chunks_mut(LONGEST).filter(|piece| piece.len() > MARGIN) {
            refit(manifold, obstacles, piece, &unfitted(piece), STEPS)?;
        }
    }
    Ok((!stretches.is_empty()).then_some(fitted))
}
