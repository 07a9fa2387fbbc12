//! Fits a captured sit to a real seat: its height, and how far its front edge is from the hips.
//!
//! The work is done in the seat's frame: the hips end over the origin, facing +Z, and the floor is Y = 0.

use super::stances::bridge_swings;
use crate::anim::curve::{ease, envelope, ramp, runs, smooth, soft_positive};
use crate::anim::skeleton::{HEAD, HIPS, NECK};
use crate::anim::{Contacts, Frame, Pose, Quat, Side, Vec2, Vec3};
use crate::body::arm::Tuck;
use crate::body::foot::Foot;
use crate::body::legs::place_foot;
use crate::body::{Body, GlobalPose};
use crate::scene::seat::{PRESSED_THIGH, Seat};

/// The share of their standing height that the hips have when the knees have just begun to bend.
const UNBENT: f32 = 0.947;
/// How far a heel stays from the seat's front, to scale.
const HEEL_ROOM: f32 = 0.055;
/// The most that a heel rises before the toes leave the floor too, to scale, and the foot's pitch then, in radians.
const TIPTOE: f32 = 0.06;
const TIPTOE_PITCH: f32 = 0.5;
/// In radians: the trunk's lean that no seat changes, the lean beyond which any bow is made less, and how far down the
/// gaze may be before it is raised.
const UPRIGHT: f32 = 0.2;
const DEEP_BOW: f32 = 0.6;
const DOWNCAST: f32 = 0.4;
/// The fewest frames in which the hands come to rest in the lap.
const HANDS_SETTLE: usize = 20;

/// From 0 while standing to 1 once the hips are down.
fn seatedness(body: &Body, poses: &[Pose]) -> Vec<f32> {
    let (end, unbent) = (poses[poses.len() - 1].hips.y, UNBENT * body.hips_height());
    let share = |pose: &Pose| ((unbent - pose.hips.y) / (unbent - end - body.scaled(0.01))).clamp(0.0, 1.0);
    let begins = poses.iter().rposition(|pose| share(pose) < 0.05).unwrap_or(0);
    let rising = poses.iter().enumerate().scan(0.0_f32, |most, (frame, pose)| {
        *most = if frame < begins { 0.0 } else { most.max(share(pose)) };
        Some(*most)
    });
    smooth(&rising.collect::<Vec<f32>>(), 2.0).into_iter().map(|share| share.clamp(0.0, 1.0)).collect()
}

/// How far a foot must move forward to be clear of the seat. One that is beside it need not.
fn lack_of_room(body: &Body, foot: Foot, edge: f32) -> f32 {
    let heel = foot.point(foot.heel);
    (edge + body.scaled(HEEL_ROOM) - heel.z.min(foot.point(foot.ball).z)) * ramp(heel.x.abs() / body.scale, 0.5, 0.3)
}

/// How far forward each frame's foot is moved, when all that is done standing moves by `shift`.
fn foot_shifts(
    body: &Body,
    feet: &[Foot],
    planted: impl Iterator<Item = bool>,
    seated: &[f32],
    edge: f32,
    shift: f32,
) -> Vec<f32> {
    /// Feet further ahead than this could not lift the body again, to scale.
    const FURTHEST: f32 = 0.5;
    let (stances, mut shifts) = (runs(planted), vec![shift; feet.len()]);
    for stance in stances.iter().filter(|stance| seated[stance.end - 1] > 0.5) {
        let needed = feet[stance.clone()].iter().map(|foot| lack_of_room(body, *foot, edge)).fold(0.0, f32::max);
        shifts[stance.clone()].fill(shift.min(body.scaled(FURTHEST) - feet[stance.start].ankle.z).max(needed));
    }
    bridge_swings(&mut shifts, &stances);
    shifts
}

/// The angle by which a thigh must rise to pass over a point of the seat's profile.
fn thigh_lift(global: &GlobalPose, side: Side, point: Vec2) -> f32 {
    let (body, hip, knee) = (global.body, global.positions[side.hip()], global.positions[side.knee()]);
    let (ahead, up) = (point.x - hip.z, (point.y - hip.y).min(-1e-3));
    let distance = ahead.hypot(up);
    let lowest = up.atan2(ahead) + (PRESSED_THIGH * body.volume(side.hip()).radii[1] / distance).min(1.0).asin();
    let own = (knee.y - hip.y).atan2((knee.z - hip.z).hypot(knee.x - hip.x).copysign(knee.z - hip.z));
    (lowest - own).clamp(0.0, 1.2)
        * ramp(distance / body.bone(side.knee()), 1.23, 1.0)
        * ramp(ahead / body.scale, -0.04, 0.04)
}

