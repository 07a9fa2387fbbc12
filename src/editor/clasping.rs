//! Both hands on their way to two holds, on them, and back; and the stoop that brings the holds in reach.

use super::Context;
use super::gaze::look;
use super::planting::keep_feet;
use super::stooping::{depth_for, eased, stooped};
use crate::anim::curve::{ease, ramp};
use crate::anim::skeleton::{CHEST, HEAD};
use crate::anim::{Frame, Quat, Side, Vec3};
use crate::body::Body;
use crate::body::clasp::Hold;
use crate::body::hand::{Arm, ELBOW_OUT};
use crate::error::{Cause, Error, Result};
use crate::timeline::{Candidate, Clasp, Constraint};
use std::f32::consts::PI;

/// In radians: how far a collar bone rises for a hand that is overhead.
pub(super) const SHRUG: f32 = 0.35;

/// Takes one arm as far towards a hold as the frame's grip says.
pub(super) fn clasp(body: &Body, frame: &mut Frame, side: Side, hold: Hold) {
    /// The share of the way over which a hanging arm gives way, as it is straighter than a reaching one may be.
    const LETTING_GO: f32 = 0.15;
    /// To scale, in a left hand's frame: from where it comes in. And how far a long way bows ahead, for each metre of it.
    const CLEARING: Vec3 = Vec3::new(-0.09, 0.12, 0.0);
    const BOWING: f32 = 0.3;
    let (share, free) = (frame.grips[side as usize], frame.pose);
    if share <= 0.0 {
        return;
    }
    let global = body.global(&free);
    let way =
        global.rotations[CHEST].inverse() * (hold.point() - global.positions[side.shoulder()]) / body.arm_length(side);
    frame.pose.rotations[side.clavicle()] *= Quat::from_rotation_z(SHRUG * ramp(way.y, 0.0, 1.0) * share * side.sign());
    let global = body.global(&frame.pose);
    let (from, to, shoulder) =
        (Arm::of(&global, side), hold.arm(&global, side, ELBOW_OUT), global.positions[side.shoulder()]);
    let forearm = |arm: Arm| body.arm(side).solve(arm.wrist - shoulder, arm.hinge)[1];
    let (mut arm, arc) = (from.blend(to, share), (PI * share).sin());
    let rise = (to.wrist.y - from.wrist.y - body.arm_length(side) / 2.0).max(0.0);
    arm.wrist += (free.placement().rotation() * Vec3::Z * BOWING * rise
        + to.hand * (CLEARING * Vec3::new(side.sign(), 1.0, 1.0)) * body.scale * share.sqrt() * ramp(rise, 0.6, 0.0))
        * arc;
    // The wrist turns against the forearm, or a hand that goes overhead could turn over either way.
    arm.hand = forearm(arm) * (forearm(from).inverse() * from.hand).slerp(forearm(to).inverse() * to.hand, share);
    arm.set(&mut frame.pose, &global, side);
    frame.pose = free.blend(&frame.pose, ease(share / LETTING_GO));
    frame.close_hand(side, hold.curl(body.scale));
}

/// For each frame, the least depth of a stoop with both holds in reach.
fn depths(body: &Body, frames: &[Frame], Clasp { holds, leans }: &Clasp) -> Vec<f32> {
    /// The share of its length that an arm spans at most.
    const SPAN: f32 = 0.965;
    let needed = |(at, frame): (usize, &Frame)| {
        let shortfall = |depth: f32| {
            let global = body.global(&stooped(body, frame, depth, leans.is_empty()).pose);
            let span = |side: Side| {
                holds[at][side as usize].arm(&global, side, ELBOW_OUT).wrist.distance(global.positions[side.shoulder()])
            };
            span(Side::Left).max(span(Side::Right)) - SPAN * body.arm_length(Side::Left)
        };
        depth_for(leans.get(at).copied().unwrap_or(0.0), shortfall) * frame.grips[0].min(frame.grips[1])
    };
    eased(frames.iter().enumerate().map(needed))
}

pub(super) fn clasp_holds(context: &Context, candidate: &mut Candidate) -> Result<()> {
    /// In metres: how far a palm may be from its place. In frames: over which a stoop sets in.
    const TOLERANCE: f32 = 0.02;
    const FADE: f32 = 8.0;
    /// How far the head follows the hands, and for each metre that they are below it, how far ahead of them it looks.
    const WATCHING: (f32, Vec3) = (0.5, Vec3::new(0.0, 0.3, 1.2));
    let (body, watches) = (&context.world.body, !candidate.directs_the_head());
    let Candidate { frames, constraints, .. } = candidate;
    let Some(own) = constraints.iter().find_map(|own| if let Constraint::Clasp(own) = own { Some(own) } else { None })
    else {
        return Ok(());
    };
    let (planted, upright, last) = (body.globals(frames), frames.clone(), frames.len() - 1);
    for (at, depth) in depths(body, &upright, own).into_iter().enumerate() {
        frames[at] =
            stooped(body, &upright[at], depth * ramp(at.min(last - at) as f32, -1.0, FADE), own.leans.is_empty());
        // An arm that is not yet at work hangs as it did.
        let global = body.global(&frames[at].pose);
        for side in Side::BOTH {
            frames[at].pose.rotations[side.shoulder()] =
                global.rotations[side.clavicle()].inverse() * planted[at].rotations[side.shoulder()];
        }
    }
    keep_feet(frames, &planted);
    let aim = |at: usize| {
        let (hands, grip) = (own.holds[at][0].point().midpoint(own.holds[at][1].point()), upright[at].grips[0]);
        let beyond = upright[at].pose.placement().rotation()
            * WATCHING.1
            * (planted[at].positions[HEAD].y - hands.y).max(body.scaled(0.4));
        (hands + beyond, WATCHING.0 * grip * f32::from(watches))
    };
    look(body, frames, aim);
    let mut miss = 0.0_f32;
    for (frame, holds) in frames.iter_mut().zip(&own.holds) {
        Side::BOTH.into_iter().for_each(|side| clasp(body, frame, side, holds[side as usize]));
        let global = body.global(&frame.pose);
        let off = |side: Side| {
            holds[side as usize].arm(&global, side, ELBOW_OUT).wrist.distance(global.positions[side.wrist()])
        };
        miss = miss.max(off(Side::Left).max(off(Side::Right)) * f32::from(frame.grips == [1.0; 2]));
    }
    if miss > TOLERANCE { Err(Error::new(Cause::OutOfReach, format!("falls {miss:.2} m short"))) } else { Ok(()) }
}
