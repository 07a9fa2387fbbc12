//! A pose as joint rotations, which any body can take.

use super::placement::heading_of;
use super::skeleton::{HIPS, JOINTS, PARENTS, opposite};
use super::{Placement, Quat, Vec3, Vec3Swizzles, Vec4, curve};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pose {
    /// Position of the Hips joint, in whichever space the pose is in.
    pub hips: Vec3,
    /// Each in its parent's frame; that of the hips is in the pose's space.
    pub rotations: [Quat; JOINTS],
}

impl AsRef<Pose> for Pose {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl Pose {
    /// The T-pose, with the hips at the origin.
    pub const REST: Pose = Pose { hips: Vec3::ZERO, rotations: [Quat::IDENTITY; JOINTS] };

    /// The pose whose joints have these rotations in the pose's space.
    pub fn from_world(hips: Vec3, world: &[Quat; JOINTS]) -> Self {
        let local = |joint: usize| (world[PARENTS[joint]].inverse() * world[joint]).normalize();
        Self { hips, rotations: std::array::from_fn(|joint| if joint == HIPS { world[HIPS] } else { local(joint) }) }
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

/// A smooth path under the hips. The sway of each step stays out of it.
pub(crate) fn roots(poses: &[Pose]) -> Vec<Placement> {
    /// In frames: about a third of a step.
    const SIGMA: f32 = 5.0;
    let positions = curve::smooth(&poses.iter().map(|pose| pose.hips.xz()).collect::<Vec<_>>(), SIGMA);
    let headings = curve::smooth(&curve::unwound(poses.iter().map(|pose| pose.placement().heading)), SIGMA);
    positions.into_iter().zip(headings).map(|(position, heading)| Placement::new(position, heading)).collect()
}

/// Poses under a Gaussian filter, `sigma` frames wide. The first and last stay as they are.
pub(crate) fn smoothed(poses: &[Pose], sigma: f32) -> Vec<Pose> {
    let smooth = |frame: usize| {
        let (mut hips, mut sums) = (Vec3::ZERO, [Vec4::ZERO; JOINTS]);
        for (at, weight) in curve::centred_taps(frame, poses.len(), sigma) {
            hips += poses[at].hips * weight;
            for ((sum, own), middle) in sums.iter_mut().zip(&poses[at].rotations).zip(&poses[frame].rotations) {
                *sum += Vec4::from(*own) * weight.copysign(own.dot(*middle));
            }
        }
        Pose { hips, rotations: sums.map(|sum| Quat::from_vec4(sum.normalize())) }
    };
    (0..poses.len()).map(smooth).collect()
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// A pose with every joint turned by an amount of its own.
    pub fn contorted(seed: f32) -> Pose {
        let turn = |joint: usize| {
            let x = seed + joint as f32;
            Quat::from_scaled_axis(Vec3::new(x.sin(), (2.0 * x).cos(), (3.0 * x).sin()) * 0.6)
        };
        Pose { hips: Vec3::new(seed, 0.9, -0.4), rotations: std::array::from_fn(turn) }
    }
}
