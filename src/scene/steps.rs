//! Joins level parts of the walkable surface by steps. A low box is no step: it leads nowhere.

use super::walkable::{CELL, DIRECTIONS, LOW_STEP, Walkable};
use crate::anim::{Vec2, Vec3Swizzles};
use std::collections::BTreeSet;

/// In m². A level part this large is worth stepping onto for its own sake.
const PLATFORM: f32 = 1.5;

/// Tiles that are joined with no step.
#[derive(Default)]
struct Level {
    tiles: Vec<usize>,
    /// Of a tread: its long axis, and where along that it may be stepped on. Its ends are left out.
    width: Option<(Vec2, f32, f32)>,
    neighbours: BTreeSet<usize>,
}

fn width(walkable: &Walkable, tiles: &[usize]) -> Option<(Vec2, f32, f32)> {
    /// In metres: a deeper level is a landing, and a foot keeps this far from a tread's ends.
    const DEEPEST_TREAD: f32 = 0.5;
    const END: f32 = 0.08;
    let extent = |axis: Vec2| {
        let along = || tiles.iter().map(|tile| walkable.position(*tile).xz().dot(axis));
        (along().fold(f32::MAX, f32::min), along().fold(f32::MIN, f32::max))
    };
    let axes = (0..36).map(|step| Vec2::from_angle((5.0 * step as f32).to_radians()));
    let (across, depth) =
        axes.map(|axis| (axis, extent(axis).1 - extent(axis).0)).min_by(|a, b| a.1.total_cmp(&b.1))?;
    let (low, high) = extent(across.perp());
    (depth < DEEPEST_TREAD).then_some((across.perp(), low + END, high - END))
}

/// The levels that hold any of `seeds`, and each tile's level.
fn levels(walkable: &Walkable, seeds: impl Iterator<Item = usize>) -> (Vec<Level>, Vec<usize>) {
    let (mut levels, mut level_of) = (Vec::new(), vec![usize::MAX; walkable.tiles.len()]);
    for seed in seeds {
        let (mut level, mut front) = (Level::default(), vec![seed]);
        while let Some(tile) = front.pop() {
            if level_of[tile] == usize::MAX {
                level_of[tile] = levels.len();
                level.tiles.push(tile);
                front.extend((0..4).filter_map(|direction| walkable.next(tile, direction)));
            }
        }
        if !level.tiles.is_empty() {
            level.width = (!level.is_platform()).then(|| width(walkable, &level.tiles)).flatten();
            levels.push(level);
        }
    }
    (levels, level_of)
}

impl Level {
    fn is_platform(&self) -> bool {
        self.tiles.len() as f32 * CELL * CELL >= PLATFORM
    }
}

/// Each step up of at most `highest` that leads somewhere: the lower tile, the direction and the upper tile.
pub(super) fn steps(walkable: &Walkable, highest: f32) -> Vec<(usize, usize, usize)> {
    let has_depth = |tile: usize, direction: usize| {
        std::iter::successors(Some(tile), |tile| walkable.next(*tile, direction)).nth(2).is_some()
    };
    let mut steps = Vec::new();
    for (tile, direction) in
        (0..walkable.tiles.len()).flat_map(|tile| (0..DIRECTIONS.len()).map(move |way| (tile, way)))
    {
        if walkable.next(tile, direction).is_none() && has_depth(tile, direction ^ 1) {
            let above =
                walkable.beside(tile, direction, LOW_STEP..highest).filter(|above| has_depth(*above, direction));
            steps.extend(above.map(|above| (tile, direction, above)));
        }
    }
    let (mut levels, level_of) = levels(walkable, steps.iter().flat_map(|step| [step.0, step.2]));
    let is_within_width = |tile: &usize| {
        levels[level_of[*tile]]
            .width
            .is_none_or(|(axis, low, high)| (low..high).contains(&walkable.position(*tile).xz().dot(axis)))
    };
    steps.retain(|step| level_of[step.0] != level_of[step.2] && [step.0, step.2].iter().all(is_within_width));
    for [lower, upper] in steps.iter().map(|step| [level_of[step.0], level_of[step.2]]) {
        levels[lower].neighbours.insert(upper);
        levels[upper].neighbours.insert(lower);
    }
    let mut doubtful: Vec<usize> = (0..levels.len()).collect();
    while let Some(level) = doubtful.pop() {
        if !levels[level].is_platform() && levels[level].neighbours.len() == 1 {
            let neighbour = levels[level].neighbours.pop_first().unwrap_or(level);
            levels[neighbour].neighbours.remove(&level);
            doubtful.push(neighbour);
        }
    }
    steps.retain(|step| levels[level_of[step.0]].neighbours.contains(&level_of[step.2]));
    steps
}

/// A scan has no edges: each riser is a short slope between two treads. Returns the tiles on such slopes, each with the
/// height of the tread that it is nearer to.
pub(super) fn risers_squared(walkable: &Walkable, highest: f32) -> Vec<(usize, f32)> {
    /// In metres from one cell to the next: the most on a tread. Then the most cells that a riser spreads over.
    const LEVEL: f32 = 0.016;
    const WIDEST: usize = 8;
    let height = |tile: usize| walkable.tiles[tile].height;
    let from_its_foot = |foot: usize, direction: usize| {
        let up = |tile: &usize| walkable.beside(*tile, direction, LEVEL..highest);
        let is_level = |tile: usize, direction: usize| walkable.beside(tile, direction, -LEVEL..LEVEL).is_some();
        (up(&foot).is_some() && is_level(foot, direction ^ 1)).then_some(())?;
        let slope: Vec<usize> = std::iter::successors(Some(foot), up).take(WIDEST).collect();
        let [_, between @ .., top] = &slope[..] else { return None };
        let (low, high) = (height(foot), height(*top));
        let nearer = |tile: &usize| (*tile, if height(*tile) < low.midpoint(high) { low } else { high });
        ((1.5 * LOW_STEP..highest).contains(&(high - low)) && is_level(*top, direction))
            .then(|| (high - low, Vec::from_iter(between.iter().map(nearer))))
    };
    let feet = (0..walkable.tiles.len()).flat_map(|tile| (0..DIRECTIONS.len()).map(move |way| (tile, way)));
    let mut slopes: Vec<_> = feet.filter_map(|(tile, direction)| from_its_foot(tile, direction)).collect();
    // A line that crosses a riser at a slant sees only its steepest part, so the highest has the last word.
    slopes.sort_by(|a, b| a.0.total_cmp(&b.0));
    slopes.into_iter().flat_map(|slope| slope.1).collect()
}
