//! Lets the upper body answer to the scene, through the manifold: to a seat of another height or depth, to feet that are
//! put somewhere else, and to furniture that it brushes. The hips and the feet stay exactly where they were fitted.

use super::manifold::{Edit, Manifold};
use super::planting::keep_feet;
use crate::anim::curve::{around, ramp, runs};
use crate::anim::{Frame, Side};
use crate::body::Body;
use crate::body::volume::Part;
use crate::error::Result;
use crate::scene::World;

/// Frames over which an edit comes and goes.
const MARGIN: usize = 14;
/// Of the search through the manifold.
const STEPS: usize = 16;
/// Longer stretches are edited in pieces, each of which fades out at its ends.
const LONGEST: usize = 600;
/// A body is on its seat from this share of the way down.
pub(super) const SETTLED: f32 = 0.98;
/// To scale. Hips that were moved less than this to fit a seat leave the rest as it was.
const LEAST_REFIT: f32 = 0.03;

fn needs_fitting(world: &World, frame: &Frame) -> bool {
    let is_changing = (0.05..SETTLED).contains(&frame.seated) && frame.refit.length() > world.body.scaled(LEAST_REFIT);
    let is_stepping = frame.seated > SETTLED && frame.contacts[0] != frame.contacts[1];
    is_changing
        || is_stepping
        || (frame.seated < 0.2 && world.obstacles().cost(0, frame, |part| !matches!(part, Part::Leg(_))) > 0.0)
}

/// The frames as the clip had them: on its own seat, and with a seated body's feet where they first were.
fn unfitted(body: &Body, frames: &[Frame]) -> Vec<Frame> {
    let mut feet = body.globals(frames);
    let mut before = frames.to_vec();
    for index in 0..frames.len() {
        before[index].pose.hips -= frames[index].refit;
        if frames[0].seated > SETTLED && frames[index].seated > SETTLED {
            feet[index] = feet[0].clone();
        }
    }
    keep_feet(&mut before, &feet);
    before
}

/// Edits a stretch towards `frames` from `before`, which has the same upper body, and takes the result's upper body.
pub(super) fn refit(
    manifold: &Manifold,
    world: &World,
    frames: &mut [Frame],
    before: &[Frame],
    steps: usize,
) -> Result<()> {
    let edit = Edit {
        frames: before,
        supports: frames,
        goals: Vec::new(),
        obstacles: world.obstacles(),
        steps,
        spares_knees: true,
    };
    let (edited, planted, last) = (manifold.edit(&edit)?, world.body.globals(frames), frames.len() - 1);
    for (index, (frame, edited)) in frames.iter_mut().zip(edited).enumerate() {
        let share = ramp(index.min(last - index) as f32, 1.0, MARGIN as f32);
        for joint in 0..Side::Left.hip() {
            frame.pose.rotations[joint] = frame.pose.rotations[joint].slerp(edited.rotations[joint], share);
        }
    }
    keep_feet(frames, &planted);
    super::self_clearing::clear_arms(&world.body, frames);
    Ok(())
}

/// `None` if there is nothing to fit.
pub(crate) fn fit(manifold: &Manifold, world: &World, frames: &[Frame]) -> Result<Option<Vec<Frame>>> {
    let needs: Vec<bool> = (0..frames.len()).map(|at| at % 2 == 0 && needs_fitting(world, &frames[at])).collect();
    let stretches = runs((0..frames.len()).map(|at| needs[around(at, MARGIN, frames.len())].contains(&true)));
    let mut fitted = frames.to_vec();
    for stretch in &stretches {
        for piece in fitted[stretch.clone()].chunks_mut(LONGEST).filter(|piece| piece.len() > MARGIN) {
            refit(manifold, world, piece, &unfitted(&world.body, piece), STEPS)?;
        }
    }
    Ok((!stretches.is_empty()).then_some(fitted))
}
