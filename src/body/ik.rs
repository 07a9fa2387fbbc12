//! Analytic inverse kinematics for arms and legs: the one solver, for any body.

use super::{Body, GlobalPose};
use crate::anim::skeleton::PARENTS;
use crate::anim::{Mat3, Pose, Quat, Side, Vec3, axes_from_xy};

/// Two bones and the hinge between them. Its joints are `root`, `root + 1` and `root + 2`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limb {
    pub root: usize,
    /// The axis about which the middle joint flexes, and the way that the bones point, in the frame of either bone.
    pub hinge: Vec3,
    along: Vec3,
    lengths: [f32; 2],
    /// The limit of the middle joint, in radians.
    flexion: f32,
}

impl Body {
    fn limb(&self, root: usize, hinge: Vec3, along: Vec3, flexion: f32) -> Limb {
        Limb { root, hinge, along, lengths: [self.bone(root + 1), self.bone(root + 2)], flexion }
    }

    pub fn leg(&self, side: Side) -> Limb {
        self.limb(side.hip(), Vec3::X, Vec3::NEG_Y, self.limits.knee_flexion)
    }

    pub fn arm(&self, side: Side) -> Limb {
        self.limb(side.shoulder(), Vec3::NEG_Y * side.sign(), Vec3::X * side.sign(), self.limits.elbow_flexion)
    }
}

impl Limb {
    /// The rotation of one of the limb's bones that points along `direction`, with its hinge near `hinge`.
    pub fn aim(self, direction: Vec3, hinge: Vec3) -> Quat {
        let at_rest = Mat3::from_cols(self.along, self.hinge, self.along.cross(self.hinge));
        Quat::from_mat3(&(axes_from_xy(direction, hinge) * at_rest.transpose())).normalize()
    }

    /// Rotations of the two bones that put the limb's end at `span` from its root, or as near as it reaches.
    pub fn solve(self, span: Vec3, hinge: Vec3) -> [Quat; 2] {
        let [upper, lower] = self.lengths;
        let folded = (upper * upper + lower * lower + 2.0 * upper * lower * self.flexion.cos()).sqrt();
        let distance = span.length().max(folded).min(upper + lower);
        let along = span.normalize_or(Vec3::NEG_Y);
        let outward = along.cross(hinge).try_normalize().unwrap_or_else(|| along.any_orthonormal_vector());
        let foot_of_middle = (upper * upper - lower * lower + distance * distance) / (2.0 * distance);
        let middle = along * foot_of_middle + outward * (upper * upper - foot_of_middle.powi(2)).max(0.0).sqrt();
        let hinge = outward.cross(along);
        [self.aim(middle, hinge), self.aim(along * distance - middle, hinge)]
    }

    /// Where the hinge points in the pose's space, once the limb has swung to end at `target`.
    pub fn hinge_towards(self, global: &GlobalPose, target: Vec3) -> Vec3 {
        let direction = |end: Vec3| (end - global.positions[self.root]).normalize_or(Vec3::NEG_Y);
        let swing = Quat::from_rotation_arc(direction(global.positions[self.root + 2]), direction(target));
        swing * global.rotations[self.root] * self.hinge
    }

    /// Sets the limb's two bones and its end joint from rotations in the pose's space. `global` is that of `pose`.
    pub fn set(self, pose: &mut Pose, global: &GlobalPose, rotations: [Quat; 3]) {
        let mut parent = global.rotations[PARENTS[self.root]];
        for (index, rotation) in rotations.into_iter().enumerate() {
            pose.rotations[self.root + index] = (parent.inverse() * rotation).normalize();
            parent = rotation;
        }
    }

    /// Bends the limb to end at `target`, with the end joint turned to `rotation`.
    pub fn reach(self, pose: &mut Pose, global: &GlobalPose, target: Vec3, rotation: Quat) {
        let [upper, lower] = self.solve(target - global.positions[self.root], self.hinge_towards(global, target));
        self.set(pose, global, [upper, lower, rotation]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;
    use crate::body::MANNEQUIN;

    #[test]
    fn every_limb_reaches_a_point_within_its_length() {
        for limb in Side::BOTH.into_iter().flat_map(|side| [MANNEQUIN.arm(side), MANNEQUIN.leg(side)]) {
            let mut pose = contorted(2.0);
            let global = MANNEQUIN.global(&pose);
            let target = global.positions[limb.root] + Vec3::new(0.1, -0.3, 0.2);
            limb.reach(&mut pose, &global, target, Quat::IDENTITY);
            assert!(MANNEQUIN.global(&pose).positions[limb.root + 2].abs_diff_eq(target, 1e-4));
            let flexion = crate::anim::rotation_vector(pose.rotations[limb.root + 1]);
            assert!(flexion.normalize().abs_diff_eq(limb.hinge, 1e-3), "the middle joint is a hinge");
        }
    }

    #[test]
    fn knees_point_forward_and_a_far_target_straightens_the_leg() {
        let (mut pose, leg) = (Pose::REST, MANNEQUIN.leg(Side::Right));
        leg.reach(&mut pose, &MANNEQUIN.global(&Pose::REST), Vec3::new(-0.09, -0.6, 0.0), Quat::IDENTITY);
        assert!(MANNEQUIN.global(&pose).positions[Side::Right.knee()].z > 0.2);
        leg.reach(&mut pose, &MANNEQUIN.global(&Pose::REST), Vec3::new(-0.09, -3.0, 0.0), Quat::IDENTITY);
        assert!((MANNEQUIN.global(&pose).positions[Side::Right.ankle()].y + 0.86).abs() < 1e-4);
    }
}
