//! The scene as triangle soup, and what is derived from it: collisions, the walkable surface, routes and seats.
//!
//! Nothing here trusts normals, winding or watertightness, as scans have none of them.

pub(crate) mod bed;
pub(crate) mod chair;
pub(crate) mod collision;
mod columns;
pub(crate) mod field;
mod findings;
pub(crate) mod flight;
mod hierarchy;
pub(crate) mod leaf;
mod leaves;
pub(crate) mod listing;
mod loading;
mod mapping;
pub(crate) mod movement;
mod opening;
pub(crate) mod passage;
mod pieces;
pub(crate) mod prop;
mod proportion;
mod queries;
pub(crate) mod rod;
pub(crate) mod route;
pub(crate) mod seat;
mod seat_finder;
pub(crate) mod steering;
mod steps;
pub(crate) mod surface;
pub(crate) mod survey;
pub(crate) mod traffic;
mod tree;
pub(crate) mod units;
pub(crate) mod walkable;
mod world;

pub(crate) use crate::format::mesh::Conversion;
pub(crate) use world::World;

use crate::anim::Vec3;
use crate::anim::space::Space;
use crate::error::{Cause, Error, Result, suggestion};
use crate::format::mesh::{Mesh, Node};
use parry3d::bounding_volume::Aabb;

use prop::{Layout, Prop};
use std::sync::Arc;
use tree::Tree;

/// In metres, with Y up. It is cheap to clone.
#[derive(Clone)]
pub(crate) struct Scene {
    /// As the file has it.
    pub mesh: Arc<Mesh>,
    tree: Arc<Tree>,
    pub bounds: Aabb,
    /// Against that of the cues and the output.
    pub space: Space,
    /// The nodes that cues move, and where they now are.
    pub props: Arc<[Prop]>,
    pub layout: Layout,
    /// The nodes that must not be moved.
    fixed: Arc<[usize]>,
    pub reserved: Arc<Reserved>,
    /// A hash of what it was read from, if it is large enough for what is made of it to be cached.
    content: Option<blake3::Hash>,
    findings: Arc<findings::Findings>,
}

/// What other people have. Where a name leaves a choice, it falls on something else.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reserved {
    /// The nodes that their cues move, and the points of the seats that they start on.
    pub nodes: Vec<usize>,
    pub seats: Vec<Vec3>,
}

impl Scene {
    /// If the scene is furniture with no floor, and `start` is on a level with its base, the same with a floor there.
    pub fn with_missing_floor(&self, start: Vec3) -> Option<Self> {
        /// In metres: how far the floor reaches past the furniture, and how far from its base the start may be.
        const MARGIN: f32 = 12.0;
        const LEVEL: f32 = 0.25;
        let is_floor = |point: Vec3| {
            self.height_below(point.with_y(start.y + 1.7), 2.0).is_some_and(|height| height < start.y + 0.2)
        };
        let spread = (0..100).map(|at| {
            self.bounds.mins
                + self.bounds.extents() * Vec3::new((at % 10) as f32 + 0.5, 0.0, (at / 10) as f32 + 0.5) / 10.0
        });
        // The bottom of a hollow cabinet is no floor.
        let (footprint, share) = (self.bounds.extents().x * self.bounds.extents().z, || {
            spread.filter(|point| is_floor(*point)).count() as f32 / 100.0
        });
        if (start.y - self.bounds.mins.y).abs() > LEVEL || is_floor(start) || share() > (2.0 / footprint).max(0.15) {
            return None;
        }
        let (low, high) = (self.bounds.mins.min(start) - MARGIN, self.bounds.maxs.max(start) + MARGIN);
        let [a, b, c, d] =
            [(low.x, low.z), (low.x, high.z), (high.x, high.z), (high.x, low.z)].map(|(x, z)| Vec3::new(x, start.y, z));
        let mut mesh = Mesh::clone(&self.mesh);
        mesh.triangles.extend([[a, b, c], [a, c, d]]);
        Some(Self { space: self.space, fixed: self.fixed.clone(), reserved: self.reserved.clone(), ..Self::new(mesh) })
    }

    pub fn new(mesh: Mesh) -> Self {
        let tree = Arc::new(Tree::new(&mesh.triangles, 0..mesh.triangles.len()));
        Self::indexed(Arc::new(mesh), tree)
    }

