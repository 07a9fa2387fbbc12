//! The whole body for a script: the model's curves above the hips, and legs that reach their footprints.

use super::model::{CHANGE_SECONDS, Curves, Model, STANDING_SECONDS, pose_from};
use super::script::{Script, Seating};
use super::steps::{SLOWEST_WALK, Steps};
use crate::anim::curve::{ramp, soft_positive};
use crate::anim::pose::smoothed;
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, SPINE1};
use crate::anim::{FPS, Pose, Quat, Side, Vec3};
use crate::body::MANNEQUIN;
use crate::body::foot::Foot;
use crate::body::legs::{FULL_STRETCH, hip_drops};
use std::f32::consts::TAU;

/// Frames by which the trunk leads the hips into a turn, and the fastest turn that the model knows, in rad/s.
const TURN_LEAD: f32 = 4.0;
const FASTEST_TURN: f32 = 1.6;
/// In metres: how much lower the hips are in steps on the spot than standing, and how far behind the feet they sit.
const STEPPING_DIP: f32 = 0.012;
const SEATED_BEHIND: f32 = 0.39;

/// Breathing, and a slow drift of weight and gaze. The periods share no factor, so the whole does not seem to repeat.
fn breathing(mut pose: Pose, seconds: f32) -> Pose {
    let wave = |period: f32| (TAU * seconds / period).sin();
    let breath = wave(3.7);
    pose.rotations[SPINE1] *= Quat::from_rotation_x(-0.008 * breath) * Quat::from_rotation_z(0.008 * wave(9.1));
    pose.rotations[CHEST] *= Quat::from_rotation_x(-0.012 * breath);
    pose.rotations[NECK] *= Quat::from_rotation_x(0.014 * breath);
    pose.rotations[HEAD] *= Quat::from_rotation_y(0.04 * wave(7.9)) * Quat::from_rotation_x(0.015 * wave(5.3));
    Side::BOTH
        .into_iter()
        .for_each(|side| pose.rotations[side.clavicle()] *= Quat::from_rotation_z(0.012 * breath * side.sign()));
    pose
}

/// The body above the legs, over the root.
fn on_foot(model: &Model, steps: &Steps, time: f32) -> Pose {
    let mut standing = breathing(pose_from(&model.standing), time / FPS);
    standing.hips += Vec3::new(0.007 * (time / FPS * 0.69).sin(), 0.0, 0.004 * (time / FPS * 1.03).sin());
    let (Some((side, phase)), Some(first), Some(last)) = (steps.phase(time), steps.swings.first(), steps.swings.last())
    else {
        return standing;
    };
    let velocity = steps.velocity(time);
    // The eyes and the trunk go into a turn before the hips do.
    let turning = steps.velocity(time + TURN_LEAD).heading.clamp(-FASTEST_TURN, FASTEST_TURN);
    let walking_on = |side: Side| {
        let pose = pose_from(&model.step.at(phase, velocity.position.y.abs().max(SLOWEST_WALK), turning * side.sign()));
        if side == Side::Left { pose } else { pose.mirrored() }
    };
    // Halfway between a step and its mirror image, the arms do not swing; beyond it, they swing as in walking backwards.
    let (own, opposite) = (walking_on(side), walking_on(side.other()));
    let stride = (velocity.position.y / SLOWEST_WALK).clamp(-0.7, 1.0);
    let mut walking = opposite.blend(&own, 0.5 + 0.5 * stride);
    walking.hips =
        own.hips.with_y(standing.hips.y - STEPPING_DIP + (own.hips.y - standing.hips.y + STEPPING_DIP) * stride.abs());
    walking.hips.z *= stride;
    standing.blend(
        &walking,
        ramp(time, first.lifts - 11.0, first.lifts + 5.0) * ramp(time, last.lands + 12.0, last.lands - 5.0),
    )
}

