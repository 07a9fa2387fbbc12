//! Feet planted on the real floor. A footprint moves only while its foot is in the air; on the ground the foot rolls.

use crate::anim::curve::{Linear, drop_short_runs, ease, envelope, mean, ramp, runs, smooth, soft_positive, unwound};
use crate::anim::foot::{BALL, Foot, HEEL};
use crate::anim::ik::Limb;
use crate::anim::placement::direction_of;
use crate::anim::skeleton::{LEG_LENGTH, TOE_HEIGHT};
use crate::anim::take::Transform;
use crate::anim::{Body, Frame, Quat, Side, Vec3, Vec3Swizzles, raised, rotation_vector};
use crate::scene::collision::Obstacles;
use crate::scene::walkable::LOW_STEP;
use std::ops::Range;

/// Shares of the leg's length. Near full stretch, a millimetre at the foot moves the knee by a centimetre.
const EASY_STRETCH: f32 = 0.991;
const FULL_STRETCH: f32 = 0.997;
/// How high the sole is, at least, in the middle of a step.
const SWING_CLEARANCE: f32 = 0.028;

/// The floor under a point of a foot. It is looked for from the body's own, along any ramp between the two.
fn floor_at(obstacles: Obstacles, point: Vec3, rough: f32) -> Option<f32> {
    let near = point.with_y(rough);
    let on_a_ramp = obstacles.walkable.floor(near).filter(|_| obstacles.walkable.free_radius(near) > 0.25);
    obstacles.scene.height_below(point.with_y(on_a_ramp.unwrap_or(rough) + LOW_STEP + 0.01), 3.0 * LOW_STEP)
}

/// The floor under a foot: the higher of what is under its heel and its ball.
fn floor_under(obstacles: Obstacles, foot: Foot, rough: f32) -> f32 {
    [Vec3::ZERO, BALL]
        .into_iter()
        .filter_map(|local| floor_at(obstacles, foot.point(local), rough))
        .reduce(f32::max)
        .unwrap_or(rough)
}

/// What takes a footprint from the level 0 onto the floor: tilted on an even slope, and else level on its highest point.
fn onto_floor(obstacles: Obstacles, print: Foot, rough: f32) -> Transform {
    let ahead = raised(direction_of(print.heading()), 0.0);
    let heights = [-0.1, 0.0, 0.1, 0.2].map(|along| floor_at(obstacles, print.ankle + ahead * along, rough));
    if let [Some(a), Some(b), Some(c), Some(d)] = heights
        && (d - a).abs() > 0.015
        && [b - a, c - b, d - c].iter().all(|rise| (rise - (d - a) / 3.0).abs() < 0.003)
    {
        let tilt =
            Transform::about(print.ankle.with_y(0.0), Quat::from_axis_angle(ahead.cross(Vec3::Y), (d - a).atan2(0.3)));
        return Transform { position: tilt.position + Vec3::Y * b, ..tilt };
    }
    Transform { position: Vec3::Y * floor_under(obstacles, print, rough), ..Transform::IDENTITY }
}

fn rough_floor(frame: &Frame, side: Side) -> f32 {
    frame.floor + frame.treads[side as usize]
}

/// 0 within `width` of zero, and close to `value` well outside it.
fn without_noise(value: f32, width: f32) -> f32 {
    value * ramp(value.abs(), 0.5 * width, 2.5 * width)
}

/// One stance with no slip. `is_fixed` keeps the footprint where it starts.
fn rolled(obstacles: Obstacles, raw: &[Foot], rough_floor: f32, is_fixed: bool) -> Vec<Foot> {
    /// A foot that stands for long is placed by its first moments, which later cues cannot change.
    const DECISIVE: usize = 22;
    let decisive = if is_fixed { 1 } else { raw.len().min(DECISIVE) };
    let headings = unwound(raw.iter().map(|foot| foot.heading()));
    let heading = headings[decisive / 2];
    let mut feet: Vec<Foot> = Vec::with_capacity(raw.len());
    for (foot, own_heading) in raw.iter().zip(headings) {
        let swivel = soft_positive((own_heading - heading).abs() - 0.25, 0.15).copysign(own_heading - heading);
        let rotation =
            Quat::from_rotation_y(heading + swivel) * Quat::from_rotation_x(without_noise(foot.pitch(), 0.07));
        let pivot = Foot { rotation, ..*foot }.pivot();
        let held = feet.last().unwrap_or(foot).point(pivot).with_y(TOE_HEIGHT);
        feet.push(Foot { ankle: held - rotation * pivot, rotation });
    }
    let shift = mean(raw.iter().zip(&feet).take(decisive).map(|(raw, foot)| raw.ankle - foot.ankle)).with_y(0.0);
    let print = Foot { ankle: feet[decisive / 2].ankle + shift, ..feet[decisive / 2] };
    let onto = onto_floor(obstacles, print, rough_floor);
    feet.iter()
        .map(|foot| Foot { ankle: onto.point(foot.ankle + shift), rotation: onto.rotation * foot.rotation })
        .collect()
}

