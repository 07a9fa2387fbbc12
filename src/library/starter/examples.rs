//! Cuts takes into what the generative model learns from: steps, sits and rises, and windows of idles.

use crate::anim::curve::{mean, runs, velocities};
use crate::anim::placement::wrap;
use crate::anim::pose::roots;
use crate::anim::{Contacts, FPS, Placement, Pose, Side, Vec2, Vec3, Vec3Swizzles, mean_rotation};
use crate::body::MANNEQUIN;
use crate::body::foot::Foot;
use crate::gait::channels::{Curves, channels};
use crate::gait::model::{
    CHANGE_ROWS, CHANGE_SECONDS, IDLE_FRAMES, IDLE_ROWS, STANDING_SECONDS, change_condition, idle_condition,
};
use crate::gait::stride::{Pace, Part};
use crate::gait::style::Style;
use crate::learn::vae::Example;
use crate::library::segment::{is_on_a_seat, is_upright};
use crate::library::{Activity, Clip};
use std::ops::Range;

/// A take as it is, and mirrored.
pub(super) fn both_ways(clip: &Clip) -> [Clip; 2] {
    let (poses, contacts) = clip.mirrored(0..clip.poses.len());
    [Clip { poses, contacts, ..clip.clone() }, clip.clone()]
}

fn segments(clip: &Clip, activity: Activity) -> impl Iterator<Item = Range<usize>> {
    clip.segments.iter().filter(move |own| own.activity == activity).map(|own| own.frames.clone())
}

pub(super) struct Step {
    pub style: Style,
    pub speed: f32,
    pub example: Example,
}

/// The frames in which the left foot lands, lifts and lands again, and that of the next landing of either foot.
fn timing(stances: &[Range<usize>], right: &[Range<usize>], style: Style) -> Option<[usize; 4]> {
    /// In frames.
    const STEP: Range<usize> = 7..40;
    let (lands, lifts, lands_again) = (stances[0].start, stances[0].end - 1, stances[1].start);
    let other = right.iter().map(|stance| stance.start).find(|start| (lands + 1..lands_again).contains(start));
    let next = if style == Style::Hop { other.is_none().then_some(lands_again) } else { other }?;
    // A limp or a shuffle has steps of two lengths.
    let is_even = style == Style::Hop || (next - lands).abs_diff(lands_again - next) <= (next - lands) / 3;
    (lands > 0 && is_even && STEP.contains(&(next - lands))).then_some([lands, lifts, lands_again, next])
}

/// A hop or a jog barely leaves the floor, so the usual labels have a foot down throughout. Here, only a slow foot is down.
fn bounding_contacts(clip: &Clip) -> Vec<Contacts> {
    /// In m/s, of the slower of its heel and its ball.
    const SLOW: f32 = 0.9;
    let feet: Vec<[Foot; 2]> = clip.poses.iter().map(|pose| MANNEQUIN.global(pose).feet()).collect();
    let speeds =
        |side: usize, local: Vec3| velocities(&Vec::from_iter(feet.iter().map(|both| both[side].point(local).xz())));
    let speeds = [0, 1].map(|side| [feet[0][side].heel, feet[0][side].ball].map(|local| speeds(side, local)));
    let is_down =
        |at: usize, side: usize| clip.contacts[at][side] && speeds[side].iter().any(|own| own[at].length() < SLOW);
    (0..feet.len()).map(|at| [0, 1].map(|side| is_down(at, side))).collect()
}

/// Each step of the left foot that goes ahead. `label` is the style that the take is said to have.
pub(super) fn steps(clip: &Clip, label: Option<Style>) -> Vec<Step> {
    /// In m/s; and the most that a step goes aside, as a share of that.
    const SLOWEST: f32 = 0.25;
    const ASIDE: f32 = 0.4;
    let (poses, roots) = (&clip.poses, roots(&clip.poses));
    let contacts = bounding_contacts(clip);
    let [left, right] = [0, 1].map(|side| runs(contacts.iter().map(|both| both[side])));
    let foot = |side: Side, frame: usize| MANNEQUIN.global(&poses[frame]).foot(side);
    let velocity = |from: usize, to: usize| roots[from].to(roots[to]).position * FPS / (to - from).max(1) as f32;
    let step = |stances: &[Range<usize>]| {
        let [lands, lifts, lands_again, next] = timing(stances, &right, label.unwrap_or_default())?;
        let (own, seconds, middle) = (velocity(lands, next), (next - lands) as f32 / FPS, (lands + lifts) / 2);
        let is_walk = segments(clip, Activity::Walk).any(|walk| walk.contains(&lands) && walk.contains(&lands_again));
        let is_run = own.y > Style::SLOWEST_RUN && MANNEQUIN.global(&poses[lands]).lean() < 0.6;
        let style =
            label.or(is_run.then_some(Style::Run)).or((is_walk && next <= lifts + 1).then_some(Style::Normal))?;
        let halfway = lands.midpoint(next);
        let acceleration = (velocity(halfway, next).y - velocity(lands, halfway).y) * 2.0 / seconds;
        let pace = Pace { speed: own.y, turning: (roots[next].heading - roots[lands].heading) / seconds, acceleration };
        let flat = foot(Side::Left, (2 * lands + lifts) / 3);
        let (print, overlap) =
            (roots[middle].local_point(flat.ankle.xz()), (lifts as f32 - next as f32) / FPS / seconds);
        let [from, to] = [lifts, lands_again].map(|frame| foot(Side::Left, frame).ankle);
        let in_swing = |frame: usize| {
            let (foot, way) = (foot(Side::Left, frame), to - from);
            let share = (foot.ankle - from).xz().dot(way.xz()) / way.xz().length_squared().max(1e-3);
            vec![share, foot.ankle.y - from.y - share * way.y, foot.pitch()]
        };
        let other_foot = |frame: usize| {
            let foot = foot(Side::Right, frame);
            let local = roots[frame].local_point(foot.ankle.xz());
            vec![local.x, foot.ankle.y, local.y, foot.pitch()]
        };
        let sampled = |part: Part, from: usize, to: usize, value: &dyn Fn(usize) -> Vec<f32>| {
            Curves::sampled(from as f32, to as f32, part.shape()[0], value).0.concat()
        };
        let values = [
            sampled(Part::Body, lands, next, &|frame| channels(&poses[frame].placed(roots[frame].inverse()))),
            vec![seconds, overlap, print.x, print.y, wrap(flat.heading() - roots[middle].heading)],
            sampled(Part::Stance, lands, lifts, &|frame| vec![foot(Side::Left, frame).pitch()]),
            sampled(Part::Swing, lifts, lands_again, &in_swing),
            sampled(Part::OtherFoot, lands, next, &other_foot),
        ];
        let example = Example { condition: pace.condition(style), values: values.concat() };
        (own.y > SLOWEST && own.x.abs() < ASIDE * own.y).then_some(Step { style, speed: own.y, example })
    };
    left.windows(2).filter_map(step).collect()
}

