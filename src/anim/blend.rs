//! Inertialisation: at a cut, the difference between the old motion and the new is kept, and dies away.

use super::curve::{Decay, Spring};
use super::skeleton::{HEAD, JOINTS};
use super::{FPS, Pose, Quat, Side, Vec3, Vec3A, rotation_vector};

/// Half-lives in seconds. Legs must soon step as the new clip does; the eye is least forgiving of a jerk in the trunk.
const LEGS: f32 = 0.11;
const TRUNK: f32 = 0.19;
const ARMS: f32 = 0.17;

/// The default adds nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Blend {
    hips: Spring<Vec3A>,
    /// Rotation vectors, each in its parent's frame.
    rotations: [Spring<Vec3A>; JOINTS],
}

/// The rotation of a rotation vector, by a series that is good to 0.001 radians at half a turn.
#[inline]
fn turn_by(vector: Vec3A) -> Quat {
    let square = vector.length_squared() / 4.0;
    let sinc = 1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0 + square * (-1.0 / 5040.0)));
    let cos = 1.0 + square * (-0.5 + square * (1.0 / 24.0 + square * (-1.0 / 720.0 + square * (1.0 / 40320.0))));
    Quat::from_vec4((vector * (0.5 * sinc)).extend(cos))
}

impl Blend {
    /// `shown` are the last two poses that were output, and `next` the new motion at the same two moments.
    pub fn between(shown: [&Pose; 2], next: [&Pose; 2]) -> Self {
        let spring = |gap: &dyn Fn(&Pose, &Pose) -> Vec3| {
            let [before, value] = [0, 1].map(|at| Vec3A::from(gap(shown[at], next[at])));
            Spring { value, rate: (value - before) * FPS }
        };
        let turn =
            |joint: usize| spring(&|old, new| rotation_vector(old.rotations[joint] * new.rotations[joint].inverse()));
        Self { hips: spring(&|old, new| old.hips - new.hips), rotations: std::array::from_fn(turn) }
    }

    /// Moves on by one frame, and adds what is left of the difference. `slowness` stretches the half-lives.
    pub fn apply(&mut self, mut pose: Pose, slowness: f32) -> Pose {
        let decays = [TRUNK, ARMS, LEGS].map(|half_life| Decay::of(half_life * slowness));
        self.hips.decay(decays[0]);
        pose.hips += Vec3::from(self.hips.value);
        for (joint, (spring, rotation)) in self.rotations.iter_mut().zip(&mut pose.rotations).enumerate() {
            spring.decay(decays[usize::from(joint > HEAD) + usize::from(joint >= Side::Left.hip())]);
            // It is so nearly a unit that one step of Newton's does for a square root.
            let turned = turn_by(spring.value) * *rotation;
            *rotation = turned * (1.5 - 0.5 * turned.length_squared());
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
