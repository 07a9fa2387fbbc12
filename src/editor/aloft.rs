//! What hanging and climbing share: a body that its hands bear, posed from a few numbers.

use super::clasping::{SHRUG, clasp};
use super::gaze::look;
use super::stooping::bow;
use crate::anim::skeleton::HIPS;
use crate::anim::{Frame, Quat, Side, Vec3};
use crate::body::Body;
use crate::body::clasp::{Hold, Rod};
use crate::body::foot::Foot;

/// From the hips up to a palm over the head, with the arm straight.
pub(super) fn full_stretch(body: &Body) -> f32 {
    /// The share of its length that the arm spans.
    const STRAIGHT: f32 = 0.955;
    let shoulder = body.over_hips(Side::Left.shoulder()).y + body.bone(Side::Left.shoulder()) * SHRUG.sin();
    shoulder + STRAIGHT * body.arm_length(Side::Left) + body.palm_offset(Side::Left)
}

/// One moment, in the world's space.
pub(super) struct Attitude {
    pub hips: Vec3,
    /// In radians: ahead, and to the right.
    pub pitch: f32,
    pub roll: f32,
    pub feet: [Foot; 2],
    pub contacts: [bool; 2],
    /// How far the knees point outwards, in radians.
    pub splay: f32,
    pub rods: [Rod; 2],
    pub grips: [f32; 2],
    /// What the head turns to, and how far.
    pub gaze: (Vec3, f32),
}

/// `standing` is the frame that it all begins from.
pub(super) fn posed(body: &Body, standing: &Frame, attitudes: &[Attitude]) -> Vec<Frame> {
    let (facing, upright) = (standing.pose.placement().rotation(), body.global(&standing.pose));
    let frame = |own: &Attitude| {
        let mut frame = Frame { contacts: own.contacts, grips: own.grips, ..*standing };
        bow(&mut frame.pose, own.pitch);
        frame.pose.hips = own.hips;
        frame.pose.rotations[HIPS] = Quat::from_axis_angle(facing * Vec3::Z, own.roll) * frame.pose.rotations[HIPS];
        let global = body.global(&frame.pose);
        for (side, foot) in Side::BOTH.into_iter().zip(own.feet) {
            let (leg, splay) = (body.leg(side), Quat::from_rotation_y(own.splay * side.sign()));
            let hinge = splay * upright.rotations[side.hip()] * leg.hinge;
            let [thigh, shin] = leg.solve(foot.ankle - global.positions[side.hip()], hinge);
            leg.set(&mut frame.pose, &global, [thigh, shin, foot.rotation]);
            frame.pose.rotations[side.toe()] = body.toe_bend(foot, standing.floor);
        }
        frame
    };
    let mut frames: Vec<Frame> = attitudes.iter().map(frame).collect();
    look(body, &mut frames, |at| attitudes[at].gaze);
    for (frame, own) in frames.iter_mut().zip(attitudes) {
        Side::BOTH.into_iter().for_each(|side| clasp(body, frame, side, Hold::Round(own.rods[side as usize])));
    }
    frames
}
