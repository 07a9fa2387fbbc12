//! Where a person can stand: tiles of surface with head room, on any number of levels, and their clearance.

use super::Scene;
use super::columns::{Columns, Grid, Span};
use super::prop::Block;
use super::steps::{HIGHEST_STEP, steps};
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use crate::error::{Cause, Error, Result};
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use std::collections::VecDeque;

pub(super) const CELL: f32 = 0.05;
const HEAD_ROOM: f32 = 1.78;
/// The highest edge that is walked over without a thought: a rug, a threshold or a scan's noise.
pub(crate) const LOW_STEP: f32 = 0.07;
/// How far beyond the cue points a route may lead. A ground plane can be kilometres wide.
const DETOUR: f32 = 15.0;
/// 150 m by 150 m.
const MOST_CELLS: usize = 9_000_000;
/// Clearance is not told apart beyond this.
const OPEN_SPACE: f32 = 2.0;
/// Opposite directions are pairs.
pub(super) const DIRECTIONS: [[isize; 2]; 4] = [[1, 0], [-1, 0], [0, 1], [0, -1]];

#[derive(Debug, Clone)]
pub(super) struct Tile {
    cell: u32,
    height: f32,
    /// The distance to the nearest wall, piece of furniture or drop.
    pub clearance: f32,
    /// The distance to the nearest step.
    pub to_step: f32,
    links: [Option<u32>; 4],
}

pub(crate) struct Walkable {
    grid: Grid,
    /// In order of cell.
    pub(super) tiles: Vec<Tile>,
    /// Each cell's first tile, then the number of tiles.
    firsts: Vec<u32>,
    pub has_steps: bool,
}

