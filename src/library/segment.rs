//! What a take shows, told from the motion alone. Frames that show anything else belong to no segment.

use super::footing::{OFF_THE_FLOOR, lower_sole};
use crate::anim::Contacts;
use crate::anim::curve::{around, drop_short_runs, mean, runs, smooth, velocities};
use crate::anim::pose::roots;
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::{FPS, Pose, Side, Vec3, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::body::MANNEQUIN;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Activity {
    /// On the feet with relaxed arms: walks, starts, stops, turns and side steps.
    Walk,
    /// The last steps of a walk, or a turn on the spot, until the body is at rest.
    Stop,
    /// Standing still.
    Idle,
    /// From the last steps towards a seat until the body has settled on it.
    SitDown,
    Seated,
    /// From the last still moment on a seat until the body is upright.
    StandUp,
}

impl Activity {
    pub const ALL: [Self; 6] = [Self::Walk, Self::Stop, Self::Idle, Self::SitDown, Self::Seated, Self::StandUp];

    pub fn name(self) -> &'static str {
        ["walk", "stop", "idle", "sit down", "seated", "stand up"][self as usize]
    }
}

/// Segments may overlap: the steps before a sit are also a walk.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Segment {
    pub activity: Activity,
    pub frames: Range<usize>,
}

/// Hips above this height are standing.
const STANDING_HIPS: f32 = 0.84;

fn is_upright(global: &GlobalPose) -> bool {
    let feet_are_low = global.pair(Side::ankle).iter().all(|ankle| ankle.y < 0.36);
    global.positions[HIPS].y > STANDING_HIPS
        && global.lean() < 0.3
        && feet_are_low
        && lower_sole(global) < OFF_THE_FLOOR
}

/// The hips are at a chair's height, and too far behind the feet for the legs to hold them there.
fn is_on_a_seat(global: &GlobalPose) -> bool {
    let (hips, [left, right]) = (global.positions[HIPS], global.pair(Side::ankle));
    let ahead = (global.rotations[HIPS] * Vec3::X).cross(Vec3::Y).normalize_or_zero();
    let knees_are_up = global.pair(Side::knee).iter().all(|knee| knee.y > 0.3);
    (0.42..0.72).contains(&hips.y)
        && (left.midpoint(right) - hips).dot(ahead) > 0.2
        && knees_are_up
        && lower_sole(global) < OFF_THE_FLOOR
}

/// Whether the hands are free and the head looks roughly where the body goes, frame by frame.
fn relaxed(globals: &[GlobalPose]) -> Vec<bool> {
    let raised = |global: &GlobalPose| global.pair(Side::wrist).map(|wrist| wrist.y - global.positions[HIPS].y);
    // A swing lifts one hand at a time and briefly; carrying keeps both up.
    let lower_hand =
        smooth(&globals.iter().map(|global| raised(global)[0].min(raised(global)[1])).collect::<Vec<f32>>(), 6.0);
    let is_relaxed = |(global, lower_hand): (&GlobalPose, f32)| {
        let gaze = global.rotations[HIPS].inverse() * global.rotations[HEAD] * Vec3::Z;
        let spread = global
            .pair(Side::wrist)
            .iter()
            .map(|wrist| (wrist - global.positions[HIPS]).xz().length())
            .fold(0.0, f32::max);
        lower_hand < 0.03
            && raised(global).iter().all(|height| *height < 0.22)
            && spread < 0.48
            && gaze.z > 0.45
            && gaze.y > -0.6
    };
    globals.iter().zip(lower_hand).map(is_relaxed).collect()
}

/// The parts of a walk that step and then come to rest with the feet side by side.
fn stops(poses: &[Pose], contacts: &[Contacts]) -> Vec<Range<usize>> {
    const LONGEST: usize = 70;
    const SETTLING: usize = 6;
    let roots = roots(poses);
    let is_at_rest = |frame: usize| {
        let step = roots[frame.saturating_sub(1)].to(roots[frame.max(1).min(poses.len() - 1)]);
        let [left, right] =
            MANNEQUIN.global(&poses[frame]).pair(Side::ankle).map(|ankle| roots[frame].local_point(ankle.xz()));
        let stands_square = (left.y - right.y).abs() < 0.2 && (0.1..0.36).contains(&(left.x - right.x));
        contacts[frame] == [true; 2]
            && step.position.length() * FPS < 0.13
            && step.heading.abs() * FPS < 0.45
            && stands_square
    };
    let mut rests = runs((0..poses.len()).map(is_at_rest));
    rests.retain(|rest| rest.len() >= SETTLING || rest.end == poses.len());
    let stop = |(number, rest): (usize, &Range<usize>)| {
        let start = if number == 0 { 0 } else { rests[number - 1].end.saturating_sub(SETTLING) };
        let end = rest.end.min(rest.start + SETTLING);
        start.max(end.saturating_sub(LONGEST))..end
    };
    rests.iter().enumerate().map(stop).filter(|stop| contacts[stop.clone()].as_flattened().contains(&false)).collect()
}

