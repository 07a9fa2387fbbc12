//! Fits a captured sit to a real seat: its height, and how far its front edge is from the hips.
//!
//! The work is done in the seat's frame: the hips end over the origin, facing +Z, and the floor is Y = 0.

use super::planting::bridge_swings;
use crate::anim::arm::Tuck;
use crate::anim::curve::{ease, envelope, ramp, runs, smooth, soft_positive};
use crate::anim::foot::{BALL, Contacts, Foot, HEEL};
use crate::anim::ik::Limb;
use crate::anim::pose::bodies;
use crate::anim::skeleton::{HEAD, HIPS, HIPS_ABOVE_SEAT, LEG_LENGTH, NECK, SHIN_LENGTH, THIGH_LENGTH};
use crate::anim::{Body, Frame, Pose, Quat, Side, Vec2, Vec3};
use crate::scene::seat::Seat;

/// Of someone who has just begun to bend their knees.
const UNBENT_HIPS: f32 = 0.89;
/// How far a heel stays from the seat's front, and a thigh bone from its edge.
const HEEL_ROOM: f32 = 0.055;
const THIGH_ROOM: f32 = 0.05;
/// The most that a heel rises before the toes leave the floor too.
const TIPTOE: f32 = 0.06;

/// The fewest frames in which the hands come to rest in the lap.
const HANDS_SETTLE: usize = 20;

/// From 0 while standing to 1 once the hips are down.
fn seatedness(poses: &[Pose]) -> Vec<f32> {
    let end = poses[poses.len() - 1].hips.y;
    let share = |pose: &Pose| ((UNBENT_HIPS - pose.hips.y) / (UNBENT_HIPS - end - 0.01)).clamp(0.0, 1.0);
    let begins = poses.iter().rposition(|pose| share(pose) < 0.05).unwrap_or(0);
    let rising = poses.iter().enumerate().scan(0.0_f32, |most, (frame, pose)| {
        *most = if frame < begins { 0.0 } else { most.max(share(pose)) };
        Some(*most)
    });
    smooth(&rising.collect::<Vec<f32>>(), 2.0).into_iter().map(|share| share.clamp(0.0, 1.0)).collect()
}

/// How far a foot must move forward to be clear of the seat. One that is beside it need not.
fn lack_of_room(foot: Foot, edge: f32) -> f32 {
    let heel = foot.point(HEEL);
    (edge + HEEL_ROOM - heel.z.min(foot.point(BALL).z)) * ramp(heel.x.abs(), 0.5, 0.3)
}

/// How far forward each frame's foot is moved, when all that is done standing moves by `shift`.
fn foot_shifts(feet: &[Foot], planted: impl Iterator<Item = bool>, seated: &[f32], edge: f32, shift: f32) -> Vec<f32> {
    /// Feet further ahead than this could not lift the body again.
    const FURTHEST: f32 = 0.5;
    let (stances, mut shifts) = (runs(planted), vec![shift; feet.len()]);
    for stance in stances.iter().filter(|stance| seated[stance.end - 1] > 0.5) {
        let needed = feet[stance.clone()].iter().map(|foot| lack_of_room(*foot, edge)).fold(0.0, f32::max);
        shifts[stance.clone()].fill(shift.min(FURTHEST - feet[stance.start].ankle.z).max(needed));
    }
    bridge_swings(&mut shifts, &stances);
    shifts
}

/// The angle by which a thigh must rise to pass over a point of the seat's profile.
fn thigh_lift(hip: Vec3, knee: Vec3, point: Vec2) -> f32 {
    let (ahead, up) = (point.x - hip.z, (point.y - hip.y).min(-1e-3));
    let distance = ahead.hypot(up);
    let lowest = up.atan2(ahead) + (THIGH_ROOM / distance).min(1.0).asin();
    let own = (knee.y - hip.y).atan2((knee.z - hip.z).hypot(knee.x - hip.x).copysign(knee.z - hip.z));
    (lowest - own).clamp(0.0, 1.2) * ramp(distance, THIGH_LENGTH + 0.1, THIGH_LENGTH) * ramp(ahead, -0.04, 0.04)
}

