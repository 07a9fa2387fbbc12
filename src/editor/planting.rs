//! Feet planted on the real floor. A footprint moves only while its foot is in the air; on the ground the foot rolls.

use super::Context;
use super::heels::{EASY_STRETCH, longest_span, raise_heels, roll_off};
use super::parting::part_feet;
use super::stances::{bridge_swings, let_go_of_stragglers, mend_stances, swings};
use super::straightening::walking_heights;
use crate::anim::curve::{mean, ramp, runs, smooth, soft_positive, unwound};
use crate::anim::placement::direction_of;
use crate::anim::take::Transform;
use crate::anim::{FPS, Frame, Quat, Side, Vec2, Vec3, Vec3Swizzles, raised, rotation_vector};
use crate::body::GlobalPose;
use crate::body::foot::Foot;
use crate::body::legs::hip_drops;
use crate::error::Result;
use crate::scene::World;
use crate::scene::walkable::LOW_STEP;
use crate::timeline::Candidate;
use std::ops::Range;

/// How high the sole is, at least, in the middle of a step, to scale.
const SWING_CLEARANCE: f32 = 0.028;
/// In radians: how far a planted foot's clip may turn before the foot swivels too, and the pitch that is only noise.
const SWIVEL_SLACK: f32 = 0.25;
const PITCH_NOISE: f32 = 0.07;
/// In metres over 30 cm: the least rise that is a slope, and the most that each third of it may stray from even.
const LEAST_SLOPE: f32 = 0.015;
const EVEN_SLOPE: f32 = 0.003;

/// The floor under a point of a foot. It is looked for from the body's own, along any ramp between the two.
fn floor_at(world: &World, point: Vec3, rough: f32) -> Option<f32> {
    let near = point.with_y(rough);
    let on_a_ramp = world.walkable.floor(near).filter(|floor| {
        (floor - rough).abs() > LEAST_SLOPE && world.walkable.slope(near) != Vec2::ZERO
            || world.walkable.free_radius(near) > 0.25
    });
    world.scene.height_below(point.with_y(on_a_ramp.unwrap_or(rough) + LOW_STEP + 0.01), 3.0 * LOW_STEP)
}

/// The floor under a foot: the higher of what is under its heel and its ball.
fn floor_under(world: &World, foot: Foot, rough: f32) -> f32 {
    [Vec3::ZERO, foot.ball]
        .into_iter()
        .filter_map(|local| floor_at(world, foot.point(local), rough))
        .reduce(f32::max)
        .unwrap_or(rough)
}

/// What takes a footprint from the level 0 onto the floor: tilted on an even slope, and else level on its highest point.
fn onto_floor(world: &World, print: Foot, rough: f32) -> Transform {
    let ahead = raised(direction_of(print.heading()), 0.0);
    let floor = |along: f32| floor_at(world, print.ankle + ahead * along, rough);
    let tilted = |height: f32, [rise, aside]: [f32; 2]| {
        let turn =
            Quat::from_axis_angle(ahead.cross(Vec3::Y), rise.atan()) * Quat::from_axis_angle(ahead, aside.atan());
        let tilt = Transform::about(print.ankle.with_y(0.0), turn);
        Transform { position: tilt.position + Vec3::Y * height, ..tilt }
    };
    let slopes = [0.0, print.ball.z].map(|along| world.walkable.slope((print.ankle + ahead * along).with_y(rough)));
    // At a ramp's foot or crest, the sole lies from the heel to the ball.
    if slopes != [Vec2::ZERO; 2]
        && let [Some(heel), Some(middle), Some(ball)] = [0.0, 0.5, 1.0].map(|share| floor(share * print.ball.z))
    {
        let left = slopes[0].midpoint(slopes[1]).dot(Vec3::Y.cross(ahead).xz());
        return tilted(heel + (middle - heel.midpoint(ball)).max(0.0), [(ball - heel) / print.ball.z, left]);
    }
    if let [Some(a), Some(b), Some(c), Some(d)] = [-0.1, 0.0, 0.1, 0.2].map(floor)
        && (d - a).abs() > LEAST_SLOPE
        && [b - a, c - b, d - c].iter().all(|rise| (rise - (d - a) / 3.0).abs() < EVEN_SLOPE)
    {
        return tilted(b, [(d - a) / 0.3, 0.0]);
    }
    Transform { position: Vec3::Y * floor_under(world, print, rough), ..Transform::IDENTITY }
}

