//! A finished motion as plain values, for a program. All are in metres, with Y up, and rotations are XYZW quaternions.

use crate::anim::Frame;
use crate::anim::baked::BakedMotion;
use crate::anim::take::Transform;
use crate::scene::Scene;

/// The body in one frame. Joints are in the order of [`Motion::joints`](super::Motion::joints).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MotionFrame {
    /// Of each joint in the scene, in metres with Y up.
    pub positions: Vec<[f64; 3]>,
    /// Of each joint in its parent's frame, as XYZW quaternions. At rest, every joint's axes are the scene's.
    pub rotations: Vec<[f32; 4]>,
    /// Whether the left and the right foot bear weight.
    pub foot_contacts: [bool; 2],
    /// Whether the left and the right palm are on something.
    pub hand_contacts: [bool; 2],
}

/// A node that moves, with one entry in each list for each frame.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ObjectTrack {
    /// As the scene file has it.
    pub name: String,
    /// Of the node's origin, in metres with Y up.
    pub positions: Vec<[f64; 3]>,
    /// Its turn about that origin from how the scene file has it, as XYZW quaternions.
    pub rotations: Vec<[f32; 4]>,
}

pub(super) fn frames(baked: &BakedMotion, frames: &[Frame]) -> Vec<MotionFrame> {
    let plain = |(index, frame): (usize, &Frame)| MotionFrame {
        positions: baked.positions(index).into_iter().map(Into::into).collect(),
        rotations: baked.frames[index].1.iter().map(|rotation| rotation.normalize().to_array()).collect(),
        foot_contacts: frame.contacts,
        hand_contacts: frame.grips.map(|grip| grip >= 1.0),
    };
    frames.iter().enumerate().map(plain).collect()
}

pub(super) fn objects(scene: &Scene, tracks: Vec<(usize, Vec<Transform>)>) -> Vec<ObjectTrack> {
    let plain = |(node, track): (usize, Vec<Transform>)| ObjectTrack {
        name: scene.mesh.nodes[node].name.clone(),
        positions: track.iter().map(|at| scene.space.outward(at.point(scene.mesh.nodes[node].origin)).into()).collect(),
        rotations: track.iter().map(|at| at.rotation.normalize().to_array()).collect(),
    };
    tracks.into_iter().map(plain).collect()
}