/// Raises one leg over a high seat's edge: first onto its toes, then to dangle.
fn lift_leg(frames: &mut [Frame], globals: &[GlobalPose], side: Side, seat: &Seat) {
    let (body, tiptoe) = (globals[0].body, globals[0].body.scaled(TIPTOE));
    let needed = |(global, frame): (&GlobalPose, &Frame)| {
        if frame.seated <= 0.1 {
            return 0.0;
        }
        let lifts = seat.under_the_thigh(side).map(|point| thigh_lift(global, side, *point));
        lifts.fold(0.0, f32::max) * ramp(frame.seated, 0.1, 0.4)
    };
    let lifts = envelope(&globals.iter().zip(&*frames).map(needed).collect::<Vec<f32>>(), 9);
    let mut is_dangling = false;
    for ((frame, global), lift) in frames.iter_mut().zip(globals).zip(lifts) {
        if lift < 1e-4 && !is_dangling {
            continue;
        }
        let (hip, knee, foot) = (global.positions[side.hip()], global.positions[side.knee()], global.foot(side));
        let lifted_knee = hip + Quat::from_rotation_x(-lift) * (knee - hip);
        let rise = (lifted_knee.y - knee.y).max(0.0);
        let tipped = foot.raised_heel(TIPTOE_PITCH * ease(rise / (1.3 * tiptoe)));
        let on_toes = tipped.ankle;
        let hanging = lifted_knee + Vec3::new(0.0, -1.0, 0.02).normalize() * body.bone(side.ankle());
        let ankle = on_toes
            .with_y(on_toes.y.max(foot.ankle.y + rise))
            .lerp(hanging.with_y(hanging.y.max(on_toes.y)), ramp(rise, tiptoe, 3.0 * tiptoe));
        is_dangling |= Foot { ankle, ..tipped }.sole_height() > body.scaled(0.025) && rise > tiptoe;
        frame.contacts[side as usize] &= !is_dangling;
        place_foot(&mut frame.pose, global, side, Foot { ankle, ..tipped });
    }
}

fn lift_legs(body: &Body, frames: &mut [Frame], seat: &Seat) {
    let globals = body.globals(frames);
    Side::BOTH.into_iter().for_each(|side| lift_leg(frames, &globals, side, seat));
}

/// Raises the legs over a seat's edge, in frames that are in world space.
pub(super) fn clear_edge(body: &Body, frames: &mut [Frame], seat: &Seat) {
    let shift = |frames: &mut [Frame], placement: crate::anim::Placement, rise: f32| {
        frames.iter_mut().for_each(|frame| {
            frame.pose = Pose { hips: frame.pose.hips + Vec3::Y * rise, ..frame.pose }.placed(placement)
        });
    };
    shift(frames, seat.placement().inverse(), -seat.floor);
    lift_legs(body, frames, seat);
    shift(frames, seat.placement(), seat.floor);
}

/// Hands that rested on the thighs go with them.
fn follow_thighs(pose: &mut Pose, captured: &GlobalPose, seated: f32) {
    let (body, global) = (captured.body, captured.body.global(pose));
    for side in Side::BOTH {
        let (hip, wrist) = (captured.positions[side.hip()], captured.positions[side.wrist()]);
        let in_thigh = captured.rotations[side.hip()].inverse() * (wrist - hip);
        let gap = in_thigh.distance(Vec3::Y * in_thigh.y.clamp(-body.bone(side.knee()), 0.0)) / body.scale;
        let carried = global.positions[side.hip()] + global.rotations[side.hip()] * in_thigh;
        let (shoulder, own) = (global.positions[side.shoulder()], global.positions[side.wrist()]);
        let span = own.lerp(carried, seated * ramp(gap, 0.3, 0.15)) - shoulder;
        let longest = own.distance(shoulder).max(0.945 * body.arm_length(side));
        body.arm(side).reach(pose, &global, shoulder + span.clamp_length_max(longest), global.rotations[side.wrist()]);
    }
}

