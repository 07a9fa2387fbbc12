//! Forward kinematics.

use super::Body;
use super::volume::{Depth, Volume};
use crate::anim::placement::heading_of;
use crate::anim::skeleton::{CHEST, HIPS, JOINTS, NECK, PARENTS, POINTS};
use crate::anim::take::Transform;
use crate::anim::{Mat3, Pose, Quat, Side, Vec3, Vec3A, Vec3Swizzles, axes_from_xy, placement};

/// A pose on a body: every joint in the pose's space.
#[derive(Debug, Clone)]
pub(crate) struct GlobalPose<'a> {
    pub body: &'a Body,
    pub positions: [Vec3; POINTS],
    pub rotations: [Quat; JOINTS],
}

impl Body {
    pub fn global(&self, pose: &Pose) -> GlobalPose<'_> {
        // The hottest loop of all: aligned vectors keep it in vector registers.
        let (mut positions, mut rotations) = ([Vec3A::from(pose.hips); POINTS], pose.rotations);
        for joint in 1..JOINTS {
            rotations[joint] = rotations[PARENTS[joint]] * pose.rotations[joint];
        }
        for point in 1..POINTS {
            positions[point] = positions[PARENTS[point]] + rotations[PARENTS[point]] * Vec3A::from(self.offsets[point]);
        }
        GlobalPose { body: self, positions: positions.map(Vec3::from), rotations }
    }

    /// Of poses or of frames.
    pub fn globals(&self, poses: &[impl AsRef<Pose>]) -> Vec<GlobalPose<'_>> {
        poses.iter().map(|pose| self.global(pose.as_ref())).collect()
    }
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
    pub fn boxed(&self, volume: &Volume, depth: Depth) -> (Vec3, Mat3, Vec3) {
        let (from, to, turn) = (self.positions[volume.from], self.positions[volume.to], self.rotations[volume.from]);
        let (shift, [width, thickness]) = volume.section(depth);
        let half = Vec3::new(from.distance(to) / 2.0, width, thickness);
        (from.midpoint(to) + turn * shift, axes_from_xy(to - from, turn * volume.across()), half)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;
    use crate::anim::skeleton::{HEAD_TOP, opposite};
    use crate::body::MANNEQUIN;

    #[test]
    fn the_rest_pose_is_a_t_pose_of_the_stated_height() {
        let at = MANNEQUIN.global(&Pose::REST).positions;
        assert!((at[HEAD_TOP].y - at[Side::Left.ankle()].y + MANNEQUIN.ankle_height - 1.75).abs() < 1e-5);
        assert!(at[Side::Left.fingertip()].x > 0.8 && at[Side::Right.toe()].z > 0.1);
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