/// `body` is that of `pose`, but for the other leg.
fn reach(pose: &mut Pose, body: &Body, side: Side, foot: Foot) {
    let hip = body.positions[side.hip()];
    Limb::leg(side).reach(pose, body, hip + (foot.ankle - hip).clamp_length_max(0.997 * LEG_LENGTH), foot.rotation);
}

/// Raises one leg over a high seat's edge: first onto its toes, then to dangle.
fn lift_leg(frames: &mut [Frame], bodies: &[Body], side: Side, seat: &Seat) {
    let needed = |(body, frame): (&Body, &Frame)| {
        if frame.seated <= 0.1 {
            return 0.0;
        }
        // What is just in front of the hips is under the buttocks, and no lift would clear it.
        let under_thigh = seat.profile.iter().filter(|point| point.x >= seat.edge.min(0.12) - 1e-4);
        let lifts =
            under_thigh.map(|point| thigh_lift(body.positions[side.hip()], body.positions[side.knee()], *point));
        lifts.fold(0.0, f32::max) * ramp(frame.seated, 0.1, 0.4)
    };
    let lifts = envelope(&bodies.iter().zip(&*frames).map(needed).collect::<Vec<f32>>(), 9);
    let mut is_dangling = false;
    for ((frame, body), lift) in frames.iter_mut().zip(bodies).zip(lifts) {
        if lift < 1e-4 && !is_dangling {
            continue;
        }
        let (hip, knee, foot) = (body.positions[side.hip()], body.positions[side.knee()], Foot::of(body, side));
        let lifted_knee = hip + Quat::from_rotation_x(-lift) * (knee - hip);
        let rise = (lifted_knee.y - knee.y).max(0.0);
        let rotation = foot.rotation * Quat::from_rotation_x(0.5 * ease(rise / (1.3 * TIPTOE)));
        let on_toes = foot.point(BALL) - rotation * BALL;
        let hanging = lifted_knee + Vec3::new(0.0, -1.0, 0.02).normalize() * SHIN_LENGTH;
        let ankle = on_toes
            .with_y(on_toes.y.max(foot.ankle.y + rise))
            .lerp(hanging.with_y(hanging.y.max(on_toes.y)), ramp(rise, TIPTOE, 3.0 * TIPTOE));
        is_dangling |= Foot { ankle, rotation }.sole_height() > 0.025 && rise > TIPTOE;
        frame.contacts[side as usize] &= !is_dangling;
        reach(&mut frame.pose, body, side, Foot { ankle, rotation });
    }
}

fn lift_legs(frames: &mut [Frame], seat: &Seat) {
    let bodies = Frame::bodies(frames);
    Side::BOTH.into_iter().for_each(|side| lift_leg(frames, &bodies, side, seat));
}

/// Raises the legs over a seat's edge, in frames that are in world space.
pub(super) fn clear_edge(frames: &mut [Frame], seat: &Seat) {
    let shift = |frames: &mut [Frame], placement: crate::anim::Placement, rise: f32| {
        frames.iter_mut().for_each(|frame| {
            frame.pose = Pose { hips: frame.pose.hips + Vec3::Y * rise, ..frame.pose }.placed(placement)
        });
    };
    shift(frames, seat.placement().inverse(), -seat.floor);
    lift_legs(frames, seat);
    shift(frames, seat.placement(), seat.floor);
}

/// Hands that rested on the thighs go with them.
fn follow_thighs(pose: &mut Pose, captured: &Body, seated: f32) {
    let body = pose.body();
    for side in Side::BOTH {
        let (hip, wrist) = (captured.positions[side.hip()], captured.positions[side.wrist()]);
        let in_thigh = captured.rotations[side.hip()].inverse() * (wrist - hip);
        let gap = in_thigh.distance(Vec3::Y * in_thigh.y.clamp(-THIGH_LENGTH, 0.0));
        let carried = body.positions[side.hip()] + body.rotations[side.hip()] * in_thigh;
        let (shoulder, own) = (body.positions[side.shoulder()], body.positions[side.wrist()]);
        let span = own.lerp(carried, seated * ramp(gap, 0.3, 0.15)) - shoulder;
        let longest = own.distance(shoulder).max(0.5);
        Limb::arm(side).reach(pose, &body, shoulder + span.clamp_length_max(longest), body.rotations[side.wrist()]);
    }
}

