//! Chairs that share one mesh with a table or with each other, found by their connected pieces and given nodes of their own.

use super::Scene;
use super::chair::{Chair, is_chair_sized};
use super::prop::Block;
use crate::anim::Vec3;
use crate::body::MANNEQUIN;
use crate::format::mesh::{Mesh, Node};
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// Stands between the name of a node and the number of a chair in it. With no node, the name is empty.
const MARK: char = '#';
/// In metres: corners this near are one, and parts this near are joined.
const WELD: f32 = 1e-4;
const JOINT: f32 = 0.003;
/// A mesh with more loose parts of a chair's size is a scan's debris.
const MOST_PARTS: usize = 4000;

/// Disjoint sets, each known by its lowest member.
struct Sets(Vec<usize>);

impl Sets {
    fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }

    fn all(mut self) -> impl Iterator<Item = Vec<usize>> {
        let mut sets = BTreeMap::<usize, Vec<usize>>::new();
        (0..self.0.len()).for_each(|member| sets.entry(self.find(member)).or_default().push(member));
        sets.into_values()
    }
}

/// Triangles, in order, with their bounds.
struct Part(Vec<usize>, Aabb);

impl Scene {
    fn part(&self, mut triangles: Vec<usize>) -> Part {
        triangles.sort_unstable();
        let bounds = Aabb::from_points(triangles.iter().flat_map(|at| self.mesh.triangles[*at]));
        Part(triangles, bounds)
    }

    /// Those of some triangles that share corners.
    fn welded(&self, triangles: &[usize]) -> Vec<Part> {
        // 21 bits of each coordinate, which come round again after 200 m.
        let code = |corner: Vec3| {
            (corner / WELD).round().to_array().iter().fold(0, |all, own| all << 21 | (*own as i64 & 0x1F_FFFF))
        };
        let corners =
            triangles.iter().zip(0..).flat_map(|(at, own)| self.mesh.triangles[*at].map(|at| (code(at), own)));
        let (mut corners, mut sets) = (Vec::from_iter(corners), Sets::new(triangles.len()));
        corners.sort_unstable_by_key(|own| own.0);
        corners.array_windows().filter(|[a, b]| a.0 == b.0).for_each(|[a, b]| sets.unite(a.1, b.1));
        sets.all().map(|set| self.part(set.into_iter().map(|own| triangles[own]).collect())).collect()
    }

    fn has_edge_in(&self, part: &Part, other: &Part) -> bool {
        let edges = part.0.iter().map(|at| self.mesh.triangles[*at]).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        edges.filter(|edge| Aabb::from_points(*edge).loosened(JOINT).intersects(&other.1)).any(|[from, to]| {
            let edge = Block::along(from, to);
            self.touched(edge.grown(JOINT), f32::MIN, |triangle| other.0.binary_search(&triangle).is_ok()).is_some()
        })
    }

    /// What is of a chair's size among some triangles. Legs and rails are often loose parts that only touch.
    fn pieces_among(&self, triangles: &[usize]) -> Vec<Part> {
        /// In metres, across the floor.
        const SLIMMEST: f32 = 0.25;
        let mut parts = self.welded(triangles);
        parts.retain(|part| is_chair_sized(part.1.extents().max(Vec3::Y * 0.5)));
        let stands = |part: &Part| self.is_on_a_floor(part.1);
        if parts.len() > MOST_PARTS || !parts.iter().any(stands) {
            return Vec::new();
        }
        let mut sets = Sets::new(parts.len());
        for (a, b) in (0..parts.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let is_near = parts[a].1.loosened(JOINT).intersects(&parts[b].1) && sets.find(a) != sets.find(b);
            if is_near && (self.has_edge_in(&parts[a], &parts[b]) || self.has_edge_in(&parts[b], &parts[a])) {
                sets.unite(a, b);
            }
        }
        let pieces = sets.all().map(|set| self.part(set.into_iter().flat_map(|own| &parts[own].0).copied().collect()));
        let fits = |size: Vec3| is_chair_sized(size) && size.x.min(size.z) > SLIMMEST;
        pieces
            .filter(|piece| fits(piece.1.extents()) && piece.0.len() < triangles.len() && self.is_on_a_floor(piece.1))
            .collect()
    }

    /// The smallest node that holds each triangle.
    fn owners(&self) -> Vec<Option<usize>> {
        let (mut owners, nodes) = (vec![None; self.mesh.triangles.len()], &self.mesh.nodes);
        let mut largest_first: Vec<usize> = (0..nodes.len()).rev().collect();
        largest_first.sort_by_key(|node| std::cmp::Reverse(nodes[*node].triangle_count()));
        for node in largest_first {
            nodes[node].triangles.iter().for_each(|run| owners[run.clone()].fill(Some(node)));
        }
        owners
    }

    fn with_nodes(&self, added: impl Iterator<Item = Node>) -> Self {
        let mut mesh = Mesh::clone(&self.mesh);
        mesh.nodes.extend(added);
        Self { mesh: Arc::new(mesh), ..self.clone() }
    }

    /// The scene with a node for each chair in the own triangles of the nodes that are `wanted`, or in those of none.
    /// They are named "Node#1", "Node#2" and so on, in the order of the file.
    pub fn with_pieces(&self, wanted: impl Fn(Option<usize>) -> bool) -> Self {
        let is_wanted = |node: usize| wanted(Some(node)) && self.chair_sized(node).is_none();
        let is_wanted: Vec<bool> = (0..self.mesh.nodes.len()).map(is_wanted).collect();
        let wants_the_rest = wanted(None);
        if !wants_the_rest && !is_wanted.contains(&true) {
            return self.clone();
        }
        let question = (wants_the_rest, Vec::from_iter((0..is_wanted.len()).filter(|node| is_wanted[*node])));
        let chairs = self.recall(question, || self.chairs_among(&is_wanted, wants_the_rest));
        if chairs.is_empty() { self.clone() } else { self.with_nodes(chairs.into_iter()) }
    }

