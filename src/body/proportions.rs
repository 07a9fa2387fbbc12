//! Bones, volumes, limits and masses, and the lengths that follow from them.

use super::volume::{self, Part, Volume};
use crate::anim::baked::{BakedMotion, Bone};
use crate::anim::skeleton::{HEAD_TOP, HIPS, JOINTS, NAMES, PARENTS, POINTS};
use crate::anim::space::Space;
use crate::anim::{Pose, Side, Vec3};
use std::sync::{Arc, LazyLock};

/// 1.75 m tall. Libraries, policies and manifolds are stored for it, and fitted to other bodies as they are used.
pub(crate) static MANNEQUIN: LazyLock<Arc<Body>> = LazyLock::new(|| Arc::new(Body::new(OFFSETS, ANKLE_HEIGHT, &[])));

/// The mannequin's, in the order of `NAMES`.
#[rustfmt::skip]
const OFFSETS: [Vec3; POINTS] = {
    const fn at(x: f32, y: f32, z: f32) -> Vec3 { Vec3::new(x, y, z) }
    [
        Vec3::ZERO, at(0.0, 0.10, -0.01), at(0.0, 0.12, 0.0), at(0.0, 0.13, 0.0), at(0.0, 0.20, 0.0), at(0.0, 0.09, 0.02),
        at(0.04, 0.15, 0.0), at(0.14, -0.01, 0.0), at(0.28, 0.0, 0.0), at(0.25, 0.0, 0.0),
        at(-0.04, 0.15, 0.0), at(-0.14, -0.01, 0.0), at(-0.28, 0.0, 0.0), at(-0.25, 0.0, 0.0),
        at(0.09, -0.01, 0.0), at(0.0, -0.43, 0.0), at(0.0, -0.42, 0.0), at(0.0, -0.06, 0.135),
        at(-0.09, -0.01, 0.0), at(0.0, -0.43, 0.0), at(0.0, -0.42, 0.0), at(0.0, -0.06, 0.135),
        at(0.0, 0.17, 0.0), at(0.17, 0.0, 0.0), at(-0.17, 0.0, 0.0), at(0.0, 0.0, 0.06), at(0.0, 0.0, 0.06),
    ]
};
const ANKLE_HEIGHT: f32 = 0.08;
/// To scale. An ankle is this high, or it is a slim one.
const LOW_ANKLE: f32 = 0.05;
/// How far the mannequin's Hips joint rests above a seat's surface.
const HIPS_ABOVE_SEAT: f32 = 0.10;

/// How far joints turn, in radians.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    /// Of the gaze against the hips: to the side, down and up.
    pub gaze_aside: f32,
    pub gaze_down: f32,
    pub gaze_up: f32,
    pub elbow_flexion: f32,
    pub knee_flexion: f32,
    /// The shin's lean over a flat foot.
    pub ankle_dorsiflexion: f32,
    pub toe_extension: f32,
}

/// A supple adult's. No rig says what its own are.
const HUMAN: Limits = Limits {
    gaze_aside: 1.5,
    gaze_down: 1.0,
    gaze_up: 0.75,
    elbow_flexion: 2.9,
    knee_flexion: 2.9,
    ankle_dorsiflexion: 0.735,
    toe_extension: 1.2,
};

#[derive(Debug, Clone)]
pub(crate) struct Body {
    /// Each point's place in its parent's frame, in the T-pose. Legs lie along Y and arms along X.
    pub offsets: [Vec3; POINTS],
    /// From the sole.
    pub ankle_height: f32,
    pub volumes: [Volume; volume::COUNT],
    pub limits: Limits,
    /// In kilograms, lumped at the points.
    pub masses: [f32; POINTS],
    /// Against the mannequin's: the length of the legs, that of the arms, and the width across the shoulders.
    pub scale: f32,
    pub arm_scale: f32,
    pub width_scale: f32,
}

fn in_t_pose(offsets: &[Vec3; POINTS]) -> [Vec3; POINTS] {
    let mut points = [Vec3::ZERO; POINTS];
    (1..POINTS).for_each(|point| points[point] = points[PARENTS[point]] + offsets[point]);
    points
}

