//! Rays, boxes and nearest points against the scene's triangles, with each prop where it now is.

use super::Scene;
use super::prop::Block;
use crate::anim::take::Transform;
use crate::anim::{Mat3, Quat, Vec3};
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use parry3d::partitioning::Bvh;
use parry3d::query::details::intersection_test_aabb_triangle;
use parry3d::query::{PointQuery, Ray, RayCast};
use parry3d::shape::Triangle;

/// Triangles that move as one. Its tree is in the file's space.
#[derive(Clone, Copy)]
struct Piece<'a> {
    scene: &'a Scene,
    tree: &'a Bvh,
    /// `None` for all that is no prop.
    transform: Option<Transform>,
}

impl<'a> Piece<'a> {
    /// The scene's own tree also holds the props, where the file has them.
    fn corners(self, index: u32) -> Option<[Vec3; 3]> {
        let is_own = self.transform.is_some() || self.scene.prop_of(index as usize).is_none();
        is_own.then(|| self.scene.mesh.triangles[index as usize])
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

    /// The first triangle that a block touches and that `counts`.
    fn touched(self, block: Block, above: f32, counts: &impl Fn(usize) -> bool) -> Option<usize> {
        let (centre, rotation) = (self.to_file(block.centre), self.unturn() * block.rotation);
        let reach = Mat3::from_quat(rotation).abs() * block.half;
        let above = if self.transform.is_none() { above } else { f32::MIN };
        let region = Aabb::new((centre - reach).max(Vec3::new(f32::MIN, above, f32::MIN)), centre + reach);
        let (local, inverse) = (Aabb::new(-block.half, block.half), rotation.inverse());
        let touches = |index: &u32| {
            self.corners(*index).is_some_and(|corners| {
                let corners = corners.map(|corner| inverse * (corner - centre));
                local.intersects(&Aabb::from_points(corners))
                    && intersection_test_aabb_triangle(&local, &Triangle::from(corners))
                    && counts(*index as usize)
            })
        };
        let found = (region.mins.y <= region.maxs.y).then(|| self.tree.intersect_aabb(&region).find(touches));
        found.flatten().map(|index| index as usize)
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
        let hit = |piece: Piece| {
            let ray = Ray::new(piece.to_file(origin), piece.unturn() * direction);
            let test =
                |index: u32, nearest: f32| Triangle::from(piece.corners(index)?).cast_local_ray(&ray, nearest, false);
            piece.tree.cast_ray(&ray, reach, test).map(|(index, distance)| (index as usize, distance))
        };
        self.pieces().filter_map(hit).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The height of the first surface within `reach` below a point.
    pub fn height_below(&self, point: Vec3, reach: f32) -> Option<f32> {
        self.cast(point, Vec3::NEG_Y, reach).map(|(_, distance)| point.y - distance)
    }

    /// The nearest point of any surface within `reach` that is higher than `above`.
    pub fn nearest(&self, point: Vec3, reach: f32, above: f32) -> Option<Vec3> {
        let nearest = |piece: Piece| {
            let local = piece.to_file(point);
            let project = |index: u32, _: f32| {
                let found = Triangle::from(piece.corners(index)?).project_local_point(local, true);
                (piece.to_world(found.point).y > above).then_some(found)
            };
            piece.tree.project_point(local, reach, project).map(|(_, (_, found))| piece.to_world(found.point))
        };
        self.pieces().filter_map(nearest).min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)))
    }

    /// Every prop's triangles are among them, near or not.
    pub(super) fn triangles_near<'a>(&'a self, region: &'a Aabb) -> impl Iterator<Item = [Vec3; 3]> + 'a {
        let fixed =
            self.tree.intersect_aabb(region).map(|index| index as usize).filter(|at| self.prop_of(*at).is_none());
        let shown = self.props.iter().zip(&self.layout).filter(|(_, transform)| transform.is_some());
        fixed.chain(shown.flat_map(|(prop, _)| prop.triangles.iter().copied())).map(|index| self.triangle(index))
    }

    /// A triangle that a block touches, of those that rise above the height `above` and that `counts`.
    pub fn touched(&self, block: Block, above: f32, counts: impl Fn(usize) -> bool) -> Option<usize> {
        self.pieces().find_map(|piece| piece.touched(block, above, &counts))
    }

    pub fn touches(&self, centre: Vec3, rotation: Quat, half: Vec3, above: f32) -> bool {
        self.touched(Block { centre, rotation, half }, above, |_| true).is_some()
    }
}
