//! Where a person can stand: tiles of surface with head room, on any number of levels, and their clearance.

use super::Scene;
use super::columns::{Columns, Grid, Span};
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use crate::error::{Error, Result};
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
    links: [Option<u32>; 4],
}

pub(crate) struct Walkable {
    grid: Grid,
    /// In order of cell.
    pub(super) tiles: Vec<Tile>,
    /// Each cell's first tile, then the number of tiles.
    firsts: Vec<u32>,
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
        let wanted = Aabb::from_points(points.iter().map(|point| point.clamp(scene.bounds.mins, scene.bounds.maxs)))
            .loosened(DETOUR);
        let region = wanted.intersection(&scene.bounds.loosened(CELL)).unwrap_or(wanted);
        if Grid::over(&region, CELL).len() > MOST_CELLS {
            let size = region.extents();
            return Err(Error::input(format!(
                "the cues span {:.0} m by {:.0} m of the scene, past the limit of 150 m by 150 m; if it is not in metres, set \"scene\": {{\"units\": ...}}",
                size.x, size.z
            )));
        }
        let mut columns = Columns::new(scene, &region, CELL);
        close_holes(&mut columns);
        let mut walkable = Self { grid: columns.grid, tiles: Vec::new(), firsts: vec![0] };
        for (cell, column) in (0..).zip(&columns.spans) {
            walkable.tiles.extend(floors(column).map(|height| Tile {
                cell,
                height,
                clearance: OPEN_SPACE,
                links: [None; 4],
            }));
            walkable.firsts.push(walkable.tiles.len() as u32);
        }
        walkable.link();
        walkable.measure_clearance();
        Ok(walkable)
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

    /// Each tile passes the nearest edge that it knows of to its neighbours.
    fn measure_clearance(&mut self) {
        let mut nearest = vec![Vec2::ZERO; self.tiles.len()];
        let mut queue: VecDeque<usize> =
            (0..self.tiles.len()).filter(|tile| self.tiles[*tile].links.contains(&None)).collect();
        for &tile in &queue {
            (nearest[tile], self.tiles[tile].clearance) = (self.position(tile).xz(), CELL);
        }
        while let Some(tile) = queue.pop_front() {
            for other in self.tiles[tile].links.into_iter().flatten().map(|other| other as usize) {
                let clearance = CELL + self.position(other).xz().distance(nearest[tile]);
                if clearance < self.tiles[other].clearance - 1e-4 {
                    (nearest[other], self.tiles[other].clearance) = (nearest[tile], clearance);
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

    /// The tile under a point that is roughly at floor height.
    pub(super) fn tile_at(&self, point: Vec3) -> Option<usize> {
        self.tile_in(self.grid.index(point.xz())?, point.y, 0.2)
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
