//! The ways through a passage: sideways, or ducking. The steps are generated, as they must keep to its middle.

use super::crossing::Crossing;
use crate::anim::curve::{ramp, smooth, through, unwound};
use crate::anim::{FPS, Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::editor::ducking::duck;
use crate::gait::footwork;
use crate::scene::World;
use crate::scene::passage::Passage;
use crate::scene::walkable::STANDING_ROOM;
use std::f32::consts::FRAC_PI_2;

/// In m/s and to scale: on the way up to it, sideways, and ducking; and in m/s², from rest and to rest.
const SPEEDS: [f32; 3] = [0.95, 0.47, 0.75];
const ACCELERATION: f32 = 1.1;
/// To scale: the way in which the body turns or bends before it and after it, the most first; the straight runs before
/// that which are tried; and what must be free after it to walk straight on.
const CHANGING: [f32; 3] = [0.55, 0.35, 0.15];
const RUN_UPS: [f32; 3] = [1.0, 0.6, 0.0];
const WAY_ON: f32 = 0.9;
/// To scale. Sideways, the hips keep this far behind the middle, as the feet stick out ahead.
const BEHIND: f32 = 0.035;

/// The middle line, by the distance along it from the passage's beginning. Beyond its ends it goes straight on.
struct Line {
    /// X, Z and the heading.
    keys: Vec<(f32, Vec3)>,
    length: f32,
}

impl Line {
    fn of(passage: &Passage) -> Self {
        const FAR: f32 = 4.0;
        let headings = smooth(&unwound(passage.line.iter().map(|at| at.heading)), 2.0);
        // Its ends are measured half outside it, so their way is the less sure.
        let inner = |at: usize| {
            headings[at.clamp(2.min(headings.len() / 2), headings.len().saturating_sub(3).max(headings.len() / 2))]
        };
        let (mut keys, mut along) = (Vec::<(f32, Vec3)>::new(), 0.0);
        for (index, at) in passage.line.iter().enumerate() {
            along += keys.last().map_or(0.0, |last| last.1.xy().distance(at.position));
            keys.push((along, at.position.extend(inner(index))));
        }
        let beyond = |(along, at): (f32, Vec3), metres: f32| {
            (along + metres, Placement::new(at.xy(), at.z).point(Vec2::Y * metres).extend(at.z))
        };
        let (first, last) = (beyond(keys[0], -FAR), beyond(keys[keys.len() - 1], FAR));
        Self { keys: [&[first], &keys[..], &[last]].concat(), length: along }
    }

    fn at(&self, along: f32) -> Placement {
        let at = through(&self.keys, along);
        Placement::new(at.xy(), at.z)
    }
}

/// `goal` is where the walk is going.
pub(super) fn ways_through(world: &World, passage: &Passage, goal: Vec3) -> Vec<Crossing> {
    let (body, line) = (&world.body, Line::of(passage));
    let ground = |along: f32| raised(line.at(along).position, passage.floor);
    let is_free = |along: f32| world.walkable.clearance(ground(along)) >= STANDING_ROOM;
    let room =
        |from: f32, way: f32| CHANGING.map(|own| body.scaled(own)).into_iter().find(|own| is_free(from + way * own));
    let [before, after] = [room(0.0, -1.0), room(line.length, 1.0)].map(|own| own.unwrap_or(body.scaled(CHANGING[2])));
    let (out, way_on) = (line.length + after, body.scaled(WAY_ON));
    let walks_on =
        [0.5, 1.0].iter().all(|share| is_free(out + share * way_on)) && goal.distance(ground(out)) > 1.5 * way_on;
    let crossing = |(run_up, side): (f32, Side)| {
        let (first, last) = (-before - body.scaled(run_up), out + way_on * f32::from(walks_on));
        (run_up == 0.0 || [first, first.midpoint(-before)].into_iter().all(is_free)).then_some(())?;
        let within = |along: f32| ramp(along, -before, 0.0) * ramp(along, out, line.length);
        let next = |along: &f32| {
            let usual = SPEEDS[0] + (SPEEDS[if passage.is_narrow { 1 } else { 2 }] - SPEEDS[0]) * within(*along).sqrt();
            let from_rest = (2.0 * ACCELERATION * (along - first).min(last - along) / body.scale + 0.002).sqrt();
            Some(along + body.scaled(usual.min(from_rest)) / FPS).filter(|along| *along < last)
        };
        let alongs: Vec<f32> = [first; 6].into_iter().chain(std::iter::successors(Some(first), next)).collect();
        let root = |along: &f32| {
            let (at, share) = (line.at(*along), within(*along) * f32::from(passage.is_narrow));
            let turned = Placement::new(at.position, at.heading + FRAC_PI_2 * side.sign() * share);
            turned.point(Vec2::NEG_Y * body.scaled(BEHIND) * share).extend(turned.heading)
        };
        let path = smooth(&alongs.iter().map(root).collect::<Vec<Vec3>>(), 2.0);
        let roots: Vec<Placement> = path.iter().map(|at| Placement::new(at.xy(), at.z)).collect();
        let mut steps = footwork::along(body, &roots, passage.floor, side);
        if !passage.is_narrow {
            duck(world, &mut steps.frames);
        }
        let [enters, leaves] =
            [-before, out + body.scaled(CHANGING[2])].map(|place| alongs.partition_point(|along| *along < place));
        steps.cut_after(walks_on.then_some(leaves));
        Some(Crossing { frames: steps.frames, run_up: if run_up > 0.0 { enters } else { 0 } })
    };
    RUN_UPS.into_iter().flat_map(|run_up| Side::BOTH.map(|side| (run_up, side))).filter_map(crossing).collect()
}
