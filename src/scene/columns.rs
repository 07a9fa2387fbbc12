//! Triangles rasterised into a grid of columns, each a list of the heights at which it is solid.

use super::Scene;
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use crate::cache::flat;
use parry3d::bounding_volume::Aabb;
use rayon::prelude::*;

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

flat!(Grid: origin, cell, width, depth);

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

    #[inline]
    pub fn index(self, point: Vec2) -> Option<usize> {
        let at = (point - self.origin) / self.cell;
        let (x, z) = (at.x as i32 as usize, at.y as i32 as usize);
        (at.x >= 0.0 && at.y >= 0.0 && x < self.width && z < self.depth).then(|| z * self.width + x)
    }

    pub fn centre(self, index: usize) -> Vec2 {
        self.centre_at(index % self.width, index / self.width)
    }

    fn centre_at(self, x: usize, z: usize) -> Vec2 {
        self.origin + (Vec2::new(x as f32, z as f32) + 0.5) * self.cell
    }

    pub fn shifted(self, index: usize, [x, z]: [isize; 2]) -> Option<usize> {
        let (x, z) = ((index % self.width).checked_add_signed(x)?, (index / self.width).checked_add_signed(z)?);
        (x < self.width && z < self.depth).then_some(z * self.width + x)
    }

    /// The cells up to `steps` from one along either axis, each with its centre.
    pub fn square(self, middle: usize, steps: usize) -> impl Iterator<Item = (usize, Vec2)> {
        let span = move |at: usize, count: usize| at.saturating_sub(steps)..count.min(at + steps + 1);
        let cell = move |x: usize, z: usize| (z * self.width + x, self.centre_at(x, z));
        let columns = span(middle % self.width, self.width);
        span(middle / self.width, self.depth).flat_map(move |z| columns.clone().map(move |x| cell(x, z)))
    }
}

pub(super) struct Columns {
    pub grid: Grid,
    /// For each cell, from the lowest up.
    pub spans: Vec<Vec<Span>>,
}

impl Span {
    const NONE: Self = Self { bottom: f32::MAX, top: f32::MIN };

    fn include(&mut self, height: f32) {
        self.bottom = if height < self.bottom { height } else { self.bottom };
        self.top = if height > self.top { height } else { self.top };
    }
}

fn add(column: &mut Vec<Span>, mut span: Span) {
    let first = column.iter().take_while(|other| other.top < span.bottom - MERGED_GAP).count();
    let end = first + column[first..].iter().take_while(|other| other.bottom <= span.top + MERGED_GAP).count();
    for other in &column[first..end] {
        span.include(other.bottom);
        span.include(other.top);
    }
    match end - first {
        0 => column.insert(first, span),
        1 => column[first] = span,
        _ => drop(column.splice(first..end, [span])),
    }
}

/// Some rows of a grid, as they are drawn. Its points have X and Z in cells, from the grid's corner.
struct Band<'a> {
    spans: &'a mut [Vec<Span>],
    rows: std::ops::Range<i32>,
    /// What one triangle covers in each cell of one row, and the cells that it has come to.
    heights: Vec<Span>,
    covered: [i32; 2],
}

/// The cell that a coordinate is in, or -1 for any before the first.
fn cell_of(coordinate: f32) -> i32 {
    if coordinate < 0.0 { -1 } else { coordinate as i32 }
}

