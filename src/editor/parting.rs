//! Keeps the feet and the shins out of each other, as sharp turns and blends would not. Whichever foot moved last gives way.

use super::stances::bridge_swings;
use crate::anim::curve::{envelope, ramp, runs};
use crate::anim::{Frame, Side, Vec3};
use crate::body::GlobalPose;
use crate::body::foot::Foot;

/// To scale: the steps in which a foot is tried further out, and the gap that is wanted.
const STEP: f32 = 0.012;
const STEPS: u8 = 10;
const SPARE: f32 = 0.004;
/// Frames over which a swinging foot goes out and back.
const EASING: usize = 5;

/// The legs of a pose with its feet put elsewhere, roughly: each knee goes half as far as its ankle.
fn with_feet<'a>(global: &GlobalPose<'a>, feet: [Foot; 2]) -> GlobalPose<'a> {
    let mut moved = global.clone();
    for (side, foot) in Side::BOTH.into_iter().zip(feet) {
        moved.positions[side.knee()] += (foot.ankle - global.positions[side.ankle()]) / 2.0;
        moved.positions[side.ankle()] = foot.ankle;
        moved.positions[side.toe_tip()] = foot.point(foot.ball + global.body.offsets[side.toe_tip()]);
    }
    moved
}

/// The least shift, the same in all of some frames, that takes one foot clear of the other; none if that is too far.
fn clearing(paths: &[Vec<Foot>; 2], globals: &[GlobalPose], side: Side, frames: &[usize], ways: &[Vec3]) -> Vec3 {
    let body = globals[0].body;
    let is_clear = |shift: &Vec3| {
        frames.iter().all(|at| {
            let mut feet = [paths[0][*at], paths[1][*at]];
            feet[side as usize].ankle += shift;
            with_feet(&globals[*at], feet).leg_depth() < -body.scaled(SPARE)
        })
    };
    let mut shifts = (0..=STEPS).flat_map(|step| ways.iter().map(move |way| way * body.scaled(STEP) * f32::from(step)));
    shifts.find(is_clear).unwrap_or_default()
}

pub(super) fn part_feet(paths: &mut [Vec<Foot>; 2], frames: &[Frame], globals: &[GlobalPose]) {
    let way = |at: usize, side: Side, [outwards, ahead]: [f32; 2]| {
        frames[at].pose.placement().rotation() * Vec3::new(outwards * side.sign(), 0.0, ahead)
    };
    let stances = [0, 1].map(|side| runs(frames.iter().map(|frame| frame.contacts[side])));
    for side in Side::BOTH {
        let (own, mut shifts) = (&stances[side as usize], vec![Vec3::ZERO; frames.len()]);
        for stance in own.iter().filter(|stance| stance.start > 0 && frames[stance.start].treads == [0.0; 2]) {
            let shared: Vec<usize> =
                stance.clone().take_while(|at| frames[*at].contacts == [true; 2]).take(EASING * 2).collect();
            let ways =
                [[1.0, 0.0], [0.7, 0.7], [0.7, -0.7], [0.0, 1.0], [0.0, -1.0]].map(|own| way(stance.start, side, own));
            shifts[stance.clone()].fill(clearing(paths, globals, side, &shared, &ways));
        }
        bridge_swings(&mut shifts, own);
        paths[side as usize].iter_mut().zip(shifts).for_each(|(foot, shift)| foot.ankle += shift);
    }
    for side in Side::BOTH {
        for swing in runs(frames.iter().map(|frame| !frame.contacts[side as usize] && frame.seated < 0.5)) {
            let outwards = |at: usize| way(at, side, [1.0, 0.0]);
            let needs: Vec<f32> =
                swing.clone().map(|at| clearing(paths, globals, side, &[at], &[outwards(at)]).length()).collect();
            for (at, need) in swing.clone().zip(envelope(&needs, EASING)) {
                let from_an_end = (at + 1 - swing.start).min(swing.end - at) as f32;
                paths[side as usize][at].ankle += outwards(at) * need * ramp(from_an_end, 0.0, 4.0);
            }
        }
    }
}
