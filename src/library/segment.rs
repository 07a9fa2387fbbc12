//! What a take shows, told from the motion alone. Frames that show anything else belong to no segment.

use super::footing::{OFF_THE_FLOOR, lower_sole};
use super::mend::glitches;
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
    /// Any other way of getting along on foot but a run: stooped, marching, or with the arms busy.
    StyledWalk,
}

impl Activity {
    pub const PLAYED: [Self; 6] = [Self::Walk, Self::Stop, Self::Idle, Self::SitDown, Self::Seated, Self::StandUp];
    pub const LABELS: [Self; 7] =
        [Self::Walk, Self::Stop, Self::Idle, Self::SitDown, Self::Seated, Self::StandUp, Self::StyledWalk];

    pub fn name(self) -> &'static str {
        ["walk", "stop", "idle", "sit down", "seated", "stand up", "styled walk"][self as usize]
    }
}

/// Segments may overlap: the steps before a sit are also a walk.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Segment {
    pub activity: Activity,
    pub frames: Range<usize>,
}

/// The mannequin's hips are standing above this height, on foot above the second, and on a seat between the others.
const STANDING_HIPS: f32 = 0.84;
const CROUCHING_HIPS: f32 = 0.6;
const SEATED_HIPS: Range<f32> = 0.42..0.72;
/// The trunk's lean in radians: upright, settled on a seat, on the way to one, and in any walk.
const UPRIGHT: f32 = 0.3;
const SETTLED_LEAN: f32 = 0.45;
const APPROACH_LEAN: f32 = 0.6;
const STOOPED: f32 = 1.3;
/// In m/s: the fastest walk, and the most for the hips, the head and a hand of a calm body, and of one that has just sat down.
const FASTEST: f32 = 2.1;
const CALM: [f32; 3] = [0.06, 0.12, 0.2];
const SETTLED: [f32; 2] = [0.05, 0.2];
const SEATED_SPEED: f32 = 0.12;
/// In frames: the longest lowering or rise, the most of an approach that is kept, the least of a useful segment, the
/// standing that is kept before and after a walk, and the least of a styled one.
const LONGEST_CHANGE: usize = 110;
const APPROACH: usize = 100;
const SHORTEST: usize = 20;
const LEAD_IN: usize = 24;
const SHORTEST_STYLED: usize = 45;
/// A march or a skip is abrupt by nature, so only what is this many times as abrupt as a glitch breaks one.
pub(super) const TORN: f32 = 3.0;

pub(super) fn is_upright(global: &GlobalPose) -> bool {
    /// The highest ankle of a plain step, in metres.
    const STEPPING: f32 = 0.36;
    let feet_are_low = global.pair(Side::ankle).iter().all(|ankle| ankle.y < STEPPING);
    global.positions[HIPS].y > STANDING_HIPS
        && global.lean() < UPRIGHT
        && feet_are_low
        && lower_sole(global) < OFF_THE_FLOOR
}

/// The hips are at a chair's height, and too far behind the feet for the legs to hold them there.
pub(super) fn is_on_a_seat(global: &GlobalPose) -> bool {
    /// In metres: how far the feet are ahead at least, and how high the knees are, as they are not in kneeling.
    const FEET_AHEAD: f32 = 0.2;
    const KNEES: f32 = 0.3;
    let (hips, [left, right]) = (global.positions[HIPS], global.pair(Side::ankle));
    let ahead = (global.rotations[HIPS] * Vec3::X).cross(Vec3::Y).normalize_or_zero();
    SEATED_HIPS.contains(&hips.y)
        && (left.midpoint(right) - hips).dot(ahead) > FEET_AHEAD
        && global.pair(Side::knee).iter().all(|knee| knee.y > KNEES)
        && lower_sole(global) < OFF_THE_FLOOR
}

/// Whether the hands are free and the head looks roughly where the body goes, frame by frame.
fn relaxed(globals: &[GlobalPose]) -> Vec<bool> {
    /// In metres from the hips: the height of the lower wrist and of the higher, and how far out either is.
    const WRISTS: [f32; 3] = [0.03, 0.22, 0.48];
    /// Of the gaze, as a unit vector in the hips' frame: the least ahead, and the most down.
    const GAZE: [f32; 2] = [0.45, 0.6];
    let raised = |global: &GlobalPose| global.pair(Side::wrist).map(|wrist| wrist.y - global.positions[HIPS].y);
    // A swing lifts one hand at a time and briefly; carrying keeps both up.
    let lower_hand =
        smooth(&globals.iter().map(|global| raised(global)[0].min(raised(global)[1])).collect::<Vec<f32>>(), 6.0);
    let is_relaxed = |(global, lower_hand): (&GlobalPose, f32)| {
        let gaze = global.rotations[HIPS].inverse() * global.rotations[HEAD] * Vec3::Z;
        lower_hand < WRISTS[0]
            && raised(global).iter().all(|height| *height < WRISTS[1])
            && global.pair(Side::wrist).iter().all(|wrist| (wrist - global.positions[HIPS]).xz().length() < WRISTS[2])
            && gaze.z > GAZE[0]
            && gaze.y > -GAZE[1]
    };
    globals.iter().zip(lower_hand).map(is_relaxed).collect()
}

