//! The output skeleton: 1.75 m tall, in a T-pose at zero rotations, facing +Z with its left on +X.

use super::Vec3;

pub(crate) const JOINTS: usize = 22;
/// The joints, then the five end sites.
pub(crate) const POINTS: usize = JOINTS + 5;

pub(crate) const HIPS: usize = 0;
pub(crate) const SPINE: usize = 1;
pub(crate) const SPINE1: usize = 2;
pub(crate) const CHEST: usize = 3;
pub(crate) const NECK: usize = 4;
pub(crate) const HEAD: usize = 5;
pub(crate) const HEAD_TOP: usize = 22;

pub(crate) const THIGH_LENGTH: f32 = 0.43;
pub(crate) const SHIN_LENGTH: f32 = 0.42;
pub(crate) const LEG_LENGTH: f32 = THIGH_LENGTH + SHIN_LENGTH;
pub(crate) const ANKLE_HEIGHT: f32 = 0.08;
pub(crate) const TOE_HEIGHT: f32 = 0.02;
/// How far the Hips joint rests above a seat's surface.
pub(crate) const HIPS_ABOVE_SEAT: f32 = 0.10;

/// One point of the skeleton. Parents come before their children.
pub(crate) struct Point {
    pub name: &'static str,
    /// The root is its own parent.
    pub parent: usize,
    /// In the parent's frame.
    pub offset: Vec3,
}

const fn point(name: &'static str, parent: usize, x: f32, y: f32, z: f32) -> Point {
    Point { name, parent, offset: Vec3::new(x, y, z) }
}

pub(crate) const SKELETON: [Point; POINTS] = [
    point("Hips", 0, 0.0, 0.0, 0.0),
    point("Spine", 0, 0.0, 0.10, -0.01),
    point("Spine1", 1, 0.0, 0.12, 0.0),
    point("Spine2", 2, 0.0, 0.13, 0.0),
    point("Neck", 3, 0.0, 0.20, 0.0),
    point("Head", 4, 0.0, 0.09, 0.02),
    point("LeftShoulder", 3, 0.04, 0.15, 0.0),
    point("LeftArm", 6, 0.14, -0.01, 0.0),
    point("LeftForeArm", 7, 0.28, 0.0, 0.0),
    point("LeftHand", 8, 0.25, 0.0, 0.0),
    point("RightShoulder", 3, -0.04, 0.15, 0.0),
    point("RightArm", 10, -0.14, -0.01, 0.0),
    point("RightForeArm", 11, -0.28, 0.0, 0.0),
    point("RightHand", 12, -0.25, 0.0, 0.0),
    point("LeftUpLeg", 0, 0.09, -0.01, 0.0),
    point("LeftLeg", 14, 0.0, -THIGH_LENGTH, 0.0),
    point("LeftFoot", 15, 0.0, -SHIN_LENGTH, 0.0),
    point("LeftToeBase", 16, 0.0, TOE_HEIGHT - ANKLE_HEIGHT, 0.135),
    point("RightUpLeg", 0, -0.09, -0.01, 0.0),
    point("RightLeg", 18, 0.0, -THIGH_LENGTH, 0.0),
    point("RightFoot", 19, 0.0, -SHIN_LENGTH, 0.0),
    point("RightToeBase", 20, 0.0, TOE_HEIGHT - ANKLE_HEIGHT, 0.135),
    point("Head_End", 5, 0.0, 0.17, 0.0),
    point("LeftHand_End", 9, 0.17, 0.0, 0.0),
    point("RightHand_End", 13, -0.17, 0.0, 0.0),
    point("LeftToeBase_End", 17, 0.0, 0.0, 0.06),
    point("RightToeBase_End", 21, 0.0, 0.0, 0.06),
];

/// A side of the body. Arrays of two are indexed by `side as usize`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    /// The sign of X on this side.
    pub const fn sign(self) -> f32 {
        1.0 - 2.0 * self as usize as f32
    }

    pub const fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    pub const fn name(self) -> &'static str {
        ["left", "right"][self as usize]
    }

    pub const fn clavicle(self) -> usize {
        6 + 4 * self as usize
    }

    pub const fn shoulder(self) -> usize {
        self.clavicle() + 1
    }

    pub const fn elbow(self) -> usize {
        self.clavicle() + 2
    }

    pub const fn wrist(self) -> usize {
        self.clavicle() + 3
    }

    pub const fn fingertip(self) -> usize {
        23 + self as usize
    }

    pub const fn hip(self) -> usize {
        14 + 4 * self as usize
    }

    pub const fn knee(self) -> usize {
        self.hip() + 1
    }

    pub const fn ankle(self) -> usize {
        self.hip() + 2
    }

    pub const fn toe(self) -> usize {
        self.hip() + 3
    }
}

/// The same joint on the other side of the body.
pub(crate) const fn opposite(joint: usize) -> usize {
    match joint {
        6..=9 | 14..=17 => joint + 4,
        10..=13 | 18..=21 => joint - 4,
        _ => joint,
    }
}