fn rough_floor(frame: &Frame, side: Side) -> f32 {
    frame.floor + frame.treads[side as usize]
}

/// 0 within `width` of zero, and close to `value` well outside it.
fn without_noise(value: f32, width: f32) -> f32 {
    value * ramp(value.abs(), 0.5 * width, 2.5 * width)
}

/// One stance with no slip. `is_fixed` keeps the footprint where it starts.
fn rolled(world: &World, raw: &[Foot], rough_floor: f32, is_fixed: bool) -> Vec<Foot> {
    /// A foot that stands for long is placed by its first moments, which later cues cannot change.
    const DECISIVE: usize = 22;
    let decisive = if is_fixed { 1 } else { raw.len().min(DECISIVE) };
    let headings = unwound(raw.iter().map(|foot| foot.heading()));
    let heading = headings[decisive / 2];
    let mut feet: Vec<Foot> = Vec::with_capacity(raw.len());
    for (foot, own_heading) in raw.iter().zip(headings) {
        let swivel = soft_positive((own_heading - heading).abs() - SWIVEL_SLACK, 0.15).copysign(own_heading - heading);
        let rotation =
            Quat::from_rotation_y(heading + swivel) * Quat::from_rotation_x(without_noise(foot.pitch(), PITCH_NOISE));
        let pivot = Foot { rotation, ..*foot }.pivot();
        let held = feet.last().unwrap_or(foot).point(pivot).with_y(foot.radius);
        feet.push(Foot { ankle: held - rotation * pivot, rotation, ..*foot });
    }
    let shift = mean(raw.iter().zip(&feet).take(decisive).map(|(raw, foot)| raw.ankle - foot.ankle)).with_y(0.0);
    let print = Foot { ankle: feet[decisive / 2].ankle + shift, ..feet[decisive / 2] };
    let onto = onto_floor(world, print, rough_floor);
    feet.iter()
        .map(|foot| Foot { ankle: onto.point(foot.ankle + shift), rotation: onto.rotation * foot.rotation, ..*foot })
        .collect()
}

/// Raises each step until it clears the floor, so that no foot is dragged.
fn lift_swings(world: &World, side: Side, feet: &mut [Foot], frames: &[Frame], stances: &[Range<usize>]) {
    for swing in swings(stances, feet.len()) {
        let ends = [swing.start.saturating_sub(1), swing.end.min(feet.len() - 1)]
            .map(|frame| feet[frame].point(feet[frame].heel.midpoint(feet[frame].ball)));
        let height = world.body.scaled(SWING_CLEARANCE)
            * ramp(ends[0].xz().distance(ends[1].xz()) / world.body.scale, -0.05, 0.1)
            * ramp(swing.len() as f32, 0.0, 8.0);
        let lack = |frame: usize| {
            let from_an_end = (frame + 1 - swing.start).min(swing.end - frame) as f32;
            // Over stairs, the floor that matters is the one just under the foot.
            let is_on_stairs = frames[frame].treads != [0.0; 2];
            let floor = floor_under(
                world,
                feet[frame],
                if is_on_stairs { feet[frame].sole_height() - 0.04 } else { rough_floor(&frames[frame], side) },
            );
            (floor + height * (from_an_end / 2.5).min(1.0) - feet[frame].sole_height()).max(0.0)
        };
        let lacks: Vec<f32> = [0.0].into_iter().chain(swing.clone().map(lack)).chain([0.0]).collect();
        let lifts = smooth(&lacks, 1.0);
        swing
            .enumerate()
            .for_each(|(index, frame)| feet[frame].ankle.y += lifts[index + 1].max(0.8 * lacks[index + 1]));
    }
}

