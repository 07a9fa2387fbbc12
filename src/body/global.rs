//! A pose on a body, and what is read off it.

use super::Body;
use super::volume::{Depth, Volume};
use crate::anim::placement::heading_of;
use crate::anim::skeleton::{CHEST, HIPS, JOINTS, NECK, POINTS};
use crate::anim::take::Transform;
use crate::anim::{Mat3A, Quat, Side, Vec3, Vec3A, Vec3Swizzles, placement};

/// A pose on a body: every joint in the pose's space.
#[derive(Debug, Clone)]
pub(crate) struct GlobalPose<'a> {
    pub body: &'a Body,
    pub positions: [Vec3; POINTS],
    pub rotations: [Quat; JOINTS],
}

impl GlobalPose<'_> {
    /// Halfway from the wrist to the fingertips.
    pub fn palm(&self, side: Side) -> Vec3 {
        self.positions[side.wrist()].midpoint(self.positions[side.fingertip()])
    }

    /// The heading of a joint's frame, taken from its side so that it holds in a bow.
    pub fn heading(&self, joint: usize) -> f32 {
        heading_of((self.rotations[joint] * Vec3::X).cross(Vec3::Y).xz())
    }

    /// The joint on each side that `joint` picks.
    pub fn pair(&self, joint: fn(Side) -> usize) -> [Vec3; 2] {
        Side::BOTH.map(|side| self.positions[joint(side)])
    }

    /// The trunk's angle from upright.
    pub fn lean(&self) -> f32 {
        (self.positions[NECK] - self.positions[HIPS]).angle_between(Vec3::Y)
    }

    /// What a load is fixed to: level, at the hips, and between their heading and the chest's, whose swings cancel.
    pub fn carrier(&self) -> Transform {
        const CHEST_SHARE: f32 = 0.6;
        let heading = self.heading(HIPS) + CHEST_SHARE * placement::wrap(self.heading(CHEST) - self.heading(HIPS));
        Transform { position: self.positions[HIPS], rotation: Quat::from_rotation_y(heading) }
    }

    /// A volume's box: its centre, its axes and its half extents.
    pub fn boxed(&self, volume: &Volume, depth: Depth) -> (Vec3A, Mat3A, Vec3A) {
        let (from, to) = (Vec3A::from(self.positions[volume.from]), Vec3A::from(self.positions[volume.to]));
        let (turn, (shift, [width, thickness])) = (self.rotations[volume.from], volume.section(depth));
        let (along, length) = (to - from).normalize_and_length();
        let square = along.cross(turn * Vec3A::from(volume.across()));
        let square = square.try_normalize().unwrap_or_else(|| along.any_orthonormal_vector());
        let centre =
            if shift == Vec3::ZERO { from.midpoint(to) } else { from.midpoint(to) + turn * Vec3A::from(shift) };
        (centre, Mat3A::from_cols(along, square.cross(along), square), Vec3A::new(length / 2.0, width, thickness))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Pose;
    use crate::anim::pose::tests::contorted;
    use crate::anim::skeleton::{HEAD_TOP, PARENTS, opposite};
    use crate::body::MANNEQUIN;

    #[test]
    fn the_rest_pose_is_a_t_pose_of_the_stated_height() {
        let at = MANNEQUIN.global(&Pose::REST).positions;
        assert!((at[HEAD_TOP].y - at[Side::Left.ankle()].y + MANNEQUIN.ankle_height - 1.75).abs() < 1e-5);
        assert!(at[Side::Left.fingertip()].x > 0.8 && at[Side::Right.toe()].z > 0.1);
    }

    #[test]
    fn every_point_hangs_from_its_parent() {
        let pose = contorted(0.8);
        let own = MANNEQUIN.global(&pose);
        for (point, parent) in PARENTS.into_iter().enumerate().skip(1) {
            let position = own.positions[parent] + own.rotations[parent] * MANNEQUIN.offsets[point];
            assert!(own.positions[point].abs_diff_eq(position, 1e-5), "{point}");
            assert!(
                point >= JOINTS
                    || own.rotations[point].abs_diff_eq(own.rotations[parent] * pose.rotations[point], 1e-5)
            );
        }
        assert!(MANNEQUIN.hip_joints(&pose)[1].abs_diff_eq(own.positions[Side::Right.hip()], 1e-5));
    }

    #[test]
    fn a_bent_knee_swings_the_ankle_back() {
        let mut pose = Pose::REST;
        pose.rotations[Side::Left.knee()] = Quat::from_rotation_x(std::f32::consts::FRAC_PI_2);
        assert!(MANNEQUIN.global(&pose).positions[Side::Left.ankle()].abs_diff_eq(Vec3::new(0.09, -0.44, -0.42), 1e-5));
    }

    #[test]
    fn mirroring_reflects_every_joint() {
        let pose = contorted(0.3);
        let (own, mirrored) = (MANNEQUIN.global(&pose), MANNEQUIN.global(&pose.mirrored()));
        for joint in 0..JOINTS {
            let reflected = own.positions[opposite(joint)] * Vec3::new(-1.0, 1.0, 1.0);
            assert!(mirrored.positions[joint].abs_diff_eq(reflected, 1e-5));
        }
    }

    #[test]
    fn world_rotations_give_back_the_pose() {
        let global = MANNEQUIN.global(&contorted(1.0));
        let again = MANNEQUIN.global(&Pose::from_world(global.positions[HIPS], &global.rotations));
        assert!(global.positions.iter().zip(again.positions).all(|(a, b)| a.abs_diff_eq(b, 1e-5)));
    }
}