/// Lifts the body to the floor's height. People lean into stairs going up, and watch them going down.
fn climbing(mut pose: Pose, steps: &Steps, time: f32) -> Pose {
    let rising = (steps.floor(time + 14.0) - steps.floor(time - 8.0)) * FPS / 22.0;
    pose.hips.y += steps.floor(time);
    pose.rotations[HIPS] *= Quat::from_rotation_x(0.4 * rising.clamp(0.0, 0.3));
    [NECK, HEAD]
        .into_iter()
        .for_each(|joint| pose.rotations[joint] *= Quat::from_rotation_x(0.5 * (-rising).clamp(0.0, 0.3)));
    pose
}

/// A pose of the model's sit or rise, for a seat of this height, over the place where the body stands.
fn changing(curves: &Curves, phase: f32, standing_phase: f32, height: f32) -> Pose {
    let [mut pose, standing, seated] =
        [phase, standing_phase, 1.0 - standing_phase].map(|phase| pose_from(&curves.at(phase)));
    pose.hips.y = standing.hips.y
        + (pose.hips.y - standing.hips.y) * (standing.hips.y - height - MANNEQUIN.hips_above_seat())
            / (standing.hips.y - seated.hips.y);
    // The actors stepped as they sat, and these feet stay, so the hips travel as far as suits seated legs.
    pose.hips.z = -SEATED_BEHIND * (standing.hips.z - pose.hips.z) / (standing.hips.z - seated.hips.z);
    pose
}

pub(super) fn poses(model: &Model, script: &Script, steps: &Steps) -> Vec<Pose> {
    let (last_landing, change) = (steps.swings.last().map_or(0.0, |swing| swing.lands), CHANGE_SECONDS * FPS);
    // The knees give while the last foot is still on its way.
    let lowering = last_landing + 13.0 - STANDING_SECONDS * FPS;
    let length = match script.seating {
        Seating::SitDown(_) => (lowering + change) as usize + 8,
        _ => script.roots.len().max(last_landing as usize + 25),
    };
    let frames = script.kept.clone().map_or(0..length, |kept| kept.start..kept.end.min(length));
    let upper_body = |frame: usize| {
        let (time, standing) = (frame as f32, on_foot(model, steps, frame as f32));
        let pose = match script.seating {
            Seating::None => standing,
            Seating::SitDown(height) => standing.blend(
                &changing(&model.sit, (time - lowering) / change, 0.0, height),
                ramp(time - lowering, -3.0, 20.0),
            ),
            Seating::StandUp(height) => changing(&model.rise, (time - 4.0) / change, 1.0, height)
                .blend(&standing, ramp(time - change, -18.0, 8.0)),
            Seating::Seated(height) => breathing(changing(&model.sit, 1.0, 0.0, height), time / FPS),
        };
        climbing(pose, steps, time).placed(steps.root(time))
    };
    let mut poses = smoothed(&frames.clone().map(upper_body).collect::<Vec<Pose>>(), 1.0);
    let feet: Vec<[Foot; 2]> = frames.map(|frame| Side::BOTH.map(|side| steps.foot(side, frame as f32))).collect();

    let hips: Vec<[Vec3; 2]> = poses.iter().map(|pose| MANNEQUIN.global(pose).pair(Side::hip)).collect();
    let leg = MANNEQUIN.leg_length(Side::Left);
    // A millimetre short of full stretch, which is eased into below.
    let span =
        |at: usize, side: Side| (hips[at][side as usize] - feet[at][side as usize].ankle, FULL_STRETCH * leg - 0.001);
    let drops = hip_drops(poses.len(), |at, side| Some(span(at, side)));
    for ((pose, feet), drop) in poses.iter_mut().zip(feet).zip(drops) {
        pose.hips.y -= drop;
        let global = MANNEQUIN.global(pose);
        for (side, foot) in Side::BOTH.into_iter().zip(feet) {
            let span = foot.ankle - global.positions[side.hip()];
            let span = span.normalize() * (span.length() - soft_positive(span.length() - FULL_STRETCH * leg, 0.003));
            // A knee points between the pelvis and the toes.
            let [thigh, shin] =
                MANNEQUIN.leg(side).solve(span, (global.rotations[HIPS] * Vec3::X).lerp(foot.rotation * Vec3::X, 0.65));
            MANNEQUIN.leg(side).set(pose, &global, [thigh, shin, foot.rotation]);
        }
    }
    poses
}
