//! How much too large a room is, told from things that are much the same size everywhere: doors, seats, tables and ceilings.

use super::Scene;
use crate::anim::curve::{mean, percentile};
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use rayon::prelude::*;

/// The most that a room is taken to be too large by, and the least that is worth a warning.
const LARGEST: f32 = 4.0;
const LEAST: f32 = 1.15;
/// Rooms of the right size differ by up to this factor, so below it the signs must be as strong as with no ceiling.
const USUAL_SPREAD: f32 = 1.3;
/// The logarithm of how much likelier a factor must be than 1: where both the ceiling and the things in the room fit
/// it, where there is no ceiling to go by, and where only one of the two fits it.
const DECISIVE: [f32; 3] = [1.4, 2.75, 5.0];
/// Columns in which the scene is sounded.
const COLUMNS: f32 = 6_000.0;

/// Sizes in metres, each with the deviation of its logarithm and its share. The rest is any size.
type Usual = &'static [(f32, f32, f32)];
/// Seats and low tables; beds and bedside tables; tables and desks; counters.
const TOPS: Usual = &[(0.45, 0.1, 0.36), (0.57, 0.12, 0.12), (0.745, 0.045, 0.22), (0.9, 0.05, 0.08)];
/// Those with a backrest.
const SEATS: Usual = &[(0.45, 0.09, 0.72), (0.745, 0.05, 0.1)];
const DOORS: Usual = &[(2.07, 0.05, 0.9)];
const CEILINGS: Usual = &[(2.65, 0.1, 0.7), (3.4, 0.2, 0.15)];

/// The logarithm of how much likelier a size is for its kind than for anything.
fn likelihood(usual: Usual, metres: f32) -> f32 {
    /// The logarithm of the range that any size is spread over.
    const RANGE: f32 = 2.5;
    let bell = |(size, deviation, share): &(f32, f32, f32)| {
        share * RANGE / (deviation * std::f32::consts::TAU.sqrt())
            * (-0.5 * ((metres / size).ln() / deviation).powi(2)).exp()
    };
    (usual.iter().map(bell).sum::<f32>() + 1.0 - usual.iter().map(|kind| kind.2).sum::<f32>()).ln()
}

/// A level patch of furniture.
struct Top {
    /// On the floor, under its middle.
    ground: Vec3,
    height: f32,
    area: f32,
}

impl Top {
    /// Whether something wide stands close behind it, and ends at about twice its height. All is in shares of that height.
    fn has_a_backrest(&self, scene: &Scene) -> bool {
        const NEAR: f32 = 1.1;
        const LEVELS: [f32; 2] = [1.55, 2.9];
        const HALF_WIDTH: f32 = 0.25;
        let is_backed = |way: Vec3| {
            let hit = |level: f32, aside: f32| {
                let from = self.ground + (Vec3::Y * level + way.cross(Vec3::Y) * aside) * self.height;
                scene.cast(from, way, NEAR * self.height).map(|hit| hit.1)
            };
            let back = hit(LEVELS[0], -HALF_WIDTH).zip(hit(LEVELS[0], HALF_WIDTH)).map(|(left, right)| left.max(right));
            back.is_some_and(|back| hit(LEVELS[1], 0.0).is_none_or(|wall| wall > back + 0.1 * self.height))
        };
        (0..8).any(|eighth| is_backed(raised(Vec2::from_angle(std::f32::consts::FRAC_PI_4 * eighth as f32), 0.0)))
    }
}

/// The heights of the surfaces in each column of a grid, from the top down.
struct Soundings {
    columns: Vec<Vec<f32>>,
    width: usize,
    corner: Vec2,
    spacing: f32,
}

impl Soundings {
    fn of(scene: &Scene) -> Self {
        const MOST_SURFACES: usize = 10;
        // A ground plane or a backdrop may reach far beyond the room, so this goes by where the triangles are.
        let sample = || scene.mesh.triangles.iter().step_by(scene.mesh.triangles.len().div_ceil(2000)).flatten();
        let [low, high] = [0.01, 0.99]
            .map(|share| Vec2::from([0, 2].map(|axis| percentile(sample().map(|corner| corner[axis]), share))));
        let (size, height) = (high - low, scene.bounds.extents().y);
        let spacing =
            (size.element_product() / COLUMNS).sqrt().max(size.max_element() / COLUMNS.sqrt() / 4.0).max(1e-6);
        let [width, depth] = (size / spacing).ceil().max(Vec2::ONE).to_array().map(|count| count as usize);
        let column = |index: usize| {
            let at = low + (Vec2::new((index % width) as f32, (index / width) as f32) + 0.5) * spacing;
            let below = |top: &f32| scene.height_below(raised(at, top - 0.004 * height), 1.1 * height);
            std::iter::successors(below(&(scene.bounds.maxs.y + 0.01 * height)), below).take(MOST_SURFACES).collect()
        };
        Self { columns: (0..width * depth).into_par_iter().map(column).collect(), width, corner: low, spacing }
    }

