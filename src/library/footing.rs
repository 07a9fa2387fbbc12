//! The floor of a take, and when its feet are on it.

use crate::anim::Contacts;
use crate::anim::curve::{drop_short_runs, percentile, smooth, velocities};
use crate::anim::{Pose, Side, Vec3, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::body::MANNEQUIN;
use crate::body::foot::Foot;
use nalgebra::{Matrix3, Vector3};

/// A foot whose heel and ball both move faster than this, in m/s, bears no weight.
const PLANTED_SPEED: f32 = 0.22;
/// A sole further than this from the fitted floor stands on something else, or on nothing.
pub(super) const OFF_THE_FLOOR: f32 = 0.05;

pub(super) fn lower_sole(global: &GlobalPose) -> f32 {
    global.foot(Side::Left).sole_height().min(global.foot(Side::Right).sole_height())
}

/// Moves the take onto the floor Y = 0. Returns how far the floor drifted, from its lowest to its highest.
pub(super) fn level(poses: &mut [Pose]) -> f32 {
    let soles: Vec<f32> = MANNEQUIN.globals(poses).iter().map(lower_sole).collect();
    let middle = crate::anim::curve::mean(poses.iter().map(|pose| pose.hips));
    let terms = |pose: &Pose| Vector3::new(1.0, pose.hips.x - middle.x, pose.hips.z - middle.z);
    // A tilted plane, fitted again without the frames far from it, which are on steps or rungs.
    let mut plane = Vector3::new(percentile(soles.iter().copied(), 0.2), 0.0, 0.0);
    for _ in 0..4 {
        let (mut normal, mut target) = (Matrix3::from_diagonal(&Vector3::new(1e-6, 3.0, 3.0)), Vector3::zeros());
        for (row, sole) in
            poses.iter().map(terms).zip(&soles).filter(|(row, sole)| (*sole - row.dot(&plane)).abs() < OFF_THE_FLOOR)
        {
            normal += row * row.transpose();
            target += row * *sole;
        }
        plane = normal.lu().solve(&target).unwrap_or(plane);
    }
    let rest = poses.iter().zip(&soles).map(|(pose, sole)| sole - terms(pose).dot(&plane));
    let rest: Vec<f32> = rest.map(|gap| if gap.abs() < OFF_THE_FLOOR { gap } else { 0.0 }).collect();
    let floor: Vec<f32> =
        poses.iter().zip(smooth(&rest, 5.0)).map(|(pose, gap)| terms(pose).dot(&plane) + gap).collect();
    poses.iter_mut().zip(&floor).for_each(|(pose, floor)| pose.hips.y -= floor);
    percentile(floor.iter().copied(), 1.0) - percentile(floor, 0.0)
}

/// Labels a levelled take. While any foot is near the floor, the stiller of them bears weight.
pub(crate) fn contacts(poses: &[Pose]) -> Vec<Contacts> {
    let globals = MANNEQUIN.globals(poses);
    let slides = Side::BOTH.map(|side| {
        let speeds = |local: fn(Foot) -> Vec3| {
            velocities(
                &globals
                    .iter()
                    .map(|global| global.foot(side))
                    .map(|foot| foot.point(local(foot)).xz())
                    .collect::<Vec<_>>(),
            )
        };
        let slide = |frame: usize, heel: f32, ball: f32| {
            if globals[frame].foot(side).sole_height() < OFF_THE_FLOOR { heel.min(ball) } else { f32::INFINITY }
        };
        speeds(|foot| foot.heel)
            .iter()
            .zip(speeds(|foot| foot.ball))
            .enumerate()
            .map(|(at, (heel, ball))| slide(at, heel.length(), ball.length()))
            .collect::<Vec<f32>>()
    });
    let [left, right] = [0, 1].map(|side| {
        let bears = |(own, other): (&f32, &f32)| *own < PLANTED_SPEED || own < other;
        let mut flags: Vec<bool> = slides[side].iter().zip(&slides[1 - side]).map(bears).collect();
        drop_short_runs(&mut flags, false, 4);
        drop_short_runs(&mut flags, true, 3);
        flags
    });
    left.into_iter().zip(right).map(Contacts::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Quat;

    #[test]
    fn a_sloping_floor_is_levelled_and_a_step_stays_above_it() {
        let height = |frame: usize| 3.0 + 0.0005 * frame as f32 + if (40..55).contains(&frame) { 0.2 } else { 0.0 };
        let mut poses: Vec<Pose> =
            (0..120).map(|at| Pose { hips: Vec3::new(at as f32 / 30.0, height(at), 0.0), ..Pose::REST }).collect();
        assert!((level(&mut poses) - 0.06).abs() < 0.01);
        assert!([0, 30, 119].iter().all(|at| lower_sole(&MANNEQUIN.global(&poses[*at])).abs() < 0.003));
        assert!((lower_sole(&MANNEQUIN.global(&poses[47])) - 0.2).abs() < 0.01);
    }

    #[test]
    fn a_swinging_foot_is_no_contact() {
        let mut poses = vec![Pose { hips: Vec3::Y * 0.94, ..Pose::REST }; 40];
        for (frame, pose) in poses.iter_mut().enumerate() {
            pose.rotations[Side::Right.hip()] = Quat::from_rotation_x(-0.03 * frame.saturating_sub(20) as f32);
        }
        let labels = contacts(&poses);
        assert_eq!((labels[10], labels[25]), ([true, true], [true, false]));
    }
}
