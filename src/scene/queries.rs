//! Rays, boxes and nearest points against the scene's triangles, with each prop where it now is.

use super::Scene;
use super::hierarchy::Bounds;
use super::prop::Block;
use super::tree::{Boxes, Tree};
use crate::anim::take::Transform;
use crate::anim::{Mat3A, Quat, Vec3, Vec3A, Vec4};
use parry3d::bounding_volume::Aabb;
use parry3d::query::details::intersection_test_aabb_triangle;
use parry3d::query::{PointQuery, Ray, RayCast};
use parry3d::shape::Triangle;

/// A box as its centre, its axes and its half sizes: what a query needs, with no quaternion to convert.
type Oriented = (Vec3A, Mat3A, Vec3A);

/// Triangles that move as one. Its tree is in the file's space.
#[derive(Clone, Copy)]
struct Piece<'a> {
    scene: &'a Scene,
    tree: &'a Tree,
    /// `None` for all that is no prop.
    transform: Option<Transform>,
}

impl Piece<'_> {
    /// The scene's own tree also holds the props, where the file has them.
    fn owns(self, triangle: usize) -> bool {
        self.transform.is_some() || self.scene.prop_of(triangle).is_none()
    }

    fn to_file(self, point: Vec3) -> Vec3 {
        self.transform.map_or(point, |transform| transform.inverse().point(point))
    }

    fn unturn(self) -> Quat {
        self.transform.map_or(Quat::IDENTITY, |transform| transform.rotation.inverse())
    }

    fn to_world(self, point: Vec3) -> Vec3 {
        self.transform.map_or(point, |transform| transform.point(point))
    }

    /// The first triangle that a box touches and that `counts`.
    fn touched(self, (centre, axes, half): Oriented, above: f32, counts: &impl Fn(usize) -> bool) -> Option<usize> {
        let (centre, axes) = match self.transform {
            Some(_) => (self.to_file(centre.into()).into(), Mat3A::from_quat(self.unturn()) * axes),
            None => (centre, axes),
        };
        let (reach, above) = (axes.abs() * half, if self.transform.is_none() { above } else { f32::MIN });
        let region = Bounds { low: (centre - reach).max(Vec3A::new(f32::MIN, above, f32::MIN)), high: centre + reach };
        let (local, to_block) = (Aabb::new((-half).into(), half.into()), axes.transpose());
        // A slanted limb fills little of its upright box, so boxes are held against its own axes too.
        let near = |own: &Boxes| {
            let meeting = own.meeting(region);
            if meeting == 0 {
                return 0;
            }
            let middle = |axis: usize| 0.5 * (own.low[axis] + own.high[axis]) - centre[axis];
            let size = |axis: usize| 0.5 * (own.high[axis] - own.low[axis]);
            let (middle, size) = ([middle(0), middle(1), middle(2)], [size(0), size(1), size(2)]);
            let along = |[x, y, z]: [Vec4; 3], axis: Vec3A| x * axis.x + y * axis.y + z * axis.z;
            let overlaps = |axis: Vec3A, half: f32| along(middle, axis).abs().cmple(along(size, axis.abs()) + half);
            meeting
                & (overlaps(axes.x_axis, half.x) & overlaps(axes.y_axis, half.y) & overlaps(axes.z_axis, half.z))
                    .bitmask()
        };
        let touches = |index: &usize| {
            let corners = &self.scene.mesh.triangles[*index];
            let inward = |corner: usize| to_block * (Vec3A::from(corners[corner]) - centre);
            let (a, b, c) = (inward(0), inward(1), inward(2));
            let normal = (b - a).cross(c - a);
            (a.min(b).min(c).cmple(half) & a.max(b).max(c).cmpge(-half)).all()
                && normal.dot(a).abs() <= normal.abs().dot(half) + 1e-9
                && corners.iter().any(|corner| corner.y >= above)
                && ([a, b, c].iter().any(|corner| corner.abs().cmple(half).all())
                    || intersection_test_aabb_triangle(&local, &Triangle::new(a.into(), b.into(), c.into())))
                && self.owns(*index)
                && counts(*index)
        };
        self.tree.find(near, touches)
    }
}

