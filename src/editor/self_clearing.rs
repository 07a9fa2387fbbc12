//! Keeps the arms out of the thighs and the trunk. Where a hand is at work, the knee gives way instead.
//!
//! A free hand always gives way outwards and to the front of its thigh, so it never changes sides in the middle of a brush.

use super::Context;
use crate::anim::Quat;
use crate::anim::curve::{envelope, ramp};
use crate::anim::{Frame, Side, Vec3};
use crate::body::volume::Part;
use crate::body::{Body, GlobalPose};
use crate::error::Result;
use crate::scene::collision::Obstacles;
use crate::timeline::Candidate;

/// To scale: the steps in which a hand is tried further out, and the gap that is left under the bones.
const STEP: f32 = 0.012;
const STEPS: u8 = 16;
const SPARE: f32 = 0.004;
/// Frames over which it gives way and comes back, and the fewer at the start, where the frames before are clear already.
const EASING: usize = 8;
const JOINING: f32 = 4.0;

/// `global` is the frame's.
fn give_way(frame: &mut Frame, global: &GlobalPose, side: Side, metres: f32) {
    let body = global.body;
    let (thigh, shoulder) = (global.rotations[side.hip()], global.positions[side.shoulder()]);
    // Over a level thigh a hand is lifted, and beside an upright one it swings out.
    let level = (thigh * Vec3::Z).y.clamp(0.0, 1.0);
    let way = thigh * Vec3::new((1.0 - 0.6 * level) * side.sign(), 0.0, 0.35 + 0.65 * level).normalize();
    let span = global.positions[side.wrist()] - shoulder;
    let moved = (span + way * metres).clamp_length_max(span.length().max(0.95 * body.arm_length(side)));
    body.arm(side).reach(&mut frame.pose, global, shoulder + moved, global.rotations[side.wrist()]);
}

pub(super) fn clear_arms(body: &Body, frames: &mut [Frame]) {
    for side in Side::BOTH {
        let freedom = |frame: &Frame| ramp(frame.grips[side as usize], 0.98, 0.8);
        let needed = |frame: &Frame| {
            let (global, is_clear) =
                (body.global(&frame.pose), |own: &GlobalPose| own.arm_depth(side) < -body.scaled(SPARE));
            if freedom(frame) == 0.0 || is_clear(&global) {
                return 0.0;
            }
            let clears = |metres: &f32| {
                let mut frame = *frame;
                give_way(&mut frame, &global, side, *metres);
                is_clear(&body.global(&frame.pose))
            };
            (1..=STEPS).map(|step| body.scaled(STEP) * f32::from(step)).find(clears).unwrap_or(0.0)
        };
        let shifts = envelope(&frames.iter().map(needed).collect::<Vec<f32>>(), EASING);
        for (index, (frame, shift)) in frames.iter_mut().zip(shifts).enumerate().filter(|(_, (_, shift))| *shift > 0.0)
        {
            let metres = shift * freedom(frame) * ramp(index as f32, -1.0, JOINING);
            give_way(frame, &body.global(&frame.pose), side, metres);
        }
    }
}

/// Swings a knee about the line from its hip to its ankle. A positive angle is outwards.
fn swung(body: &Body, frame: &Frame, side: Side, angle: f32) -> Frame {
    let (global, mut frame) = (body.global(&frame.pose), *frame);
    let axis = (global.positions[side.hip()] - global.positions[side.ankle()]).normalize_or(Vec3::Y);
    let [thigh, shin] = [side.hip(), side.knee()]
        .map(|joint| Quat::from_axis_angle(axis, angle * side.sign()) * global.rotations[joint]);
    body.leg(side).set(&mut frame.pose, &global, [thigh, shin, global.rotations[side.ankle()]]);
    frame
}

/// One swing for the whole squat, so that an arm stays on one side of the knee.
fn clear_knee(obstacles: Obstacles, frames: &mut [Frame], side: Side) {
    /// In radians, the likeliest first, with the cost of each in frames of an arm in the thigh.
    const SWINGS: [f32; 9] = [0.0, 0.15, -0.15, 0.3, -0.3, 0.45, -0.45, 0.6, 0.75];
    const COST: f32 = 2.0;
    const EASING: usize = 14;
    let body = &obstacles.world.body;
    let is_through = |frame: &Frame| body.global(&frame.pose).arm_depth(side) > 0.0;
    let is_in_the_way = |frame: &Frame| frame.seated == 0.0 && frame.grips[side as usize] > 0.8 && is_through(frame);
    let shares = envelope(&Vec::from_iter(frames.iter().map(|frame| f32::from(is_in_the_way(frame)))), EASING);
    let last = frames.len().saturating_sub(1);
    let share = |at: usize| (2.0 * shares[at]).tanh() * ramp(at.min(last - at) as f32, -1.0, EASING as f32 / 2.0);
    let cost = |angle: &f32| {
        let in_frame = |at: usize| {
            let frame = swung(body, &frames[at], side, angle * share(at));
            let global = body.global(&frame.pose);
            f32::from(global.arm_depth(side) > 0.0 || global.leg_depth() > 0.0)
                + 3.0 * obstacles.cost(at, &frame, |part| part == Part::Leg(side))
        };
        (COST * angle.abs() + (0..frames.len()).filter(|at| shares[*at] > 0.0).map(in_frame).sum::<f32>()).to_bits()
    };
    let angle = SWINGS.into_iter().min_by_key(cost).unwrap_or(0.0);
    for at in (0..frames.len()).filter(|at| angle * shares[*at] != 0.0) {
        frames[at] = swung(body, &frames[at], side, angle * share(at));
    }
}

pub(super) fn clear_body(context: &Context, candidate: &mut Candidate) -> Result<()> {
    let obstacles = candidate.obstacles(context.world, &candidate.tracks);
    Side::BOTH.into_iter().for_each(|side| clear_knee(obstacles, &mut candidate.frames, side));
    clear_arms(&context.world.body, &mut candidate.frames);
    Ok(())
}
