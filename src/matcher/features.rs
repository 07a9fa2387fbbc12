//! What frames are compared by: the paper's features, each divided by a difference that is just noticeable.
//!
//! The scales are fixed and not a library's deviations, so that a cost means the same with any library.
//! Lengths are to the body's scale, so that it means the same on any body too.

use crate::anim::Contacts;
use crate::anim::placement::direction_of;
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::{FPS, Placement, Side, Vec3};
use crate::body::{Body, GlobalPose};

pub(crate) const POSE_FEATURES: usize = 36;
pub(crate) const FEATURES: usize = POSE_FEATURES + 12;

/// The body now, in its root's frame.
pub(crate) type PoseFeatures = [f32; POSE_FEATURES];
/// The root 10, 20 and 30 frames on, in its frame now.
pub(crate) type Future = [Placement; 3];
pub(crate) type Features = [f32; FEATURES];

/// Each joint's scales for its position in metres and its velocity in m/s.
const JOINT_SCALES: [(usize, f32, f32); 5] = [
    (Side::Left.ankle(), 0.13, 0.8),
    (Side::Right.ankle(), 0.13, 0.8),
    (Side::Left.wrist(), 0.35, 2.0),
    (Side::Right.wrist(), 0.35, 2.0),
    (HEAD, 0.15, 0.7),
];
const HIPS_VELOCITY_SCALE: f32 = 0.45;
const TILT_SCALE: f32 = 0.4;
const CONTACT_SCALE: f32 = 2.0;
const FUTURE_POSITION_SCALES: [f32; 3] = [0.11, 0.17, 0.27];
const FUTURE_HEADING_SCALES: [f32; 3] = [0.42, 0.42, 0.55];

/// `globals` are of the frame before and of this one, in the space that `root` is in.
pub(crate) fn pose_features(
    globals: [&GlobalPose; 2],
    root: Placement,
    floor: f32,
    contacts: Contacts,
) -> PoseFeatures {
    let (unturn, origin, scale) = (root.rotation().inverse(), root.origin().with_y(floor), globals[1].body.scale);
    let velocity = |joint: usize| unturn * (globals[1].positions[joint] - globals[0].positions[joint]) * FPS / scale;
    let mut values = [0.0; POSE_FEATURES];
    for ((joint, position_scale, velocity_scale), slots) in JOINT_SCALES.into_iter().zip(values.chunks_mut(6)) {
        (unturn * (globals[1].positions[joint] - origin) / (scale * position_scale)).write_to_slice(slots);
        (velocity(joint) / velocity_scale).write_to_slice(&mut slots[3..]);
    }
    let (hips, up) = (velocity(HIPS) / HIPS_VELOCITY_SCALE, unturn * globals[1].rotations[HIPS] * Vec3::Y / TILT_SCALE);
    let [left, right] = contacts.map(|planted| f32::from(planted) / CONTACT_SCALE);
    values[POSE_FEATURES - 6..].copy_from_slice(&[hips.x, hips.z, up.x, up.z, left, right]);
    values
}

pub(crate) fn features(pose: &PoseFeatures, future: &Future, body: &Body) -> Features {
    let mut values = [0.0; FEATURES];
    values[..POSE_FEATURES].copy_from_slice(pose);
    for (index, slots) in values[POSE_FEATURES..].chunks_mut(4).enumerate() {
        (future[index].position / body.scaled(FUTURE_POSITION_SCALES[index])).write_to_slice(slots);
        (direction_of(future[index].heading) / FUTURE_HEADING_SCALES[index]).write_to_slice(&mut slots[2..]);
    }
    values
}

/// The squared distance, summed in four lanes so that it vectorises. `N` is a multiple of four.
pub(crate) fn distance<const N: usize>(a: &[f32; N], b: &[f32; N]) -> f32 {
    let mut lanes = [0.0; 4];
    for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
        (0..4).for_each(|lane| lanes[lane] += (a[lane] - b[lane]) * (a[lane] - b[lane]));
    }
    lanes.iter().sum()
}
