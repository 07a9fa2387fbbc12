//! What the policy may change of the servo's aims.

use crate::anim::{Side, Vec3};
use crate::learn::mirror::Mirror;

pub(super) const LAYOUT: Mirror = Mirror { even: 4, odd: 4, each_side: 8 };
pub(super) const SIZE: usize = LAYOUT.width();

/// The last of each side's numbers.
pub(super) fn of_a_wrist(side: Side) -> std::ops::Range<usize> {
    let end = LAYOUT.even + LAYOUT.odd + LAYOUT.each_side * (side as usize + 1);
    end - 3..end
}

/// Offsets to scale and in radians. Those of the pelvis and the limbs' ends are in the plan's heading.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Action {
    /// Added to the rate at which the plan is played, and to the share of the usual squeeze.
    pub haste: f32,
    pub squeeze: f32,
    pub pelvis: Vec3,
    /// In the pelvis's frame.
    pub waist: Vec3,
    pub ankles: [Vec3; 2],
    /// In each foot's own frame.
    pub feet: [Vec3; 2],
    pub wrists: [Vec3; 2],
}

impl Action {
    /// What is `lying`, from 0 to 1, cannot fall, and must throw its limbs about to move at all.
    pub fn new(numbers: &[f32; SIZE], lying: f32) -> Self {
        /// What 1 means for each.
        const HASTE: f32 = 0.25;
        const SQUEEZE: f32 = 0.5;
        const TRUNK: f32 = 0.22;
        const ANKLE: Vec3 = Vec3::new(0.08, 0.035, 0.1);
        const FOOT: f32 = 0.25;
        const WRIST: f32 = 0.07;
        let (sweep, ankle) = (1.0 + 1.5 * lying, ANKLE.lerp(Vec3::splat(0.25), lying));
        let [haste, squeeze, pelvis_pitch, waist_pitch, pelvis_yaw, pelvis_roll, waist_yaw, waist_roll, sides @ ..] =
            *numbers;
        let own = |side: Side| &sides[LAYOUT.each_side * side as usize..];
        let way = |side: Side, first: usize| Vec3::from_slice(&own(side)[first..]) * Vec3::new(side.sign(), 1.0, 1.0);
        Self {
            haste: HASTE * haste,
            squeeze: SQUEEZE * squeeze,
            pelvis: TRUNK * Vec3::new(pelvis_pitch, pelvis_yaw, pelvis_roll),
            waist: sweep * TRUNK * Vec3::new(waist_pitch, waist_yaw, waist_roll),
            ankles: Side::BOTH.map(|side| ankle * way(side, 0)),
            feet: Side::BOTH.map(|side| FOOT * Vec3::new(own(side)[3], 0.0, own(side)[4] * side.sign())),
            wrists: Side::BOTH.map(|side| sweep * WRIST * way(side, 5)),
        }
    }
}
