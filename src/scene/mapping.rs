//! Maps the walkable surface of a scene, for one body and its load.

use super::Scene;
use super::columns::{Columns, Grid, Span};
use super::passage::{DUCKED, fits_near};
use super::prop::Block;
use super::steps::{risers_squared, steps};
use super::traffic::{Ball, Traffic};
use super::walkable::{CELL, DIRECTIONS, LOW_STEP, NARROWEST, Tile, Walkable};
use crate::anim::{Vec2, Vec3, Vec3Swizzles};
use crate::body::Body;
use crate::error::{Cause, Error, Result};
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;
use std::collections::VecDeque;

/// How far beyond the cue points a route may lead, in metres. A ground plane can be kilometres wide.
const DETOUR: f32 = 15.0;
/// 150 m by 150 m.
const MOST_CELLS: usize = 9_000_000;
/// Clearance is not told apart beyond this, in metres.
const OPEN_SPACE: f32 = 2.0;
/// Over the crown, in metres.
const HEAD_SPARE: f32 = 0.03;
/// The highest stair that the mannequin takes, in metres.
const HIGHEST_STEP: f32 = 0.23;

/// Who a surface is mapped for.
#[derive(Clone, Copy)]
pub(super) struct Agent<'a> {
    pub body: &'a Body,
    pub load: Option<Block>,
    pub highest_step: f32,
    /// In metres.
    pub head_room: f32,
}

impl<'a> Agent<'a> {
    pub fn of(body: &'a Body, load: Option<Block>) -> Self {
        // Children climb stairs that are built for adults, by lifting their knees further.
        Self {
            body,
            load,
            head_room: body.height() + HEAD_SPARE,
            highest_step: HIGHEST_STEP * body.scale.max(body.scale.sqrt()),
        }
    }
}

/// Gives a floor to cells that have floor close by on two opposite sides and nothing in the way: a scan's small holes.
fn close_holes(columns: &mut Columns, head_room: f32) {
    /// The widest hole, in cells.
    const REACH: isize = 3;
    let is_clear = |column: &[Span], floor: f32| {
        column.iter().all(|span| span.top < floor - 0.5 || span.bottom > floor + head_room)
    };
    let mut patches: Vec<(usize, f32)> = Vec::new();
    for cell in 0..columns.grid.len() {
        for (floor, [x, z]) in
            floors(&columns.spans[cell], head_room).flat_map(|floor| [(floor, [1, 0]), (floor, [0, 1])])
        {
            let ahead = (1..=REACH + 1).map_while(|steps| columns.grid.shifted(cell, [x * steps, z * steps]));
            let hole = ahead.clone().take_while(|other| is_clear(&columns.spans[*other], floor));
            let beyond = ahead.clone().nth(hole.clone().count());
            if beyond.is_some_and(|other| {
                floors(&columns.spans[other], head_room).any(|height| (height - floor).abs() < LOW_STEP)
            }) {
                patches.extend(hole.map(|other| (other, floor)));
            }
        }
    }
    for (cell, floor) in patches {
        let column = &mut columns.spans[cell];
        if is_clear(column, floor) {
            column.insert(column.partition_point(|span| span.top < floor), Span { bottom: floor, top: floor });
        }
    }
}

fn floors(column: &[Span], head_room: f32) -> impl Iterator<Item = f32> {
    let has_room =
        move |index: &usize| column.get(index + 1).is_none_or(|above| above.bottom - column[*index].top >= head_room);
    (0..column.len()).filter(has_room).map(|index| column[index].top)
}

pub(super) fn region_around(scene: &Scene, points: &[Vec3]) -> Result<Aabb> {
    let inside = points.iter().map(|point| point.clamp(scene.bounds.mins, scene.bounds.maxs));
    let wanted = Aabb::from_points(inside).loosened(DETOUR);
    let region = wanted.intersection(&scene.bounds.loosened(CELL)).unwrap_or(wanted);
    if Grid::over(&region, CELL).len() > MOST_CELLS {
        let (size, advice) = (region.extents(), "if it is not in metres, set \"scene\": {\"units\": ...}");
        let span = format!("the cues span {:.0} m by {:.0} m of the scene", size.x, size.z);
        return Err(Error::new(Cause::PastLimit, format!("{span}, past the limit of 150 m by 150 m; {advice}")));
    }
    Ok(region)
}