/// Each sit or each rise without its steps and turning, timed from the moment when the hips are halfway.
pub(super) fn changes(clip: &Clip, is_rise: bool) -> Vec<Example> {
    let poses = &clip.poses;
    let change = |frames: Range<usize>| {
        let seated = poses[if is_rise { frames.start } else { frames.end - 1 }];
        let mut low = frames.filter(|frame| poses[*frame].hips.y < seated.hips.y.midpoint(MANNEQUIN.hips_height()));
        let halfway = if is_rise { low.next_back() } else { low.next() }? as f32;
        let start = halfway - FPS * if is_rise { CHANGE_SECONDS - STANDING_SECONDS } else { STANDING_SECONDS };
        let curves = Curves::sampled(start, start + FPS * CHANGE_SECONDS, CHANGE_ROWS, |frame| {
            let pose = poses[frame.min(poses.len() - 1)];
            let ahead = seated.placement().local_point(pose.hips.xz()).y;
            channels(&pose.placed(pose.placement().inverse()).placed(Placement::new(Vec2::Y * ahead, 0.0)))
        });
        Some(Example { condition: change_condition(is_rise, seated.hips.y), values: curves.0.concat() })
    };
    segments(clip, if is_rise { Activity::StandUp } else { Activity::SitDown }).filter_map(change).collect()
}

/// Over its root, in the middle of each stretch of standing still.
pub(super) fn standing_poses(clip: &Clip) -> impl Iterator<Item = Pose> {
    let middles = segments(clip, Activity::Idle).map(|frames| clip.poses[frames.start.midpoint(frames.end)]);
    middles.map(|pose| pose.placed(pose.placement().inverse()))
}

/// Windows of staying in one place, with glances and shifts of weight, as changes from that stay's mean pose.
pub(super) fn idles(clip: &Clip, is_seated: bool) -> Vec<Example> {
    /// Frames between windows.
    const SPACING: usize = 5;
    /// In metres: the highest wrist over the hips of one who stands at ease, and the most that hips stray.
    const AT_EASE: f32 = 0.08;
    const STRAYING: f32 = 0.15;
    let globals = MANNEQUIN.globals(&clip.poses);
    let stays = |at: usize| {
        let (global, hips) = (&globals[at], clip.poses[at].hips);
        let is_at_ease =
            || is_upright(global) && global.pair(Side::wrist).iter().all(|wrist| wrist.y < hips.y + AT_EASE);
        if is_seated { is_on_a_seat(global) } else { clip.contacts[at] == [true; 2] && is_at_ease() }
    };
    let mut found = Vec::new();
    for stay in runs((0..globals.len()).map(stays)).into_iter().filter(|stay| stay.len() > IDLE_FRAMES) {
        let own = &clip.poses[stay];
        let rotations = std::array::from_fn(|joint| mean_rotation(own.iter().map(|pose| (pose.rotations[joint], 1.0))));
        let rest = Pose { hips: mean(own.iter().map(|pose| pose.hips)), rotations };
        let change = |frame: usize| {
            let rotations = std::array::from_fn(|joint| rest.rotations[joint].inverse() * own[frame].rotations[joint]);
            channels(&Pose { hips: rest.placement().rotation().inverse() * (own[frame].hips - rest.hips), rotations })
        };
        let is_in_place = |first: &usize| {
            own[*first..=first + IDLE_FRAMES].iter().all(|pose| pose.hips.distance(rest.hips) < STRAYING)
        };
        found.extend((0..own.len() - IDLE_FRAMES).step_by(SPACING).filter(is_in_place).map(|first| Example {
            condition: idle_condition(is_seated),
            values: Curves::sampled(first as f32, (first + IDLE_FRAMES) as f32, IDLE_ROWS, change).0.concat(),
        }));
    }
    found
}
