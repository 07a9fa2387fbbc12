//! Forward kinematics.

use super::{Body, GlobalPose};
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, SPINE};
use crate::anim::{Mat4, Pose, Quat, Side, Vec3, Vec3A, Vec4};

/// Four limbs at once: a vector for X, Y, Z and W.
type Lanes = [Vec4; 4];

#[inline]
fn transposed([a, b, c, d]: Lanes) -> Lanes {
    let own = Mat4::from_cols(a, b, c, d).transpose();
    [own.x_axis, own.y_axis, own.z_axis, own.w_axis]
}

#[inline]
fn cross(a: Lanes, b: Lanes) -> Lanes {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0], Vec4::ZERO]
}

#[inline]
fn product(a: Lanes, b: Lanes) -> Lanes {
    let part = |axis: usize| a[3] * b[axis] + b[3] * a[axis] + cross(a, b)[axis];
    [part(0), part(1), part(2), a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]]
}

/// `from`, and an offset that a unit quaternion turns.
#[inline]
fn offset_by(from: Lanes, turn: Lanes, offset: Lanes) -> Lanes {
    let across = cross(turn, offset);
    let part = |axis: usize| from[axis] + offset[axis] + 2.0 * (turn[3] * across[axis] + cross(turn, across)[axis]);
    [part(0), part(1), part(2), Vec4::ZERO]
}

#[inline]
fn gathered([a, b, c, d]: [usize; 4], of: impl Fn(usize) -> Vec4) -> Lanes {
    transposed([of(a), of(b), of(c), of(d)])
}

/// From the trunk outwards, the points of both arms and both legs.
const LIMBS: [[usize; 4]; 5] = {
    let [left, right] = Side::BOTH;
    [
        [left.clavicle(), right.clavicle(), left.hip(), right.hip()],
        [left.shoulder(), right.shoulder(), left.knee(), right.knee()],
        [left.elbow(), right.elbow(), left.ankle(), right.ankle()],
        [left.wrist(), right.wrist(), left.toe(), right.toe()],
        [left.fingertip(), right.fingertip(), left.toe_tip(), right.toe_tip()],
    ]
};

impl Body {
    /// The hottest loop of all, so the four limbs share vector instructions.
    pub fn global(&self, pose: &Pose) -> GlobalPose<'_> {
        let (mut at, mut turns) = ([Vec3A::from(pose.hips); HEAD + 1], [pose.rotations[HIPS]; HEAD + 1]);
        for joint in SPINE..HEAD + 1 {
            at[joint] = at[joint - 1] + turns[joint - 1] * Vec3A::from(self.offsets[joint]);
            turns[joint] = turns[joint - 1] * pose.rotations[joint];
        }
        let top = at[HEAD] + turns[HEAD] * Vec3A::from(self.offsets[HEAD_TOP]);
        let mut positions = gathered([CHEST, CHEST, HIPS, HIPS], |joint| at[joint].extend(0.0));
        let mut rotations = gathered([CHEST, CHEST, HIPS, HIPS], |joint| turns[joint].into());
        // By the step out from the trunk, and then by the limb.
        let (mut placed, mut turned) = ([[Vec4::ZERO; 4]; 5], [[Vec4::ZERO; 4]; 4]);
        for (step, points) in LIMBS.iter().enumerate() {
            positions = offset_by(positions, rotations, gathered(*points, |point| self.offsets[point].extend(0.0)));
            placed[step] = transposed(positions);
            if step < turned.len() {
                rotations = product(rotations, gathered(*points, |joint| pose.rotations[joint].into()));
                turned[step] = transposed(rotations);
            }
        }
        let (point, turn) = (
            |step: usize, limb: usize| placed[step][limb].truncate(),
            |step: usize, limb: usize| Quat::from_vec4(turned[step][limb]),
        );
        // Spelt out, these go straight to the caller. Filled by a loop, they are copied twice.
        #[rustfmt::skip]
        let positions = [
            pose.hips, at[1].into(), at[2].into(), at[3].into(), at[4].into(), at[5].into(),
            point(0, 0), point(1, 0), point(2, 0), point(3, 0), point(0, 1), point(1, 1), point(2, 1), point(3, 1),
            point(0, 2), point(1, 2), point(2, 2), point(3, 2), point(0, 3), point(1, 3), point(2, 3), point(3, 3),
            top.into(), point(4, 0), point(4, 1), point(4, 2), point(4, 3),
        ];
        #[rustfmt::skip]
        let rotations = [
            turns[0], turns[1], turns[2], turns[3], turns[4], turns[5],
            turn(0, 0), turn(1, 0), turn(2, 0), turn(3, 0), turn(0, 1), turn(1, 1), turn(2, 1), turn(3, 1),
            turn(0, 2), turn(1, 2), turn(2, 2), turn(3, 2), turn(0, 3), turn(1, 3), turn(2, 3), turn(3, 3),
        ];
        GlobalPose { body: self, positions, rotations }
    }

    /// Where both hip joints are, at a fraction of the cost of `global`.
    pub fn hip_joints(&self, pose: &Pose) -> [Vec3; 2] {
        Side::BOTH.map(|side| pose.hips + pose.rotations[HIPS] * self.offsets[side.hip()])
    }

    /// Of poses or of frames.
    pub fn globals(&self, poses: &[impl AsRef<Pose>]) -> Vec<GlobalPose<'_>> {
        poses.iter().map(|pose| self.global(pose.as_ref())).collect()
    }
}
