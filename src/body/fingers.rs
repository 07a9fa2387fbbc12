//! Fingers: how each joint bends for a hand's one `curl`, on any rig, and where the mannequin's are.

use super::GlobalPose;
use crate::anim::curve::ramp;
use crate::anim::{Frame, RELAXED_CURL, Side, Vec3};

pub(crate) const NAMES: [&str; 5] = ["Thumb", "Index", "Middle", "Ring", "Pinky"];
pub(crate) const THUMB: usize = 0;
pub(crate) const PHALANGES: usize = 3;

/// The mannequin's left hand, in centimetres from the wrist: each finger's first joint, and its tip.
const ENDS: [[[f32; 3]; 2]; 5] = [
    [[2.6, -0.5, 2.0], [10.4, -1.9, 6.4]],
    [[9.0, 0.0, 2.85], [16.3, 0.0, 3.15]],
    [[9.2, 0.0, 0.95], [17.0, 0.0, 1.05]],
    [[9.0, 0.0, -0.95], [16.4, 0.0, -1.05]],
    [[8.4, 0.0, -2.8], [14.5, 0.0, -3.2]],
];
/// The shares of a finger's length at which its joints are.
const JOINTS: [f32; PHALANGES] = [0.0, 0.44, 0.74];

/// One of the mannequin's, in metres from the wrist in the T-pose: its joints, and then its tip.
pub(crate) fn points(side: Side, finger: usize) -> [Vec3; PHALANGES + 1] {
    let [first, tip] = ENDS[finger].map(|end| Vec3::from(end) * Vec3::new(side.sign(), 1.0, 1.0) / 100.0);
    [JOINTS[0], JOINTS[1], JOINTS[2], 1.0].map(|share| first.lerp(tip, share))
}

/// Each hand's curl as it shows. A free hand that hangs closes a little, and one that lies on its palm opens.
pub(crate) fn curls(frame: &Frame, global: &GlobalPose) -> [f32; 2] {
    /// Factors on the curl at ease.
    const HANGING: f32 = 1.9;
    const LYING: f32 = 0.7;
    Side::BOTH.map(|side| {
        let (curl, lies) = (frame.curls[side as usize], ramp((global.rotations[side.wrist()] * Vec3::Y).y, 0.3, 0.85));
        // It opens as it nears what it will take, so that it has something to close on.
        let is_free = ramp(frame.grips[side as usize], 0.7, 0.2) * ramp((curl - RELAXED_CURL).abs(), RELAXED_CURL, 0.0);
        curl * (1.0 + (HANGING + (LYING - HANGING) * lies - 1.0) * is_free)
    })
}

/// A joint's rotation vector in the T-pose. At ease, each finger is more bent than the one before; in a grip, all close alike.
pub(crate) fn bend(side: Side, finger: usize, phalanx: usize, curl: f32) -> Vec3 {
    /// Factors on the curl: by finger at ease, and by joint.
    const CASCADE: [f32; 5] = [1.0, 0.7, 0.95, 1.15, 1.35];
    const BY_JOINT: [f32; PHALANGES] = [0.95, 1.25, 0.7];
    /// The curls between which a hand at ease becomes one that grips.
    const GRIPPING: [f32; 2] = [0.4, 0.7];
    let factor = CASCADE[finger] + (1.0 - CASCADE[finger]) * ramp(curl, GRIPPING[0], GRIPPING[1]);
    // A thumb closes across the fingers.
    let axis = if finger == THUMB {
        Vec3::new(0.4, 0.25 * side.sign(), -0.2 * side.sign())
    } else {
        Vec3::NEG_Z * side.sign()
    };
    axis * curl * factor * BY_JOINT[phalanx.min(PHALANGES - 1)]
}
