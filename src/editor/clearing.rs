//! Keeps the trunk and the arms out of furniture.
//!
//! Each brush with the scene gets the smallest of a few natural corrections that clears it, eased in before and out after.
//! One correction for the whole brush looks intended, where a push in every frame would look like a flinch.

use crate::anim::arm::Tuck;
use crate::anim::curve::{drop_short_runs, ramp, runs};
use crate::anim::skeleton::{CHEST, SPINE};
use crate::anim::{Frame, Quat, Side, Vec3};
use crate::scene::collision::{Obstacles, Part};
use std::ops::Range;

/// Frames over which a correction comes and goes.
const EASING: usize = 11;

#[derive(Debug, Clone, Copy)]
enum Correction {
    Tuck(Side, Tuck, f32),
    /// A rotation vector, shared by the joints of the spine.
    Bend(Vec3),
}

impl Correction {
    /// From the smallest to the largest, with how much each is disliked.
    fn all(part: Part, is_seated: bool) -> Vec<(Self, f32)> {
        let sized = |size: f32| match part {
            Part::Arm(side) => {
                let tucks =
                    [(if is_seated { Tuck::Lap } else { Tuck::Close }, 1.0), (Tuck::Back, 1.3), (Tuck::Raised, 1.6)];
                tucks.map(|(tuck, dislike)| (Self::Tuck(side, tuck, size), size * dislike)).to_vec()
            }
            _ => [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z]
                .map(|axis| (Self::Bend(axis * 0.4 * size), 3.0 * size))
                .to_vec(),
        };
        [0.25, 0.5, 0.75, 1.0].into_iter().flat_map(sized).collect()
    }

    fn apply(self, frame: &mut Frame, share: f32) {
        match self {
            Self::Tuck(side, tuck, size) => {
                let body = frame.pose.body();
                tuck.apply(&mut frame.pose, &body, side, size * share * (1.0 - frame.grips[side as usize]));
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
    let depth = |frame: &Frame| match part {
        Part::Arm(side) if frame.grips[side as usize] > 0.0 => 0.0,
        _ => obstacles.depth(frame, |other| other == part),
    };
    // A back rests against its backrest, so there only the core counts.
    let allowed = |frame: &Frame| if part == Part::Trunk && frame.seated > 0.5 { 0.45 } else { 0.0 };
    let mut touching: Vec<bool> = frames.iter().map(|frame| depth(frame) > allowed(frame)).collect();
    drop_short_runs(&mut touching, false, EASING);
    let mut is_corrected = false;
    for brush in runs(touching) {
        let reach = brush.start.saturating_sub(EASING)..(brush.end + EASING).min(frames.len());
        let stride = reach.len().div_ceil(MOST_SAMPLES);
        let cost = |correction: Option<Correction>, dislike: f32, limit: f32| {
            reach.clone().step_by(stride).try_fold(0.6 * dislike, |sum, at| {
                let mut frame = frames[at];
                correction.inspect(|correction| correction.apply(&mut frame, share(&brush, at)));
                Some(sum + stride as f32 * (depth(&frame) - allowed(&frame)).max(0.0)).filter(|sum| *sum < limit)
            })
        };
        let (mut best, mut lowest) = (None, cost(None, 0.0, f32::MAX).unwrap_or(f32::MAX));
        for (correction, dislike) in Correction::all(part, frames[brush.clone()].iter().any(|frame| frame.seated > 0.3))
        {
            if let Some(cost) = cost(Some(correction), dislike, lowest) {
                (best, lowest) = (Some(correction), cost);
            }
        }
        if let Some(correction) = best {
            reach.for_each(|at| correction.apply(&mut frames[at], share(&brush, at)));
            is_corrected = true;
        }
    }
    is_corrected
}

pub(super) fn clear(obstacles: Obstacles, frames: &mut [Frame]) {
    clear_part(obstacles, frames, Part::Trunk);
    for arm in Side::BOTH.map(Part::Arm) {
        // Twice, as the best correction for one moment can bring on a brush at another.
        if clear_part(obstacles, frames, arm) {
            clear_part(obstacles, frames, arm);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Pose;
    use crate::scene::tests::{FLOOR, blocks};
    use crate::scene::walkable::Walkable;

    #[test]
    fn only_the_arm_that_would_hit_a_post_is_tucked_and_only_there() {
        let scene = blocks(&[FLOOR, ("Post", [0.3, 0.0, -0.05], [0.6, 2.0, 0.05])]);
        let walkable = std::sync::Arc::new(Walkable::around(&scene, &[Vec3::ZERO]).unwrap());
        let obstacles = Obstacles { scene: &scene, walkable: &walkable };
        let mut pose = Pose::REST;
        Side::BOTH
            .into_iter()
            .for_each(|side| pose.rotations[side.shoulder()] = Quat::from_rotation_z(-1.2 * side.sign()));
        let passing =
            |at: usize| Pose { hips: Vec3::new(0.0, 0.94, at as f32 / 30.0 - 1.5), rotations: pose.rotations };
        let mut frames: Vec<Frame> = (0..90).map(|at| Frame::standing(passing(at), [true; 2], 0.0)).collect();
        let cores = |frames: &[Frame]| {
            frames.iter().map(|frame| obstacles.touch(&frame.pose.body(), 0.0, |_| true).core).sum::<u32>()
        };
        assert!(cores(&frames) > 0);
        clear(obstacles, &mut frames);
        assert_eq!(cores(&frames), 0);
        assert!(
            frames[0].pose == passing(0)
                && frames[45].pose.rotations[Side::Right.shoulder()] == pose.rotations[Side::Right.shoulder()]
        );
    }
}
