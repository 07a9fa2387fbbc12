//! Feet planted on the real floor. A footprint moves only while its foot is in the air; on the ground the foot rolls.

use crate::anim::curve::{Linear, drop_short_runs, ease, envelope, mean, ramp, runs, smooth, soft_positive, unwound};
use crate::anim::foot::{BALL, Foot, HEEL};
use crate::anim::ik::Limb;
use crate::anim::skeleton::{LEG_LENGTH, TOE_HEIGHT};
use crate::anim::{Body, Frame, Quat, Side, Vec3, Vec3Swizzles, rotation_vector};
use crate::scene::Scene;
use crate::scene::walkable::LOW_STEP;
use std::ops::Range;

/// Shares of the leg's length. Near full stretch, a millimetre at the foot moves the knee by a centimetre.
const EASY_STRETCH: f32 = 0.991;
const FULL_STRETCH: f32 = 0.997;
/// How high the sole is, at least, in the middle of a step.
const SWING_CLEARANCE: f32 = 0.028;

/// The floor under a foot: the higher of what is under its heel and its ball.
fn floor_under(scene: &Scene, foot: Foot, rough: f32) -> f32 {
    let under = |local: Vec3| scene.height_below(foot.point(local).with_y(rough + LOW_STEP + 0.01), 3.0 * LOW_STEP);
    [Vec3::ZERO, BALL].into_iter().filter_map(under).reduce(f32::max).unwrap_or(rough)
}

/// 0 within `width` of zero, and close to `value` well outside it.
fn without_noise(value: f32, width: f32) -> f32 {
    value * ramp(value.abs(), 0.5 * width, 2.5 * width)
}

/// One stance with no slip. `is_fixed` keeps the footprint where it starts.
fn rolled(scene: &Scene, raw: &[Foot], rough_floor: f32, is_fixed: bool) -> Vec<Foot> {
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
    let shift = shift.with_y(floor_under(scene, print, rough_floor));
    feet.iter().map(|foot| Foot { ankle: foot.ankle + shift, ..*foot }).collect()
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
fn lift_swings(scene: &Scene, feet: &mut [Foot], frames: &[Frame], stances: &[Range<usize>]) {
    for swing in swings(stances, feet.len()) {
        let ends = [swing.start.saturating_sub(1), swing.end.min(feet.len() - 1)]
            .map(|frame| feet[frame].point(HEEL.midpoint(BALL)));
        let height = SWING_CLEARANCE
            * ramp(ends[0].xz().distance(ends[1].xz()), -0.05, 0.1)
            * ramp(swing.len() as f32, 0.0, 8.0);
        let lack = |frame: usize| {
            let from_an_end = (frame + 1 - swing.start).min(swing.end - frame) as f32;
            let floor = floor_under(scene, feet[frame], frames[frame].floor);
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
fn foot_path(scene: &Scene, frames: &[Frame], bodies: &[Body], side: Side) -> Vec<Foot> {
    let raw: Vec<Foot> = bodies.iter().map(|body| Foot::of(body, side)).collect();
    let stances = runs(frames.iter().map(|frame| frame.contacts[side as usize]));
    let (mut shifts, mut turns) = (vec![Vec3::ZERO; raw.len()], vec![Vec3::ZERO; raw.len()]);
    for stance in &stances {
        for (frame, foot) in
            stance.clone().zip(rolled(scene, &raw[stance.clone()], frames[stance.start].floor, stance.start == 0))
        {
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
    lift_swings(scene, &mut feet, frames, &stances);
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
        let behind = -span.xz().dot(crate::anim::placement::direction_of(foot.heading()));
        ((span.length() - longest_span(body, side)) / 0.12).clamp(0.0, 0.35) * ramp(behind, 0.1, 0.25)
    };
    let angles = envelope(&feet.iter().zip(bodies).map(wanted).collect::<Vec<f32>>(), 4);
    for (foot, angle) in feet.iter_mut().zip(angles) {
        let rotation = foot.rotation * Quat::from_rotation_x(angle);
        *foot = Foot { ankle: foot.point(BALL) - rotation * BALL, rotation };
    }
}

pub(super) fn plant(scene: &Scene, frames: &mut [Frame]) {
    for side in 0..2 {
        let mut flags: Vec<bool> = frames.iter().map(|frame| frame.contacts[side]).collect();
        drop_short_runs(&mut flags, true, 3);
        drop_short_runs(&mut flags, false, 4);
        frames.iter_mut().zip(flags).for_each(|(frame, flag)| frame.contacts[side] = flag);
    }
    let bodies: Vec<Body> = frames.iter().map(|frame| frame.pose.body()).collect();
    let paths = Side::BOTH.map(|side| {
        let mut feet = foot_path(scene, frames, &bodies, side);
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
            frame.pose.rotations[side.toe()] = foot.toe_bend(floor_under(scene, foot, frame.floor));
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
        let mut frames: Vec<Frame> =
            (0..30).map(|at| Frame { pose: drifting(at), contacts: [true; 2], floor: 0.0, seated: 0.0 }).collect();
        plant(&scene, &mut frames);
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
