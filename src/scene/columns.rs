//! Triangles rasterised into a grid of columns, each a list of the heights at which it is solid.

use super::Scene;
use crate::anim::{Vec2, Vec3, Vec3Swizzles};
use parry3d::bounding_volume::Aabb;

/// Solids closer than this above each other are one.
const MERGED_GAP: f32 = 0.03;

#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub bottom: f32,
    pub top: f32,
}

/// Square cells on the ground plane, row by row along X.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grid {
    origin: Vec2,
    pub cell: f32,
    width: usize,
    depth: usize,
}

impl Grid {
    pub fn over(region: &Aabb, cell: f32) -> Self {
        // On a lattice of the scene's own, so that a larger region has the same cells; shifted, as walls lie on round numbers.
        let origin = ((region.mins.xz() / cell).floor() - 1.37) * cell;
        let size = ((region.maxs.xz() - origin) / cell).ceil().max(Vec2::ZERO);
        Self { origin, cell, width: size.x as usize + 1, depth: size.y as usize + 1 }
    }

    pub fn len(self) -> usize {
        self.width.saturating_mul(self.depth)
    }

    pub fn index(self, point: Vec2) -> Option<usize> {
        let at = (point - self.origin) / self.cell;
        (at.min_element() >= 0.0 && (at.x as usize) < self.width && (at.y as usize) < self.depth)
            .then(|| at.y as usize * self.width + at.x as usize)
    }

    pub fn centre(self, index: usize) -> Vec2 {
        self.origin + (Vec2::new((index % self.width) as f32, (index / self.width) as f32) + 0.5) * self.cell
    }

    pub fn shifted(self, index: usize, [x, z]: [isize; 2]) -> Option<usize> {
        let (x, z) = ((index % self.width).checked_add_signed(x)?, (index / self.width).checked_add_signed(z)?);
        (x < self.width && z < self.depth).then_some(z * self.width + x)
    }
}

pub(super) struct Columns {
    pub grid: Grid,
    /// For each cell, from the lowest up.
    pub spans: Vec<Vec<Span>>,
}

/// A triangle cut by four lines has at most seven corners; rounding may add some.
#[derive(Clone, Copy, Default)]
struct Polygon {
    corners: [Vec3; 10],
    count: usize,
}

impl Polygon {
    fn push(&mut self, corner: Vec3) {
        if let Some(slot) = self.corners.get_mut(self.count) {
            *slot = corner;
            self.count += 1;
        }
    }

    /// The parts below and above `limit` along `axis`.
    fn split(&self, axis: usize, limit: f32) -> (Self, Self) {
        let (mut below, mut above) = (Self::default(), Self::default());
        for index in 0..self.count {
            let (from, to) = (self.corners[index], self.corners[(index + 1) % self.count]);
            if from[axis] < limit { &mut below } else { &mut above }.push(from);
            if (from[axis] < limit) != (to[axis] < limit) {
                let crossing = from.lerp(to, (limit - from[axis]) / (to[axis] - from[axis]));
                below.push(crossing);
                above.push(crossing);
            }
        }
        (below, above)
    }

    fn extent(&self, axis: usize) -> Span {
        let values = || self.corners[..self.count].iter().map(|corner| corner[axis]);
        Span { bottom: values().fold(f32::MAX, f32::min), top: values().fold(f32::MIN, f32::max) }
    }

    /// Hands each part that lies in one of `count` strips along `axis` to `visit`, with the strip's number.
    fn slice(&self, axis: usize, origin: f32, width: f32, count: usize, mut visit: impl FnMut(usize, &Self)) {
        let first = ((self.extent(axis).bottom - origin) / width) as usize;
        let mut rest = if first == 0 { self.split(axis, origin).1 } else { *self };
        for strip in first..count {
            if rest.count == 0 {
                break;
            }
            let part;
            (part, rest) = rest.split(axis, origin + (strip + 1) as f32 * width);
            if part.count > 0 {
                visit(strip, &part);
            }
        }
    }
}

fn add(column: &mut Vec<Span>, mut span: Span) {
    let first = column.partition_point(|other| other.top < span.bottom - MERGED_GAP);
    let end = column.partition_point(|other| other.bottom <= span.top + MERGED_GAP);
    for other in &column[first..end] {
        span = Span { bottom: span.bottom.min(other.bottom), top: span.top.max(other.top) };
    }
    if end == first + 1 { column[first] = span } else { drop(column.splice(first..end, [span])) }
}

impl Columns {
    /// Whole triangles are drawn, never just their corners: a wall may be two of them.
    pub fn new(scene: &Scene, region: &Aabb, cell: f32) -> Self {
        let grid = Grid::over(region, cell);
        let mut spans = vec![Vec::new(); grid.len()];
        for corners in scene.triangles_near(region) {
            let [a, b, c] = corners;
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            // Most triangles of a dense mesh lie in one cell, or are so small and level that their box is as good.
            if let (Some(first), Some(last)) = (grid.index(low.xz()), grid.index(high.xz()))
                && (first == last || ((high - low).xz().max_element() < cell / 2.0 && high.y - low.y < 0.01))
            {
                let across = last % grid.width - first % grid.width;
                let mut cells = [first, first + across, last - across, last];
                cells.sort_unstable();
                for same in cells.chunk_by(|a, b| a == b) {
                    add(&mut spans[same[0]], Span { bottom: low.y, top: high.y });
                }
                continue;
            }
            let mut triangle = Polygon::default();
            corners.into_iter().for_each(|corner| triangle.push(corner));
            triangle.slice(2, grid.origin.y, cell, grid.depth, |row, strip| {
                strip.slice(0, grid.origin.x, cell, grid.width, |x, part| {
                    add(&mut spans[row * grid.width + x], part.extent(1))
                });
            });
        }
        Self { grid, spans }
    }

    /// The top of the highest solid that begins below `height`; minus infinity where there is none.
    pub fn top_below(&self, point: Vec2, height: f32) -> f32 {
        let column = self.grid.index(point).map_or(&[][..], |cell| &self.spans[cell]);
        column.iter().rfind(|span| span.bottom < height).map_or(f32::NEG_INFINITY, |span| span.top)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn a_table_top_and_a_thin_wall_are_drawn_between_their_corners() {
        let scene =
            blocks(&[FLOOR, ("Top", [0.0, 0.7, 0.0], [1.0, 0.72, 1.0]), ("Wall", [-2.0, 0.0, -4.0], [-2.0, 2.5, 4.0])]);
        let columns = Columns::new(&scene, &scene.bounds, 0.05);
        let near =
            |x: f32, below: f32, expected: f32| (columns.top_below(Vec2::new(x, 0.5), below) - expected).abs() < 1e-4;
        assert!(near(0.5, 2.0, 0.72) && near(0.5, 0.5, 0.0) && near(1.2, 2.0, 0.0) && near(-2.0, 1.0, 2.5));
        assert_eq!(columns.top_below(Vec2::new(9.0, 0.0), 1.0), f32::NEG_INFINITY);
    }
}
