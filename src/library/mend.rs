//! Repairs to retargeted capture: single cycles are looped, and glitches are smoothed away or marked.

use crate::anim::curve::{around, runs};
use crate::anim::pose::smoothed;
use crate::anim::skeleton::{HEAD, HIPS, JOINTS};
use crate::anim::{FPS, Placement, Pose, Side, Vec3Swizzles};
use crate::body::MANNEQUIN;

/// Accelerations that no calm movement reaches, in m/s².
const TRUNK_GLITCH: f32 = 14.0;
const LIMB_GLITCH: f32 = 55.0;
/// The Gaussian, in frames, that takes out marker jitter and leaves heel strikes.
const JITTER: f32 = 0.7;

/// A walk of one cycle, repeated until it is long enough to have a future trajectory. `None` for any other take.
pub(super) fn looped(poses: &[Pose]) -> Option<Vec<Pose>> {
    const LENGTH: usize = 150;
    let (first, last) = (poses.first()?, poses.last()?);
    let stride = (last.hips - first.hips).xz();
    let (start, end) = (MANNEQUIN.global(first).positions, MANNEQUIN.global(last).positions);
    let mismatch =
        (0..JOINTS).map(|joint| (end[joint] - last.hips).distance(start[joint] - first.hips)).fold(0.0, f32::max);
    (poses.len() < LENGTH / 2 && stride.length() > 0.5 && mismatch < 0.03).then(|| {
        let period = poses.len() - 1;
        let shift = |frame: usize| Placement::new(stride * (frame / period) as f32, 0.0);
        (0..LENGTH).map(|frame| poses[frame % period].placed(shift(frame))).collect()
    })
}

/// Frames that are more than `factor` times as abrupt as calm movement.
pub(super) fn glitches(poses: &[Pose], factor: f32) -> Vec<bool> {
    let globals = MANNEQUIN.globals(poses);
    let limbs = Side::BOTH.map(|side| [side.knee(), side.ankle(), side.elbow(), side.wrist()]);
    let mut flags = vec![false; poses.len()];
    for (before, three) in globals.windows(3).enumerate() {
        let jolt = |at: usize| {
            (three[0].positions[at] - 2.0 * three[1].positions[at] + three[2].positions[at]).length() * FPS * FPS
        };
        flags[before + 1] = jolt(HIPS).max(jolt(HEAD)) > factor * TRUNK_GLITCH
            || limbs.as_flattened().iter().any(|at| jolt(*at) > factor * LIMB_GLITCH);
    }
    flags
}

pub(super) struct Mended {
    pub poses: Vec<Pose>,
    pub repairs: usize,
    /// Frames that are still too abrupt to play.
    pub broken: Vec<bool>,
}

pub(super) fn mend(poses: &[Pose]) -> Mended {
    /// Longer faults are real movement or lost tracking, and no filter would make them right.
    const LONGEST: usize = 7;
    let mut poses = smoothed(poses, JITTER);
    let mut faults = runs(glitches(&poses, 1.0));
    faults.retain(|run| run.len() <= LONGEST);
    if !faults.is_empty() {
        let calm = smoothed(&poses, 2.0);
        let mut shares = vec![0.0_f32; poses.len()];
        for fault in faults.iter().flat_map(Clone::clone) {
            for frame in around(fault, 5, poses.len()) {
                shares[frame] = shares[frame].max(crate::anim::curve::ramp(frame.abs_diff(fault) as f32, 6.0, 1.0));
            }
        }
        poses = poses.iter().zip(&calm).zip(shares).map(|((pose, calm), share)| pose.blend(calm, share)).collect();
    }
    let left = glitches(&poses, 1.0);
    let broken = (0..poses.len()).map(|frame| left[around(frame, 3, poses.len())].contains(&true)).collect();
    Mended { poses, repairs: faults.len(), broken }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::{Quat, Vec3};

    fn gliding(frames: usize) -> Vec<Pose> {
        (0..frames).map(|frame| Pose { hips: Vec3::new(0.0, 0.94, frame as f32 / 30.0), ..Pose::REST }).collect()
    }

    #[test]
    fn a_small_glitch_is_mended_and_a_jump_is_marked() {
        let mut poses = gliding(90);
        poses[20].rotations[Side::Left.shoulder()] = Quat::from_rotation_z(0.5);
        poses[60..].iter_mut().for_each(|pose| pose.hips.x += 2.0);
        let mended = mend(&poses);
        assert!(mended.repairs >= 1 && !mended.broken[..45].contains(&true) && mended.broken[60]);
        assert!(mended.poses[20].rotations[Side::Left.shoulder()].angle_between(Quat::IDENTITY) < 0.12);
    }

    #[test]
    fn only_a_closed_cycle_is_looped() {
        let mut poses = gliding(31);
        assert!((looped(&poses).unwrap()[120].hips.z - 4.0).abs() < 1e-4);
        poses[30].rotations[Side::Left.hip()] = Quat::from_rotation_x(0.4);
        assert!(looped(&poses).is_none());
    }
}
