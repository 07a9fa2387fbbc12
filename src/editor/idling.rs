//! A body that stays, alive: the model's glances and shifts of weight, breath, and a resting hand that moves.

use super::Context;
use super::planting::keep_feet;
use crate::anim::Vec4;
use crate::anim::curve::{between, ramp, smooth};
use crate::anim::skeleton::{CHEST, HEAD, NECK, SPINE, SPINE1};
use crate::anim::{FPS, Frame, Pose, Quat, Side, Vec3, rotation_vector};
use crate::body::volume::Part;
use crate::body::{Body, GlobalPose};
use crate::error::Result;
use crate::gait::idle::Idle;
use crate::learn::random::Random;
use crate::scene::World;
use crate::timeline::{Candidate, Constraint};
use std::f32::consts::{PI, TAU};

/// Frames in which an idle sets in, and in which it dies away so that the next cue finds the body at rest.
const FADE: f32 = 32.0;
/// Frames between the tests of an idle against the scene, and the shares of its sway that are tried there. A back that
/// cannot go further into its backrest comes off it instead.
const TESTED: usize = 15;
const SWAYS: [f32; 4] = [1.0, -1.0, 0.4, -0.4];
/// The same for a resting hand, whose elbow may be against the back or an armrest.
const HAND_MOVES: [f32; 3] = [1.0, 0.5, -0.4];
/// In radians, for each joint of a seated back: the most that a shift on the seat takes it ahead, and aside.
const LEANS: [f32; 2] = [0.035, 0.045];
/// In radians from upright.
const LYING: f32 = 1.1;
/// The share of a glance that a head on a pillow makes.
const ON_A_PILLOW: f32 = 0.6;

/// From -1 breathed out to 1 breathed in, for each frame. No two breaths are as long or as deep.
fn breaths(count: usize, random: &mut Random) -> Vec<f32> {
    /// The shortest breath of an adult at rest, and how much longer one may be.
    const SECONDS: [f32; 2] = [3.2, 1.8];
    let mut breaths = Vec::new();
    while breaths.len() < count {
        let (frames, depth) = (FPS * (SECONDS[0] + SECONDS[1] * random.uniform()), 0.7 + 0.3 * random.uniform());
        breaths.extend((0..frames as usize).map(|frame| depth * (TAU * frame as f32 / frames.floor()).sin()));
    }
    smooth(&breaths, 2.0)
}

fn breathe(pose: &mut Pose, breath: f32) {
    /// In radians: the chest opens, and the neck keeps the head level.
    const TRUNK: [(usize, f32); 3] = [(SPINE1, -0.008), (CHEST, -0.012), (NECK, 0.014)];
    const SHOULDERS: f32 = 0.014;
    TRUNK.into_iter().for_each(|(joint, angle)| pose.rotations[joint] *= Quat::from_rotation_x(angle * breath));
    for side in Side::BOTH {
        pose.rotations[side.clavicle()] *= Quat::from_rotation_z(SHOULDERS * breath * side.sign());
    }
}

/// Adds shares of a change: of the trunk's and the free arms', and of the head's.
fn sway(body: &Body, frame: &mut Frame, change: &Pose, [trunk, head]: [f32; 2]) {
    let on_foot = trunk * (1.0 - frame.seated);
    frame.pose.hips += frame.pose.placement().rotation() * change.hips * body.scale * on_foot;
    for joint in 0..Side::Left.hip() {
        let share = match joint {
            NECK | HEAD => head,
            SPINE..=CHEST => trunk,
            _ => on_foot,
        };
        frame.pose.rotations[joint] *= Quat::from_scaled_axis(rotation_vector(change.rotations[joint]) * share);
    }
}

/// For each frame, the first of some shares with which `changed` clips no more of the parts that `count` than it did.
fn room(
    world: &World,
    frames: &[Frame],
    shares: &[f32],
    counts: impl Fn(Part) -> bool,
    changed: impl Fn(usize, f32) -> Frame,
) -> Vec<f32> {
    let clipped = |frame: &Frame| world.obstacles().overlap(0, frame, &world.body.global(&frame.pose), &counts).clipped;
    let share = |first: usize| {
        let tested = || (first.saturating_sub(TESTED)..frames.len().min(first + TESTED + 1)).step_by(TESTED / 2);
        shares
            .iter()
            .copied()
            .find(|share| tested().all(|at| clipped(&changed(at, *share)) <= clipped(&frames[at])))
            .unwrap_or(0.0)
    };
    let shares: Vec<f32> = (0..frames.len()).step_by(TESTED).map(share).collect();
    smooth(&Vec::from_iter((0..frames.len()).map(|at| between(&shares, at as f32 / TESTED as f32))), 5.0)
}

