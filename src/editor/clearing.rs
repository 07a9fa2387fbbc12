//! Keeps the trunk and the arms out of furniture.
//!
//! Each brush with the scene gets the smallest of a few natural corrections that clears it, eased in before and out after.
//! One correction for the whole brush looks intended, where a push in every frame would look like a flinch.

use super::Context;
use crate::anim::curve::{drop_short_runs, ramp, runs};
use crate::anim::skeleton::{CHEST, SPINE};
use crate::anim::{Frame, Quat, Side, Vec3};
use crate::body::Body;
use crate::body::arm::Tuck;
use crate::body::volume::Part;
use crate::error::Result;
use crate::scene::collision::{BRUSH, Obstacles};
use crate::timeline::{Candidate, Constraint};
use std::ops::Range;

/// Frames over which a correction comes and goes.
const EASING: usize = 11;
/// The largest bend of the spine, in radians.
const BEND: f32 = 0.4;
/// What each correction costs at its full size, in frames of a clipped volume.
const USUAL_TUCK_COST: f32 = 0.6;
const BACK_TUCK_COST: f32 = 0.78;
const RAISED_TUCK_COST: f32 = 0.96;
const BEND_COST: f32 = 1.8;

#[derive(Debug, Clone, Copy)]
enum Correction {
    Tuck(Side, Tuck, f32),
    /// A rotation vector, shared by the joints of the spine.
    Bend(Vec3),
}

impl Correction {
    /// From the smallest to the largest, each with its cost.
    fn all(part: Part, is_seated: bool) -> Vec<(Self, f32)> {
        let sized = |size: f32| match part {
            Part::Arm(side) => {
                let tucks = [
                    (if is_seated { Tuck::Lap } else { Tuck::Close }, USUAL_TUCK_COST),
                    (Tuck::Back, BACK_TUCK_COST),
                    (Tuck::Raised, RAISED_TUCK_COST),
                ];
                tucks.map(|(tuck, price)| (Self::Tuck(side, tuck, size), size * price)).to_vec()
            }
            _ => [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z]
                .map(|axis| (Self::Bend(axis * BEND * size), BEND_COST * size))
                .to_vec(),
        };
        [0.25, 0.5, 0.75, 1.0].into_iter().flat_map(sized).collect()
    }

    fn apply(self, body: &Body, frame: &mut Frame, share: f32) {
        match self {
            Self::Tuck(side, tuck, size) => {
                let global = body.global(&frame.pose);
                tuck.apply(&mut frame.pose, &global, side, size * share * (1.0 - frame.grips[side as usize]));
            }
            Self::Bend(bend) => (SPINE..=CHEST)
                .for_each(|joint| frame.pose.rotations[joint] *= Quat::from_scaled_axis(bend * share / 3.0)),
        }
    }
}

fn share(brush: &Range<usize>, frame: usize) -> f32 {
    ramp(brush.start.saturating_sub(frame).max(frame.saturating_sub(brush.end)) as f32, EASING as f32, 1.0)
}

/// Returns whether anything was corrected.
pub(super) fn clear_part(obstacles: Obstacles, frames: &mut [Frame], part: Part) -> bool {
    /// Frames of a brush that are tried with each correction, so that a long wait costs no more than a short one.
    const MOST_SAMPLES: usize = 80;
    let body = &obstacles.world.body;
    let overlap = |at: usize, frame: &Frame| match part {
        Part::Arm(side) if frame.grips[side as usize] > 0.0 => 0.0,
        _ => obstacles.cost(at, frame, |other| other == part),
    };
    // A back rests against its backrest, so there its two volumes may brush.
    let allowed = |frame: &Frame| if part == Part::Trunk && frame.seated > 0.5 { 2.25 * BRUSH } else { 0.0 };
    let mut touching: Vec<bool> =
        frames.iter().enumerate().map(|(at, frame)| overlap(at, frame) > allowed(frame)).collect();
    drop_short_runs(&mut touching, false, EASING);
    let mut is_corrected = false;
    for brush in runs(touching) {
        let reach = brush.start.saturating_sub(EASING)..(brush.end + EASING).min(frames.len());
        let stride = reach.len().div_ceil(MOST_SAMPLES);
        let cost = |correction: Option<Correction>, price: f32, limit: f32| {
            reach.clone().step_by(stride).try_fold(price, |sum, at| {
                let mut frame = frames[at];
                correction.inspect(|correction| correction.apply(body, &mut frame, share(&brush, at)));
                Some(sum + stride as f32 * (overlap(at, &frame) - allowed(&frame)).max(0.0)).filter(|sum| *sum < limit)
            })
        };
        let (mut best, mut lowest) = (None, cost(None, 0.0, f32::MAX).unwrap_or(f32::MAX));
        for (correction, price) in Correction::all(part, frames[brush.clone()].iter().any(|frame| frame.seated > 0.3)) {
            if let Some(cost) = cost(Some(correction), price, lowest) {
                (best, lowest) = (Some(correction), cost);
            }
        }
        if let Some(correction) = best {
            reach.for_each(|at| correction.apply(body, &mut frames[at], share(&brush, at)));
            is_corrected = true;
        }
    }
    is_corrected
}

pub(super) fn clear_scene(context: &Context, candidate: &mut Candidate) -> Result<()> {
    if candidate.reclines() {
        return Ok(());
    }
    let obstacles = candidate.obstacles(context.world, &candidate.tracks);
    let busy: Vec<Side> = candidate.carried().flat_map(|held| held.sides()).collect();
    let frames = &mut candidate.frames;
    clear_part(obstacles, frames, Part::Trunk);
    if candidate.constraints.iter().any(|constraint| matches!(constraint, Constraint::RestArms)) {
        return Ok(());
    }
    for arm in Side::BOTH.into_iter().filter(|side| !busy.contains(side)).map(Part::Arm) {
        // Twice, as the best correction for one moment can bring on a brush at another.
        if clear_part(obstacles, frames, arm) {
            clear_part(obstacles, frames, arm);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Pose;
    use crate::scene::tests::{FLOOR, world};

    #[test]
    fn only_the_arm_that_would_hit_a_post_is_tucked_and_only_there() {
        let world = world(&[FLOOR, ("Post", [0.3, 0.0, -0.05], [0.6, 2.0, 0.05])]);
        let mut pose = Pose::REST;
        Side::BOTH
            .into_iter()
            .for_each(|side| pose.rotations[side.shoulder()] = Quat::from_rotation_z(-1.2 * side.sign()));
        let passing =
            |at: usize| Pose { hips: Vec3::new(0.0, 0.94, at as f32 / 30.0 - 1.5), rotations: pose.rotations };
        let frames: Vec<Frame> = (0..90).map(|at| Frame::standing(passing(at), [true; 2], 0.0)).collect();
        let is_clipped =
            |frames: &[Frame]| frames.iter().any(|frame| world.obstacles().cost(0, frame, |_| true) >= 1.0);
        assert!(is_clipped(&frames));
        let context = Context { world: &world, previous: [frames[0]; 2], manifold: &Default::default() };
        let mut candidate = Candidate { frames, ..Candidate::default() };
        clear_scene(&context, &mut candidate).unwrap();
        let frames = candidate.frames;
        assert!(!is_clipped(&frames));
        assert!(
            frames[0].pose == passing(0)
                && frames[45].pose.rotations[Side::Right.shoulder()] == pose.rotations[Side::Right.shoulder()]
        );
    }
}
