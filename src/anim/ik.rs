//! Analytic inverse kinematics for arms and legs.

use super::skeleton::SKELETON;
use super::{Body, Pose, Quat, Side, Vec3, frame_from_xy};

/// Two bones and the hinge between them. Its joints are `root`, `root + 1` and `root + 2`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limb {
    pub root: usize,
    /// The axis about which the middle joint flexes, in the frame of either bone.
    pub hinge: Vec3,
}

impl Limb {
    pub fn leg(side: Side) -> Self {
        Self { root: side.hip(), hinge: Vec3::X }
    }

    pub fn arm(side: Side) -> Self {
        Self { root: side.shoulder(), hinge: Vec3::NEG_Y * side.sign() }
    }

    fn lengths(self) -> (f32, f32) {
        (SKELETON[self.root + 1].offset.length(), SKELETON[self.root + 2].offset.length())
    }

    /// The rotation of one of the limb's bones that points along `direction`, with its hinge near `hinge`.
    pub fn aim(self, direction: Vec3, hinge: Vec3) -> Quat {
        frame_from_xy(direction, hinge) * frame_from_xy(SKELETON[self.root + 1].offset, self.hinge).inverse()
    }

    /// Rotations of the two bones that put the limb's end at `span` from its root, or as near as it reaches.
    pub fn solve(self, span: Vec3, hinge: Vec3) -> [Quat; 2] {
        let (upper, lower) = self.lengths();
        let distance = span.length().clamp((upper - lower).abs() + 0.02, upper + lower);
        let along = span.normalize_or(Vec3::NEG_Y);
        let outward = along.cross(hinge).try_normalize().unwrap_or_else(|| along.any_orthonormal_vector());
        let foot_of_middle = (upper * upper - lower * lower + distance * distance) / (2.0 * distance);
        let middle = along * foot_of_middle + outward * (upper * upper - foot_of_middle.powi(2)).max(0.0).sqrt();
        let hinge = outward.cross(along);
        [self.aim(middle, hinge), self.aim(along * distance - middle, hinge)]
    }

    /// Where the hinge points in `body`'s space, once the limb has swung to end at `target`.
    pub fn hinge_towards(self, body: &Body, target: Vec3) -> Vec3 {
        let direction = |end: Vec3| (end - body.positions[self.root]).normalize_or(Vec3::NEG_Y);
        let swing = Quat::from_rotation_arc(direction(body.positions[self.root + 2]), direction(target));
        swing * body.rotations[self.root] * self.hinge
    }

    /// Sets the limb's two bones and its end joint from rotations in the pose's space. `body` is that of `pose`.
    pub fn set(self, pose: &mut Pose, body: &Body, rotations: [Quat; 3]) {
        let mut parent = body.rotations[SKELETON[self.root].parent];
        for (index, rotation) in rotations.into_iter().enumerate() {
            pose.rotations[self.root + index] = (parent.inverse() * rotation).normalize();
            parent = rotation;
        }
    }

    /// Bends the limb to end at `target`, with the end joint turned to `rotation`.
    pub fn reach(self, pose: &mut Pose, body: &Body, target: Vec3, rotation: Quat) {
        let [upper, lower] = self.solve(target - body.positions[self.root], self.hinge_towards(body, target));
        self.set(pose, body, [upper, lower, rotation]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;

    #[test]
    fn every_limb_reaches_a_point_within_its_length() {
        for limb in Side::BOTH.into_iter().flat_map(|side| [Limb::arm(side), Limb::leg(side)]) {
            let mut pose = contorted(2.0);
            let body = pose.body();
            let target = body.positions[limb.root] + Vec3::new(0.1, -0.3, 0.2);
            limb.reach(&mut pose, &body, target, Quat::IDENTITY);
            assert!(pose.body().positions[limb.root + 2].abs_diff_eq(target, 1e-4));
            let flexion = crate::anim::rotation_vector(pose.rotations[limb.root + 1]);
            assert!(flexion.normalize().abs_diff_eq(limb.hinge, 1e-3), "the middle joint is a hinge");
        }
    }

    #[test]
    fn knees_point_forward_and_a_far_target_straightens_the_leg() {
        let (mut pose, leg) = (Pose::REST, Limb::leg(Side::Right));
        leg.reach(&mut pose, &Pose::REST.body(), Vec3::new(-0.09, -0.6, 0.0), Quat::IDENTITY);
        assert!(pose.body().positions[Side::Right.knee()].z > 0.2);
        leg.reach(&mut pose, &Pose::REST.body(), Vec3::new(-0.09, -3.0, 0.0), Quat::IDENTITY);
        assert!((pose.body().positions[Side::Right.ankle()].y + 0.86).abs() < 1e-4);
    }
}
