//! Keeps a hand that is not at work out of the thighs and the trunk.
//!
//! It always gives way outwards and to the front of its thigh, so it never changes sides in the middle of a brush.

use super::Context;
use crate::anim::curve::{envelope, ramp};
use crate::anim::{Frame, Side, Vec3};
use crate::body::Body;
use crate::error::Result;
use crate::timeline::Candidate;

/// To scale: the steps in which a hand is tried further out, and the gap that is left under the bones.
const STEP: f32 = 0.012;
const STEPS: u8 = 16;
const SPARE: f32 = 0.004;
/// Frames over which it gives way and comes back, and the fewer at the start, where the frames before are clear already.
const EASING: usize = 8;
const JOINING: f32 = 4.0;

fn give_way(body: &Body, frame: &mut Frame, side: Side, metres: f32) {
    let global = body.global(&frame.pose);
    let (thigh, shoulder) = (global.rotations[side.hip()], global.positions[side.shoulder()]);
    // Over a level thigh a hand is lifted, and beside an upright one it swings out.
    let level = (thigh * Vec3::Z).y.clamp(0.0, 1.0);
    let way = thigh * Vec3::new((1.0 - 0.6 * level) * side.sign(), 0.0, 0.35 + 0.65 * level).normalize();
    let span = global.positions[side.wrist()] - shoulder;
    let moved = (span + way * metres).clamp_length_max(span.length().max(0.95 * body.arm_length(side)));
    body.arm(side).reach(&mut frame.pose, &global, shoulder + moved, global.rotations[side.wrist()]);
}

pub(super) fn clear_arms(body: &Body, frames: &mut [Frame]) {
    for side in Side::BOTH {
        let freedom = |frame: &Frame| ramp(frame.grips[side as usize], 0.98, 0.8);
        let needed = |frame: &Frame| {
            let is_clear = |metres: &f32| {
                let mut frame = *frame;
                (*metres > 0.0).then(|| give_way(body, &mut frame, side, *metres));
                body.global(&frame.pose).arm_depth(side) < -body.scaled(SPARE)
            };
            let tried = (0..=STEPS).map(|step| body.scaled(STEP) * f32::from(step));
            tried.take_while(|_| freedom(frame) > 0.0).find(is_clear).unwrap_or(0.0)
        };
        let shifts = envelope(&frames.iter().map(needed).collect::<Vec<f32>>(), EASING);
        for (index, (frame, shift)) in frames.iter_mut().zip(shifts).enumerate().filter(|(_, (_, shift))| *shift > 0.0)
        {
            give_way(body, frame, side, shift * freedom(frame) * ramp(index as f32, -1.0, JOINING));
        }
    }
}

pub(super) fn clear_body(context: &Context, candidate: &mut Candidate) -> Result<()> {
    clear_arms(&context.world.body, &mut candidate.frames);
    Ok(())
}