    /// The top of the lowest wide surface.
    fn floor(&self, tolerance: f32) -> Option<f32> {
        let lowest = percentile(self.columns.iter().filter_map(|column| column.last().copied()), 0.3);
        let slab =
            self.columns.iter().filter_map(|column| column.iter().copied().find(|height| *height < lowest + tolerance));
        self.columns.iter().any(|column| !column.is_empty()).then(|| percentile(slab, 0.5))
    }

    /// Each level patch that is the highest thing below `limit`.
    fn tops(&self, floor: f32, limit: f32, tolerance: f32) -> Vec<Top> {
        let top = |column: &Vec<f32>| column.iter().map(|height| height - floor).find(|height| *height < limit);
        let mut open: Vec<Option<f32>> =
            self.columns.iter().map(|column| top(column).filter(|height| *height > 4.0 * tolerance)).collect();
        let mut patches = Vec::new();
        for first in 0..open.len() {
            let Some(level) = open[first] else { continue };
            let (mut cells, mut front) = (Vec::new(), vec![first]);
            while let Some(at) = front.pop() {
                if let Some(height) =
                    open.get_mut(at).and_then(|own| own.take_if(|height| (*height - level).abs() < 2.0 * tolerance))
                {
                    cells.push((at, height));
                    front.extend([at + 1, at.wrapping_sub(1), at + self.width, at.wrapping_sub(self.width)]);
                }
            }
            // The top of a wall or of a backrest is a line of cells.
            let has = |at: usize| cells.iter().any(|cell| cell.0 == at);
            if cells.iter().any(|(at, _)| [1, self.width, self.width + 1].into_iter().all(|step| has(at + step))) {
                let middle = mean(
                    cells.iter().map(|(at, _)| Vec2::new((at % self.width) as f32, (at / self.width) as f32) + 0.5),
                );
                patches.push(Top {
                    ground: raised(self.corner + middle * self.spacing, floor),
                    height: percentile(cells.iter().map(|cell| cell.1), 0.5),
                    area: cells.len() as f32 * self.spacing.powi(2),
                });
            }
        }
        patches
    }
}

/// The heights of the nodes that are shaped like the leaf of a door, and stand on the floor below the ceiling.
fn doors(scene: &Scene, floor: f32, ceiling: f32) -> Vec<f32> {
    let height = |bounds: parry3d::bounding_volume::Aabb| {
        let (Vec3 { y: height, .. }, sides) = (bounds.extents(), bounds.extents().xz());
        let is_a_leaf = sides.min_element() < 0.12 * height && (0.32..0.55).contains(&(sides.max_element() / height));
        (is_a_leaf && (bounds.mins.y - floor).abs() < 0.04 * height && (0.55..0.95).contains(&(height / ceiling)))
            .then_some(height)
    };
    let small = scene.mesh.nodes.iter().filter(|node| node.triangle_count() < 20_000);
    small.filter_map(|node| height(scene.node_bounds(node)?)).collect()
}

