//! Inertialisation: at a cut, the difference between the old motion and the new is kept, and dies away.

use super::curve::Spring;
use super::skeleton::{HEAD, JOINTS};
use super::{FPS, Pose, Quat, Side, Vec3, rotation_vector};

/// Half-lives in seconds. Legs must soon step as the new clip does; the eye is least forgiving of a jerk in the trunk.
const LEGS: f32 = 0.11;
const TRUNK: f32 = 0.19;
const ARMS: f32 = 0.17;

/// The default adds nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Blend {
    hips: Spring<Vec3>,
    /// Rotation vectors, each in its parent's frame.
    rotations: [Spring<Vec3>; JOINTS],
}

impl Blend {
    /// `shown` are the last two poses that were output, and `next` the new motion at the same two moments.
    pub fn between(shown: [&Pose; 2], next: [&Pose; 2]) -> Self {
        let spring = |gap: &dyn Fn(&Pose, &Pose) -> Vec3| {
            let value = gap(shown[1], next[1]);
            Spring { value, rate: (value - gap(shown[0], next[0])) * FPS }
        };
        let turn =
            |joint: usize| spring(&|old, new| rotation_vector(old.rotations[joint] * new.rotations[joint].inverse()));
        Self { hips: spring(&|old, new| old.hips - new.hips), rotations: std::array::from_fn(turn) }
    }

    /// Moves on by one frame, and adds what is left of the difference. `slowness` stretches the half-lives.
    pub fn apply(&mut self, mut pose: Pose, slowness: f32) -> Pose {
        self.hips.settle(TRUNK * slowness);
        pose.hips += self.hips.value;
        for (joint, (spring, rotation)) in self.rotations.iter_mut().zip(&mut pose.rotations).enumerate() {
            spring.settle(
                slowness
                    * if joint <= HEAD {
                        TRUNK
                    } else if joint < Side::Left.hip() {
                        ARMS
                    } else {
                        LEGS
                    },
            );
            *rotation = (Quat::from_scaled_axis(spring.value) * *rotation).normalize();
        }
        pose
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;

    #[test]
    fn a_cut_starts_at_the_old_pose_and_speed_and_ends_on_the_new() {
        let (old, new) = (contorted(0.0), contorted(0.2));
        let before = Pose { hips: old.hips - Vec3::Z / FPS, ..old };
        let mut blend = Blend::between([&before, &old], [&new, &new]);
        let first = blend.apply(new, 1.0);
        assert!((first.hips.z - old.hips.z) * FPS > 0.7 && first.rotations[3].angle_between(old.rotations[3]) < 0.02);
        let last = (0..60).map(|_| blend.apply(new, 1.0)).last().unwrap();
        assert!(
            last.hips.distance(new.hips) < 1e-3
                && last.rotations.iter().zip(new.rotations).all(|(a, b)| a.abs_diff_eq(b, 1e-3))
        );
    }
}
