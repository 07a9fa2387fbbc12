//! The shape of a door, a lid or a drawer, from its triangles: the slab, and the handles that stand out of it.

use super::Scene;
use super::prop::Block;
use crate::anim::placement::heading_of;
use crate::anim::{Quat, Vec2, Vec3, Vec3Swizzles};
use parry3d::bounding_volume::Aabb;
use parry3d::query::PointQuery;
use parry3d::shape::Triangle;

/// In metres: what stands out by more than the first is a handle, and by more than the second is part of the slab.
const HANDLE: [f32; 2] = [0.012, 0.16];
/// The share of the area facing along an axis that may lie outside the slab, at either end.
const TRIMMED: f32 = 0.1;
/// In metres: the thickest panel that lies and that stands, as a fridge's does, the narrowest leaf, and the largest node
/// that may be a fitting of one.
const PANEL: [f32; 2] = [0.13, 0.2];
const NARROWEST: f32 = 0.08;
const FITTING: f32 = 0.5;
/// The cosine within which a face is flat on the slab.
const FLAT: f32 = 0.99;
/// In metres above a leaf's foot: where a long bar is taken hold of.
const HAND_HEIGHT: f32 = 1.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// A panel that stands. Its Z is the thin way.
    Upright,
    /// A panel that lies.
    Flat,
    Box,
}

/// In the slab's frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Handle {
    /// Its outermost point.
    pub at: Vec3,
    /// Out of the face that it is on.
    pub normal: Vec3,
}

#[derive(Debug, Clone)]
pub(crate) struct Leaf {
    /// Its own node, and then those that are fixed to it with no link in the file, such as a lever.
    pub nodes: Vec<usize>,
    /// Where the file has it.
    pub slab: Block,
    pub shape: Shape,
    pub handles: Vec<Handle>,
    /// The share of a standing panel's face, or of any other's base, that flat faces cover. A curtain or a plant has little.
    pub flatness: f32,
    /// Of its node, in the slab's frame.
    pub origin: Vec3,
}

/// As long as the triangle's area.
fn area_normal([a, b, c]: &[Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a) / 2.0
}

/// The heading that most upright faces are square to. A box around it all would be turned by the handles.
fn squareness(triangles: &[[Vec3; 3]]) -> f32 {
    let votes = triangles.iter().map(|corners| area_normal(corners).xz());
    votes.map(|normal| Vec2::from_angle(4.0 * heading_of(normal)) * normal.length()).sum::<Vec2>().to_angle() / 4.0
}

/// The ends of the slab along one axis, where nearly all the faces that look along it lie within.
fn ends(triangles: &[[Vec3; 3]], bounds: Aabb, axis: usize) -> [f32; 2] {
    let face = |corners: &[Vec3; 3]| {
        let (direction, area) = area_normal(corners).normalize_and_length();
        (direction[axis].abs() > 0.7).then(|| (corners.iter().sum::<Vec3>()[axis] / 3.0, area))
    };
    let mut faces: Vec<(f32, f32)> = triangles.iter().filter_map(face).collect();
    faces.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total: f32 = faces.iter().map(|face| face.1).sum();
    [(TRIMMED, bounds.mins[axis]), (1.0 - TRIMMED, bounds.maxs[axis])].map(|(share, outer)| {
        let mut sums = faces.iter().scan(0.0, |sum, face| {
            *sum += face.1;
            Some((face.0, *sum))
        });
        let found = sums.find(|(_, sum)| *sum >= share * total).map(|(at, _)| at);
        found.filter(|at| (at - outer).abs() < HANDLE[1]).unwrap_or(outer)
    })
}

/// `triangles` are in the slab's frame.
fn handle_on(triangles: &[[Vec3; 3]], half: Vec3, normal: Vec3) -> Option<Handle> {
    /// The share of the way out from which a part is what the hand takes, and no plate or spindle.
    const OUTER: f32 = 0.6;
    let out = |point: &Vec3| point.dot(normal) - half.dot(normal.abs());
    let most = triangles.as_flattened().iter().map(out).reduce(f32::max).filter(|most| *most > HANDLE[0])?;
    let outer = Aabb::from_points(triangles.as_flattened().iter().copied().filter(|point| out(point) > OUTER * most));
    let wanted = outer.center().with_y((HAND_HEIGHT - half.y).clamp(outer.mins.y, outer.maxs.y));
    let wanted = wanted + normal * (most - out(&wanted));
    // Between two knobs there is only air.
    let parts = triangles.iter().filter(|corners| corners.iter().any(|corner| out(corner) > OUTER * most));
    let points = parts.map(|corners| Triangle::from(*corners).project_local_point(wanted, true).point);
    let at = points.filter(|at| at.is_finite()).min_by(|a, b| a.distance(wanted).total_cmp(&b.distance(wanted)))?;
    Some(Handle { at, normal })
}

impl Scene {
    /// Where the file has them.
    pub fn filed_triangles(&self, node: usize) -> impl Iterator<Item = [Vec3; 3]> {
        self.mesh.nodes[node].triangles.iter().flat_map(Clone::clone).map(|at| self.mesh.triangles[at])
    }

