//! Ways to walk into an ending: a route that arrives at one of its entries, heading as the clip does there.

use super::task::Task;
use crate::anim::curve::between;
use crate::anim::placement::{heading_of, wrap};
use crate::anim::{FPS, Vec3, raised};
use crate::matcher::SEARCH_INTERVAL;
use crate::matcher::ending::Ending;
use crate::scene::field::{Field, slowness};
use crate::scene::route::Route;
use crate::scene::walkable::STANDING_ROOM;
use rayon::prelude::*;

/// How many approaches are left after each sifting, each of which costs more than the one before.
#[derive(Clone, Copy)]
pub(super) struct Breadth {
    /// Those that get a route, and those of these that are smoothed and judged in full: in all, and for one ending.
    sketched: [usize; 2],
    smoothed: [usize; 2],
    /// Those that share the episodes. No estimate says for sure which will look best.
    tried: usize,
}

impl Breadth {
    pub const WIDE: Self = Self { sketched: [usize::MAX; 2], smoothed: [32, 4], tried: 4 };
    pub const USUAL: Self = Self { sketched: [240, 8], smoothed: [12, 2], tried: 4 };
    pub const NARROW: Self = Self { sketched: [160, 6], smoothed: [8, 2], tried: 3 };
}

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
        let (start, entry) = (task.start[1].pose.placement().heading, ending.trail.roots[self.entry].heading);
        let (first_turn, last_turn) = if route.length < 0.25 * task.scale() {
            (0.0, entry - start)
        } else {
            (route.heading(0.0) - start, entry - route.heading(route.length))
        };
        route.cost(&task.world.walkable) / task.scale()
            + BENDING * route.bending()
            + FIRST_TURN * wrap(first_turn).abs()
            + LAST_TURN * wrap(last_turn).powi(2)
            + cost_of_entering(ending, self.entry)
    }
}

fn cost_of_entering(ending: &Ending, entry: usize) -> f32 {
    // The later the entry, the fewer steps are left to make up for a miss.
    let haste = HASTE * (-((ending.entries.end - entry) as f32) / 12.0).exp();
    TIME_IN_ENDING * (ending.frames.len() - entry) as f32 / FPS + haste + ending.cost
}

/// A straight line into an entry, and a guess at the cost of an approach by it. It has no route yet.
struct LeadIn {
    ending: usize,
    entry: usize,
    ends: [Vec3; 2],
    cost: f32,
}

impl LeadIn {
    /// `length` is to scale. `None` if there is no room for it, or no way to it.
    fn new(task: &Task, field: &Field, number: usize, entry: usize, length: f32) -> Option<Self> {
        let (ending, walkable) = (&task.endings[number], &task.world.walkable);
        let root = ending.trail.roots[entry];
        let (end, back) =
            (raised(root.position, ending.frames[entry].floor), raised(-root.forward() * length * task.scale(), 0.0));
        let clearance = |quarters: u8| walkable.clearance(end + back * f32::from(quarters) / 4.0);
        (length == 0.0 || (1..=4).all(|quarters| clearance(quarters) >= STANDING_ROOM)).then_some(())?;
        let walk = field.cost(end + back)? / task.scale() + length * slowness(clearance(2));
        let heading = field.arrival(end + back).map_or_else(|| task.start[1].pose.placement().heading, heading_of);
        let turn = if length == 0.0 { LAST_TURN } else { BENDING } * wrap(root.heading - heading).powi(2);
        Some(Self {
            ending: number,
            entry,
            ends: [end + back, end],
            cost: walk + turn + cost_of_entering(ending, entry),
        })
    }
}

/// The cheapest, cheapest first, of some things that each have a cost and an ending's number.
fn sifted<T>(mut all: Vec<T>, [most, from_each]: [usize; 2], about: impl Fn(&T) -> (f32, usize)) -> Vec<T> {
    all.sort_by(|a, b| about(a).0.total_cmp(&about(b).0));
    let mut counts = vec![0; all.iter().map(|own| about(own).1 + 1).max().unwrap_or(0)];
    let has_room = |own: &T| {
        counts[about(own).1] += 1;
        counts[about(own).1] <= from_each
    };
    all.into_iter().filter(has_room).take(most).collect()
}

/// The most promising approaches, each to another ending, best first.
pub(super) fn best(task: &Task) -> Vec<Approach> {
    best_of(task, Breadth::WIDE)
}

pub(super) fn best_of(task: &Task, breadth: Breadth) -> Vec<Approach> {
    let walkable = &task.world.walkable;
    let (mut field, mut through_via) = (Field::from(walkable, task.start[1].ground()), Vec::new());
    for via in task.via {
        through_via.extend(field.path_to(*via).unwrap_or_default());
        field = Field::from(walkable, *via);
    }
    let via_length = if through_via.is_empty() { 0.0 } else { Route::through(&through_via).length };
    let lead_ins = |number: usize| {
        let (field, entries) = (&field, task.endings[number].entries.clone().skip(1).step_by(ENTRY_SPACING));
        entries.flat_map(move |entry| LEAD_INS.map(|length| LeadIn::new(task, field, number, entry, length))).flatten()
    };
    let sketch = |LeadIn { ending, entry, ends: [from, end], .. }: LeadIn| {
        let route = Route::through(&[through_via.as_slice(), &field.path_to(from)?, &[end]].concat());
        let approach = Approach { route, ending, entry, last_via: via_length, slopes: Vec::new(), cost: 0.0 };
        Some(Approach { cost: approach.estimate(task), ..approach })
    };
    let lead_ins = (0..task.endings.len()).into_par_iter().flat_map_iter(lead_ins).collect();
    let sketches = sifted(lead_ins, breadth.sketched, |own| (own.cost, own.ending)).into_par_iter().filter_map(sketch);
    let mut approaches = sifted(sketches.collect(), breadth.smoothed, |own| (own.cost, own.ending));
    approaches.par_iter_mut().for_each(|approach| {
        let (rough, end) = (&approach.route, approach.route.length);
        // Holding the point before the end keeps the heading of arrival.
        let lead_in = Some(rough.point(end - 0.1)).filter(|_| {
            wrap(rough.heading(end) - task.endings[approach.ending].trail.roots[approach.entry].heading).abs() < 0.3
        });
        approach.route = rough.clone().relaxed(walkable, &[task.via, lead_in.as_slice()].concat());
        approach.last_via *= approach.route.length / end.max(1e-3);
        approach.cost = approach.estimate(task);
    });
    approaches.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut kept: Vec<Approach> = Vec::new();
    for approach in approaches {
        let is_close = kept.first().is_none_or(|best| approach.cost < best.cost + HOPELESS);
        if kept.len() < breadth.tried && is_close && kept.iter().all(|other| other.ending != approach.ending) {
            let slopes = approach.route.points().iter().map(|point| walkable.slope(*point).length()).collect();
            kept.push(Approach { slopes, ..approach });
        }
    }
    kept
}