/// A slow step comes down from above its print, and does not slide onto it. The last of `feet` is the landing.
fn set_down(feet: &mut [Foot], scale: f32) {
    /// In m/s, to scale: the speeds below which that sets in. And the shares of the last move that are made sooner.
    const SLOW: [f32; 2] = [0.9, 0.5];
    const SOONER: [f32; 2] = [0.25, 0.6];
    let [.., _, _, earlier, before, landed] = feet else { return };
    let last = (landed.ankle - before.ankle).with_y(0.0);
    let last = last * ramp(last.length() * FPS / scale, SLOW[0], SLOW[1]);
    [earlier, before].into_iter().zip(SOONER).for_each(|(foot, share)| foot.ankle += last * share);
}

/// Where one foot should be in every frame.
fn foot_path(world: &World, frames: &[Frame], globals: &[GlobalPose], side: Side) -> Vec<Foot> {
    let raw: Vec<Foot> = globals.iter().map(|global| global.foot(side)).collect();
    let stances = runs(frames.iter().map(|frame| frame.contacts[side as usize]));
    let (mut shifts, mut turns) = (vec![Vec3::ZERO; raw.len()], vec![Vec3::ZERO; raw.len()]);
    for stance in &stances {
        for (frame, foot) in stance.clone().zip(rolled(
            world,
            &raw[stance.clone()],
            rough_floor(&frames[stance.start], side),
            stance.start == 0,
        )) {
            shifts[frame] = foot.ankle - raw[frame].ankle;
            turns[frame] = rotation_vector(foot.rotation * raw[frame].rotation.inverse());
        }
    }
    bridge_swings(&mut shifts, &stances);
    bridge_swings(&mut turns, &stances);
    let moved = |frame: usize| Foot {
        ankle: raw[frame].ankle + shifts[frame],
        rotation: Quat::from_scaled_axis(turns[frame]) * raw[frame].rotation,
        ..raw[frame]
    };
    let mut feet: Vec<Foot> = (0..raw.len()).map(moved).collect();
    stances.iter().for_each(|stance| set_down(&mut feet[..=stance.start], world.body.scale));
    lift_swings(world, side, &mut feet, frames, &stances);
    feet
}

pub(super) fn plant_feet(context: &Context, candidate: &mut Candidate) -> Result<()> {
    if !candidate.reclines() {
        // What is moved is no floor: a foot would stay on a chair's base that has long gone.
        let mut world = context.world.clone();
        world.scene = candidate.tracks.iter().fold(world.scene, |scene, track| scene.moving(track.prop, None));
        plant(&world, &mut candidate.frames);
    }
    Ok(())
}

fn plant(world: &World, frames: &mut [Frame]) {
    let body = &world.body;
    let globals = body.globals(frames);
    mend_stances(frames, &globals);
    let paths_of = |frames: &[Frame]| Side::BOTH.map(|side| foot_path(world, frames, &globals, side));
    let mut paths = paths_of(frames);
    if let_go_of_stragglers(frames, &globals, &paths) {
        paths = paths_of(frames);
    }
    part_feet(&mut paths, frames, &globals);
    Side::BOTH.into_iter().for_each(|side| raise_heels(&mut paths[side as usize], &globals, side));
    let drops = hip_drops(frames.len(), |at, side| {
        let span = globals[at].positions[side.hip()] - paths[side as usize][at].ankle;
        frames[at].contacts[side as usize].then(|| (span, longest_span(&globals[at], side)))
    });
    let heights = walking_heights(body, frames, |at, side| paths[side as usize][at].ankle);
    for (index, frame) in frames.iter_mut().enumerate() {
        let (height, walking) = heights[index];
        frame.pose.hips.y -= drops[index] * (1.0 - frame.seated);
        frame.pose.hips.y += (height - frame.pose.hips.y) * walking;
    }
    Side::BOTH.into_iter().for_each(|side| roll_off(body, &mut paths[side as usize], frames, side));
    for (index, frame) in frames.iter_mut().enumerate() {
        let (global, walking) = (body.global(&frame.pose), heights[index].1);
        for side in Side::BOTH {
            let (foot, hip) = (paths[side as usize][index], global.positions[side.hip()]);
            let (span, longest) = (
                foot.ankle - hip,
                (longest_span(&globals[index], side) + body.scaled(0.006) + 0.01 * walking)
                    .min(0.9985 * body.leg_length(side)),
            );
            let length = span.length() - soft_positive(span.length() - longest, body.scaled(0.004));
            body.leg(side).reach(&mut frame.pose, &global, hip + span.normalize_or_zero() * length, foot.rotation);
            frame.pose.rotations[side.toe()] = body.toe_bend(foot, floor_under(world, foot, rough_floor(frame, side)));
        }
    }
}