pub(super) fn segment(poses: &[Pose], contacts: &[Contacts], broken: &[bool]) -> Vec<Segment> {
    /// In frames: the longest lowering or rise, the most of an approach that is kept, and the least of a useful walk.
    const LONGEST_CHANGE: usize = 110;
    const APPROACH: usize = 100;
    const SHORTEST: usize = 20;
    let (globals, length) = (MANNEQUIN.globals(poses), poses.len());
    let speeds = |joint: usize| {
        let path: Vec<Vec3> = globals.iter().map(|global| global.positions[joint]).collect();
        velocities(&smooth(&path, 1.5)).iter().map(|velocity| velocity.length()).collect::<Vec<f32>>()
    };
    let (hips, head, hands) = (speeds(HIPS), speeds(HEAD), Side::BOTH.map(|side| speeds(side.wrist())));
    let flags = |test: &dyn Fn(usize) -> bool| (0..length).map(|at| !broken[at] && test(at)).collect::<Vec<bool>>();
    let calm = |at: usize| {
        hips[at] < 0.06 && head[at] < 0.12 && hands.iter().all(|hand| hand[at] < 0.2) && contacts[at] == [true; 2]
    };
    let (upright, relaxed) = (flags(&|at| is_upright(&globals[at])), relaxed(&globals));
    let walking = flags(&|at| upright[at] && relaxed[at] && mean(hips[around(at, 8, length)].iter().copied()) < 2.1);
    let mut on_seat = flags(&|at| is_on_a_seat(&globals[at]) && hips[at] < 0.12);
    drop_short_runs(&mut on_seat, false, 10);
    let settled = flags(&|at| on_seat[at] && globals[at].lean() < 0.45 && hips[at] < 0.05 && head[at] < 0.2);

    let mut segments = Vec::new();
    let mut add = |activity: Activity, frames: Range<usize>| {
        if frames.len() >= SHORTEST && !broken[frames.clone()].contains(&true) {
            segments.push(Segment { activity, frames });
        }
    };
    for walk in runs(walking.iter().copied()) {
        add(Activity::Walk, walk.clone());
        for stop in stops(&poses[walk.clone()], &contacts[walk.clone()]) {
            add(Activity::Stop, walk.start + stop.start..walk.start + stop.end);
        }
    }
    runs((0..length).map(|at| walking[at] && calm(at))).into_iter().for_each(|run| add(Activity::Idle, run));
    runs((0..length).map(|at| settled[at] && calm(at))).into_iter().for_each(|run| add(Activity::Seated, run));
    for stay in runs(on_seat) {
        // A take that was cut to the action alone may begin or end before the body is quite still.
        let mut still = stay.filter(|at| settled[*at] || *at == 0 || *at == length - 1);
        let Some(first) = still.next() else { continue };
        let last = still.next_back().unwrap_or(first);
        if let Some(lowering) = (first.saturating_sub(LONGEST_CHANGE)..first).rfind(|at| upright[*at]) {
            let on_foot =
                |at: &usize| !broken[*at] && poses[*at].hips.y > STANDING_HIPS - 0.04 && globals[*at].lean() < 0.6;
            let start = (lowering.saturating_sub(APPROACH)..=lowering).rev().take_while(on_foot).last();
            add(Activity::SitDown, start.unwrap_or(lowering)..first + 1);
        }
        if let Some(risen) = (last..length.min(last + LONGEST_CHANGE)).find(|at| upright[*at]) {
            let end = (risen..length.min(risen + APPROACH / 2)).take_while(|at| upright[*at]).last();
            add(Activity::StandUp, last..end.unwrap_or(risen) + 1);
        }
    }
    segments
}