pub(super) fn map(scene: &Scene, region: &Aabb, Agent { body, load, highest_step, head_room }: Agent) -> Walkable {
    /// In metres.
    const NEAR_A_STEP: f32 = 0.3;
    let mut columns = Columns::new(scene, region, CELL);
    close_holes(&mut columns, head_room);
    let (grid, width_scale) = (columns.grid, body.width_scale);
    let mut walkable = Walkable {
        grid,
        tiles: Vec::new(),
        firsts: vec![0],
        has_steps: false,
        width_scale,
        fields: Default::default(),
    };
    for (cell, column) in (0..).zip(&columns.spans) {
        let tile = |height: f32| Tile { cell, height, clearance: OPEN_SPACE, to_step: OPEN_SPACE, links: [None; 4] };
        walkable.tiles.extend(floors(column, head_room).map(tile));
        walkable.firsts.push(walkable.tiles.len() as u32);
    }
    let rounded = risers_squared(&walkable, highest_step);
    let as_scanned = walkable.tiles.clone();
    rounded.iter().for_each(|(tile, height)| walkable.tiles[*tile].height = *height);
    walkable.join(highest_step);
    // What is rounded and leads nowhere is a cushion or a shoe, and stays as it is.
    let of_stairs: Vec<_> = rounded.iter().filter(|own| walkable.tiles[own.0].to_step < NEAR_A_STEP).collect();
    if of_stairs.len() < rounded.len() {
        walkable.tiles = as_scanned;
        of_stairs.into_iter().for_each(|(tile, height)| walkable.tiles[*tile].height = *height);
        walkable.join(highest_step);
    }
    let edges: VecDeque<usize> =
        (0..walkable.tiles.len()).filter(|tile| walkable.tiles[*tile].links.contains(&None)).collect();
    walkable.spread(edges.clone(), CELL, |tile| &mut tile.clearance);
    if let Some(load) = load {
        walkable.narrow(&columns, edges, load, body);
    }
    walkable.tiles.iter_mut().for_each(|tile| tile.clearance /= width_scale);
    walkable
}

/// The surface for a body that will duck and go sideways, but only where `upright` has no way.
pub(super) fn map_squeezing(scene: &Scene, region: &Aabb, agent: Agent, upright: &Walkable) -> Walkable {
    /// As clearances: the most that a tile has where one must duck, and the least in the middle of a gap that may do.
    const DUCKING: f32 = 0.19;
    const SLIMMEST: f32 = 0.09;
    let mut walkable = map(scene, region, Agent { head_room: DUCKED * agent.body.height(), ..agent });
    let own = |tile: usize| walkable.tiles[tile].clearance;
    let near = |tile: usize| {
        walkable.tiles_near(walkable.position(tile), 2.1 * CELL).into_iter().filter(|at| own(*at) >= SLIMMEST)
    };
    let is_in_a_gap = |tile: &usize| {
        (SLIMMEST..NARROWEST).contains(&own(*tile))
            && near(*tile).all(|other| own(other) < own(*tile) + CELL)
            && fits_near(scene, agent.body, walkable.position(*tile))
    };
    let is_laden = agent.load.is_some_and(|load| load.half.x > NARROWEST);
    let gaps: Vec<usize> =
        (0..walkable.tiles.len()).into_par_iter().filter(|tile| !is_laden && is_in_a_gap(tile)).collect();
    for tile in gaps.into_iter().flat_map(near).collect::<Vec<usize>>() {
        walkable.tiles[tile].clearance = walkable.tiles[tile].clearance.max(NARROWEST);
    }
    for tile in 0..walkable.tiles.len() {
        let most = upright.clearance(walkable.position(tile)).max(DUCKING);
        walkable.tiles[tile].clearance = walkable.tiles[tile].clearance.min(most);
    }
    walkable
}

