//! The joints that every body has, and which hangs from which. Their lengths are a `Body`'s.
//!
//! With no rotations the skeleton is in a T-pose, facing +Z with its left on +X.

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

/// Parents come before their children, and the root is its own.
pub(crate) const PARENTS: [usize; POINTS] =
    [0, 0, 1, 2, 3, 4, 3, 6, 7, 8, 3, 10, 11, 12, 0, 14, 15, 16, 0, 18, 19, 20, 5, 9, 13, 17, 21];

#[rustfmt::skip]
pub(crate) const NAMES: [&str; POINTS] = [
    "Hips", "Spine", "Spine1", "Spine2", "Neck", "Head",
    "LeftShoulder", "LeftArm", "LeftForeArm", "LeftHand",
    "RightShoulder", "RightArm", "RightForeArm", "RightHand",
    "LeftUpLeg", "LeftLeg", "LeftFoot", "LeftToeBase",
    "RightUpLeg", "RightLeg", "RightFoot", "RightToeBase",
    "Head_End", "LeftHand_End", "RightHand_End", "LeftToeBase_End", "RightToeBase_End",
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

    pub const fn toe_tip(self) -> usize {
        25 + self as usize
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