    /// The small nodes that stand on a face of an upright panel, away from its foot.
    fn fittings(&self, node: usize, slab: Block) -> Vec<usize> {
        /// In metres: how far a fitting may be off the face, and how far within the edges it lies.
        const OFF: f32 = 0.015;
        const WITHIN: f32 = 0.005;
        let is_fitting = |other: &usize| {
            let local = || self.filed_triangles(*other).flatten().map(|corner| slab.frame().inverse().point(corner));
            let is_over = |at: Vec3| (at.abs() - slab.half).cmplt(Vec3::new(-WITHIN, -WITHIN, HANDLE[1])).all();
            self.mesh.nodes[*other].triangles.first().is_some_and(|run| !self.mesh.nodes[node].owns(run.start))
                && local().all(is_over)
                && {
                    let bounds = Aabb::from_points(local());
                    bounds.extents().max_element() < FITTING
                        && bounds.center().z.abs() - bounds.half_extents().z < slab.half.z + OFF
                        && bounds.mins.y > NARROWEST - slab.half.y
                }
        };
        (0..self.mesh.nodes.len()).filter(is_fitting).collect()
    }
}

impl Leaf {
    /// `None` for an empty, and for what is too slim to be one.
    pub fn of(scene: &Scene, node: usize) -> Option<Self> {
        let own: Vec<[Vec3; 3]> = scene.filed_triangles(node).collect();
        let (anchor, heading) = (own.first()?[0], squareness(&own));
        let slab_at = |heading: f32| {
            let rotation = Quat::from_rotation_y(heading);
            let turned = |corners: &[Vec3; 3]| corners.map(|corner| rotation.inverse() * (corner - anchor));
            let local: Vec<[Vec3; 3]> = own.iter().map(turned).collect();
            let bounds = Aabb::from_points(local.as_flattened().iter().copied());
            let ends = [0, 1, 2].map(|axis| ends(&local, bounds, axis));
            let [low, high] = [0, 1].map(|end| Vec3::from_array(ends.map(|pair| pair[end])));
            Block { centre: anchor + rotation * low.midpoint(high), rotation, half: (high - low) / 2.0 }
        };
        let slab = Some(slab_at(heading)).filter(|slab| slab.half.z <= slab.half.x);
        let slab = slab.unwrap_or_else(|| slab_at(heading + std::f32::consts::FRAC_PI_2));
        let size = 2.0 * slab.half;
        let shape = match size {
            _ if size.z < PANEL[1].min(size.x.min(size.y) / 2.0) => Shape::Upright,
            _ if size.y < PANEL[0].min(size.z / 2.0) => Shape::Flat,
            _ => Shape::Box,
        };
        (size.x > NARROWEST && size.y.max(size.z) > NARROWEST).then_some(())?;
        let fittings = if shape == Shape::Upright { scene.fittings(node, slab) } else { Vec::new() };
        let (nodes, inward) = ([vec![node], fittings].concat(), slab.frame().inverse());
        let all = nodes.iter().flat_map(|node| scene.filed_triangles(*node));
        let local: Vec<[Vec3; 3]> = all.map(|corners| corners.map(|corner| inward.point(corner))).collect();
        let faces = [Vec3::Z, Vec3::NEG_Z, Vec3::X, Vec3::NEG_X, Vec3::Y];
        let faces = &faces[..if shape == Shape::Upright { 2 } else { faces.len() }];
        let handles = faces.iter().filter_map(|normal| handle_on(&local, slab.half, *normal)).collect();
        let covered = |axis: usize| {
            let normals = local.iter().map(area_normal).filter(|own| own[axis].abs() > FLAT * own.length());
            normals.map(|own| own.length()).sum::<f32>() * size[axis] / size.element_product()
        };
        let flatness = if shape == Shape::Upright { covered(2) } else { covered(1) };
        Some(Self { nodes, slab, shape, handles, flatness, origin: inward.point(scene.mesh.nodes[node].origin) })
    }

    pub fn owns(&self, scene: &Scene, triangle: usize) -> bool {
        self.nodes.iter().any(|node| scene.mesh.nodes[*node].owns(triangle))
    }

    /// Of its largest face, in m².
    pub fn area(&self) -> f32 {
        4.0 * self.slab.half.x * self.slab.half.y.max(self.slab.half.z)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::scene::tests::{Block, FLOOR, blocks};

    /// The latch is at +X, and a lever of its own stands on the +Z face.
    pub const DOORWAY: [Block; 6] = [
        FLOOR,
        ("Leaf", [-0.4, 0.01, -0.02], [0.4, 2.0, 0.02]),
        ("Lever", [0.22, 1.0, 0.02], [0.34, 1.02, 0.08]),
        ("Wall", [-4.0, 0.0, -0.05], [-0.41, 2.5, 0.05]),
        ("Wall", [0.41, 0.0, -0.05], [4.0, 2.5, 0.05]),
        ("Wall", [-0.41, 2.01, -0.05], [0.41, 2.5, 0.05]),
    ];

    #[test]
    fn a_lever_is_a_door_s_handle_though_it_is_another_node() {
        let leaf = Leaf::of(&blocks(&DOORWAY), 1).unwrap();
        assert_eq!((leaf.shape, &leaf.nodes[..], leaf.handles.len()), (Shape::Upright, &[1, 2][..], 1));
        assert!(leaf.slab.frame().point(leaf.handles[0].at).abs_diff_eq(Vec3::new(0.28, 1.01, 0.08), 0.011));
    }
}