impl Walkable {
    /// Takes from the clearance what a load adds to the body's width, but only beside what is as high as the load.
    fn narrow(&mut self, columns: &Columns, mut edges: VecDeque<usize>, load: Block, body: &Body) {
        /// In metres, between a load and what it passes.
        const SPARE: f32 = 0.04;
        /// A wall may stand back from the edge of the floor, behind a skirting board or a low shelf.
        const LOOKS_OUT: isize = 3;
        edges.retain(|tile| {
            let Tile { cell, height, .. } = self.tiles[*tile];
            let [bottom, top] = [-1.0, 1.0].map(|end| height + body.hips_height() + load.centre.y + end * load.half.y);
            let near = (1..=LOOKS_OUT)
                .flat_map(|far| DIRECTIONS.map(|[x, z]| self.grid.shifted(cell as usize, [x * far, z * far])));
            near.flatten().flat_map(|other| &columns.spans[other]).any(|span| span.top > bottom && span.bottom < top)
        });
        let mut wide = Self { tiles: self.tiles.clone(), firsts: Vec::new(), fields: Default::default(), ..*self };
        wide.tiles.iter_mut().for_each(|tile| tile.clearance = OPEN_SPACE);
        wide.spread(edges, CELL, |tile| &mut tile.clearance);
        let added = (load.half.x + SPARE - NARROWEST * body.width_scale).max(0.0);
        for (tile, wide) in self.tiles.iter_mut().zip(wide.tiles) {
            tile.clearance = tile.clearance.min((wide.clearance - added).max(0.1 * wide.clearance));
        }
    }

    /// The same, with the traffic's bystanders as furniture.
    pub(super) fn around(&self, traffic: &Traffic) -> Self {
        /// In metres: the room that is left around a body, and how far from that its being there matters.
        const PERSONAL: f32 = 0.14;
        const FELT: f32 = 0.8;
        /// In metres over a tile: what is lower or higher is on another floor.
        const HEIGHTS: std::ops::Range<f32> = -0.2..1.9;
        let mut own =
            Self { tiles: self.tiles.clone(), firsts: self.firsts.clone(), fields: Default::default(), ..*self };
        for Ball { centre, radius } in traffic.bystanders() {
            let Some(middle) = self.grid.index(centre.xz()) else { continue };
            for (cell, at) in self.grid.square(middle, ((radius + PERSONAL + FELT) / CELL) as usize) {
                let room = (at.distance(centre.xz()) - radius - PERSONAL).max(0.0) / self.width_scale;
                let tiles = &mut own.tiles[self.firsts[cell] as usize..self.firsts[cell + 1] as usize];
                for tile in tiles.iter_mut().filter(|tile| HEIGHTS.contains(&(centre.y - tile.height))) {
                    tile.clearance = tile.clearance.min(room);
                }
            }
        }
        own
    }

    /// Links the tiles, on the level and by steps.
    fn join(&mut self, highest_step: f32) {
        self.link();
        let steps = steps(self, highest_step);
        for &(lower, direction, upper) in &steps {
            self.tiles[lower].links[direction] = Some(upper as u32);
            self.tiles[upper].links[direction ^ 1] = Some(lower as u32);
        }
        self.has_steps = !steps.is_empty();
        self.spread(steps.iter().flat_map(|step| [step.0, step.2]).collect(), 0.0, |tile| &mut tile.to_step);
    }

