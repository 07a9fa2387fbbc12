//! The scene as triangle soup, and what is derived from it: collisions, the walkable surface, routes and seats.
//!
//! Nothing here trusts normals, winding or watertightness, as scans have none of them.

pub(crate) mod collision;
mod columns;
pub(crate) mod field;
pub(crate) mod route;
pub(crate) mod seat;
pub(crate) mod survey;
pub(crate) mod units;
pub(crate) mod walkable;

use crate::anim::{Quat, Vec3};
use crate::error::{Error, Result, suggestion};
pub(crate) use crate::format::mesh::Conversion;
use crate::format::mesh::{Mesh, Node};
use parry3d::bounding_volume::Aabb;
use parry3d::partitioning::{Bvh, BvhBuildStrategy};
use parry3d::query::{Ray, RayCast};
use parry3d::shape::Triangle;
use std::path::Path;

/// In metres, with Y up.
pub(crate) struct Scene {
    pub mesh: Mesh,
    tree: Bvh,
    pub bounds: Aabb,
}

fn bounds_of(corners: &[Vec3; 3]) -> Aabb {
    Aabb::from_points(*corners)
}

impl Scene {
    pub fn load(path: &Path, conversion: Conversion) -> Result<Self> {
        let mut mesh = crate::format::read_mesh(path)?;
        mesh.convert(conversion);
        mesh.checked().map(Self::new).map_err(|error| error.in_file(path))
    }

    pub fn new(mesh: Mesh) -> Self {
        let boxes: Vec<Aabb> = mesh.triangles.iter().map(bounds_of).collect();
        let bounds = Aabb::from_points(mesh.triangles.as_flattened().iter().copied());
        Self { tree: Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes), mesh, bounds }
    }

    /// The node of this name, or of this name in other letter case if there is only one such.
    pub fn node(&self, name: &str) -> Result<&Node> {
        let matching = |same: &dyn Fn(&str) -> bool| {
            self.mesh.nodes.iter().filter(|node| same(&node.name)).collect::<Vec<&Node>>()
        };
        let mut found = matching(&|other| other == name);
        if found.is_empty() {
            found = matching(&|other| other.to_lowercase() == name.to_lowercase());
        }
        let names = self.mesh.nodes.iter().map(|node| node.name.as_str()).filter(|name| !name.is_empty());
        match found[..] {
            [node] => Ok(node),
            [] if self.mesh.nodes.is_empty() => {
                Err(Error::input(format!("the scene has no named nodes, so no {name:?}; give a point instead")))
            }
            [] => Err(Error::input(format!("the scene has no node named {name:?}{}", suggestion(name, names)))),
            _ => Err(Error::input(format!(
                "{} nodes of the scene are named {name:?}; rename one, or give a point instead",
                found.len()
            ))),
        }
    }

    /// The name of the smallest node that holds the first triangle below a point.
    fn name_under(&self, point: Vec3) -> Option<String> {
        let (triangle, _) = self.cast(point, Vec3::NEG_Y, 0.3)?;
        let owners = self.mesh.nodes.iter().filter(|node| node.owns(triangle));
        owners.min_by_key(|node| node.triangle_count()).map(|node| node.name.clone())
    }

    /// `None` for an empty.
    pub fn node_bounds(&self, node: &Node) -> Option<Aabb> {
        let mut corners = node
            .triangles
            .iter()
            .flat_map(|range| self.mesh.triangles[range.clone()].as_flattened())
            .copied()
            .peekable();
        corners.peek().is_some().then(|| Aabb::from_points(corners))
    }

    /// The first triangle along a unit direction within `reach`, and the distance to it.
    pub fn cast(&self, origin: Vec3, direction: Vec3, reach: f32) -> Option<(usize, f32)> {
        let ray = Ray::new(origin, direction);
        let hit = |index: u32, nearest: f32| {
            Triangle::from(self.mesh.triangles[index as usize]).cast_local_ray(&ray, nearest, false)
        };
        self.tree.cast_ray(&ray, reach, hit).map(|(index, distance)| (index as usize, distance))
    }

    /// The height of the first surface within `reach` below a point.
    pub fn height_below(&self, point: Vec3, reach: f32) -> Option<f32> {
        self.cast(point, Vec3::NEG_Y, reach).map(|(_, distance)| point.y - distance)
    }

    fn triangles_near<'a>(&'a self, region: &'a Aabb) -> impl Iterator<Item = &'a [Vec3; 3]> {
        self.tree.intersect_aabb(region).map(|index| &self.mesh.triangles[index as usize])
    }

    /// Whether a box touches any triangle that rises above the height `above`.
    fn touches(&self, centre: Vec3, rotation: Quat, half_extents: Vec3, above: f32) -> bool {
        let reach = crate::anim::Mat3::from_quat(rotation).abs() * half_extents;
        let region = Aabb::new((centre - reach).max(Vec3::new(f32::MIN, above, f32::MIN)), centre + reach);
        let (local, inverse) = (Aabb::new(-half_extents, half_extents), rotation.inverse());
        region.mins.y <= region.maxs.y
            && self.triangles_near(&region).any(|corners| {
                let corners = corners.map(|corner| inverse * (corner - centre));
                parry3d::bounding_volume::BoundingVolume::intersects(&local, &bounds_of(&corners))
                    && parry3d::query::details::intersection_test_aabb_triangle(&local, &Triangle::from(corners))
            })
    }
}

/// A point as a cue file would give it.
pub(crate) fn written(point: Vec3) -> String {
    // Adding 0 turns -0 into 0.
    let point = (point * 100.0).round() / 100.0 + 0.0;
    format!("[{:.2}, {:.2}, {:.2}]", point.x, point.y, point.z)
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// A name, then the low and the high corner.
    pub type Block = (&'static str, [f32; 3], [f32; 3]);
    pub const FLOOR: Block = ("Floor", [-4.0, -0.1, -4.0], [4.0, 0.0, 4.0]);

    /// Blocks that follow each other under one name make one node.
    pub fn blocks(blocks: &[Block]) -> Scene {
        const FACES: [[usize; 4]; 6] =
            [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
        let mut mesh = Mesh::default();
        for (name, low, high) in blocks {
            let corner = |bits: usize| Vec3::from_array([0, 1, 2].map(|axis| [low, high][bits >> axis & 1][axis]));
            let first = mesh.triangles.len();
            mesh.triangles
                .extend(FACES.iter().flat_map(|[a, b, c, d]| [[*a, *b, *c].map(corner), [*a, *c, *d].map(corner)]));
            if mesh.nodes.last().is_none_or(|node| node.name != *name) {
                mesh.nodes.push(Node { name: name.to_string(), origin: Vec3::ZERO, triangles: Vec::new() });
            }
            mesh.nodes.last_mut().unwrap().triangles.push(first..first + 12);
        }
        Scene::new(mesh)
    }

    #[test]
    fn nodes_are_found_in_any_case_and_a_near_name_is_suggested() {
        let scene = blocks(&[FLOOR, ("Sofa", [0.0; 3], [1.0; 3])]);
        assert_eq!(scene.node_bounds(scene.node("sofa").unwrap()).unwrap().maxs, Vec3::ONE);
        assert!(scene.node("Soffa").unwrap_err().to_string().ends_with("did you mean \"Sofa\"?"));
        assert_eq!(scene.height_below(Vec3::new(0.5, 2.0, 0.4), 5.0), Some(1.0));
    }
}
