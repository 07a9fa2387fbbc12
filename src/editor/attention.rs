//! Where a walker looks when no cue says: into each turn, and at what the walk leads to.

use super::Context;
use super::gaze::look;
use crate::anim::curve::{ramp, smooth};
use crate::anim::placement::{direction_of, wrap};
use crate::anim::pose::roots;
use crate::anim::skeleton::HEAD;
use crate::anim::{Pose, Vec3, Vec3Swizzles, raised};
use crate::error::Result;
use crate::timeline::{Candidate, Constraint};

/// Frames by which the head leads the hips, and the most that it does so by, in radians.
const LEAD: usize = 20;
const WIDEST_LEAD: f32 = 0.9;
/// How far the head follows the eyes: into a turn, and to a thing.
const INTO_TURNS: f32 = 0.6;
const TO_THINGS: f32 = 0.8;
/// To scale: the distances between which a thing catches the eye, and how far ahead a route is looked along.
const NOTICED: [f32; 2] = [3.2, 2.2];
const AHEAD: f32 = 2.0;
/// The share of a look down that the head makes, as the eyes do the rest; and its usual slope along a route.
const HEAD_S_SHARE: f32 = 0.55;
const DOWNWARDS: f32 = 0.1;
/// In frames: the filter over where the head aims, and the time in which attention sets in.
const SMOOTHING: f32 = 4.0;
const WAKING: f32 = 8.0;

pub(super) fn attend(context: &Context, candidate: &mut Candidate) -> Result<()> {
    let attends =
        |constraint: &Constraint| if let Constraint::Attend(focus) = constraint { Some(*focus) } else { None };
    let Some(focus) = candidate.constraints.iter().find_map(attends).filter(|_| !candidate.directs_the_head()) else {
        return Ok(());
    };
    let (body, frames) = (&context.world.body, &candidate.frames);
    let roots = roots(&frames.iter().map(|frame| frame.pose).collect::<Vec<Pose>>());
    let heads: Vec<Vec3> = frames.iter().map(|frame| body.global(&frame.pose).positions[HEAD]).collect();
    let nearest =
        focus.and_then(|focus| (0..frames.len()).min_by_key(|at| (heads[*at] - focus).xz().length().to_bits()));
    // The way from the head, and how much it counts.
    let sight = |at: usize| {
        let (root, later) = (roots[at], (at + LEAD).min(frames.len() - 1));
        let turn = (roots[later].heading - root.heading).clamp(-WIDEST_LEAD, WIDEST_LEAD);
        let route = raised(direction_of(root.heading + turn), -DOWNWARDS) * body.scaled(AHEAD);
        let (way, weight) = (focus.map_or(route, |focus| focus - heads[at]), INTO_TURNS * ramp(turn.abs(), 0.05, 0.5));
        let bearing = wrap(crate::anim::placement::heading_of(way.xz()) - root.heading - turn).abs();
        // A thing is let go before the body turns its back on it, sits on it or has passed it.
        let interest = ramp(way.xz().length() / body.scale, NOTICED[0], NOTICED[1])
            * ramp(bearing, 1.7, 1.0)
            * ramp(frames[later].seated, 0.3, 0.0)
            * nearest.map_or(0.0, |nearest| ramp(at as f32 - nearest as f32, LEAD as f32, 0.0));
        let thing = way.with_y(HEAD_S_SHARE * way.y).normalize_or_zero() * body.scaled(AHEAD);
        route.lerp(thing, interest).extend((weight + (TO_THINGS - weight) * interest) * (1.0 - frames[at].seated))
    };
    let (sights, first) = (smooth(&Vec::from_iter((0..frames.len()).map(sight)), SMOOTHING), candidate.lead_in as f32);
    let aim = |at: usize| {
        (heads[at] + sights[at].truncate(), sights[at].w.clamp(0.0, 1.0) * ramp(at as f32, first - 1.0, first + WAKING))
    };
    look(body, &mut candidate.frames, aim);
    Ok(())
}