/// Whether a step takes the body somewhere or turns it, frame by frame. A shift of weight does neither.
fn stepping(poses: &[Pose], contacts: &[Contacts]) -> Vec<bool> {
    /// Within so many frames to either side: the least move in metres, or turn in radians.
    const WINDOW: usize = 20;
    const LEAST: [f32; 2] = [0.22, 0.4];
    let roots = roots(poses);
    let steps = |at: usize| {
        let window = around(at, WINDOW, poses.len());
        let way = roots[window.start].to(roots[window.end - 1]);
        contacts[at] != [true; 2] && (way.position.length() > LEAST[0] || way.heading.abs() > LEAST[1])
    };
    (0..poses.len()).map(steps).collect()
}

/// The parts of a walk that step and then come to rest with the feet side by side.
fn stops(poses: &[Pose], contacts: &[Contacts]) -> Vec<Range<usize>> {
    /// In frames.
    const LONGEST: usize = 70;
    const SETTLING: usize = 6;
    /// In m/s and rad/s.
    const AT_REST: [f32; 2] = [0.13, 0.45];
    /// In metres: how far one foot may be ahead of the other, and how far apart they are.
    const STAGGER: f32 = 0.2;
    const APART: Range<f32> = 0.1..0.36;
    let roots = roots(poses);
    let is_at_rest = |frame: usize| {
        let step = roots[frame.saturating_sub(1)].to(roots[frame.max(1).min(poses.len() - 1)]);
        let [left, right] =
            MANNEQUIN.global(&poses[frame]).pair(Side::ankle).map(|ankle| roots[frame].local_point(ankle.xz()));
        let stands_square = (left.y - right.y).abs() < STAGGER && APART.contains(&(left.x - right.x));
        contacts[frame] == [true; 2]
            && step.position.length() * FPS < AT_REST[0]
            && step.heading.abs() * FPS < AT_REST[1]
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

/// A take, with what its labels are told from.
struct Signs<'a> {
    poses: &'a [Pose],
    contacts: &'a [Contacts],
    broken: &'a [bool],
    globals: Vec<GlobalPose<'static>>,
    /// Speeds in m/s: of the hips, the head and the faster hand.
    speeds: [Vec<f32>; 3],
    upright: Vec<bool>,
}

impl Signs<'_> {
    fn flags(&self, test: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.poses.len()).map(|at| !self.broken[at] && test(at)).collect()
    }

    fn is_calm(&self, at: usize) -> bool {
        self.speeds.iter().zip(CALM).all(|(speeds, most)| speeds[at] < most) && self.contacts[at] == [true; 2]
    }

    fn on_foot(&self, mut add: impl FnMut(Activity, Range<usize>)) {
        let (length, relaxed, stepping) =
            (self.poses.len(), relaxed(&self.globals), stepping(self.poses, self.contacts));
        let pace = |at: usize| mean(self.speeds[0][around(at, 8, length)].iter().copied());
        let plain = self.flags(|at| self.upright[at] && relaxed[at] && pace(at) < FASTEST);
        let is_near_a_step = |at: usize| stepping[around(at, LEAD_IN, length)].contains(&true);
        let steps = |frames: &Range<usize>| stepping[frames.clone()].contains(&true);
        let walking = self.flags(|at| plain[at] && is_near_a_step(at));
        runs(walking.iter().copied()).into_iter().filter(steps).for_each(|walk| add(Activity::Walk, walk));
        for run in runs(plain.iter().copied()) {
            let stops = stops(&self.poses[run.clone()], &self.contacts[run.clone()]).into_iter();
            stops
                .map(|stop| run.start + stop.start..run.start + stop.end)
                .filter(steps)
                .for_each(|stop| add(Activity::Stop, stop));
        }
        runs((0..length).map(|at| plain[at] && self.is_calm(at))).into_iter().for_each(|run| add(Activity::Idle, run));
        self.styled(&stepping, &walking).for_each(|walk| add(Activity::StyledWalk, walk));
    }

    fn styled(&self, stepping: &[bool], plain: &[bool]) -> impl Iterator<Item = Range<usize>> {
        /// Shares of its frames: the least that are steps, the most that are a plain walk, and the most off the floor.
        const SHARES: [f32; 3] = [0.4, 0.75, 0.3];
        /// In frames: the longest hop, and the stretch over which the speed is taken.
        const HOP: usize = 10;
        const STRIDE: usize = 15;
        let (length, torn) = (self.poses.len(), glitches(self.poses, TORN));
        let flying: Vec<bool> = self.globals.iter().map(|global| lower_sole(global) >= OFF_THE_FLOOR).collect();
        let mut aloft = flying.clone();
        drop_short_runs(&mut aloft, true, HOP);
        let is_on_foot = |at: usize| {
            let (global, stride) = (&self.globals[at], around(at, STRIDE, length));
            let speed = (self.poses[stride.end - 1].hips - self.poses[stride.start].hips).xz().length() * FPS
                / stride.len() as f32;
            let is_carried = global.positions[HIPS].y > CROUCHING_HIPS && global.lean() < STOOPED && !aloft[at];
            is_carried && !torn[at] && speed < FASTEST && stepping[around(at, LEAD_IN, length)].contains(&true)
        };
        runs((0..length).map(is_on_foot)).into_iter().filter(move |run| {
            let share = |flags: &[bool]| mean(flags[run.clone()].iter().map(|flag| f32::from(*flag)));
            run.len() >= SHORTEST_STYLED
                && share(stepping) > SHARES[0]
                && share(plain) < SHARES[1]
                && share(&flying) < SHARES[2]
        })
    }

    fn at_seats(&self, mut add: impl FnMut(Activity, Range<usize>)) {
        /// In frames: a shift on the seat that is no rise.
        const FIDGET: usize = 10;
        /// In metres: how much lower than standing the hips may be in the last steps.
        const SAG: f32 = 0.04;
        let (length, [hips, head, _], upright) = (self.poses.len(), &self.speeds, &self.upright);
        let mut on_seat = self.flags(|at| is_on_a_seat(&self.globals[at]) && hips[at] < SEATED_SPEED);
        drop_short_runs(&mut on_seat, false, FIDGET);
        let settled = self.flags(|at| {
            on_seat[at] && self.globals[at].lean() < SETTLED_LEAN && hips[at] < SETTLED[0] && head[at] < SETTLED[1]
        });
        runs((0..length).map(|at| settled[at] && self.is_calm(at)))
            .into_iter()
            .for_each(|run| add(Activity::Seated, run));
        for stay in runs(on_seat) {
            // A take that was cut to the action alone may begin or end before the body is quite still.
            let mut still = stay.filter(|at| settled[*at] || *at == 0 || *at == length - 1);
            let Some(first) = still.next() else { continue };
            let last = still.next_back().unwrap_or(first);
            if let Some(lowering) = (first.saturating_sub(LONGEST_CHANGE)..first).rfind(|at| upright[*at]) {
                let on_foot = |at: &usize| {
                    !self.broken[*at]
                        && self.poses[*at].hips.y > STANDING_HIPS - SAG
                        && self.globals[*at].lean() < APPROACH_LEAN
                };
                let start = (lowering.saturating_sub(APPROACH)..=lowering).rev().take_while(on_foot).last();
                add(Activity::SitDown, start.unwrap_or(lowering)..first + 1);
            }
            if let Some(risen) = (last..length.min(last + LONGEST_CHANGE)).find(|at| upright[*at]) {
                let end = (risen..length.min(risen + APPROACH / 2)).take_while(|at| upright[*at]).last();
                add(Activity::StandUp, last..end.unwrap_or(risen) + 1);
            }
        }
    }
}

pub(super) fn segment(poses: &[Pose], contacts: &[Contacts], broken: &[bool]) -> Vec<Segment> {
    let globals = MANNEQUIN.globals(poses);
    let speeds = |joint: usize| {
        let path: Vec<Vec3> = globals.iter().map(|global| global.positions[joint]).collect();
        velocities(&smooth(&path, 1.5)).iter().map(|velocity| velocity.length()).collect::<Vec<f32>>()
    };
    let hands =
        speeds(Side::Left.wrist()).into_iter().zip(speeds(Side::Right.wrist())).map(|(left, right)| left.max(right));
    let (speeds, upright) = ([speeds(HIPS), speeds(HEAD), hands.collect()], globals.iter().zip(broken));
    let upright = upright.map(|(global, is_broken)| !is_broken && is_upright(global)).collect();
    let (signs, mut segments) = (Signs { poses, contacts, broken, globals, speeds, upright }, Vec::new());
    let mut add = |activity: Activity, frames: Range<usize>| {
        if frames.len() >= SHORTEST && (activity == Activity::StyledWalk || !broken[frames.clone()].contains(&true)) {
            segments.push(Segment { activity, frames });
        }
    };
    signs.on_foot(&mut add);
    signs.at_seats(&mut add);
    segments
}
