//! Where a person can stand: tiles of surface with head room, on any number of levels, and their clearance.

use super::columns::Grid;
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use crate::cache::{Recent, flat};
use std::sync::Arc;

/// The side of a tile, in metres.
pub(super) const CELL: f32 = 0.05;
/// In metres. The highest edge that is walked over without a thought: a rug, a threshold or a scan's noise.
pub(crate) const LOW_STEP: f32 = 0.07;
/// The clearance below which nobody passes, even sideways.
pub(crate) const NARROWEST: f32 = 0.15;
/// The least clearance at which one can walk up and stop, and that at which one can turn round.
pub(crate) const STANDING_ROOM: f32 = 0.2;
pub(crate) const TURNING_ROOM: f32 = 0.35;
/// How far from a tile's height a point may be and still be on it, in metres: on the level, and near stairs.
const ON_THE_LEVEL: f32 = 0.2;
const ON_STAIRS: f32 = 0.7;
/// Opposite directions are pairs.
pub(super) const DIRECTIONS: [[isize; 2]; 4] = [[1, 0], [-1, 0], [0, 1], [0, -1]];

#[derive(Debug, Clone)]
pub(super) struct Tile {
    pub cell: u32,
    pub height: f32,
    /// The distance to the nearest wall, piece of furniture or drop, over the body's `width_scale`. So a clearance
    /// means as much room to any body, and is in metres for the mannequin.
    pub clearance: f32,
    /// The distance to the nearest step, in metres.
    pub to_step: f32,
    pub links: [Option<u32>; 4],
}

/// Of walking to each tile; infinite where there is no way.
pub(super) type Costs = Arc<[f32]>;
/// Of a field: the first free tile, and the middle of the source's own cell.
pub(super) type Origin = (Option<usize>, Vec2);

pub(crate) struct Walkable {
    pub(super) grid: Grid,
    /// In order of cell.
    pub(super) tiles: Vec<Tile>,
    /// Each cell's first tile, then the number of tiles.
    pub(super) firsts: Vec<u32>,
    pub has_steps: bool,
    pub(super) width_scale: f32,
    /// A plan and its performance march from the same few places.
    pub(super) fields: Recent<Origin, Costs>,
}

flat!(Tile: cell, height, clearance, to_step, links);
flat!(Walkable: grid, tiles, firsts, has_steps, width_scale; fields);

impl Walkable {
    /// The tile of the next cell that is higher than this one by an amount in `rise`.
    pub(super) fn beside(&self, tile: usize, direction: usize, rise: std::ops::Range<f32>) -> Option<usize> {
        let Tile { cell, height, .. } = self.tiles[tile];
        let cell = self.grid.shifted(cell as usize, DIRECTIONS[direction])?;
        self.tile_in(cell, height + rise.start.midpoint(rise.end), (rise.end - rise.start) / 2.0)
    }

    #[inline]
    pub(super) fn tile_in(&self, cell: usize, height: f32, tolerance: f32) -> Option<usize> {
        (self.firsts[cell] as usize..self.firsts[cell + 1] as usize)
            .find(|tile| (self.tiles[*tile].height - height).abs() <= tolerance)
    }

    pub(super) fn next(&self, tile: usize, direction: usize) -> Option<usize> {
        self.tiles[tile].links[direction].map(|other| other as usize)
    }

    pub(super) fn position(&self, tile: usize) -> Vec3 {
        raised(self.grid.centre(self.tiles[tile].cell as usize), self.tiles[tile].height)
    }

    /// The tile under a point that is roughly at floor height; on stairs, more roughly.
    #[inline]
    pub(super) fn tile_at(&self, point: Vec3) -> Option<usize> {
        let cell = self.grid.index(point.xz())?;
        self.tile_in(cell, point.y, ON_THE_LEVEL).or_else(|| self.tile_on_stairs(cell, point.y))
    }

    #[inline(never)]
    fn tile_on_stairs(&self, cell: usize, height: f32) -> Option<usize> {
        self.tile_in(cell, height, ON_STAIRS).filter(|tile| self.tiles[*tile].to_step < 0.5)
    }

    /// The distance to the nearest step; 0 off the walkable surface.
    pub fn to_step(&self, point: Vec3) -> f32 {
        self.tile_at(point).map_or(0.0, |tile| self.tiles[tile].to_step)
    }

