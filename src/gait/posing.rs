//! The whole body for a script: the model's curves above the hips, and legs that reach their footprints.

use super::channels::{Curves, pose_from};
use super::model::{CHANGE_SECONDS, STANDING_SECONDS};
use super::script::{Script, Seating};
use super::steps::{SLOWEST_WALK, Steps, Swing};
use super::stride::Pace;
use super::style::Style;
use crate::anim::curve::{ramp, soft_positive};
use crate::anim::pose::smoothed;
use crate::anim::skeleton::{HEAD, HIPS, NECK};
use crate::anim::{FPS, Pose, Quat, Side, Vec3};
use crate::body::MANNEQUIN;
use crate::body::foot::Foot;
use crate::body::legs::{FULL_STRETCH, hip_drops};

/// Frames by which the trunk leads the hips into a turn, and the fastest turn that the model knows, in rad/s.
const TURN_LEAD: f32 = 4.0;
const FASTEST_TURN: f32 = 1.6;
/// In m/s²: the hardest start or stop that it knows.
const HARDEST: f32 = 2.5;
/// In metres: how much lower the hips are in steps on the spot than standing, and how far behind the feet they sit.
const STEPPING_DIP: f32 = 0.012;
const SEATED_BEHIND: f32 = 0.39;

/// The body above the legs, over the root.
fn on_foot(steps: &Steps, time: f32) -> Pose {
    let standing = pose_from(&steps.gait.model.standing);
    let (Some((side, phase)), Some(first), Some(last)) = (steps.phase(time), steps.swings.first(), steps.swings.last())
    else {
        return standing;
    };
    let velocity = steps.velocity(time);
    // The eyes and the trunk go into a turn before the hips do.
    let turning = steps.velocity(time + TURN_LEAD).heading.clamp(-FASTEST_TURN, FASTEST_TURN);
    let [sooner, later] = [-TURN_LEAD, 2.0 * TURN_LEAD].map(|lead| steps.velocity((time + lead).max(0.0)).position.y);
    let acceleration = ((later - sooner) * FPS / (3.0 * TURN_LEAD)).clamp(-HARDEST, HARDEST);
    let walking_on = |side: Side| {
        let pace =
            Pace { speed: velocity.position.y.abs().max(SLOWEST_WALK), turning: turning * side.sign(), acceleration };
        let pose = pose_from(&steps.gait.body(phase, pace));
        if side == Side::Left { pose } else { pose.mirrored() }
    };
    // Halfway between a step and its mirror image, the arms do not swing; beyond it, they swing as in walking backwards.
    let own = walking_on(side);
    let stride = if steps.gait.style == Style::Normal {
        (velocity.position.y / SLOWEST_WALK).clamp(-0.7, 1.0)
    } else {
        ramp(velocity.position.y, 0.0, 0.3)
    };
    let mut walking = if stride < 1.0 { walking_on(side.other()).blend(&own, 0.5 + 0.5 * stride) } else { own };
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

/// How far a runner's hips are above their height at each landing and lift-off: thrown up in flight, and sunk into the
/// spring of the leg. The model has this too, but loses it where the hips are lowered to reach the footprints.
fn bounce(steps: &Steps, time: f32) -> f32 {
    /// In m/s². A foot is labelled as planted only once it is still, so a flight by the labels is longer than the fall.
    const FALLING: f32 = 6.5;
    /// In frames: the longest that a leg springs.
    const SPRING: f32 = 9.0;
    let of_flight = |pair: &[Swing]| {
        let (lifts, lands) = (pair[1].lifts, pair[0].lands.max(pair[1].lifts));
        let (speed, outside) = (FALLING * (lands - lifts) / FPS / 2.0, (lifts - time).max(time - lands));
        match outside < 0.0 {
            true => FALLING / 2.0 * (time - lifts) * (lands - time) / (FPS * FPS),
            false => -speed * outside / FPS * (1.0 - outside / SPRING).max(0.0).powi(2),
        }
    };
    f32::from(steps.gait.style == Style::Run) * steps.swings.windows(2).map(of_flight).sum::<f32>()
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

/// `latent` is that of any sit or rise.
pub(super) fn poses(script: &Script, steps: &Steps, latent: &[f32]) -> Vec<Pose> {
    let (last_landing, change) = (steps.swings.last().map_or(0.0, |swing| swing.lands), CHANGE_SECONDS * FPS);
    // The knees give while the last foot is still on its way.
    let lowering = last_landing + 13.0 - STANDING_SECONDS * FPS;
    let length = match script.seating {
        Seating::SitDown(_) => (lowering + change) as usize + 8,
        _ => script.roots.len().max(last_landing as usize + 25),
    };
    let frames = script.kept.clone().map_or(0..length, |kept| kept.start..kept.end.min(length));
    let drawn =
        |is_rise: bool, height: f32| steps.gait.model.change(is_rise, height + MANNEQUIN.hips_above_seat(), latent);
    let curves = match script.seating {
        Seating::None => Curves(Vec::new()),
        Seating::SitDown(height) | Seating::Seated(height) => drawn(false, height),
        Seating::StandUp(height) => drawn(true, height),
    };
    let upper_body = |frame: usize| {
        let (time, standing) = (frame as f32, on_foot(steps, frame as f32));
        let pose = match script.seating {
            Seating::None => standing,
            Seating::SitDown(height) => standing
                .blend(&changing(&curves, (time - lowering) / change, 0.0, height), ramp(time - lowering, -3.0, 20.0)),
            Seating::StandUp(height) => {
                changing(&curves, (time - 4.0) / change, 1.0, height).blend(&standing, ramp(time - change, -18.0, 8.0))
            }
            Seating::Seated(height) => changing(&curves, 1.0, 0.0, height),
        };
        climbing(pose, steps, time).placed(steps.root(time))
    };
    let mut poses = smoothed(&frames.clone().map(upper_body).collect::<Vec<Pose>>(), 1.0);
    let feet: Vec<[Foot; 2]> =
        frames.clone().map(|frame| Side::BOTH.map(|side| steps.foot(side, frame as f32))).collect();

    let hips: Vec<[Vec3; 2]> = poses.iter().map(|pose| MANNEQUIN.global(pose).pair(Side::hip)).collect();
    let leg = MANNEQUIN.leg_length(Side::Left);
    // A millimetre short of full stretch, which is eased into below.
    let span =
        |at: usize, side: Side| (hips[at][side as usize] - feet[at][side as usize].ankle, FULL_STRETCH * leg - 0.001);
    let is_reached =
        |at: usize, side: Side| !steps.gait.style.flies() || steps.contacts((frames.start + at) as f32)[side as usize];
    let drops = hip_drops(poses.len(), |at, side| is_reached(at, side).then(|| span(at, side)));
    for (((pose, feet), drop), frame) in poses.iter_mut().zip(feet).zip(drops).zip(frames.clone()) {
        pose.hips.y += bounce(steps, frame as f32) - drop;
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