    fn chairs_among(&self, is_wanted: &[bool], wants_the_rest: bool) -> Vec<Node> {
        let mut meshes = BTreeMap::<Option<usize>, Vec<usize>>::new();
        for (triangle, owner) in self.owners().into_iter().enumerate() {
            if owner.map_or(wants_the_rest, |node| is_wanted[node]) {
                meshes.entry(owner).or_default().push(triangle);
            }
        }
        let node = |owner: Option<usize>, Part(triangles, bounds): Part| Node {
            name: owner.map_or(String::new(), |node| self.mesh.nodes[node].name.clone()),
            origin: bounds.center().with_y(bounds.mins.y),
            triangles: triangles.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect(),
        };
        let pieces_of = |(owner, own): (Option<usize>, Vec<usize>)| {
            self.pieces_among(&own).into_iter().map(move |piece| node(owner, piece))
        };
        let pieces: Vec<Node> = meshes.into_par_iter().flat_map_iter(pieces_of).collect();
        if pieces.is_empty() {
            return pieces;
        }
        let (trial, mut counts) = (self.with_nodes(pieces.iter().cloned()), HashMap::<String, usize>::new());
        let is_chair = |index: usize| Chair::of(&trial, &MANNEQUIN, self.mesh.nodes.len() + index).is_some();
        let are_chairs: Vec<bool> = (0..pieces.len()).into_par_iter().map(is_chair).collect();
        Vec::from_iter(pieces.into_iter().zip(are_chairs).filter(|own| own.1).map(|(piece, _)| {
            let number = counts.entry(piece.name.clone()).and_modify(|count| *count += 1).or_insert(1);
            Node { name: format!("{}{MARK}{number}", piece.name), ..piece }
        }))
    }

    /// Whether a triangle is of a loose piece. Only its surroundings are looked at, as a scan may have millions.
    fn is_in_a_piece(&self, triangle: usize) -> bool {
        /// In metres.
        const AROUND: f32 = 1.0;
        let region = Aabb::from_points(self.mesh.triangles[triangle]).loosened(AROUND);
        let near: Vec<usize> = self.tree.triangles_near(&region).collect();
        let own = self.welded(&near).into_iter().find(|part| part.0.binary_search(&triangle).is_ok());
        own.is_some_and(|own| is_chair_sized(own.1.extents().max(Vec3::Y * 0.5)))
    }

    /// With the pieces that some names mean, those of some nodes, and those that some points lie on.
    pub fn with_pieces_for(&self, names: &[&str], nodes: &[&Node], points: &[Vec3]) -> Self {
        let unknown = names.iter().filter(|name| self.node(name).is_err());
        let wholes: Vec<String> = unknown.filter_map(|name| Some(name.rsplit_once(MARK)?.0.to_lowercase())).collect();
        let under = points.iter().filter(|point| self.chair_sized_under(**point).is_none());
        let under = under.filter_map(|point| self.triangle_under(*point));
        let under = under.filter(|own| self.recall(("is in a piece", own), || self.is_in_a_piece(*own)));
        let wholes: Vec<String> =
            under.map(|own| self.name_of(own).unwrap_or_default().to_lowercase()).chain(wholes).collect();
        self.with_pieces(|node| {
            let node = node.map(|node| &self.mesh.nodes[node]);
            let first = node.and_then(|node| node.triangles.first());
            wholes.contains(&node.map_or(String::new(), |node| node.name.to_lowercase()))
                || first.is_some_and(|run| nodes.iter().any(|outer| outer.owns(run.start)))
        })
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::scene::tests::{Block, FLOOR, blocks};

    /// Two chairs that face +Z under a table, all in one node. A chair's parts touch, and share no corner.
    pub const DINING_SET: [Block; 9] = [
        FLOOR,
        ("Set", [-0.8, 0.6, -0.1], [0.8, 0.64, 0.7]),
        ("Set", [-0.05, 0.0, 0.3], [0.05, 0.6, 0.4]),
        ("Set", [-0.62, 0.36, -0.25], [-0.18, 0.4, 0.2]),
        ("Set", [0.18, 0.36, -0.25], [0.62, 0.4, 0.2]),
        ("Set", [-0.6, 0.0, -0.28], [-0.2, 0.9, -0.24]),
        ("Set", [0.2, 0.0, -0.28], [0.6, 0.9, -0.24]),
        ("Set", [-0.5, 0.0, 0.1], [-0.3, 0.37, 0.14]),
        ("Set", [0.3, 0.0, 0.1], [0.5, 0.37, 0.14]),
    ];

    #[test]
    fn each_chair_of_a_set_gets_a_node_with_all_of_its_parts_and_none_of_the_table_s() {
        let scene = blocks(&DINING_SET);
        for divided in [
            scene.with_pieces(|_| true),
            scene.with_pieces_for(&["set#2"], &[], &[]),
            scene.with_pieces_for(&[], &[&scene.mesh.nodes[1]], &[]),
            scene.with_pieces_for(&[], &[], &[Vec3::new(0.4, 0.4, -0.15)]),
        ] {
            let added = divided.mesh.nodes[2..].iter().map(|node| (node.name.as_str(), node.triangle_count()));
            assert_eq!(added.collect::<Vec<_>>(), [("Set#1", 36), ("Set#2", 36)]);
        }
        assert_eq!(scene.with_pieces_for(&["Set"], &[], &[Vec3::X * 3.0]).mesh.nodes.len(), 2);
    }
}
