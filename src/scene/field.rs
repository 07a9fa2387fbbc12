//! The geodesic field: the cost of walking from one point to every other, by fast marching.

use super::walkable::{CELL, Costs, NARROWEST, Origin, Walkable};
use crate::anim::curve::ramp;
use crate::anim::{Vec2, Vec3, Vec3Swizzles};
use std::sync::Arc;

/// Each is a cost that is added to every metre, and the clearances over which it sets in. People keep away from things,
/// and squeeze past them only to save a long way round.
const KEEPING_AWAY: (f32, [f32; 2]) = (0.6, [0.75, 0.3]);
const SQUEEZING: (f32, [f32; 2]) = (5.0, [0.36, NARROWEST]);
/// The same for distances from a step, so that a way does not run along an edge.
const NEAR_A_STEP: (f32, [f32; 2]) = (3.0, [0.4, 0.1]);
/// The cost of each metre in a slot that is too narrow to pass.
const WEDGED: f32 = 15.0;
/// In metres: how far from its source a field looks for a free tile, and how far a slot may lead away from it.
const SOURCE_REACH: f32 = 0.4;
const LEAVING_A_SLOT: f32 = 0.5;

#[inline]
fn penalty((cost, [from, to]): (f32, [f32; 2]), distance: f32) -> f32 {
    if distance >= from { 0.0 } else { cost * ramp(distance, from, to) }
}

/// Cost per metre.
#[inline]
pub(crate) fn slowness(clearance: f32) -> f32 {
    1.0 + penalty(KEEPING_AWAY, clearance) + penalty(SQUEEZING, clearance) + WEDGED * f32::from(clearance < NARROWEST)
}

pub(crate) struct Field {
    pub walkable: Arc<Walkable>,
    source: Vec3,
    costs: Costs,
}

/// The tiles that are next, in a ring of buckets by their cost. Those in one bucket are taken in any order, which is
/// several times as quick as a heap and changes a cost by very little (Yatziv and others, 2006).
struct Front {
    buckets: Vec<Vec<u32>>,
    /// The bucket that is being emptied, counted from a cost of 0, and the tiles in all of them.
    lowest: usize,
    count: usize,
}

impl Front {
    /// The cost that a bucket spans.
    const WIDTH: f32 = CELL / 8.0;
    /// The ring spans more than the dearest step.
    const BUCKETS: usize = 256;

    fn push(&mut self, tile: usize, cost: f32) {
        let bucket = ((cost / Self::WIDTH) as usize).clamp(self.lowest, self.lowest + Self::BUCKETS - 1);
        self.buckets[bucket % Self::BUCKETS].push(tile as u32);
        self.count += 1;
    }

    fn pop(&mut self) -> Option<usize> {
        self.count = self.count.checked_sub(1)?;
        loop {
            match self.buckets[self.lowest % Self::BUCKETS].pop() {
                Some(tile) => return Some(tile as usize),
                None => self.lowest += 1,
            }
        }
    }
}

fn march(walkable: &Walkable, (first, source): Origin) -> Costs {
    let tiles = &walkable.tiles;
    // Those that are final, and those that have been offered.
    let (mut costs, mut offers) = (vec![f32::INFINITY; tiles.len()], vec![f32::INFINITY; tiles.len()]);
    let mut front = Front { buckets: vec![Vec::new(); Front::BUCKETS], lowest: 0, count: 0 };
    if let Some(tile) = first {
        offers[tile] = 0.0;
        front.push(tile, 0.0);
    }
    while let Some(tile) = front.pop() {
        if costs[tile].is_finite() {
            continue;
        }
        costs[tile] = offers[tile];
        // A slot too narrow to pass may be entered from the side, to stand by a seat, but never gone through.
        let is_dead_end =
            tiles[tile].clearance < NARROWEST && walkable.position(tile).xz().distance(source) > LEAVING_A_SLOT;
        for other in tiles[tile].links.iter().flatten().map(|own| *own as usize) {
            let own = &tiles[other];
            if costs[other].is_finite() || (is_dead_end && own.clearance >= tiles[tile].clearance) {
                continue;
            }
            let known = |direction: usize| own.links[direction].map_or(f32::INFINITY, |at| costs[at as usize]);
            let (x, z) = (known(0).min(known(1)), known(2).min(known(3)));
            let step = CELL * (slowness(own.clearance) + penalty(NEAR_A_STEP, own.to_step));
            let cost = if (x - z).abs() >= step {
                x.min(z) + step
            } else {
                0.5 * (x + z + (2.0 * step * step - (x - z).powi(2)).sqrt())
            };
            if cost < offers[other] {
                offers[other] = cost;
                front.push(other, cost);
            }
        }
    }
    costs.into()
}