impl Scene {
    fn pieces(&self) -> impl Iterator<Item = Piece<'_>> {
        let shown = self.props.iter().zip(&self.layout).filter(|(_, transform)| transform.is_some());
        let props = shown.map(|(prop, transform)| Piece { scene: self, tree: &prop.tree, transform: *transform });
        std::iter::once(Piece { scene: self, tree: &self.tree, transform: None }).chain(props)
    }

    /// Where it now is.
    pub fn triangle(&self, index: usize) -> [Vec3; 3] {
        let transform = self.prop_of(index).and_then(|prop| self.layout[prop]);
        self.mesh.triangles[index].map(|corner| transform.map_or(corner, |transform| transform.point(corner)))
    }

    /// The first triangle along a unit direction within `reach`, and the distance to it.
    pub fn cast(&self, origin: Vec3, direction: Vec3, reach: f32) -> Option<(usize, f32)> {
        /// In metres, around each box. A flat one could be missed by rounding.
        const MARGIN: f32 = 1e-4;
        let hit = |piece: Piece| {
            let ray = Ray::new(piece.to_file(origin), piece.unturn() * direction);
            // Not infinite, which times 0 is no number.
            let (from, slowness) =
                (Vec3A::from(ray.origin), Vec3A::from(ray.dir).recip().clamp(-Vec3A::splat(1e30), Vec3A::splat(1e30)));
            let entry = |own: &Boxes| {
                let (mut enters, mut leaves) = (Vec4::ZERO, Vec4::INFINITY);
                for axis in 0..3 {
                    let low = (own.low[axis] - from[axis] - MARGIN) * slowness[axis];
                    let high = (own.high[axis] - from[axis] + MARGIN) * slowness[axis];
                    (enters, leaves) = (enters.max(low.min(high)), leaves.min(low.max(high)));
                }
                Vec4::select(enters.cmple(leaves), enters, Vec4::INFINITY)
            };
            piece.tree.cheapest(reach.min(f32::MAX), entry, |index, nearest| {
                Triangle::from(self.mesh.triangles[index])
                    .cast_local_ray(&ray, nearest, false)
                    .filter(|_| piece.owns(index))
            })
        };
        self.pieces().filter_map(hit).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The height of the first surface within `reach` below a point.
    pub fn height_below(&self, point: Vec3, reach: f32) -> Option<f32> {
        self.cast(point, Vec3::NEG_Y, reach).map(|(_, distance)| point.y - distance)
    }

    /// The height of what an ankle or a toe stands on or steps over, even if it has sunk in a little.
    pub fn floor_under(&self, foot: Vec3) -> Option<f32> {
        /// In metres, over the point and under it.
        const SUNK: f32 = 0.1;
        const LIFTED: f32 = 0.4;
        self.height_below(foot + Vec3::Y * SUNK, SUNK + LIFTED)
    }

    /// The nearest point of any surface within `reach` that is higher than `above`.
    pub fn nearest(&self, point: Vec3, reach: f32, above: f32) -> Option<Vec3> {
        let nearest = |piece: Piece| {
            let local = piece.to_file(point);
            let on = |index: usize| Triangle::from(self.mesh.triangles[index]).project_local_point(local, true).point;
            let gap = |own: &Boxes| own.squared_distances(local);
            let found = piece.tree.cheapest((reach * reach).min(f32::MAX), gap, |index, nearest| {
                let own = on(index);
                let square = own.distance_squared(local);
                (square <= nearest && piece.to_world(own).y > above && piece.owns(index)).then_some(square)
            });
            found.map(|(index, _)| piece.to_world(on(index)))
        };
        self.pieces().filter_map(nearest).min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)))
    }

    /// Some that are not near are among them, such as every prop's.
    pub fn triangles_near<'a>(&'a self, region: &'a Aabb) -> impl Iterator<Item = [Vec3; 3]> + 'a {
        let fixed = self.tree.triangles_near(region).filter(|at| self.prop_of(*at).is_none());
        let shown = self.props.iter().zip(&self.layout).filter(|(_, transform)| transform.is_some());
        fixed.chain(shown.flat_map(|(prop, _)| prop.triangles.iter().copied())).map(|index| self.triangle(index))
    }

    /// A triangle that a block touches, of those that rise above the height `above` and that `counts`.
    pub fn touched(&self, block: Block, above: f32, counts: impl Fn(usize) -> bool) -> Option<usize> {
        let oriented = (block.centre.into(), Mat3A::from_quat(block.rotation), block.half.into());
        self.pieces().find_map(|piece| piece.touched(oriented, above, &counts))
    }

    /// Whether a segment passes through a triangle that `counts`.
    pub fn crosses(&self, [from, to]: [Vec3; 2], counts: impl Fn(usize) -> bool) -> bool {
        self.touched(Block::along(from, to), f32::MIN, counts).is_some()
    }

    /// Whether a block touches one triangle.
    pub fn meets(&self, block: Block, triangle: usize) -> bool {
        let corners = self.triangle(triangle).map(|corner| block.frame().inverse().point(corner));
        intersection_test_aabb_triangle(&Aabb::new(-block.half, block.half), &Triangle::from(corners))
    }

    pub fn touches_oriented(&self, oriented: Oriented, above: f32) -> bool {
        self.pieces().any(|piece| piece.touched(oriented, above, &|_| true).is_some())
    }

    pub fn touches(&self, centre: Vec3, rotation: Quat, half: Vec3, above: f32) -> bool {
        self.touched(Block { centre, rotation, half }, above, |_| true).is_some()
    }
}
