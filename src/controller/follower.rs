//! A plain follower of the route. The policy only adds to it, so the first episodes already arrive.

use super::approach::Approach;
use super::decision::Decision;
use super::task::Task;
use crate::anim::curve::ramp;
use crate::anim::placement::{direction_of, heading_of, wrap};
use crate::anim::{FPS, Placement, Vec2, Vec3Swizzles};
use crate::matcher::SEARCH_INTERVAL;
use crate::matcher::features::Future;

/// In m/s² to scale, and rad/s, as in calm capture.
const SPEEDING_UP: f32 = 1.5;
const SLOWING_DOWN: f32 = 0.8;
const TURNING: f32 = 2.5;
/// In m/s, to scale. Above this speed, the rates of speeding up and slowing down and the aim grow in proportion.
const BRISK: f32 = 1.4;
/// In m/s², to scale: the most that a walk or a run at a set speed is swung round a bend by.
const CORNERING: f32 = 3.5;
/// In rad/s for each radian off course.
const STEERING: f32 = 6.0;
/// To scale: how far along the route the walker aims, and how near to its end the ending takes over.
const AIM: f32 = 0.5;
const ARRIVED: f32 = 0.04;
/// In m/s to scale: the fastest on a straight route and round a hairpin, and the slowest into an ending.
const FASTEST: [f32; 2] = [1.6, 0.7];
const SLOWEST_ENTRY: f32 = 0.3;
/// The share of the usual speed that is left in a tight spot, and the clearances over which it comes back.
const CAUTION: f32 = 0.75;
const TIGHT: [f32; 2] = [0.25, 0.5];
/// The share that is left on a ramp, where steps must be short, and the slopes over which it falls to that.
const ON_A_SLOPE: f32 = 0.55;
const STEEP: [f32; 2] = [0.12, 0.42];
/// Steering loses a little speed, so a cue's is asked for with this factor.
const SPEED_ALLOWANCE: f32 = 1.04;

/// Where a walker is, and how far along its route.
#[derive(Debug, Clone, Copy)]
pub(super) struct Walker {
    pub root: Placement,
    pub speed: f32,
    pub along: f32,
}

/// The trajectory to ask the matcher for.
pub(super) fn future(task: &Task, approach: &Approach, now: Walker, decision: &Decision) -> Future {
    let (route, ending, scale) = (&approach.route, &task.endings[approach.ending], task.scale());
    let entry_speed = ending.trail.speed(approach.entry).max(SLOWEST_ENTRY * scale);
    let haste = task.speed.map_or(1.0, |speed| (speed / (BRISK * scale)).max(1.0));
    let (mut walker, mut future) = (now, Future::default());
    // Past the route's end, the frame of the ending that the walker follows.
    let nearest = |position: Vec2| {
        let distance = |frame: &usize| {
            ending.trail.roots[*frame].position.distance(position) + 0.004 * scale * (frame - approach.entry) as f32
        };
        (approach.entry..ending.entries.end)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(approach.entry)
    };
    let mut followed: Option<usize> = None;
    for frame in 1..=3 * SEARCH_INTERVAL {
        let left = route.length - walker.along;
        if left < ARRIVED * scale {
            let at = followed.map_or_else(|| nearest(walker.root.position), |at| (at + 1).min(ending.entries.end));
            let (goal, own) = (ending.trail.roots[at], walker.root);
            let step = if followed == Some(at) { Placement::default() } else { ending.trail.step(at) };
            let drift = goal.position - ending.trail.roots[at].then(step.inverse()).position;
            walker.root.position += drift + ((goal.position - own.position) * 0.06).clamp_length_max(0.5 * scale / FPS);
            walker.root.heading +=
                (step.heading + 0.1 * wrap(goal.heading - own.heading)).clamp(-TURNING / FPS, TURNING / FPS);
            followed = Some(at);
        } else {
            let aim_along = walker.along + AIM * scale * haste;
            let course = route.heading(aim_along);
            let beyond = direction_of(course) * (aim_along - route.length).max(0.0);
            let aim = route.point(aim_along).xz()
                + beyond
                + direction_of(course + std::f32::consts::FRAC_PI_2) * decision.aside * scale;
            let error = wrap(heading_of(aim - walker.root.position) - walker.root.heading);
            let room = task.world.walkable.clearance(route.point(aim_along));
            let bend = wrap(route.heading(aim_along + 0.3 * scale) - route.heading(walker.along)).abs();
            // A speed that the cue sets is kept wherever it can be.
            let cruise = task.cruising_speed()
                * match task.speed {
                    Some(_) => SPEED_ALLOWANCE * decision.pace.powf(0.3),
                    None => {
                        let steepness =
                            ramp(approach.slope(walker.along).max(approach.slope(aim_along)), STEEP[0], STEEP[1]);
                        let caution = CAUTION + (1.0 - CAUTION) * ramp(room, TIGHT[0], TIGHT[1]);
                        decision.pace * caution.min(1.0 - (1.0 - ON_A_SLOPE) * steepness)
                    }
                };
            let fastest = match task.speed {
                Some(_) => {
                    (CORNERING * scale * (aim_along + 0.3 * scale - walker.along) / (1.5 * bend).max(0.01)).sqrt()
                }
                None => scale * (FASTEST[0] + (FASTEST[1] - FASTEST[0]) * ramp(bend, 0.4, 2.0)),
            };
            let cruise = cruise
                .min(fastest)
                .min((entry_speed.powi(2) + 2.0 * SLOWING_DOWN * haste * scale * left).sqrt() * decision.pace);
            let wanted = cruise * ramp(error.abs(), 2.0, 0.4);
            walker.speed += {
                let most = SPEEDING_UP * haste.sqrt() * scale / FPS;
                (wanted - walker.speed).clamp(-most, most)
            };
            walker.root.heading += (STEERING / haste * error).clamp(-TURNING, TURNING) / FPS;
            let step = walker.root.forward() * walker.speed / FPS;
            walker.root.position += step;
            walker.along += step.dot(direction_of(route.heading(walker.along))).max(0.0);
        }
        if frame % SEARCH_INTERVAL == 0 {
            let turned = Placement { heading: walker.root.heading + decision.turn, ..walker.root };
            future[frame / SEARCH_INTERVAL - 1] = now.root.to(turned);
        }
    }
    future
}