impl Field {
    /// `source` is on the floor. If furniture overhangs it, the field starts from the nearest free tile.
    pub fn from(walkable: &Arc<Walkable>, source: Vec3) -> Self {
        /// The most fields that a surface keeps, and the most tiles in all of them.
        const KEPT: [usize; 2] = [6, 2_000_000];
        let is_usable = |tile: &usize| {
            walkable.tiles[*tile].clearance * walkable.width_scale > 1.5 * CELL
                && (walkable.position(*tile).y - source.y).abs() < 0.2
        };
        let middle = walkable.grid.index(source.xz()).map_or(source.xz(), |cell| walkable.grid.centre(cell));
        let origin = (walkable.nearest_tile(source, SOURCE_REACH, is_usable), middle);
        let most = (KEPT[1] / walkable.tiles.len().max(1)).min(KEPT[0]);
        let costs = walkable.fields.recall(origin, most, || march(walkable, origin));
        Self { walkable: walkable.clone(), source, costs }
    }

    /// In metres of open floor. `None` if there is no way.
    pub fn cost(&self, point: Vec3) -> Option<f32> {
        self.walkable.tile_at(point).map(|tile| self.costs[tile]).filter(|cost| cost.is_finite())
    }

    /// The floor area that can be walked to, in m².
    pub fn area(&self) -> f32 {
        self.costs.iter().filter(|cost| cost.is_finite()).count() as f32 * CELL * CELL
    }

    /// The nearest spot within `reach` of a point that has this much clearance and can be walked to.
    pub fn spot_near(&self, point: Vec3, reach: f32, clearance: f32) -> Option<Vec3> {
        let is_usable =
            |tile: &usize| self.costs[*tile].is_finite() && self.walkable.tiles[*tile].clearance >= clearance;
        self.walkable.nearest_tile(point, reach, is_usable).map(|tile| self.walkable.position(tile))
    }

    /// The tiles from the one under `goal` back to the source, by the cheapest way.
    fn descent(&self, goal: Vec3) -> Option<impl Iterator<Item = usize>> {
        let walkable = &self.walkable;
        let downhill = move |&tile: &usize| {
            let mut best = (None, 0.0);
            let mut offer = |other: Option<usize>, per_length: f32| {
                let descent = other.map_or(0.0, |other| (self.costs[tile] - self.costs[other]) * per_length);
                best = if descent > 0.0 && descent >= best.1 { (other, descent) } else { best };
            };
            (0..4).for_each(|direction| offer(walkable.next(tile, direction), 1.0));
            for (x, z) in [(0, 2), (0, 3), (1, 2), (1, 3)] {
                offer(
                    walkable.next(tile, x).and_then(|beside| walkable.next(beside, z)),
                    std::f32::consts::FRAC_1_SQRT_2,
                );
            }
            best.0
        };
        let last = walkable.tile_at(goal).filter(|tile| self.costs[*tile].is_finite())?;
        Some(std::iter::successors(Some(last), downhill))
    }

    /// The way in which the cheapest path goes as it comes to `goal`. `None` with no path, or right by the source.
    pub fn arrival(&self, goal: Vec3) -> Option<Vec2> {
        /// In tiles.
        const BEFORE: usize = 3;
        Some((goal - self.walkable.position(self.descent(goal)?.nth(BEFORE)?)).xz())
    }

    /// The cheapest way from the source to `goal`, tile by tile.
    pub fn path_to(&self, goal: Vec3) -> Option<Vec<Vec3>> {
        let mut path = Vec::from_iter(self.descent(goal)?.map(|tile| self.walkable.position(tile)));
        path[0] = goal.with_y(path[0].y);
        path.push(self.source);
        path.reverse();
        Some(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, world};

    #[test]
    fn open_floor_costs_its_distance_in_any_direction() {
        let walkable = world(&[FLOOR]).walkable;
        let field = Field::from(&walkable, Vec3::ZERO);
        for goal in [Vec3::X * 3.0, Vec3::new(2.0, 0.0, -2.0), Vec3::new(-1.0, 0.0, 2.5)] {
            assert!((field.cost(goal).unwrap() / goal.length() - 1.0).abs() < 0.04);
        }
    }

    #[test]
    fn the_way_leads_through_a_door_but_not_through_a_slot() {
        for (gap, passable) in [(0.8, true), (0.18, false)] {
            let walls =
                [FLOOR, ("Wall", [-4.0, 0.0, 0.0], [2.0, 2.5, 0.1]), ("Wall", [2.0 + gap, 0.0, 0.0], [4.0, 2.5, 0.1])];
            let walkable = world(&walls).walkable;
            let path = Field::from(&walkable, Vec3::NEG_Z).path_to(Vec3::Z);
            assert_eq!(path.is_some(), passable);
            assert!(
                path.iter().flatten().filter(|point| point.z.abs() < 0.1).all(|point| (point.x - 2.4).abs() < 0.15)
            );
        }
    }
}