/// `poses` go from standing to seated, on a floor at Y = 0. Returns them in world space, ending on `seat`.
pub(crate) fn fit(poses: &[Pose], contacts: &[Contacts], seat: &Seat) -> Vec<Frame> {
    let to_origin = poses[poses.len() - 1].placement().inverse();
    let poses: Vec<Pose> = poses.iter().map(|pose| pose.placed(to_origin)).collect();
    let (captured, seated) = (bodies(&poses), seatedness(&poses));
    let feet = Side::BOTH.map(|side| captured.iter().map(|body| Foot::of(body, side)).collect::<Vec<Foot>>());
    let shift = feet.iter().flatten().map(|foot| lack_of_room(*foot, seat.edge)).fold(0.0, f32::max);
    let shifts =
        [0, 1].map(|side| foot_shifts(&feet[side], contacts.iter().map(|both| both[side]), &seated, seat.edge, shift));
    let (own_height, height) = (poses[poses.len() - 1].hips.y, seat.at.y - seat.floor + HIPS_ABOVE_SEAT);
    // People bow to keep their balance on the way down, so the higher the seat, the less.
    let bow = ((UNBENT_HIPS + 0.15 - height) / (UNBENT_HIPS + 0.15 - own_height)).min(1.0);
    let sliding = smooth(&seated, 3.0);

    let fitted = |(index, pose): (usize, &Pose)| {
        let mut pose = *pose;
        let above_seat = pose.hips.y - own_height;
        pose.hips.y += (height - own_height + (-above_seat).max(0.0)) * seated[index];
        pose.hips.z += shift * (1.0 - sliding[index]);
        let trunk = captured[index].positions[NECK] - captured[index].positions[HIPS];
        let lean = trunk.angle_between(Vec3::Y);
        let straighten = soft_positive(lean - 0.2, 0.1) * (1.0 - bow) + bow * 0.7 * soft_positive(lean - 0.6, 0.2);
        pose.rotations[HIPS] =
            Quat::from_axis_angle(trunk.cross(Vec3::Y).normalize_or(Vec3::X), straighten) * pose.rotations[HIPS];
        // An actor who sits on a low stool stares at the floor.
        let gaze = (pose.body().rotations[HEAD] * Vec3::Z).y.clamp(-1.0, 1.0).asin();
        let raise = Quat::from_rotation_x(-0.35 * soft_positive(-gaze - 0.4, 0.2));
        [NECK, HEAD].into_iter().for_each(|joint| pose.rotations[joint] *= raise);
        // The thighs keep their direction, so that the knees go on pointing as they did.
        for side in Side::BOTH {
            pose.rotations[side.hip()] = pose.rotations[HIPS].inverse() * captured[index].rotations[side.hip()];
        }
        let body = pose.body();
        for side in Side::BOTH {
            let foot = feet[side as usize][index];
            reach(&mut pose, &body, side, Foot { ankle: foot.ankle + Vec3::Z * shifts[side as usize][index], ..foot });
        }
        let refit = seat.placement().rotation() * (pose.hips - poses[index].hips) * seated[index];
        Frame { seated: seated[index], refit, ..Frame::standing(pose, contacts[index], seat.floor) }
    };
    let mut frames: Vec<Frame> = poses.iter().enumerate().map(fitted).collect();

    lift_legs(&mut frames, seat);
    let landed =
        seated.iter().position(|share| *share > 0.8).unwrap_or(0).min(frames.len().saturating_sub(HANDS_SETTLE));
    let last = frames.len() - 1;
    for (index, (frame, captured)) in frames.iter_mut().zip(&captured).enumerate() {
        if frame.seated > 0.0 {
            follow_thighs(&mut frame.pose, captured, frame.seated);
        }
        // The actor's hands may end on a table or an armrest that this seat does not have.
        if index > landed {
            let (body, share) = (frame.pose.body(), ramp(index as f32, landed as f32, last as f32));
            Side::BOTH.into_iter().for_each(|side| Tuck::Lap.apply(&mut frame.pose, &body, side, share));
        }
        frame.pose = frame.pose.placed(seat.placement());
        frame.pose.hips.y += seat.floor;
    }
    frames
}