/// Of the shorter of two limbs that end at these joints.
fn limb_length(offsets: &[Vec3; POINTS], end: fn(Side) -> usize) -> f32 {
    let [left, right] = Side::BOTH.map(|side| offsets[end(side) - 1].length() + offsets[end(side)].length());
    left.min(right)
}

impl Body {
    /// `skin` has points of the surface in the T-pose, from the hips, each with its joint. Where it has too few, the
    /// volumes are the mannequin's, to scale.
    pub fn new(offsets: [Vec3; POINTS], ankle_height: f32, skin: &[(usize, Vec3)]) -> Self {
        let ratio = |end: fn(Side) -> usize| limb_length(&offsets, end) / limb_length(&OFFSETS, end);
        let (scale, points) = (ratio(Side::ankle), in_t_pose(&offsets));
        let mut volumes = volume::OF_THE_MANNEQUIN.map(|usual| usual.scaled(scale).fitted(&points, skin));
        // A rig's toe joint may lie on its sole, with all of the foot above it.
        for foot in volumes.iter_mut().filter(|volume| Side::BOTH.iter().any(|side| volume.to == side.toe())) {
            foot.shift.y = (scale * (ANKLE_HEIGHT + OFFSETS[foot.to].y) - ankle_height - offsets[foot.to].y).max(0.0);
        }
        // Over a low ankle, a shin of the usual girth would be in the floor at every step.
        let slimness = (ankle_height / (scale * LOW_ANKLE)).clamp(0.1, 1.0);
        for shin in volumes.iter_mut().filter(|volume| Side::BOTH.iter().any(|side| volume.to == side.ankle())) {
            *shin = shin.scaled(slimness);
        }
        let half_width = |points: &[Vec3; POINTS], volumes: &[Volume]| {
            let outer = |own: &Volume| points[own.from].x.abs() + own.radii[0];
            let is_broad = |own: &&Volume| own.part == Part::Trunk || own.from == Side::Left.shoulder();
            volumes.iter().filter(is_broad).map(outer).fold(0.0, f32::max)
        };
        Self {
            offsets,
            ankle_height,
            volumes,
            limits: HUMAN,
            masses: volume::masses(&volumes, &points),
            scale,
            arm_scale: ratio(Side::wrist),
            width_scale: half_width(&points, &volumes) / half_width(&in_t_pose(&OFFSETS), &volume::OF_THE_MANNEQUIN),
        }
    }

    /// The mannequin at another height, in metres.
    pub fn mannequin_of(height: f32) -> Self {
        let growth = height / MANNEQUIN.height();
        Self::new(OFFSETS.map(|offset| growth * offset), growth * ANKLE_HEIGHT, &[])
    }

    pub fn is_mannequin(&self) -> bool {
        std::ptr::eq(self, &**MANNEQUIN)
    }

    /// A length or a speed of the mannequin's, for this body.
    pub fn scaled(&self, metres: f32) -> f32 {
        metres * self.scale
    }

    /// From the parent to this point.
    pub fn bone(&self, point: usize) -> f32 {
        self.offsets[point].length()
    }

    pub fn leg_length(&self, side: Side) -> f32 {
        self.bone(side.knee()) + self.bone(side.ankle())
    }

    /// From the shoulder to the wrist.
    pub fn arm_length(&self, side: Side) -> f32 {
        self.bone(side.elbow()) + self.bone(side.wrist())
    }

    /// From the wrist to the middle of the palm, and from there to the fingertips.
    pub fn palm_offset(&self, side: Side) -> f32 {
        self.bone(side.fingertip()) / 2.0
    }

    /// Of the toe joint, from the sole.
    pub fn toe_height(&self, side: Side) -> f32 {
        self.ankle_height + self.offsets[side.toe()].y
    }

    /// From the ankle to the tips of the toes, along the floor.
    pub fn foot_length(&self) -> f32 {
        self.offsets[Side::Left.toe()].z + self.offsets[Side::Left.toe_tip()].z
    }

