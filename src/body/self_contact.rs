//! How far a body is inside itself: a hand or a forearm in a thigh or the trunk, or one leg in the other.

use super::GlobalPose;
use crate::anim::skeleton::{CHEST, HIPS};
use crate::anim::{Side, Vec3, Vec4};

/// The share of their radii that two legs may press together to.
const PRESSED_LEGS: f32 = 0.72;

/// The least from seven points along one bone to another. They are measured four at a time.
#[inline]
fn gap([from, to]: [Vec3; 2], [start, end]: [Vec3; 2]) -> f32 {
    let (first, way, bone) = (from - start, (to - from) * (1.0 / 6.0), end - start);
    let along = bone / bone.length_squared();
    let squares = |sixths: Vec4| {
        let (x, y, z) = (first.x + sixths * way.x, first.y + sixths * way.y, first.z + sixths * way.z);
        let share = (x * along.x + y * along.y + z * along.z).clamp(Vec4::ZERO, Vec4::ONE);
        let (x, y, z) = (x - share * bone.x, y - share * bone.y, z - share * bone.z);
        x * x + y * y + z * z
    };
    squares(Vec4::new(0.0, 1.0, 2.0, 3.0)).min(squares(Vec4::new(3.0, 4.0, 5.0, 6.0))).min_element().sqrt()
}

impl GlobalPose<'_> {
    /// In metres, of the bones of a forearm and its hand under the skin of a thigh or the trunk; negative outside.
    pub fn arm_depth(&self, side: Side) -> f32 {
        let at = |ends: [usize; 2]| ends.map(|point| self.positions[point]);
        let own = [[side.elbow(), side.wrist()], [side.wrist(), side.fingertip()]].map(at);
        let others = [[HIPS, CHEST], [side.hip(), side.knee()], [side.other().hip(), side.other().knee()]];
        let depth = |ends: [usize; 2]| {
            let [width, thickness] = self.body.volume(ends[0]).radii;
            width.min(thickness) - gap(own[0], at(ends)).min(gap(own[1], at(ends)))
        };
        others.into_iter().map(depth).fold(f32::MIN, f32::max)
    }

    /// The same of one shin or foot in the other.
    pub fn leg_depth(&self) -> f32 {
        let depth = |from: fn(Side) -> usize, to: fn(Side) -> usize| {
            let [left, right] = Side::BOTH.map(|side| [from(side), to(side)].map(|point| self.positions[point]));
            2.0 * PRESSED_LEGS * self.body.volume(from(Side::Left)).radii[0] - gap(left, right)
        };
        depth(Side::knee, Side::ankle).max(depth(Side::ankle, Side::toe_tip))
    }

    pub fn is_inside_itself(&self) -> bool {
        self.leg_depth() > 0.0 || Side::BOTH.iter().any(|side| self.arm_depth(*side) > 0.0)
    }
}