/// Gives a floor to cells that have floor close by on two opposite sides and nothing in the way: a scan's small holes.
fn close_holes(columns: &mut Columns) {
    const REACH: isize = 3;
    let is_clear = |column: &[Span], floor: f32| {
        column.iter().all(|span| span.top < floor - 0.5 || span.bottom > floor + HEAD_ROOM)
    };
    let mut patches: Vec<(usize, f32)> = Vec::new();
    for cell in 0..columns.grid.len() {
        for (floor, [x, z]) in floors(&columns.spans[cell]).flat_map(|floor| [(floor, [1, 0]), (floor, [0, 1])]) {
            let ahead = (1..=REACH + 1).map_while(|steps| columns.grid.shifted(cell, [x * steps, z * steps]));
            let hole = ahead.clone().take_while(|other| is_clear(&columns.spans[*other], floor));
            let beyond = ahead.clone().nth(hole.clone().count());
            if beyond.is_some_and(|other| floors(&columns.spans[other]).any(|height| (height - floor).abs() < LOW_STEP))
            {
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

fn floors(column: &[Span]) -> impl Iterator<Item = f32> {
    let has_room =
        |index: &usize| column.get(index + 1).is_none_or(|above| above.bottom - column[*index].top >= HEAD_ROOM);
    (0..column.len()).filter(has_room).map(|index| column[index].top)
}

impl Walkable {
    /// The surface in the part of the scene that matters to these points.
    pub fn around(scene: &Scene, points: &[Vec3]) -> Result<Self> {
        Self::with_steps(scene, points, HIGHEST_STEP)
    }

    pub(super) fn with_steps(scene: &Scene, points: &[Vec3], highest: f32) -> Result<Self> {
        let wanted = Aabb::from_points(points.iter().map(|point| point.clamp(scene.bounds.mins, scene.bounds.maxs)))
            .loosened(DETOUR);
        let region = wanted.intersection(&scene.bounds.loosened(CELL)).unwrap_or(wanted);
        if Grid::over(&region, CELL).len() > MOST_CELLS {
            let size = region.extents();
            return Err(Error::new(
                Cause::PastLimit,
                format!(
                    "the cues span {:.0} m by {:.0} m of the scene, past the limit of 150 m by 150 m; if it is not in metres, set \"scene\": {{\"units\": ...}}",
                    size.x, size.z
                ),
            ));
        }
        let mut columns = Columns::new(scene, &region, CELL);
        close_holes(&mut columns);
        let mut walkable = Self { grid: columns.grid, tiles: Vec::new(), firsts: vec![0], has_steps: false };
        for (cell, column) in (0..).zip(&columns.spans) {
            walkable.tiles.extend(floors(column).map(|height| Tile {
                cell,
                height,
                clearance: OPEN_SPACE,
                to_step: OPEN_SPACE,
                links: [None; 4],
            }));
            walkable.firsts.push(walkable.tiles.len() as u32);
        }
        walkable.link();
        let steps = steps(&walkable, highest);
        for &(lower, direction, upper) in &steps {
            walkable.tiles[lower].links[direction] = Some(upper as u32);
            walkable.tiles[upper].links[direction ^ 1] = Some(lower as u32);
        }
        walkable.has_steps = !steps.is_empty();
        walkable.spread(steps.iter().flat_map(|step| [step.0, step.2]).collect(), 0.0, |tile| &mut tile.to_step);
        let edges: VecDeque<usize> =
            (0..walkable.tiles.len()).filter(|tile| walkable.tiles[*tile].links.contains(&None)).collect();
        walkable.spread(edges.clone(), CELL, |tile| &mut tile.clearance);
        if let Some(load) = scene.load {
            walkable.narrow(&columns, edges, load.block);
        }
        Ok(walkable)
    }

    /// Takes from the clearance what a load adds to the body's width, but only beside what is as high as the load.
    fn narrow(&mut self, columns: &Columns, mut edges: VecDeque<usize>, load: Block) {
        const HIPS_HEIGHT: f32 = 0.92;
        /// A wall may stand back from the edge of the floor, behind a skirting board or a low shelf.
        const LOOKS_OUT: isize = 3;
        edges.retain(|tile| {
            let Tile { cell, height, .. } = self.tiles[*tile];
            let [bottom, top] = [-1.0, 1.0].map(|end| height + HIPS_HEIGHT + load.centre.y + end * load.half.y);
            let near = (1..=LOOKS_OUT)
                .flat_map(|far| DIRECTIONS.map(|[x, z]| self.grid.shifted(cell as usize, [x * far, z * far])));
            near.flatten().flat_map(|other| &columns.spans[other]).any(|span| span.top > bottom && span.bottom < top)
        });
        let mut wide = Self { tiles: self.tiles.clone(), firsts: Vec::new(), ..*self };
        wide.tiles.iter_mut().for_each(|tile| tile.clearance = OPEN_SPACE);
        wide.spread(edges, CELL, |tile| &mut tile.clearance);
        let added = (load.half.x + 0.04 - super::field::NARROWEST).max(0.0);
        for (tile, wide) in self.tiles.iter_mut().zip(wide.tiles) {
            tile.clearance = tile.clearance.min((wide.clearance - added).max(0.1 * wide.clearance));
        }
    }

    /// The tile of the next cell that is higher than this one by an amount in `rise`.
    pub(super) fn beside(&self, tile: usize, direction: usize, rise: std::ops::Range<f32>) -> Option<usize> {
        let Tile { cell, height, .. } = self.tiles[tile];
        let cell = self.grid.shifted(cell as usize, DIRECTIONS[direction])?;
        self.tile_in(cell, height + rise.start.midpoint(rise.end), (rise.end - rise.start) / 2.0)
    }

    fn tile_in(&self, cell: usize, height: f32, tolerance: f32) -> Option<usize> {
        (self.firsts[cell] as usize..self.firsts[cell + 1] as usize)
            .find(|tile| (self.tiles[*tile].height - height).abs() <= tolerance)
    }

    fn link(&mut self) {
        /// The most that the surface may rise over two cells to either side. A scan's furniture has no edges, only slopes.
        const STEEPEST: f32 = 0.10;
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

    pub(super) fn next(&self, tile: usize, direction: usize) -> Option<usize> {
        self.tiles[tile].links[direction].map(|other| other as usize)
    }

    pub(super) fn position(&self, tile: usize) -> Vec3 {
        raised(self.grid.centre(self.tiles[tile].cell as usize), self.tiles[tile].height)
    }

    /// The tile under a point that is roughly at floor height; on stairs, more roughly.
    pub(super) fn tile_at(&self, point: Vec3) -> Option<usize> {
        let cell = self.grid.index(point.xz())?;
        let on_stairs = || self.tile_in(cell, point.y, 0.7).filter(|tile| self.tiles[*tile].to_step < 0.5);
        self.tile_in(cell, point.y, 0.2).or_else(on_stairs)
    }

    /// The distance to the nearest step; 0 off the walkable surface.
    pub fn to_step(&self, point: Vec3) -> f32 {
        self.tile_at(point).map_or(0.0, |tile| self.tiles[tile].to_step)
    }

    /// The distance to anything that a limb could touch, steps included.
    pub fn free_radius(&self, point: Vec3) -> f32 {
        self.tile_at(point).map_or(0.0, |tile| self.tiles[tile].clearance.min(self.tiles[tile].to_step))
    }

    /// The height of the floor at a point that is roughly on it.
    pub fn floor(&self, point: Vec3) -> Option<f32> {
        self.tile_at(point).map(|tile| self.tiles[tile].height)
    }

    /// 0 off the walkable surface.
    pub fn clearance(&self, point: Vec3) -> f32 {
        self.tile_at(point).map_or(0.0, |tile| self.tiles[tile].clearance)
    }

    /// Tiles within `reach` of a point on the ground plane, and from 1.2 m below it to 0.3 m above, nearest first.
    pub(super) fn tiles_near(&self, point: Vec3, reach: f32) -> Vec<usize> {
        let steps = (reach / CELL) as isize;
        let offsets =
            (-steps..=steps).flat_map(|z| (-steps..=steps).map(move |x| Vec2::new(x as f32, z as f32) * CELL));
        let cells =
            offsets.filter(|offset| offset.length() <= reach).filter_map(|offset| self.grid.index(point.xz() + offset));
        let mut tiles: Vec<usize> = cells.filter_map(|cell| self.tile_in(cell, point.y - 0.45, 0.75)).collect();
        tiles.sort_by(|a, b| {
            self.position(*a).distance_squared(point).total_cmp(&self.position(*b).distance_squared(point))
        });
        tiles
    }

    /// The nearest spot with this much clearance, no higher than the point's own level.
    pub fn free_spot_near(&self, point: Vec3, reach: f32, clearance: f32) -> Option<Vec3> {
        self.tiles_near(point, reach)
            .into_iter()
            .find(|tile| self.tiles[*tile].clearance >= clearance)
            .map(|tile| self.position(tile))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn a_rug_is_walked_over_and_a_table_or_a_low_lamp_is_not() {
        let scene = blocks(&[
            FLOOR,
            ("Rug", [-3.0, 0.0, -3.0], [-2.0, 0.03, -2.0]),
            ("Table", [0.0, 0.7, 0.0], [1.0, 0.75, 1.0]),
            ("Lamp", [2.0, 1.6, -3.0], [2.5, 2.0, -2.5]),
        ]);
        let walkable = Walkable::around(&scene, &[Vec3::ZERO]).unwrap();
        let clearance = |x: f32, z: f32| walkable.clearance(Vec3::new(x, 0.0, z));
        assert!(clearance(-2.0, -2.0) > 1.5 && clearance(0.5, 0.5) == 0.0 && clearance(2.2, -2.7) == 0.0);
        assert!((clearance(1.6, 0.5) - 0.6).abs() <= CELL);
    }

    #[test]
    fn a_crack_is_closed_and_a_pit_is_not() {
        let slab = |from: f32, to: f32| ("Floor", [from, 0.0, -2.0], [to, 0.0, 2.0]);
        let walkable =
            Walkable::around(&blocks(&[slab(-3.0, 0.0), slab(0.14, 2.0), slab(2.5, 4.0)]), &[Vec3::ZERO]).unwrap();
        assert!(walkable.clearance(Vec3::X * 0.07) > 1.0 && walkable.floor(Vec3::X * 2.25).is_none());
    }
}