impl Band<'_> {
    /// A flat polygon is at its highest and its lowest in a cell on its outline, so that is all that is traced.
    fn trace(&mut self, a: Vec3, b: Vec3) {
        let (a, b) = if a.x <= b.x { (a, b) } else { (b, a) };
        let (from, to, slope) = (cell_of(a.x), cell_of(b.x), (b.y - a.y) / (b.x - a.x));
        let (first, last) = (from.max(0), to.min(self.heights.len() as i32 - 1));
        for cell in first..last + 1 {
            let (own, at) = (&mut self.heights[cell as usize], |x: i32| a.y + slope * (x as f32 - a.x));
            own.include(if cell == from { a.y } else { at(cell) });
            own.include(if cell == to { b.y } else { at(cell + 1) });
        }
        self.covered = [self.covered[0].min(first), self.covered[1].max(last)];
    }

    fn cover(&mut self, row: i32, cell: i32, span: Span) {
        add(&mut self.spans[(row - self.rows.start) as usize * self.heights.len() + cell as usize], span);
    }

    fn draw(&mut self, mut corners: [Vec3; 3]) {
        /// In metres.
        const LEVEL: f32 = 0.01;
        let (low, high) = (corners[0].min(corners[1]).min(corners[2]), corners[0].max(corners[1]).max(corners[2]));
        let (left, right, near, far) = (cell_of(low.x), cell_of(high.x), cell_of(low.z), cell_of(high.z));
        let rows = near.max(self.rows.start)..far.saturating_add(1).min(self.rows.end);
        // Most triangles of a dense mesh lie in one cell, or are so small and level that their box is as good.
        if (left, near) == (right, far) || ((high - low).xz().max_element() < 0.5 && high.y - low.y < LEVEL) {
            for row in rows {
                for cell in left.max(0)..right.saturating_add(1).min(self.heights.len() as i32) {
                    self.cover(row, cell, Span { bottom: low.y, top: high.y });
                }
            }
            return;
        }
        corners.sort_unstable_by(|a, b| a.z.total_cmp(&b.z));
        let ([first, middle, last], middle_row) = (corners, cell_of(corners[1].z));
        // Where the long edge, and one of the two others, cross from one row into the next.
        let crossings = |row: i32| {
            let on = |from: Vec3, to: Vec3| from + (to - from) * ((row as f32 - from.z) / (to.z - from.z));
            [on(first, last), if row <= middle_row { on(first, middle) } else { on(middle, last) }]
        };
        for row in rows {
            let before = if row == near { [first; 2] } else { crossings(row) };
            let after = if row == far { [last; 2] } else { crossings(row + 1) };
            let bend = if row == middle_row { middle } else { before[1] };
            self.covered = [i32::MAX, -1];
            for [a, b] in [before, after, [before[0], after[0]], [before[1], bend], [bend, after[1]]] {
                self.trace(a, b);
            }
            for cell in self.covered[0]..self.covered[1] + 1 {
                let span = std::mem::replace(&mut self.heights[cell as usize], Span::NONE);
                if span.bottom <= span.top {
                    self.cover(row, cell, span);
                }
            }
        }
    }
}

impl Columns {
    /// Whole triangles are drawn, never just their corners: a wall may be two of them.
    pub fn new(scene: &Scene, region: &Aabb, cell: f32) -> Self {
        /// Rows that one thread draws.
        const BAND: usize = 32;
        let grid = Grid::over(region, cell);
        let (mut spans, corner, scale) =
            (vec![Vec::new(); grid.len()], raised(grid.origin, 0.0), Vec3::new(cell, 1.0, cell));
        spans.par_chunks_mut(BAND * grid.width).enumerate().for_each(|(number, spans)| {
            let rows = (number * BAND) as i32..(number * BAND + spans.len() / grid.width) as i32;
            let edge = |row: i32| (grid.origin.y + row as f32 * cell).max(region.mins.z).min(region.maxs.z);
            let own = Aabb::new(region.mins.with_z(edge(rows.start - 1)), region.maxs.with_z(edge(rows.end + 1)));
            let mut band = Band { spans, rows, heights: vec![Span::NONE; grid.width], covered: [0; 2] };
            scene.triangles_near(&own).for_each(|corners| band.draw(corners.map(|own| (own - corner) / scale)));
        });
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

    #[test]
    fn a_slanted_triangle_is_in_every_cell_that_it_crosses_and_at_about_its_height_there() {
        let mut random = crate::learn::random::Random::new(2);
        for size in [0.03, 0.3, 3.0].repeat(20) {
            let [a, b, c] = [(); 3].map(|()| size * Vec3::new(random.normal(), random.normal(), random.normal()));
            let scene = Scene::new(crate::format::mesh::Mesh { triangles: vec![[a, b, c]], ..Default::default() });
            let columns = Columns::new(&scene, &Aabb::new(Vec3::splat(-2.0), Vec3::splat(2.0)), 0.05);
            let tilt = (b - a).cross(c - a).normalize();
            let rise = 0.05 * tilt.xz().abs().element_sum() / tilt.y.abs() + 0.011;
            for point in (0..200).map(|_| a.lerp(b, random.uniform()).lerp(c, random.uniform())) {
                if let Some(cell) = columns.grid.index(point.xz()).filter(|_| point.abs().max_element() < 2.0) {
                    let [Span { bottom, top }] = columns.spans[cell][..] else { panic!("{point} has not one span") };
                    assert!(bottom - 1e-3 <= point.y && point.y <= top + 1e-3 && top - bottom <= rise);
                }
            }
        }
    }
}
