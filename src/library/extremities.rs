//! The ends of a foreign skeleton's hands and feet, from where its joints are at rest.

use crate::anim::{Vec3, Vec3Swizzles};

/// As a share of the forearm's length. A hand whose bones reach less far has no fingers.
const SHORTEST_HAND: f32 = 0.45;
/// As a share of the shin's length. A foot cannot roll on a toe that is nearer than this to its ankle, across the floor.
const SHORTEST_FOOT: f32 = 0.14;
/// In radians. Exporters add end bones that point anywhere; a finger never bends this much at one joint at rest.
const SHARPEST_BEND: f32 = 1.0;

/// The last joint of the longest finger. `parents` come before their children.
pub(crate) fn fingertip(parents: &[Option<usize>], rest: &[Vec3], [_, elbow, wrist]: [usize; 3]) -> Option<usize> {
    let mut fingers = vec![wrist];
    for (joint, parent) in parents.iter().enumerate().skip(wrist + 1) {
        let Some(parent) = parent.filter(|parent| fingers.contains(parent)) else { continue };
        let (before, bone) = (rest[parent] - rest[wrist], rest[joint] - rest[parent]);
        if before.dot(bone) >= SHARPEST_BEND.cos() * before.length() * bone.length() {
            fingers.push(joint);
        }
    }
    let length = |joint: &usize| rest[*joint].distance(rest[wrist]);
    fingers
        .into_iter()
        .max_by(|a, b| length(a).total_cmp(&length(b)))
        .filter(|tip| length(tip) > SHORTEST_HAND * length(&elbow))
}

/// Whether a joint is at the ball of a foot that stands flat, with Y up.
pub(crate) fn is_ball(rest: &[Vec3], [_, knee, ankle]: [usize; 3], toe: usize) -> bool {
    (rest[toe] - rest[ankle]).xz().length() > SHORTEST_FOOT * rest[knee].distance(rest[ankle])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn end_bones_that_point_aside_are_no_part_of_a_finger() {
        let rest = [[0.0, 0.0], [0.3, 0.0], [0.55, 0.0], [0.64, 0.0], [0.72, -0.01], [0.72, -0.05], [0.72, -0.09]];
        let (rest, parents) =
            (rest.map(|[x, y]| Vec3::new(x, y, 0.0)), [None, Some(0), Some(1), Some(2), Some(3), Some(4), Some(5)]);
        assert_eq!(fingertip(&parents, &rest, [0, 1, 2]), Some(4));
        assert_eq!(fingertip(&parents[..4], &rest, [0, 1, 2]), None);
    }
}
