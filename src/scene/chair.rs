//! A chair by itself, whatever stands around it: its one seat, its back, the table before it, and how it is pulled out.

use super::Scene;
use super::listing::has_backrest;
use super::movement::Movement;
use super::prop::Block;
use super::seat::{self, Seat};
use super::survey::is_roomy;
use crate::anim::take::Transform;
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::format::mesh::{Mesh, Node};
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

/// In metres, of what one hand can move: the most across the floor, and the least and the most in height.
const WIDEST: f32 = 1.0;
const HEIGHTS: std::ops::Range<f32> = 0.3..1.5;
/// In metres over the seat: what rises above the first is a back, and a table's top lies between the others.
const BACK: f32 = 0.15;
const TABLE_TOP: [f32; 2] = [0.14, 0.5];
/// In metres over the floor.
const TABLE_HEIGHTS: std::ops::Range<f32> = 0.58..1.2;
/// To scale, from the front of the seat. With a table further off than this, one sits down as on any seat.
const AT_A_TABLE: f32 = 0.5;

pub(super) fn is_chair_sized(size: Vec3) -> bool {
    size.xz().max_element() < WIDEST && HEIGHTS.contains(&size.y)
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Table {
    /// From the hips to its edge, in metres.
    pub ahead: f32,
    /// One of that edge's.
    pub triangle: usize,
}

/// All as the chair now stands.
#[derive(Debug, Clone)]
pub(crate) struct Chair {
    pub node: usize,
    pub seat: Seat,
    /// Where a palm takes it: on top of its back, or at the rear of a stool.
    pub grip: Vec3,
    pub table: Option<Table>,
    /// Boxes around it, layer by layer: one around all of it would hold the table's top too.
    layers: Vec<Block>,
}

impl Scene {
    /// One node where it now is, on a floor at its foot and with nothing else.
    pub(super) fn only(&self, node: &Node, bounds: Aabb) -> Self {
        /// In metres: how far the floor reaches, how far over the real one a chair may hover, and how near it stands on it.
        const AROUND: f32 = 3.0;
        const HOVER: f32 = 0.06;
        const TOUCHING: f32 = 0.01;
        let foot = bounds.center().with_y(bounds.mins.y);
        let sole = Block { centre: foot, rotation: crate::anim::Quat::IDENTITY, half: Vec3::splat(TOUCHING) };
        let hovers = self.touched(sole, f32::MIN, |triangle| !node.owns(triangle)).is_none();
        let under = self.height_below(foot - Vec3::Y * TOUCHING, HOVER).filter(|_| hovers);
        let foot = foot.with_y(under.unwrap_or(foot.y));
        let mut triangles: Vec<[Vec3; 3]> =
            node.triangles.iter().flat_map(Clone::clone).map(|at| self.triangle(at)).collect();
        let own = Node { triangles: std::iter::once(0..triangles.len()).collect(), ..node.clone() };
        let [a, b, c, d] = [(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0)]
            .map(|(x, z)| foot + Vec3::new(x, 0.0, z) * (bounds.half_extents() + AROUND));
        triangles.extend([[a, b, c], [a, c, d]]);
        Self::new(Mesh { triangles, nodes: vec![own], ..Mesh::default() })
    }

    /// The surface that a point means, though it be a little off it.
    pub(super) fn triangle_under(&self, point: Vec3) -> Option<usize> {
        /// In metres, over the point and under it.
        const NEAR: [f32; 2] = [0.1, 0.25];
        self.cast(point + Vec3::Y * NEAR[0], Vec3::NEG_Y, NEAR[0] + NEAR[1]).map(|hit| hit.0)
    }

    /// The largest node under a point that is of a chair's size.
    pub fn chair_sized_under(&self, point: Vec3) -> Option<usize> {
        let triangle = self.triangle_under(point)?;
        let owners = (0..self.mesh.nodes.len()).filter(|node| self.mesh.nodes[*node].owns(triangle));
        let chairs = owners.filter(|node| self.chair_sized(*node).is_some());
        self.recall(("chair under", triangle), || chairs.max_by_key(|node| self.mesh.nodes[*node].triangle_count()))
    }

    pub(super) fn chair_sized(&self, node: usize) -> Option<Aabb> {
        self.node_bounds(&self.mesh.nodes[node]).filter(|bounds| is_chair_sized(bounds.extents()))
    }

    /// The chairs that stand at a table, of some nodes. Their parts and the groups of one chair are left out.
    pub fn chairs_at_tables(&self, body: &Body, nodes: impl Iterator<Item = usize>) -> Vec<Chair> {
        let near: Vec<usize> = nodes.filter(|node| self.is_by_a_table(*node)).collect();
        let is_whole = |node: &&usize| {
            let is_same =
                |other: usize| other < **node && self.mesh.nodes[other].triangles == self.mesh.nodes[**node].triangles;
            !near.iter().any(|other| self.is_in(**node, *other) || is_same(*other))
        };
        let chairs = near.par_iter().filter(is_whole).filter_map(|node| Chair::of(self, body, *node));
        chairs.filter(|chair| chair.table.is_some()).collect()
    }

    /// Of the chairs at a table, or at the tables of a group or a set, the one that is freest to be pulled out.
    pub fn chair_in(&self, body: &Body, node: usize) -> Option<Chair> {
        let (own, bounds) = (&self.mesh.nodes[node], self.node_bounds(&self.mesh.nodes[node])?);
        let top = self.height_below(bounds.center().with_y(bounds.maxs.y + 0.01), bounds.extents().y);
        let is_table = top.is_some_and(|top| TABLE_HEIGHTS.contains(&(top - bounds.mins.y)));
        let is_beside = |other: &usize| {
            let first = self.mesh.nodes[*other].triangles.first();
            is_table
                && *other != node
                && first.is_some_and(|run| bounds.loosened(WIDEST).contains_local_point(self.triangle(run.start)[0]))
        };
        let near = (0..self.mesh.nodes.len()).filter(|other| self.is_in(*other, node) || is_beside(other));
        let is_its =
            |chair: &Chair| self.is_in(chair.node, node) || chair.table.is_some_and(|table| own.owns(table.triangle));
        self.chairs_at_tables(body, near).into_iter().filter(is_its).min_by_key(|chair| {
            let free = chair.first_hit(self, chair.pulled(1.5 * WIDEST, 0.0)).map_or(1.0, |hit| hit.0);
            (self.is_fixed(chair.node), self.reserved.nodes.contains(&chair.node), std::cmp::Reverse(free.to_bits()))
        })
    }

    /// Whether what is under some bounds reaches far around them, as the top of a sofa or a cupboard does not.
    pub(super) fn is_on_a_floor(&self, bounds: Aabb) -> bool {
        /// In metres: how far beyond them it is sounded, and how far off their foot it may be.
        const BEYOND: f32 = 0.45;
        const LEVEL: f32 = 0.07;
        let radius = bounds.half_extents().xz().max_element() + BEYOND;
        let is_floor = |step: &u8| {
            let at = bounds.center().xz() + Vec2::from_angle(std::f32::consts::FRAC_PI_4 * f32::from(*step)) * radius;
            self.height_below(raised(at, bounds.mins.y + LEVEL), 2.0 * LEVEL).is_some()
        };
        (0..8).filter(is_floor).count() >= 4
    }

    /// Whether a node is of a chair's size, with something close by at the height of a table's top. It is quickly told.
    pub fn is_by_a_table(&self, node: usize) -> bool {
        /// In metres.
        const AROUND: f32 = 0.5;
        self.chair_sized(node).filter(|own| self.is_on_a_floor(*own)).is_some_and(|bounds| {
            let centre = bounds.center().with_y(bounds.mins.y + TABLE_HEIGHTS.start.midpoint(TABLE_HEIGHTS.end));
            let half = (bounds.half_extents() + AROUND).with_y((TABLE_HEIGHTS.end - TABLE_HEIGHTS.start) / 2.0);
            let block = Block { centre, rotation: crate::anim::Quat::IDENTITY, half };
            self.touched(block, f32::MIN, |triangle| !self.mesh.nodes[node].owns(triangle)).is_some()
        })
    }

    /// The first thing ahead of a seat at the height of a table's top, if there is room for knees under it.
    fn table_before(&self, body: &Body, node: &Node, seat: &Seat) -> Option<Table> {
        /// In metres: the step of the search, half the width of a lap, and how far in from its edge a top is sounded.
        const STEP: f32 = 0.01;
        const LAP: f32 = 0.2;
        const INSET: f32 = 0.06;
        let at = |ahead: f32, height: f32| raised(seat.placement().point(Vec2::Y * ahead), seat.at.y + height);
        let slice = |ahead: f32| {
            let half = Vec3::new(LAP, (TABLE_TOP[1] - TABLE_TOP[0]) / 2.0, STEP / 2.0);
            let centre = at(ahead, TABLE_TOP[0].midpoint(TABLE_TOP[1]));
            let block = Block { centre, rotation: seat.placement().rotation(), half };
            Some((ahead, self.touched(block, f32::MIN, |triangle| !node.owns(triangle))?))
        };
        let distances = (-20..).map(|step| STEP * step as f32);
        let (ahead, triangle) =
            distances.take_while(|ahead| *ahead < seat.edge + body.scaled(AT_A_TABLE)).find_map(slice)?;
        let mut tops = [-LAP, 0.0, LAP].into_iter().filter_map(|aside| {
            let over = at(ahead + INSET, TABLE_TOP[1]) + seat.placement().rotation() * Vec3::X * aside;
            self.height_below(over, TABLE_TOP[1] - TABLE_TOP[0])
        });
        tops.next().map(|_| Table { ahead, triangle })
    }
}

/// Boxes around a scene's first node, square to a seat.
fn layers(alone: &Scene, seat: &Seat, bounds: Aabb) -> Vec<Block> {
    /// In metres: the height of each, and how much smaller than the chair they are, so as not to touch its floor.
    const LAYER: f32 = 0.08;
    const PLAY: f32 = 0.006;
    let frame = Transform { position: seat.at, rotation: seat.placement().rotation() };
    let layer = |number: u8| {
        let [low, high] = [0.0, 1.0].map(|end| bounds.mins.y + LAYER * (f32::from(number) + end) + LAYER / 2.0);
        let edges = alone.filed_triangles(0).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let within = edges.filter(|[a, b]| a.y.min(b.y) <= high && a.y.max(b.y) >= low).flat_map(|[a, b]| {
            [a, b].map(|end| if a.y == b.y { end } else { a.lerp(b, (end.y.clamp(low, high) - a.y) / (b.y - a.y)) })
        });
        let mut points = within.map(|point| frame.inverse().point(point)).peekable();
        let own = points.peek().is_some().then(|| Aabb::from_points(points))?;
        Some(
            Block { centre: frame.point(own.center()), rotation: frame.rotation, half: own.half_extents() }
                .grown(-PLAY),
        )
    };
    (0..(bounds.extents().y / LAYER) as u8).filter_map(layer).collect()
}

impl Chair {
    /// `None` for what is too large, is off the floor, or is no chair or stool even by itself.
    pub fn of(scene: &Scene, body: &Body, node: usize) -> Option<Self> {
        scene.recall((node, body.identity()), || Self::find(scene, body, node))
    }

    fn find(scene: &Scene, body: &Body, node: usize) -> Option<Self> {
        /// A stool's other facings are as good as its best, within this much comfort.
        const AS_GOOD: f32 = 0.5;
        /// In metres, corner to corner, and the least share of that which it measures the other way.
        const WIDEST_STOOL: f32 = 0.6;
        const ROUND: f32 = 0.65;
        /// To scale.
        const FURTHER_BACK: f32 = 0.08;
        let (own, bounds) = (&scene.mesh.nodes[node], scene.chair_sized(node).filter(|own| scene.is_on_a_floor(*own))?);
        let alone = scene.only(own, bounds);
        let seats = seat::on_node(&alone, body, &alone.mesh.nodes[0], bounds, |_| None).ok()?;
        let has_back = bounds.maxs.y > seats[0].at.y + BACK;
        let ways = seats.iter().take(if has_back { 1 } else { seats.len() });
        let ways = ways.filter(|seat| seat.comfort > seats[0].comfort - AS_GOOD);
        let at_tables = ways.filter_map(|seat| Some((*seat, scene.table_before(body, own, seat)?)));
        let nearest = at_tables.min_by(|a, b| a.1.ahead.total_cmp(&b.1.ahead));
        let (seat, table) = nearest.map_or((seats[0], None), |(seat, table)| (seat, Some(table)));
        let behind = raised(seat.placement().point(Vec2::NEG_Y * WIDEST / 2.0), bounds.maxs.y + WIDEST / 2.0);
        let top = alone.nearest(behind, 2.0 * WIDEST, bounds.mins.y + BACK)?;
        let grip = top + (behind - top).normalize_or_zero() * body.palm_depth();
        let [narrow, wide] = [Vec2::min_element, Vec2::max_element].map(|pick| pick(bounds.extents().xz()));
        let is_stool = table.is_some() && wide < WIDEST_STOOL && narrow > ROUND * wide;
        // On a high seat the hips are at the very front.
        let further_back = seat.shifted(seat.placement().rotation() * Vec3::NEG_Z * body.scaled(FURTHER_BACK));
        let is_chair = if has_back { has_backrest(&alone, body, &seat) } else { is_stool };
        (is_chair && [seat, further_back].iter().any(|own| is_roomy(&alone, own))).then(|| Self {
            node,
            seat,
            grip,
            table,
            layers: layers(&alone, &seat, bounds),
        })
    }

    /// What takes it back from the table by some metres, and to its left by a share of that.
    pub fn pulled(&self, metres: f32, aside: f32) -> Movement {
        Movement::Slide(self.seat.placement().rotation() * Vec3::new(aside, 0.0, -1.0) * metres)
    }

    /// The first share of a movement at which it meets something, and that triangle.
    pub fn first_hit(&self, scene: &Scene, movement: Movement) -> Option<(f32, usize)> {
        let counts = |triangle: usize| !scene.mesh.nodes[self.node].owns(triangle);
        let hits = self.layers.iter().filter_map(|layer| scene.first_hit(*layer, |share| movement.at(share), counts));
        hits.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn a_chair_under_its_table_faces_it_and_is_free_to_go_back_to_the_wall() {
        let scene = blocks(&[
            FLOOR,
            ("Chair", [-0.22, 0.0, -0.25], [0.22, 0.45, 0.2]),
            ("Chair", [-0.22, 0.45, -0.3], [0.22, 0.9, -0.25]),
            ("Table", [-0.6, 0.72, -0.1], [0.6, 0.75, 0.7]),
            ("Wall", [-4.0, 0.0, -1.0], [4.0, 2.0, -0.9]),
        ]);
        let chair = Chair::of(&scene, &MANNEQUIN, 1).unwrap();
        let table = chair.table.unwrap();
        assert!(chair.seat.facing.abs() < 0.1 && (chair.seat.at.y - 0.45).abs() < 0.01, "{chair:?}");
        assert!((chair.seat.at.z + table.ahead + 0.1).abs() < 0.03, "{table:?}");
        assert!(chair.grip.abs_diff_eq(Vec3::new(0.0, 0.92, -0.31), 0.06), "{}", chair.grip);
        let (share, triangle) = chair.first_hit(&scene, chair.pulled(1.0, 0.0)).unwrap();
        assert!((share - 0.6).abs() < 0.04 && scene.owner_of(triangle) == "\"Wall\"");
    }
}