    fn link(&mut self) {
        /// The most that the surface may rise over two cells to either side. A scan's furniture has no edges, only slopes.
        const STEEPEST: f32 = 0.105;
        for index in 0..self.tiles.len() {
            let Tile { cell, height, .. } = self.tiles[index];
            let next =
                |direction: [isize; 2]| self.tile_in(self.grid.shifted(cell as usize, direction)?, height, LOW_STEP);
            self.tiles[index].links = DIRECTIONS.map(|direction| next(direction).map(|tile| tile as u32));
        }
        let far = |tile: usize, direction: usize| {
            let line = std::iter::successors(Some(tile), |tile| self.next(*tile, direction));
            self.tiles[line.take(3).last().unwrap_or(tile)].height
        };
        let is_steep =
            |tile: &usize| [0, 2].iter().any(|axis| (far(*tile, *axis) - far(*tile, axis + 1)).abs() > STEEPEST);
        let steep: Vec<usize> = (0..self.tiles.len()).filter(is_steep).collect();
        for tile in steep {
            for direction in 0..DIRECTIONS.len() {
                if let Some(other) = self.tiles[tile].links[direction].take() {
                    self.tiles[other as usize].links[direction ^ 1] = None;
                }
            }
        }
    }

    /// Sets a distance to the nearest of some tiles, which is `least` on them. Each tile tells its neighbours of its nearest.
    fn spread(&mut self, mut queue: VecDeque<usize>, least: f32, distance: fn(&mut Tile) -> &mut f32) {
        let mut nearest = vec![Vec2::ZERO; if queue.is_empty() { 0 } else { self.tiles.len() }];
        for &tile in &queue {
            (nearest[tile], *distance(&mut self.tiles[tile])) = (self.position(tile).xz(), least);
        }
        while let Some(tile) = queue.pop_front() {
            for other in self.tiles[tile].links.into_iter().flatten().map(|other| other as usize) {
                let offered = least + self.position(other).xz().distance(nearest[tile]);
                if offered < *distance(&mut self.tiles[other]) - 1e-4 {
                    (nearest[other], *distance(&mut self.tiles[other])) = (nearest[tile], offered);
                    queue.push_back(other);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, world};

    #[test]
    fn a_rug_is_walked_over_and_a_table_or_a_low_lamp_is_not() {
        let world = world(&[
            FLOOR,
            ("Rug", [-3.0, 0.0, -3.0], [-2.0, 0.03, -2.0]),
            ("Table", [0.0, 0.7, 0.0], [1.0, 0.75, 1.0]),
            ("Lamp", [2.0, 1.6, -3.0], [2.5, 2.0, -2.5]),
        ]);
        let walkable = world.walkable;
        let clearance = |x: f32, z: f32| walkable.clearance(Vec3::new(x, 0.0, z));
        assert!(clearance(-2.0, -2.0) > 1.5 && clearance(0.5, 0.5) == 0.0 && clearance(2.2, -2.7) == 0.0);
        assert!((clearance(1.6, 0.5) - 0.6).abs() <= CELL);
    }

    #[test]
    fn a_child_walks_under_a_beam_and_through_a_gap_that_stop_an_adult() {
        let child = Body::new(crate::body::MANNEQUIN.offsets.map(|offset| 0.6 * offset), 0.05, &[]);
        let wall = [("Wall", [-4.0, 0.0, 1.0], [-0.13, 2.5, 1.1]), ("Wall", [0.13, 0.0, 1.0], [4.0, 2.5, 1.1])];
        for parts in [&[("Beam", [-4.0, 1.2, 1.0], [4.0, 1.4, 1.2])][..], &wall] {
            let adult = world(&[&[FLOOR], parts].concat());
            let child = crate::scene::World::around(adult.scene.clone(), &child.clone().into(), &[Vec3::ZERO]).unwrap();
            assert_eq!(
                [adult, child].map(|own| own.field_from(Vec3::ZERO).cost(Vec3::Z * 2.0).is_some()),
                [false, true]
            );
        }
    }

    #[test]
    fn a_crack_is_closed_and_a_pit_is_not() {
        let slab = |from: f32, to: f32| ("Floor", [from, 0.0, -2.0], [to, 0.0, 2.0]);
        let walkable = world(&[slab(-3.0, 0.0), slab(0.14, 2.0), slab(2.5, 4.0)]).walkable;
        assert!(walkable.clearance(Vec3::X * 0.07) > 1.0 && walkable.floor(Vec3::X * 2.25).is_none());
    }
}