/// `poses` go from standing to seated, on a floor at Y = 0. Returns them in world space, ending on `seat`.
pub(crate) fn fit(body: &Body, poses: &[Pose], contacts: &[Contacts], seat: &Seat) -> Vec<Frame> {
    let to_origin = poses[poses.len() - 1].placement().inverse();
    let poses: Vec<Pose> = poses.iter().map(|pose| pose.placed(to_origin)).collect();
    let (captured, seated) = (body.globals(&poses), seatedness(body, &poses));
    let feet = Side::BOTH.map(|side| captured.iter().map(|global| global.foot(side)).collect::<Vec<Foot>>());
    let shift = feet.iter().flatten().map(|foot| lack_of_room(body, *foot, seat.edge)).fold(0.0, f32::max);
    let shifts = [0, 1]
        .map(|side| foot_shifts(body, &feet[side], contacts.iter().map(|both| both[side]), &seated, seat.edge, shift));
    let (own_height, height) = (poses[poses.len() - 1].hips.y, seat.at.y - seat.floor + body.hips_above_seat());
    // People bow to keep their balance on the way down, so the higher the seat, the less.
    let no_bow = 1.1 * body.hips_height();
    let bow = ((no_bow - height) / (no_bow - own_height)).min(1.0);
    let sliding = smooth(&seated, 3.0);

    let fitted = |(index, pose): (usize, &Pose)| {
        let mut pose = *pose;
        let above_seat = pose.hips.y - own_height;
        pose.hips.y += (height - own_height + (-above_seat).max(0.0)) * seated[index];
        pose.hips.z += shift * (1.0 - sliding[index]);
        let trunk = captured[index].positions[NECK] - captured[index].positions[HIPS];
        let lean = trunk.angle_between(Vec3::Y);
        let straighten =
            soft_positive(lean - UPRIGHT, 0.1) * (1.0 - bow) + bow * 0.7 * soft_positive(lean - DEEP_BOW, 0.2);
        pose.rotations[HIPS] =
            Quat::from_axis_angle(trunk.cross(Vec3::Y).normalize_or(Vec3::X), straighten) * pose.rotations[HIPS];
        // An actor who sits on a low stool stares at the floor.
        let gaze = (body.global(&pose).rotations[HEAD] * Vec3::Z).y.clamp(-1.0, 1.0).asin();
        let raise = Quat::from_rotation_x(-0.35 * soft_positive(-gaze - DOWNCAST, 0.2));
        [NECK, HEAD].into_iter().for_each(|joint| pose.rotations[joint] *= raise);
        // The thighs keep their direction, so that the knees go on pointing as they did.
        for side in Side::BOTH {
            pose.rotations[side.hip()] = pose.rotations[HIPS].inverse() * captured[index].rotations[side.hip()];
        }
        let global = body.global(&pose);
        for side in Side::BOTH {
            let foot = feet[side as usize][index];
            place_foot(
                &mut pose,
                &global,
                side,
                Foot { ankle: foot.ankle + Vec3::Z * shifts[side as usize][index], ..foot },
            );
        }
        let refit = seat.placement().rotation() * (pose.hips - poses[index].hips) * seated[index];
        Frame { seated: seated[index], refit, ..Frame::standing(pose, contacts[index], seat.floor) }
    };
    let mut frames: Vec<Frame> = poses.iter().enumerate().map(fitted).collect();

    lift_legs(body, &mut frames, seat);
    let landed =
        seated.iter().position(|share| *share > 0.8).unwrap_or(0).min(frames.len().saturating_sub(HANDS_SETTLE));
    let last = frames.len() - 1;
    for (index, (frame, captured)) in frames.iter_mut().zip(&captured).enumerate() {
        if frame.seated > 0.0 {
            follow_thighs(&mut frame.pose, captured, frame.seated);
        }
        // The actor's hands may end on a table or an armrest that this seat does not have.
        if index > landed {
            let (global, share) = (body.global(&frame.pose), ramp(index as f32, landed as f32, last as f32));
            Side::BOTH.into_iter().for_each(|side| Tuck::Lap.apply(&mut frame.pose, &global, side, share));
        }
        frame.pose = frame.pose.placed(seat.placement());
        frame.pose.hips.y += seat.floor;
    }
    frames
}