    fn indexed(mesh: Arc<Mesh>, tree: Arc<Tree>) -> Self {
        Self {
            bounds: tree.bounds(),
            tree,
            mesh,
            content: None,
            findings: Arc::default(),
            props: Arc::new([]),
            layout: Vec::new(),
            fixed: Arc::new([]),
            reserved: Arc::default(),
            space: Space::default(),
        }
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
        // Exporters often give a group and the mesh in it one name.
        let holds = |outer: &Node, inner: &Node| {
            !inner.triangles.is_empty()
                && inner.triangles.iter().all(|run| outer.owns(run.start) && outer.owns(run.end - 1))
        };
        if let Some(outer) = found.iter().take(8).find(|outer| found.iter().all(|inner| holds(outer, inner))) {
            found = vec![outer];
        }
        let names = self.mesh.nodes.iter().map(|node| node.name.as_str()).filter(|name| !name.is_empty());
        match found[..] {
            [node] => Ok(node),
            [] if self.mesh.nodes.is_empty() => {
                Err(Error::input(format!("the scene has no named nodes, so no {name:?}; give a point instead")))
            }
            [] => Err(Error::new(
                Cause::UnknownName,
                format!("the scene has no node named {name:?}{}", suggestion(name, names)),
            )),
            _ => Err(Error::input(format!(
                "{} nodes of the scene are named {name:?}; rename one, or give a point instead",
                found.len()
            ))),
        }
    }

    /// The index of the node that `node` finds.
    pub fn node_index(&self, name: &str) -> Result<usize> {
        Ok(self.index_of(self.node(name)?))
    }

    pub fn index_of(&self, node: &Node) -> usize {
        self.mesh.nodes.iter().position(|other| std::ptr::eq(other, node)).expect("the node is this scene's")
    }

    fn is_in(&self, inner: usize, outer: usize) -> bool {
        let (inner, outer) = (&self.mesh.nodes[inner], &self.mesh.nodes[outer]);
        inner.triangles.first().is_some_and(|run| outer.owns(run.start))
            && inner.triangle_count() < outer.triangle_count()
    }

    /// The nodes that are a part of one.
    pub fn nodes_in(&self, node: usize) -> impl Iterator<Item = usize> {
        (0..self.mesh.nodes.len()).filter(move |inner| self.is_in(*inner, node))
    }

    /// A node that this is a part of, and that is no larger than a piece of furniture, with its bounds.
    fn furniture_around(&self, node: usize) -> Option<(usize, Aabb)> {
        /// In metres.
        const FURNITURE: f32 = 2.5;
        let outers = (0..self.mesh.nodes.len()).filter(|outer| self.is_in(node, *outer));
        let mut outers = outers.filter_map(|outer| Some((outer, self.node_bounds(&self.mesh.nodes[outer])?)));
        outers.find(|outer| outer.1.extents().max_element() < FURNITURE)
    }

    /// The name of the smallest node that holds a triangle.
    pub fn name_of(&self, triangle: usize) -> Option<String> {
        let owners = self.mesh.nodes.iter().filter(|node| node.owns(triangle));
        owners.min_by_key(|node| node.triangle_count()).map(|node| node.name.clone())
    }

    fn name_under(&self, point: Vec3) -> Option<String> {
        self.name_of(self.cast(point, Vec3::NEG_Y, 0.3)?.0)
    }

    /// A point for a message, as a cue file would give it.
    pub fn written(&self, point: Vec3) -> String {
        self.space.written(point)
    }

    /// Where it now is. `None` for an empty.
    pub fn node_bounds(&self, node: &Node) -> Option<Aabb> {
        let mut corners = node.triangles.iter().flat_map(Clone::clone).flat_map(|at| self.triangle(at)).peekable();
        corners.peek().is_some().then(|| Aabb::from_points(corners))
    }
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

    /// The mannequin's, around the origin.
    pub fn world(parts: &[Block]) -> World {
        World::around(blocks(parts), &crate::body::MANNEQUIN, &[Vec3::ZERO]).unwrap()
    }

    #[test]
    fn nodes_are_found_in_any_case_and_a_near_name_is_suggested() {
        let scene = blocks(&[FLOOR, ("Sofa", [0.0; 3], [1.0; 3])]);
        assert_eq!(scene.node_bounds(scene.node("sofa").unwrap()).unwrap().maxs, Vec3::ONE);
        assert!(scene.node("Soffa").unwrap_err().to_string().ends_with("did you mean \"Sofa\"?"));
        assert_eq!(scene.height_below(Vec3::new(0.5, 2.0, 0.4), 5.0), Some(1.0));
    }
}
