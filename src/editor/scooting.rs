//! A seated body and its chair, on their way to a table or back from it: in hitches, with a step of each foot to each.

use super::resting_hands::{hand_rest, laid_flat, on_its_way};
use crate::anim::curve::{ease, ramp};
use crate::anim::skeleton::{HIPS, NECK, SPINE};
use crate::anim::{Frame, Pose, Quat, Side, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::body::arm::Tuck;
use crate::body::foot::Foot;
use crate::body::legs::place_foot;
use crate::scene::Scene;
use std::f32::consts::PI;

/// The longest hitch and the lift of a foot, to scale, and the frames of each hitch.
const HITCH: f32 = 0.3;
const LIFT: f32 = 0.025;
const FRAMES: f32 = 22.0;
/// The share of a knee's fall by which the hips lift, or the thigh would sink into the seat's edge.
const RISE: f32 = 0.4;
/// As shares of a hitch towards the table: when each foot steps, the hinder one first, and when the chair may slide.
const STEPS: [[f32; 2]; 2] = [[0.06, 0.46], [0.54, 0.94]];
const SLIDES: [[f32; 2]; 4] = [[0.1, 0.9], [0.0, 0.75], [-0.1, 0.6], [0.25, 1.05]];
/// To scale, from the middle: the furthest that a knee stays out, as a table has legs.
const KNEES: f32 = 0.14;
/// In radians: the lean into each hitch, which takes the weight off the chair, and that with which one sits at a table.
const LEANS: [f32; 2] = [0.1, 0.08];
/// Frames in which the hands go up before the first hitch, and come down after the last.
const HANDS: [f32; 2] = [6.0, 8.0];
/// To scale, for the left palm, outwards and ahead of the hips: where it may lie on the table, the likeliest first.
const ON_THE_TABLE: [[f32; 2]; 6] = [[0.15, 0.43], [0.22, 0.42], [0.08, 0.4], [0.28, 0.38], [0.18, 0.36], [0.14, 0.5]];
/// To scale: how much higher a palm is on its way to the table.
const HOVER: f32 = 0.04;

fn lean_in(pose: &mut Pose, lean: f32) {
    [HIPS, SPINE].into_iter().for_each(|joint| pose.rotations[joint] *= Quat::from_rotation_x(lean / 2.0));
    pose.rotations[NECK] *= Quat::from_rotation_x(-lean / 2.0);
}

/// The pose with splayed legs swung in about their hips.
pub(crate) fn knees_together(body: &Body, seated: &Pose) -> Pose {
    let (mut pose, global) = (*seated, body.global(seated));
    for side in Side::BOTH {
        let [hip, knee] =
            [side.hip(), side.knee()].map(|joint| seated.placement().local_point(global.positions[joint].xz()));
        let excess = (knee.x * side.sign() - body.scaled(KNEES).max(hip.x.abs())).max(0.0);
        let turn = Quat::from_rotation_y(-side.sign() * (excess / hip.distance(knee)).min(1.0).asin());
        pose.rotations[side.hip()] = global.rotations[HIPS].inverse() * turn * global.rotations[side.hip()];
    }
    pose
}

/// When each foot steps and when the chair slides, so that the shins stay as upright as they can.
fn timing(leads: [f32; 2], hitch: f32) -> ([[f32; 2]; 2], [f32; 2]) {
    let steps = if leads[0] < leads[1] { STEPS } else { [STEPS[1], STEPS[0]] };
    let slant = |slide: &[f32; 2]| {
        let done = |time: f32, [from, to]: [f32; 2]| ramp(time, from, to);
        let at =
            |time: f32| [0, 1].map(|side| (leads[side] + hitch * (done(time, steps[side]) - done(time, *slide))).abs());
        (0..=20).flat_map(|step| at(step as f32 / 20.0)).fold(0.0, f32::max).to_bits()
    };
    (steps, SLIDES.into_iter().min_by_key(slant).unwrap_or(SLIDES[0]))
}

/// The frames from `seated` to where a shift has taken it, at the table, each with the share of the shift so far. They
/// are played backwards to leave. `scene` has the chair out of it.
pub(crate) fn scoot_in(scene: &Scene, body: &Body, seated: &Frame, shift: Vec3) -> Vec<(Frame, f32)> {
    let hitches = (shift.length() / body.scaled(HITCH)).ceil().max(1.0);
    let (count, start) = (HANDS[0] + hitches * FRAMES + HANDS[1], body.global(&seated.pose));
    let gathered = knees_together(body, &seated.pose);
    let (mut arrived, feet) = (Pose { hips: gathered.hips + shift, ..gathered }, body.global(&gathered).feet());
    // How far each ankle is ahead of its knee.
    let leads = Side::BOTH
        .map(|side| (start.positions[side.ankle()] - start.positions[side.knee()]).dot(shift.normalize_or_zero()));
    let (steps, slide) = timing(leads, shift.length() / hitches);
    lean_in(&mut arrived, LEANS[1]);
    let rests = Side::BOTH.map(|side| hand_rest(scene, body, &arrived, side, &ON_THE_TABLE));
    let frame = |index: usize| {
        let (time, mut frame) = ((index as f32 - HANDS[0]) / FRAMES, *seated);
        let within =
            |[from, to]: [f32; 2]| (0..hitches as u8).map(move |own| (time - f32::from(own) - from) / (to - from));
        let done = |span: [f32; 2]| within(span).map(ease).sum::<f32>() / hitches;
        let arc = |span: [f32; 2]| within(span).map(|share| (PI * share.clamp(0.0, 1.0)).sin().powi(2)).sum::<f32>();
        let raised_hands = ramp(index as f32, 0.0, HANDS[0] + FRAMES * STEPS[0][1]);
        let lean = LEANS[0] * arc([0.0, 1.0]) + LEANS[1] * raised_hands;
        let fall = |side: Side| {
            let height = |lead: f32| (body.bone(side.ankle()).powi(2) - lead * lead).max(0.0).sqrt();
            let lead = leads[side as usize];
            height(lead) - height(lead + (done(steps[side as usize]) - done(slide)) * shift.length())
        };
        frame.pose.hips += shift * done(slide) + Vec3::Y * RISE * fall(Side::Left).max(fall(Side::Right)).max(0.0);
        let swung_in = steps.map(|step| within(step).map(ease).next().unwrap_or(1.0));
        for side in Side::BOTH {
            let thigh = &mut frame.pose.rotations[side.hip()];
            *thigh = thigh.slerp(gathered.rotations[side.hip()], swung_in[side as usize]);
        }
        lean_in(&mut frame.pose, lean);
        let global = body.global(&frame.pose);
        for (side, step) in Side::BOTH.into_iter().zip(steps) {
            let (from, to, share) = (start.foot(side), feet[side as usize], swung_in[side as usize]);
            let foot = Foot {
                ankle: from.ankle.lerp(to.ankle, share),
                rotation: from.rotation.slerp(to.rotation, share),
                ..to
            };
            let ankle = foot.ankle + shift * done(step) + Vec3::Y * body.scaled(LIFT) * arc(step);
            place_foot(&mut frame.pose, &global, side, Foot { ankle, ..foot });
            frame.contacts[side as usize] &= arc(step) < 1e-3;
        }
        let (global, at) = (body.global(&frame.pose), frame.pose.placement());
        for side in Side::BOTH {
            let Some((rest, swivel)) = rests[side as usize] else {
                Tuck::Lap.apply(&mut frame.pose, &global, side, raised_hands);
                continue;
            };
            let hover = body.scaled(HOVER) * ramp(index as f32, count, count - 2.0 * HANDS[1]);
            let palm = raised(at.point(rest.xz()), rest.y + hover);
            on_its_way(&mut frame.pose, &global, side, laid_flat(&global, side, palm, swivel), raised_hands);
            frame.grips[side as usize] = raised_hands.min(0.99);
        }
        (Frame { refit: Vec3::ZERO, ..frame }, done(slide))
    };
    (0..=count as usize).map(frame).collect()
}