/// Rests, with a move to a new place between them. For each frame: two numbers from 0 to 1 that stand for the place, how
/// far the first move has got, and the arc of the move that is under way.
fn shifts(count: usize, random: &mut Random) -> Vec<Vec4> {
    /// In seconds: the least rest, how much longer one may be, and a move.
    const REST: [f32; 2] = [2.5, 8.0];
    const MOVE: f32 = 1.3;
    let (mut shifts, mut place) = (Vec::new(), Vec3::new(0.0, 0.25 + 0.5 * random.uniform(), 0.0));
    while shifts.len() < count {
        shifts.extend(vec![place.extend(0.0); (FPS * (REST[0] + REST[1] * random.uniform())) as usize]);
        // Always to the other side of the middle, or it would not show.
        let next = Vec3::new(random.uniform(), 0.5 + (0.2 + 0.3 * random.uniform()).copysign(0.5 - place.y), 1.0);
        let shares = (0..(MOVE * FPS) as usize).map(|frame| ramp(frame as f32, 0.0, MOVE * FPS));
        shifts.extend(shares.map(|share| place.lerp(next, share).extend((PI * share).sin())));
        place = next;
    }
    shifts
}

/// The hand stays on what it rests on, however the trunk sways.
fn rest_hand(pose: &mut Pose, resting: &GlobalPose, side: Side, shift: Vec4) {
    /// To scale: the furthest that it draws back, the range ahead of that, and the lift on its way.
    const SLIDE: [f32; 2] = [-0.08, 0.11];
    const LIFT: f32 = 0.025;
    let (slide, lift) = ((SLIDE[0] + SLIDE[1] * shift.y) * shift.z, LIFT * shift.w);
    let (body, hand) = (resting.body, resting.rotations[side.wrist()]);
    let wrist = resting.positions[side.wrist()] + hand * Vec3::new(slide * side.sign(), lift, 0.0) * body.scale;
    let global = body.global(pose);
    let (shoulder, own) = (global.positions[side.shoulder()], resting.positions[side.shoulder()]);
    let longest = own.distance(resting.positions[side.wrist()]).max(0.95 * body.arm_length(side));
    body.arm(side).reach(pose, &global, shoulder + (wrist - shoulder).clamp_length_max(longest), hand);
}

pub(super) fn idle(context: &Context, candidate: &mut Candidate) -> Result<()> {
    let idles = |constraint: &Constraint| {
        if let Constraint::Idle(count, random) = constraint { Some((*count, random.clone())) } else { None }
    };
    let Some((count, mut random)) = candidate.constraints.iter().find_map(idles).filter(|own| own.0 > 0) else {
        return Ok(());
    };
    let (world, body, glances) = (context.world, &context.world.body, f32::from(!candidate.directs_the_head()));
    let first = candidate.frames.len() - count;
    let frames = &mut candidate.frames[first..];
    let (resting, is_seated) = (body.globals(frames), frames[0].seated > 0.5);
    let is_lying = resting[0].lean() > LYING;
    let idle = Idle::draw(is_seated, count, &mut random);
    let mut changes: Vec<Pose> = (0..count).map(|frame| idle.at(frame)).collect();
    for (change, shift) in changes.iter_mut().zip(shifts(count, &mut random)).filter(|_| is_seated) {
        let lean = Vec3::new(LEANS[0] * shift.x, 0.0, LEANS[1] * (2.0 * shift.y - 1.0)) * shift.z;
        (SPINE..=CHEST).for_each(|joint| change.rotations[joint] *= Quat::from_scaled_axis(lean));
        change.rotations[NECK] *= Quat::from_scaled_axis(-2.0 * lean);
    }
    let (breaths, moves) = (breaths(count, &mut random), Side::BOTH.map(|_| shifts(count, &mut random)));
    // With shares of the trunk's sway, and of each hand's move.
    let alive = |at: usize, trunk: f32, hands: [f32; 2]| {
        let (mut frame, fade) = (frames[at], ramp(at.min(count - 1 - at) as f32, 0.0, FADE));
        sway(body, &mut frame, &changes[at], [trunk * fade, glances * fade * if is_lying { ON_A_PILLOW } else { 1.0 }]);
        breathe(&mut frame.pose, breaths[at] * fade);
        for side in Side::BOTH.into_iter().filter(|_| is_seated) {
            let share = fade * hands[side as usize];
            rest_hand(
                &mut frame.pose,
                &resting[at],
                side,
                moves[side as usize][at] * Vec4::new(1.0, 1.0, share, share.abs()),
            );
        }
        frame
    };
    let is_aloft = !is_seated && frames[0].contacts == [false; 2] && frames[0].grips == [1.0; 2];
    let sways = match is_lying || is_aloft {
        true => vec![0.0; count],
        false => {
            room(world, frames, &SWAYS, |part| !matches!(part, Part::Leg(_)), |at, share| alive(at, share, [0.0; 2]))
        }
    };
    let hands = Side::BOTH.map(|side| match is_seated {
        true => room(
            world,
            frames,
            &HAND_MOVES,
            |part| part == Part::Arm(side),
            |at, share| alive(at, sways[at], [share; 2]),
        ),
        false => vec![0.0; count],
    });
    let alive = Vec::from_iter((0..count).map(|at| alive(at, sways[at], [hands[0][at], hands[1][at]])));
    frames.copy_from_slice(&alive);
    if !is_seated {
        keep_feet(frames, &resting);
    }
    Ok(())
}