    /// Of the Hips joint, with straight legs.
    pub fn hips_height(&self) -> f32 {
        self.ankle_height + limb_length(&self.offsets, Side::ankle) - self.offsets[Side::Left.hip()].y
    }

    /// Where a point is in the T-pose, from the hips.
    pub fn over_hips(&self, point: usize) -> Vec3 {
        std::iter::successors(Some(point), |point| (*point != HIPS).then(|| PARENTS[*point]))
            .map(|at| self.offsets[at])
            .sum()
    }

    pub fn height(&self) -> f32 {
        self.hips_height() + self.over_hips(HEAD_TOP).y
    }

    /// The volume of the bone that begins at a joint.
    /// All that the rest follows from, as a key.
    pub fn identity(&self) -> blake3::Hash {
        let sizes = self.volumes.iter().flat_map(|own| own.radii.into_iter().chain(own.shift.to_array()));
        let numbers = self.offsets.iter().flat_map(Vec3::to_array).chain(sizes).chain([self.ankle_height]);
        blake3::hash(bytemuck::cast_slice(&Vec::from_iter(numbers)))
    }

    pub fn volume(&self, joint: usize) -> &Volume {
        self.volumes.iter().find(|volume| volume.from == joint).unwrap_or(&self.volumes[0])
    }

    /// How much thicker than the mannequin's the flesh of a bone is, from front to back.
    pub fn girth(&self, joint: usize) -> f32 {
        self.volume(joint).radii[1] / MANNEQUIN.volume(joint).radii[1]
    }

    /// How far the Hips joint rests above a seat's surface.
    pub fn hips_above_seat(&self) -> f32 {
        HIPS_ABOVE_SEAT * self.girth(Side::Left.hip())
    }

    /// The T-pose, standing on the origin.
    pub fn rest_pose(&self) -> Pose {
        Pose { hips: Vec3::Y * self.hips_height(), ..Pose::REST }
    }

    /// Poses on this body's own 22 joints.
    pub fn bake(&self, poses: impl IntoIterator<Item = Pose>, space: Space, fps: f32) -> BakedMotion {
        let bone = |joint: usize| Bone {
            name: NAMES[joint].to_owned(),
            parent: (joint > 0).then_some(PARENTS[joint]),
            offset: self.offsets[joint],
            tip: (JOINTS..POINTS).find(|end| PARENTS[*end] == joint).map(|end| self.offsets[end]),
        };
        let frames = poses.into_iter().map(|pose| (space.outward(pose.hips), pose.rotations.to_vec())).collect();
        BakedMotion { bones: (0..JOINTS).map(bone).collect(), frames, curls: Vec::new(), fps }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::mesh::Mannequin;

    #[test]
    fn the_mannequin_s_volumes_are_those_of_its_mesh_and_weigh_what_a_person_does() {
        let hips = MANNEQUIN.rest_pose().hips;
        let vertices = Mannequin::get().vertices.iter();
        let skin: Vec<_> =
            vertices.map(|own| (own.joints[usize::from(own.share > 0.5)], own.position - hips)).collect();
        let measured = Body::new(OFFSETS, ANKLE_HEIGHT, &skin);
        for (stated, measured) in MANNEQUIN.volumes.iter().zip(measured.volumes) {
            assert!((0..2).all(|axis| (stated.radii[axis] - measured.radii[axis]).abs() < 0.002), "{measured:?}");
        }
        let total: f32 = MANNEQUIN.masses.iter().sum();
        assert!((total - 70.0).abs() < 1.0, "{total}");
        assert!((MANNEQUIN.height() - 1.75).abs() < 1e-5);
    }

    #[test]
    fn a_smaller_body_has_everything_to_scale() {
        let small = Body::new(OFFSETS.map(|offset| 0.5 * offset), 0.04, &[]);
        for ratio in [small.scale, small.arm_scale, small.width_scale, small.hips_above_seat() / HIPS_ABOVE_SEAT] {
            assert!((ratio - 0.5).abs() < 1e-5);
        }
        assert!((small.masses[HIPS] / MANNEQUIN.masses[HIPS] - 0.125).abs() < 1e-5);
    }
}
