//! A pose as joint rotations, and forward kinematics.

use super::placement::heading_of;
use super::skeleton::{HIPS, JOINTS, POINTS, SKELETON, opposite};
use super::{Placement, Quat, Side, Vec3, Vec3A, Vec3Swizzles, curve, mean_rotation};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pose {
    /// Position of the Hips joint, in whichever space the pose is in.
    pub hips: Vec3,
    /// Each in its parent's frame; that of the hips is in the pose's space.
    pub rotations: [Quat; JOINTS],
}

/// A pose after forward kinematics: everything is in the pose's space.
#[derive(Debug, Clone)]
pub(crate) struct Body {
    pub positions: [Vec3; POINTS],
    pub rotations: [Quat; JOINTS],
}

impl Pose {
    /// The T-pose, with the hips at the origin.
    pub const REST: Pose = Pose { hips: Vec3::ZERO, rotations: [Quat::IDENTITY; JOINTS] };

    /// The pose whose joints have these rotations in the pose's space.
    pub fn from_world(hips: Vec3, world: &[Quat; JOINTS]) -> Self {
        let local = |joint: usize| (world[SKELETON[joint].parent].inverse() * world[joint]).normalize();
        Self { hips, rotations: std::array::from_fn(|joint| if joint == HIPS { world[HIPS] } else { local(joint) }) }
    }

    pub fn body(&self) -> Body {
        // The hottest loop of all: aligned vectors keep it in vector registers.
        let (mut positions, mut rotations) = ([Vec3A::from(self.hips); POINTS], self.rotations);
        for index in 1..JOINTS {
            rotations[index] = rotations[SKELETON[index].parent] * self.rotations[index];
        }
        for index in 1..POINTS {
            let point = &SKELETON[index];
            positions[index] = positions[point.parent] + rotations[point.parent] * Vec3A::from(point.offset);
        }
        Body { positions: positions.map(Vec3::from), rotations }
    }

    /// This pose, given in the frame of `placement`, in the outer frame.
    pub fn placed(mut self, placement: Placement) -> Self {
        let turn = placement.rotation();
        self.hips = placement.origin() + turn * self.hips;
        self.rotations[HIPS] = turn * self.rotations[HIPS];
        self
    }

    /// Left and right swapped, about the plane X = 0.
    pub fn mirrored(&self) -> Self {
        let flip = |q: Quat| Quat::from_xyzw(q.x, -q.y, -q.z, q.w);
        let rotations = std::array::from_fn(|joint| flip(self.rotations[opposite(joint)]));
        Self { hips: self.hips * Vec3::new(-1.0, 1.0, 1.0), rotations }
    }

    pub fn blend(&self, other: &Self, share: f32) -> Self {
        let rotations = std::array::from_fn(|joint| self.rotations[joint].slerp(other.rotations[joint], share));
        Self { hips: self.hips.lerp(other.hips, share), rotations }
    }

    /// Under the hips, facing as they do.
    pub fn placement(&self) -> Placement {
        Placement::new(self.hips.xz(), heading_of((self.rotations[HIPS] * Vec3::X).cross(Vec3::Y).xz()))
    }
}

impl Body {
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
}

pub(crate) fn bodies(poses: &[Pose]) -> Vec<Body> {
    poses.iter().map(Pose::body).collect()
}

/// A smooth path under the hips. The sway of each step stays out of it.
pub(crate) fn roots(poses: &[Pose]) -> Vec<Placement> {
    const SIGMA: f32 = 5.0;
    let positions = curve::smooth(&poses.iter().map(|pose| pose.hips.xz()).collect::<Vec<_>>(), SIGMA);
    let headings = curve::smooth(&curve::unwound(poses.iter().map(|pose| pose.placement().heading)), SIGMA);
    positions.into_iter().zip(headings).map(|(position, heading)| Placement::new(position, heading)).collect()
}

/// Poses under a Gaussian filter, `sigma` frames wide. The first and last stay as they are.
pub(crate) fn smoothed(poses: &[Pose], sigma: f32) -> Vec<Pose> {
    let smooth = |frame: usize| {
        let taps: Vec<(usize, f32)> = curve::centred_taps(frame, poses.len(), sigma).collect();
        Pose {
            hips: taps.iter().map(|&(at, weight)| poses[at].hips * weight).sum(),
            rotations: std::array::from_fn(|joint| {
                mean_rotation(taps.iter().map(|&(at, weight)| (poses[at].rotations[joint], weight)))
            }),
        }
    };
    (0..poses.len()).map(smooth).collect()
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::anim::skeleton::{ANKLE_HEIGHT, HEAD_TOP};

    /// A pose with every joint turned by an amount of its own.
    pub fn contorted(seed: f32) -> Pose {
        let turn = |joint: usize| {
            let x = seed + joint as f32;
            Quat::from_scaled_axis(Vec3::new(x.sin(), (2.0 * x).cos(), (3.0 * x).sin()) * 0.6)
        };
        Pose { hips: Vec3::new(seed, 0.9, -0.4), rotations: std::array::from_fn(turn) }
    }

    #[test]
    fn the_rest_pose_is_a_t_pose_of_the_stated_height() {
        let at = Pose::REST.body().positions;
        assert!((at[HEAD_TOP].y - at[Side::Left.ankle()].y + ANKLE_HEIGHT - 1.75).abs() < 1e-5);
        assert!(at[Side::Left.fingertip()].x > 0.8 && at[Side::Right.toe()].z > 0.1);
    }

    #[test]
    fn a_bent_knee_swings_the_ankle_back() {
        let mut pose = Pose::REST;
        pose.rotations[Side::Left.knee()] = Quat::from_rotation_x(std::f32::consts::FRAC_PI_2);
        assert!(pose.body().positions[Side::Left.ankle()].abs_diff_eq(Vec3::new(0.09, -0.44, -0.42), 1e-5));
    }

    #[test]
    fn mirroring_reflects_every_joint() {
        let pose = contorted(0.3);
        let (own, mirrored) = (pose.body(), pose.mirrored().body());
        for joint in 0..JOINTS {
            let reflected = own.positions[opposite(joint)] * Vec3::new(-1.0, 1.0, 1.0);
            assert!(mirrored.positions[joint].abs_diff_eq(reflected, 1e-5));
        }
    }

    #[test]
    fn world_rotations_give_back_the_pose() {
        let body = contorted(1.0).body();
        let again = Pose::from_world(body.positions[HIPS], &body.rotations).body();
        assert!(body.positions.iter().zip(again.positions).all(|(a, b)| a.abs_diff_eq(b, 1e-5)));
    }
}
