//! Ways to walk into an ending: a route that arrives at one of its entries, heading as the clip does there.

use super::task::Task;
use crate::anim::curve::between;
use crate::anim::placement::wrap;
use crate::anim::{FPS, Vec3, raised};
use crate::matcher::SEARCH_INTERVAL;
use crate::scene::field::Field;
use crate::scene::route::Route;
use crate::scene::walkable::STANDING_ROOM;
use rayon::prelude::*;

/// How many approaches share the episodes. No estimate says for sure which will look best.
const TRIED: usize = 4;
/// How many are smoothed and judged in full, and how many of those one ending may have.
pub(super) const WIDE: [usize; 2] = [32, 4];
pub(super) const NARROW: [usize; 2] = [12, 2];
/// Lengths of the straight line before an entry, to scale.
const LEAD_INS: [f32; 3] = [0.6, 0.3, 0.0];
/// Frames between the entries that are tried.
const ENTRY_SPACING: usize = 7;
/// Costs, in metres of open floor: for each unit of a route's bending, each radian of the first turn, the square of the
/// last, each second in the ending, and an entry at its very last frame.
const BENDING: f32 = 0.7;
const FIRST_TURN: f32 = 0.15;
const LAST_TURN: f32 = 2.0;
const TIME_IN_ENDING: f32 = 0.5;
const HASTE: f32 = 0.5;
/// An approach that costs this much more than the best gets no episodes.
const HOPELESS: f32 = 2.5;

pub(super) struct Approach {
    pub route: Route,
    pub ending: usize,
    pub entry: usize,
    /// How far along the route the last via point is.
    pub last_via: f32,
    /// Of the floor, at each of the route's points.
    slopes: Vec<f32>,
    cost: f32,
}

impl Approach {
    pub fn expected_steps(&self, task: &Task) -> usize {
        3 + (self.route.length / task.cruising_speed() * FPS) as usize / SEARCH_INTERVAL
    }

    pub fn slope(&self, along: f32) -> f32 {
        between(&self.slopes, (self.slopes.len() - 1) as f32 * along / self.route.length.max(1e-6))
    }

    /// In metres of open floor.
    fn estimate(&self, task: &Task) -> f32 {
        let (ending, route) = (&task.endings[self.ending], &self.route);
        let (start, entry) = (task.start[1].pose.placement().heading, ending.track.roots[self.entry].heading);
        let (first_turn, last_turn) = if route.length < 0.25 * task.scale() {
            (0.0, entry - start)
        } else {
            (route.heading(0.0) - start, entry - route.heading(route.length))
        };
        let in_ending = (ending.frames.len() - self.entry) as f32 / FPS;
        // The later the entry, the fewer steps are left to make up for a miss.
        let haste = HASTE * (-((ending.entries.end - self.entry) as f32) / 12.0).exp();
        route.cost(&task.world.walkable) / task.scale()
            + BENDING * route.bending()
            + FIRST_TURN * wrap(first_turn).abs()
            + LAST_TURN * wrap(last_turn).powi(2)
            + TIME_IN_ENDING * in_ending
            + haste
            + ending.cost
    }
}

/// The most promising approaches, each to another ending, best first.
pub(super) fn best(task: &Task) -> Vec<Approach> {
    best_of(task, WIDE)
}

pub(super) fn best_of(task: &Task, [shortlist, from_each]: [usize; 2]) -> Vec<Approach> {
    let walkable = &task.world.walkable;
    let (mut field, mut through_via) = (Field::from(walkable, task.start[1].ground()), Vec::new());
    for via in task.via {
        through_via.extend(field.path_to(*via).unwrap_or_default());
        field = Field::from(walkable, *via);
    }
    let via_length = if through_via.is_empty() { 0.0 } else { Route::through(&through_via).length };
    let sketch = |number: usize, entry: usize, lead_in: f32| {
        let ending = &task.endings[number];
        let root = ending.track.roots[entry];
        let (end, back) =
            (raised(root.position, ending.frames[entry].floor), raised(-root.forward() * lead_in * task.scale(), 0.0));
        let is_free =
            (1..=4).all(|step| lead_in == 0.0 || walkable.clearance(end + back * step as f32 / 4.0) >= STANDING_ROOM);
        let corners: Vec<Vec3> =
            [through_via.as_slice(), &field.path_to(end + back).filter(|_| is_free)?, &[end]].concat();
        let approach = Approach {
            route: Route::through(&corners),
            ending: number,
            entry,
            last_via: via_length,
            slopes: Vec::new(),
            cost: 0.0,
        };
        Some(Approach { cost: approach.estimate(task), ..approach })
    };
    let sketches = |number: usize| {
        let entries = task.endings[number].entries.clone().skip(1).step_by(ENTRY_SPACING);
        let mut own: Vec<Approach> =
            entries.flat_map(|entry| LEAD_INS.map(|lead_in| sketch(number, entry, lead_in))).flatten().collect();
        own.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        own.into_iter().take(from_each)
    };
    let mut approaches: Vec<Approach> = (0..task.endings.len()).into_par_iter().flat_map_iter(sketches).collect();
    approaches.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    approaches.truncate(shortlist);
    approaches.par_iter_mut().for_each(|approach| {
        let (rough, end) = (&approach.route, approach.route.length);
        // Holding the point before the end keeps the heading of arrival.
        let lead_in = Some(rough.point(end - 0.1)).filter(|_| {
            wrap(rough.heading(end) - task.endings[approach.ending].track.roots[approach.entry].heading).abs() < 0.3
        });
        approach.route = rough.clone().relaxed(walkable, &[task.via, lead_in.as_slice()].concat());
        approach.last_via *= approach.route.length / end.max(1e-3);
        approach.cost = approach.estimate(task);
    });
    approaches.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut kept: Vec<Approach> = Vec::new();
    for approach in approaches {
        let is_close = kept.first().is_none_or(|best| approach.cost < best.cost + HOPELESS);
        if kept.len() < TRIED && is_close && kept.iter().all(|other| other.ending != approach.ending) {
            let slopes = approach.route.points().iter().map(|point| walkable.slope(*point).length()).collect();
            kept.push(Approach { slopes, ..approach });
        }
    }
    kept
}