/// The factor, and what shows it, in words. `None` for a scene that looks right, or that says too little.
pub(super) fn oversize(scene: &Scene) -> Option<(f32, String)> {
    /// In metres. A lower scene is furniture of the right size, and a higher one is in other units.
    const HEIGHTS: std::ops::Range<f32> = 1.1..70.0;
    /// In m²: a seat. A smaller top counts for less, and all tops together for at most so many.
    const SEAT: f32 = 0.15;
    const MOST_TOPS: f32 = 6.0;
    let height = Some(scene.bounds.extents().y).filter(|height| HEIGHTS.contains(height))?;
    let soundings = Soundings::of(scene);
    let floor = soundings.floor(0.12 * height.min(9.0))?;
    // The lowest thing over the open floor, or with no ceiling, the top of the walls.
    let open =
        || soundings.columns.iter().filter(|column| column.iter().any(|own| (own - floor).abs() < 0.02 * height));
    let overhead = |column: &Vec<f32>| column.iter().rev().map(|own| own - floor).find(|own| *own > 1.9);
    let top = scene.bounds.maxs.y - floor;
    let ceiling = percentile(open().map(|column| overhead(column).unwrap_or(top)), 0.5).max(top.min(1.9));
    let size = scene.bounds.extents().xz().min_element();
    let is_wall = |[a, b, c]: &[Vec3; 3]| a.y.max(b.y).max(c.y) - floor > 0.8 * ceiling;
    let high_area: f32 = scene
        .mesh
        .triangles
        .iter()
        .filter(|own| is_wall(own))
        .map(|[a, b, c]| (b - a).cross(c - a).xz().length() / 2.0)
        .sum();
    // About one whole wall. Less is a wardrobe or the back of a chair.
    let has_walls = high_area > 0.8 * size * ceiling;
    let tops = soundings.tops(floor, if has_walls { 0.45 * ceiling } else { top + 1.0 }, 0.012 * ceiling.max(2.0));
    let doors = if has_walls { doors(scene, floor, ceiling) } else { Vec::new() };

    let weights: Vec<f32> =
        tops.iter().map(|top| (top.area / (SEAT * (top.height / 0.6).powi(2).max(1.0))).min(1.0)).collect();
    let each_top = MOST_TOPS / weights.iter().sum::<f32>().max(MOST_TOPS);
    let kinds: Vec<Usual> = tops.iter().map(|top| if top.has_a_backrest(scene) { SEATS } else { TOPS }).collect();
    let signs = |factor: f32| {
        let of_tops: f32 =
            (0..tops.len()).map(|at| weights[at] * likelihood(kinds[at], tops[at].height / factor)).sum();
        let of_doors = doors.iter().map(|door| likelihood(DOORS, door / factor)).sum::<f32>()
            / (doors.len() as f32).sqrt().max(1.0);
        [of_doors, each_top * of_tops, if has_walls { likelihood(CEILINGS, ceiling / factor) } else { 0.0 }]
    };
    let total = |factor: f32| signs(factor).iter().sum::<f32>();
    let factors = (0..=140).map(|step| LARGEST.powf(step as f32 / 140.0));
    let best = factors.max_by(|a, b| total(*a).total_cmp(&total(*b)))?;
    let as_it_is = [0.92, 1.0, 1.04, 1.08].map(total).into_iter().fold(f32::MIN, f32::max);
    let names = ["its doors", "the heights of its seats and tables", "its ceiling"];
    let shown: Vec<&str> =
        (0..3).filter(|kind| signs(best)[*kind] > signs(1.0)[*kind]).map(|kind| names[kind]).collect();
    let [of_doors, of_tops, of_ceiling] = signs(best);
    let needed = match (of_doors + of_tops > 0.0, has_walls.then_some(of_ceiling > 0.0)) {
        (true, Some(true)) if best > USUAL_SPREAD => DECISIVE[0],
        (true, Some(true) | None) => DECISIVE[1],
        (true, Some(false)) | (false, Some(true)) => DECISIVE[2],
        (false, _) => return None,
    };
    (best >= LEAST && total(best) - as_it_is > needed).then(|| (best, shown.join(" and ")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{Block, FLOOR, blocks};

    /// With a chair and a table, under walls of this height.
    fn factor(walls: f32, scale: f32) -> Option<f32> {
        let parts: [Block; 6] = [
            FLOOR,
            ("Walls", [-4.0, 0.0, -4.0], [4.0, walls, -3.9]),
            ("Walls", [-4.0, 0.0, -4.0], [-3.9, walls, 4.0]),
            ("Chair", [-0.25, 0.0, -2.25], [0.25, 0.45, -1.78]),
            ("Chair", [-0.25, 0.45, -2.3], [0.25, 0.9, -2.22]),
            ("Table", [1.0, 0.7, 1.0], [2.4, 0.74, 1.8]),
        ];
        let scaled = parts.map(|(name, low, high)| (name, low.map(|own| own * scale), high.map(|own| own * scale)));
        oversize(&blocks(&scaled)).map(|found| found.0)
    }

    #[test]
    fn a_room_that_is_too_large_is_measured_and_a_hall_is_left_alone() {
        for scale in [1.4, 1.65, 2.0, 3.0] {
            assert!(
                factor(2.6, scale).is_some_and(|found| (found / scale - 1.0).abs() < 0.05),
                "{scale}: {:?}",
                factor(2.6, scale)
            );
        }
        assert_eq!([1.2, 2.6, 4.4, 8.0].map(|walls| factor(walls, 1.0)), [None; 4]);
    }
}