/// Puts the feet of edited frames back where `planted` has them. The hips sink wherever a leg would not reach.
pub(super) fn keep_feet(frames: &mut [Frame], planted: &[GlobalPose]) {
    /// In a squat a knee goes over its foot, and this far outside it, in radians; fully so at this depth, to scale.
    const KNEES_OUT: f32 = 0.2;
    const SQUAT: f32 = 0.3;
    let body = planted[0].body;
    let hips: Vec<[Vec3; 2]> = frames.iter().map(|frame| body.hip_joints(&frame.pose)).collect();
    let drops = hip_drops(frames.len(), |at, side| {
        let (hip, ankle) = (planted[at].positions[side.hip()], planted[at].positions[side.ankle()]);
        Some((hips[at][side as usize] - ankle, hip.distance(ankle).max(EASY_STRETCH * body.leg_length(side))))
    });
    for ((frame, planted), drop) in frames.iter_mut().zip(planted).zip(drops) {
        frame.pose.hips.y -= drop * (1.0 - frame.seated);
        let global = body.global(&frame.pose);
        for side in Side::BOTH {
            let (leg, foot) = (body.leg(side), planted.foot(side));
            let sunk = ramp(planted.positions[side.hip()].y - global.positions[side.hip()].y, 0.0, body.scaled(SQUAT))
                * (1.0 - frame.seated);
            let over_foot = Quat::from_rotation_y(foot.heading() + KNEES_OUT * side.sign()) * Vec3::X;
            let hinge = leg.hinge_towards(planted, foot.ankle).lerp(over_foot, sunk);
            let [thigh, shin] = leg.solve(foot.ankle - global.positions[side.hip()], hinge);
            leg.set(&mut frame.pose, &global, [thigh, shin, foot.rotation]);
            frame.pose.rotations[side.toe()] = foot.rotation.inverse() * planted.rotations[side.toe()];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Pose;
    use crate::scene::tests::{FLOOR, world};

    #[test]
    fn feet_stay_on_the_real_floor_while_the_body_drifts() {
        let world = world(&[FLOOR, ("Rug", [0.0, 0.0, -1.0], [1.0, 0.03, 1.0])]);
        let drifting = |frame: usize| Pose { hips: Vec3::new(0.0, 0.95, 0.004 * frame as f32), ..Pose::REST };
        let mut frames: Vec<Frame> = (0..30).map(|at| Frame::standing(drifting(at), [true; 2], 0.0)).collect();
        plant(&world, &mut frames);
        for frame in &frames {
            let [left, right] = world.body.global(&frame.pose).pair(Side::toe);
            assert!(
                left.abs_diff_eq(Vec3::new(0.09, 0.05, 0.135), 2e-3)
                    && right.abs_diff_eq(Vec3::new(-0.09, 0.02, 0.135), 2e-3),
                "{left} {right}"
            );
        }
    }
}