/// The stretches between stances, and before the first and after the last.
fn swings(stances: &[Range<usize>], length: usize) -> Vec<Range<usize>> {
    runs((0..length).map(|frame| !stances.iter().any(|stance| stance.contains(&frame))))
}

/// Fills in a value over each swing, from the stance before it to the one after.
pub(super) fn bridge_swings<T: Linear>(values: &mut [T], stances: &[Range<usize>]) {
    for swing in swings(stances, values.len()) {
        let (before, after) = (swing.start.checked_sub(1).map(|frame| values[frame]), values.get(swing.end).copied());
        let (from, to) = (before.or(after).unwrap_or_default(), after.or(before).unwrap_or_default());
        for frame in swing.clone() {
            values[frame] = from + (to - from) * ease((frame + 1 - swing.start) as f32 / (swing.len() + 1) as f32);
        }
    }
}

/// Raises each step until it clears the floor, so that no foot is dragged.
fn lift_swings(obstacles: Obstacles, side: Side, feet: &mut [Foot], frames: &[Frame], stances: &[Range<usize>]) {
    for swing in swings(stances, feet.len()) {
        let ends = [swing.start.saturating_sub(1), swing.end.min(feet.len() - 1)]
            .map(|frame| feet[frame].point(HEEL.midpoint(BALL)));
        let height = SWING_CLEARANCE
            * ramp(ends[0].xz().distance(ends[1].xz()), -0.05, 0.1)
            * ramp(swing.len() as f32, 0.0, 8.0);
        let lack = |frame: usize| {
            let from_an_end = (frame + 1 - swing.start).min(swing.end - frame) as f32;
            // Over stairs, the floor that matters is the one just under the foot.
            let is_on_stairs = frames[frame].treads != [0.0; 2];
            let floor = floor_under(
                obstacles,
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

/// Where one foot should be in every frame.
fn foot_path(obstacles: Obstacles, frames: &[Frame], bodies: &[Body], side: Side) -> Vec<Foot> {
    let raw: Vec<Foot> = bodies.iter().map(|body| Foot::of(body, side)).collect();
    let stances = runs(frames.iter().map(|frame| frame.contacts[side as usize]));
    let (mut shifts, mut turns) = (vec![Vec3::ZERO; raw.len()], vec![Vec3::ZERO; raw.len()]);
    for stance in &stances {
        for (frame, foot) in stance.clone().zip(rolled(
            obstacles,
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
    };
    let mut feet: Vec<Foot> = (0..raw.len()).map(moved).collect();
    lift_swings(obstacles, side, &mut feet, frames, &stances);
    feet
}

/// A leg may be as straight as it was captured, and no straighter.
fn longest_span(body: &Body, side: Side) -> f32 {
    body.positions[side.hip()]
        .distance(body.positions[side.ankle()])
        .clamp(EASY_STRETCH * LEG_LENGTH, FULL_STRETCH * LEG_LENGTH)
}

/// Lifts the heel of a foot that is left behind, as people do, before the hips have to sink to reach it.
fn raise_heels(feet: &mut [Foot], bodies: &[Body], side: Side) {
    let wanted = |(foot, body): (&Foot, &Body)| {
        let span = foot.ankle - body.positions[side.hip()];
        let behind = -span.xz().dot(direction_of(foot.heading()));
        ((span.length() - longest_span(body, side)) / 0.12).clamp(0.0, 0.35) * ramp(behind, 0.1, 0.25)
    };
    let angles = envelope(&feet.iter().zip(bodies).map(wanted).collect::<Vec<f32>>(), 4);
    for (foot, angle) in feet.iter_mut().zip(angles) {
        let rotation = foot.rotation * Quat::from_rotation_x(angle);
        *foot = Foot { ankle: foot.point(BALL) - rotation * BALL, rotation };
    }
}

pub(super) fn plant(obstacles: Obstacles, frames: &mut [Frame]) {
    for side in 0..2 {
        let mut flags: Vec<bool> = frames.iter().map(|frame| frame.contacts[side]).collect();
        drop_short_runs(&mut flags, true, 3);
        drop_short_runs(&mut flags, false, 4);
        frames.iter_mut().zip(flags).for_each(|(frame, flag)| frame.contacts[side] = flag);
    }
    let bodies = Frame::bodies(frames);
    let paths = Side::BOTH.map(|side| {
        let mut feet = foot_path(obstacles, frames, &bodies, side);
        raise_heels(&mut feet, &bodies, side);
        feet
    });
    let drop = |frame: usize| {
        let for_foot = |side: Side| {
            let span = bodies[frame].positions[side.hip()] - paths[side as usize][frame].ankle;
            span.y - (longest_span(&bodies[frame], side).powi(2) - span.xz().length_squared()).max(0.25).sqrt()
        };
        Side::BOTH.into_iter().filter(|side| frames[frame].contacts[*side as usize]).map(for_foot).fold(0.0, f32::max)
    };
    let drops = envelope(&(0..frames.len()).map(drop).collect::<Vec<f32>>(), 7);
    for (index, frame) in frames.iter_mut().enumerate() {
        frame.pose.hips.y -= drops[index] * (1.0 - frame.seated);
        let body = frame.pose.body();
        for side in Side::BOTH {
            let (foot, hip) = (paths[side as usize][index], body.positions[side.hip()]);
            let (span, longest) =
                (foot.ankle - hip, (longest_span(&bodies[index], side) + 0.006).min(0.9985 * LEG_LENGTH));
            let length = span.length() - soft_positive(span.length() - longest, 0.004);
            Limb::leg(side).reach(&mut frame.pose, &body, hip + span.normalize_or_zero() * length, foot.rotation);
            frame.pose.rotations[side.toe()] = foot.toe_bend(floor_under(obstacles, foot, rough_floor(frame, side)));
        }
    }
}

/// Puts the feet of edited frames back where `planted` has them. The hips sink wherever a leg would not reach.
pub(super) fn keep_feet(frames: &mut [Frame], planted: &[Body]) {
    let drop = |(frame, planted): (&Frame, &Body)| {
        let body = frame.pose.body();
        let for_foot = |side: Side| {
            let span = body.positions[side.hip()] - planted.positions[side.ankle()];
            let longest =
                planted.positions[side.hip()].distance(planted.positions[side.ankle()]).max(EASY_STRETCH * LEG_LENGTH);
            span.y - (longest.powi(2) - span.xz().length_squared()).max(0.25).sqrt()
        };
        Side::BOTH.into_iter().map(for_foot).fold(0.0, f32::max) * (1.0 - frame.seated)
    };
    let drops = envelope(&frames.iter().zip(planted).map(drop).collect::<Vec<f32>>(), 5);
    for ((frame, planted), drop) in frames.iter_mut().zip(planted).zip(drops) {
        frame.pose.hips.y -= drop;
        let body = frame.pose.body();
        for side in Side::BOTH {
            let (leg, foot) = (Limb::leg(side), Foot::of(planted, side));
            // In a squat, a knee goes over its foot.
            let sunk =
                ramp(planted.positions[side.hip()].y - body.positions[side.hip()].y, 0.0, 0.3) * (1.0 - frame.seated);
            let over_foot = Quat::from_rotation_y(foot.heading() + 0.2 * side.sign()) * Vec3::X;
            let hinge = leg.hinge_towards(planted, foot.ankle).lerp(over_foot, sunk);
            let [thigh, shin] = leg.solve(foot.ankle - body.positions[side.hip()], hinge);
            leg.set(&mut frame.pose, &body, [thigh, shin, foot.rotation]);
            frame.pose.rotations[side.toe()] = foot.rotation.inverse() * planted.rotations[side.toe()];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Pose;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn feet_stay_on_the_real_floor_while_the_body_drifts() {
        let scene = blocks(&[FLOOR, ("Rug", [0.0, 0.0, -1.0], [1.0, 0.03, 1.0])]);
        let drifting = |frame: usize| Pose { hips: Vec3::new(0.0, 0.95, 0.004 * frame as f32), ..Pose::REST };
        let mut frames: Vec<Frame> = (0..30).map(|at| Frame::standing(drifting(at), [true; 2], 0.0)).collect();
        plant(crate::scene::World::around(scene, &[Vec3::ZERO]).unwrap().obstacles(), &mut frames);
        for frame in &frames {
            let [left, right] = frame.pose.body().pair(Side::toe);
            assert!(
                left.abs_diff_eq(Vec3::new(0.09, 0.05, 0.135), 2e-3)
                    && right.abs_diff_eq(Vec3::new(-0.09, 0.02, 0.135), 2e-3),
                "{left} {right}"
            );
        }
    }

    #[test]
    fn a_value_changes_only_between_stances() {
        let mut values = [0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 3.0, 0.0];
        bridge_swings(&mut values, &[1..3, 6..7]);
        assert_eq!([values[0], values[2], values[4], values[7]], [1.0, 1.0, 2.0, 3.0]);
    }
}