    /// The distance to anything that a limb could touch, steps included, in metres.
    pub fn free_radius(&self, point: Vec3) -> f32 {
        self.tile_at(point)
            .map_or(0.0, |tile| (self.tiles[tile].clearance * self.width_scale).min(self.tiles[tile].to_step))
    }

    /// The same, as a clearance.
    pub fn room(&self, point: Vec3) -> f32 {
        self.free_radius(point) / self.width_scale
    }

    /// The height of the floor at a point that is roughly on it.
    pub fn floor(&self, point: Vec3) -> Option<f32> {
        self.tile_at(point).map(|tile| self.tiles[tile].height)
    }

    /// The rise for each metre along X and along Z. It is the median of some cells, so a rug's edge or a step has none.
    pub fn slope(&self, point: Vec3) -> Vec2 {
        /// The cells to either side, and the least slope that is not a scan's noise.
        const SPAN: usize = 3;
        const LEAST: f32 = 0.07;
        let Some(tile) = self.tile_at(point) else { return Vec2::ZERO };
        let along = |axis: usize| {
            let mut rises = [0.0; 2 * SPAN];
            for (way, rises) in rises.chunks_mut(SPAN).enumerate() {
                let line = || std::iter::successors(Some(tile), move |tile| self.next(*tile, 2 * axis + way));
                for (rise, (near, far)) in rises.iter_mut().zip(line().zip(line().skip(1))) {
                    *rise = (self.tiles[far].height - self.tiles[near].height) * [1.0, -1.0][way];
                }
            }
            rises.sort_by(f32::total_cmp);
            rises[SPAN - 1].midpoint(rises[SPAN]) / CELL
        };
        Some(Vec2::new(along(0), along(1))).filter(|slope| slope.length() > LEAST).unwrap_or_default()
    }

    /// The height of the floor at `to`, as it is followed from a point of it, or of the last of it on the way.
    pub fn floor_along(&self, from: Vec3, to: Vec2) -> f32 {
        let steps = (from.xz().distance(to) / CELL).ceil().max(1.0);
        (0..=steps as u16).fold(self.floor(from).unwrap_or(from.y), |height, step| {
            let cell = self.grid.index(from.xz().lerp(to, f32::from(step) / steps));
            cell.and_then(|cell| self.tile_in(cell, height, LOW_STEP)).map_or(height, |tile| self.tiles[tile].height)
        })
    }

    /// 0 off the walkable surface.
    pub fn clearance(&self, point: Vec3) -> f32 {
        self.tile_at(point).map_or(0.0, |tile| self.tiles[tile].clearance)
    }

    /// Tiles within `reach` of a point on the ground plane, and from 1.2 m below it to 0.3 m above.
    fn tiles_within(&self, point: Vec3, reach: f32) -> impl Iterator<Item = usize> {
        let steps = (reach / CELL) as isize;
        let offsets =
            (-steps..=steps).flat_map(move |z| (-steps..=steps).map(move |x| Vec2::new(x as f32, z as f32) * CELL));
        let cells = offsets.filter(move |offset| offset.length() <= reach);
        cells.filter_map(move |offset| self.tile_in(self.grid.index(point.xz() + offset)?, point.y - 0.45, 0.75))
    }

    /// The same, nearest first.
    pub(super) fn tiles_near(&self, point: Vec3, reach: f32) -> Vec<usize> {
        let mut tiles = Vec::from_iter(self.tiles_within(point, reach));
        tiles.sort_by_cached_key(|tile| self.position(*tile).distance_squared(point).to_bits());
        tiles
    }

    /// The first of those that is `wanted`.
    pub(super) fn nearest_tile(&self, point: Vec3, reach: f32, wanted: impl Fn(&usize) -> bool) -> Option<usize> {
        let tiles = self.tiles_within(point, reach).filter(wanted);
        tiles.min_by_key(|tile| self.position(*tile).distance_squared(point).to_bits())
    }

    /// The nearest spot with this much clearance, no higher than the point's own level.
    pub fn free_spot_near(&self, point: Vec3, reach: f32, clearance: f32) -> Option<Vec3> {
        self.nearest_tile(point, reach, |tile| self.tiles[*tile].clearance >= clearance).map(|tile| self.position(tile))
    }
}
