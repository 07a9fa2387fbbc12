//! Props: the nodes that may move. Each has a tree of its own, so that moving it costs nothing.

use super::Scene;
use super::tree::Tree;
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3};
use crate::error::{Error, Result};
use crate::format::mesh::Mesh;
use parry3d::bounding_volume::Aabb;
use std::borrow::Cow;

/// A box at any angle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Block {
    pub centre: Vec3,
    pub rotation: Quat,
    pub half: Vec3,
}

impl Block {
    /// With no thickness.
    pub fn along(from: Vec3, to: Vec3) -> Self {
        let rotation = Quat::from_rotation_arc(Vec3::Z, (to - from).normalize_or(Vec3::Z));
        Self { centre: from.midpoint(to), rotation, half: Vec3::Z * from.distance(to) / 2.0 }
    }

    pub fn frame(self) -> Transform {
        Transform { position: self.centre, rotation: self.rotation }
    }

    pub fn moved(self, transform: Transform) -> Self {
        Self { centre: transform.point(self.centre), rotation: transform.rotation * self.rotation, ..self }
    }

    /// Larger by `margin` on every side, which may be negative.
    pub fn grown(self, margin: f32) -> Self {
        Self { half: (self.half + margin).max(Vec3::splat(0.002)), ..self }
    }

    /// 0 inside.
    pub fn distance(self, point: Vec3) -> f32 {
        ((self.rotation.inverse() * (point - self.centre)).abs() - self.half).max(Vec3::ZERO).length()
    }

    /// The upright box of least footprint around some points.
    fn around(points: &[Vec3]) -> Self {
        let at_angle = |half_degrees: u8| {
            let rotation = Quat::from_rotation_y((f32::from(half_degrees) / 2.0).to_radians());
            let bounds = Aabb::from_points(points.iter().map(|point| rotation.inverse() * (point - points[0])));
            Self { centre: points[0] + rotation * bounds.center(), rotation, half: bounds.half_extents() }
        };
        let area = |block: &Self| (block.half.x + 1e-3) * (block.half.z + 1e-3);
        (1..180)
            .map(at_angle)
            .fold(at_angle(0), |best, next| if area(&next) < 0.999 * area(&best) { next } else { best })
    }
}

pub(crate) struct Prop {
    /// Its index among the mesh's nodes.
    pub node: usize,
    /// Without those of any smaller prop that is part of it.
    pub triangles: Vec<usize>,
    pub(super) tree: Tree,
    /// Around all of the node, where the file has it.
    pub block: Block,
    /// The node that it goes along with, though it is no part of it.
    pub fitted_to: Option<usize>,
}

/// For each prop, what takes it from where the scene file has it to where it is; `None` while it is out of the scene.
pub(crate) type Layout = Vec<Option<Transform>>;

/// Where one prop is in each of some frames; never none. Before the first and after the last, it stays.
#[derive(Debug, Clone)]
pub(crate) struct PropTrack {
    pub prop: usize,
    pub transforms: Vec<Transform>,
}

impl PropTrack {
    pub fn at(&self, frame: usize) -> Transform {
        self.transforms[frame.min(self.transforms.len() - 1)]
    }
}

impl Scene {
    /// The scene with some nodes as its props. In each group, the first is moved and the others go along with it.
    pub fn with_props(&self, groups: &[Vec<usize>]) -> Self {
        let mut nodes = groups.concat();
        // The smallest first, so that the first to own a triangle is the one that it belongs to.
        nodes.sort_by_key(|node| (self.mesh.nodes[*node].triangle_count(), *node));
        nodes.dedup();
        let prop = |(place, node): (usize, &usize)| {
            let all = || self.mesh.nodes[*node].triangles.iter().flat_map(Clone::clone);
            let is_own = |at: &usize| !nodes[..place].iter().any(|other| self.mesh.nodes[*other].owns(*at));
            let triangles: Vec<usize> = all().filter(is_own).collect();
            let block = Block::around(&all().flat_map(|at| self.mesh.triangles[at]).collect::<Vec<Vec3>>());
            let fitted_to = groups.iter().find(|group| group[1..].contains(node)).map(|group| group[0]);
            let tree = Tree::new(&self.mesh.triangles, triangles.iter().copied());
            Prop { node: *node, tree, triangles, block, fitted_to }
        };
        let props = nodes.iter().enumerate().map(prop).collect();
        Self { props, layout: vec![Some(Transform::IDENTITY); nodes.len()], ..self.clone() }
    }

    /// The same scene, in which these nodes and all that is in them must not be moved.
    pub fn with_fixed(&self, names: &[String]) -> Result<Self> {
        Ok(Self { fixed: names.iter().map(|name| self.node_index(name)).collect::<Result<_>>()?, ..self.clone() })
    }

    pub fn is_fixed(&self, node: usize) -> bool {
        self.mesh.nodes[node].triangles.first().is_some_and(|run| self.holds_fixed(run.start))
    }

    pub(super) fn holds_fixed(&self, triangle: usize) -> bool {
        self.fixed.iter().any(|fixed| self.mesh.nodes[*fixed].owns(triangle))
    }

    /// The node of this name, which a cue is to move.
    pub fn object(&self, name: &str) -> Result<usize> {
        match self.node_index(name)? {
            node if self.mesh.nodes[node].triangle_count() == 0 => {
                Err(Error::input(format!("{name:?} is an empty, with no mesh to move")))
            }
            node if self.is_fixed(node) => Err(Error::input(format!("{name:?} is \"fixed\", so no cue may move it"))),
            node => Ok(node),
        }
    }

    pub fn prop_for(&self, node: usize) -> Option<usize> {
        self.props.iter().position(|prop| prop.node == node)
    }

    pub fn prop_named(&self, name: &str) -> Result<usize> {
        Ok(self.prop_for(self.object(name)?).expect("every cue's object was made a prop"))
    }

    /// The box around a prop, where it now is.
    pub fn block_of(&self, prop: usize) -> Block {
        self.props[prop].block.moved(self.placement_of(prop))
    }

    pub fn prop_name(&self, prop: usize) -> &str {
        &self.mesh.nodes[self.props[prop].node].name
    }

    pub fn prop_of(&self, triangle: usize) -> Option<usize> {
        self.props.iter().position(|prop| self.mesh.nodes[prop.node].owns(triangle))
    }

    pub fn placement_of(&self, prop: usize) -> Transform {
        self.layout[prop].unwrap_or(Transform::IDENTITY)
    }

    /// The scene with a prop somewhere else, or with `None` out of it. Its parts and its fittings go along.
    pub fn moving(&self, prop: usize, to: Option<Transform>) -> Self {
        let (mut scene, outer) = (self.clone(), &self.mesh.nodes[self.props[prop].node]);
        let change = to.map(|to| to.then(self.placement_of(prop).inverse()));
        let goes_along = |inner: &usize| {
            self.props[*inner].fitted_to == Some(self.props[prop].node)
                || (*inner < prop && self.props[*inner].triangles.first().is_some_and(|at| outer.owns(*at)))
        };
        for inner in (0..self.props.len()).filter(goes_along) {
            scene.layout[inner] = change.map(|change| change.then(self.placement_of(inner)));
        }
        scene.layout[prop] = to;
        scene
    }

    /// A scene of one prop alone, where it now is.
    pub fn only_prop(&self, prop: usize) -> Self {
        let placed = |corners: [Vec3; 3]| corners.map(|corner| self.placement_of(prop).point(corner));
        Self::new(Mesh {
            triangles: self.filed_triangles(self.props[prop].node).map(placed).collect(),
            ..Mesh::default()
        })
    }

    /// Whether a prop goes into something by more than `give`, in metres. A chair's box may hold a table's edge, so its
    /// own edges decide.
    pub fn is_through(&self, prop: usize, give: f32) -> bool {
        const MOST_TRIANGLES: usize = 600;
        let (inside, others, own) =
            (self.block_of(prop).grown(-give), self.moving(prop, None), &self.props[prop].triangles);
        let within = |corner: Vec3| {
            inside.frame().point(inside.frame().inverse().point(corner).clamp(-inside.half, inside.half))
        };
        let corners =
            own.iter().step_by(own.len().div_ceil(MOST_TRIANGLES).max(1)).map(|at| self.triangle(*at).map(within));
        let is_pierced = |triangle: usize| {
            let [a, b, c] = others.triangle(triangle);
            [[a, b], [b, c], [c, a]].into_iter().any(|edge| self.crosses(edge, |at| self.prop_of(at) == Some(prop)))
        };
        others.touched(inside, f32::MIN, |_| true).is_some()
            && (corners.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).any(|edge| others.crosses(edge, |_| true))
                || others.touched(inside, f32::MIN, is_pierced).is_some())
    }

    /// With every prop where the file has it.
    pub fn as_filed(&self) -> Self {
        Self { layout: vec![Some(Transform::IDENTITY); self.props.len()], ..self.clone() }
    }

    /// As it is in one frame of some tracks that follow on from this scene.
    pub fn along(&self, tracks: &[PropTrack], frame: usize) -> Cow<'_, Self> {
        tracks
            .iter()
            .fold(Cow::Borrowed(self), |scene, track| Cow::Owned(scene.moving(track.prop, Some(track.at(frame)))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn a_moved_prop_is_found_where_it_is_and_not_where_it_was() {
        let scene = blocks(&[FLOOR, ("Box", [0.0; 3], [0.5; 3])]).with_props(&[vec![1]]);
        let moved = scene
            .moving(0, Some(Transform::about(Vec3::new(1.0, 0.0, 0.0), Quat::from_rotation_y(std::f32::consts::PI))));
        let top =
            |scene: &Scene, x: f32, z: f32| (scene.height_below(Vec3::new(x, 2.0, z), 3.0).unwrap() * 100.0).round();
        assert_eq!([top(&scene, 0.2, 0.3), top(&moved, 0.2, 0.3), top(&moved, 1.8, -0.3)], [50.0, 0.0, 50.0]);
        assert!(
            moved.nearest(Vec3::new(2.1, 0.3, -0.2), 0.5, 0.1).unwrap().abs_diff_eq(Vec3::new(2.0, 0.3, -0.2), 1e-5)
        );
        assert!(!scene.moving(0, None).touches(Vec3::splat(0.5), Quat::IDENTITY, Vec3::splat(0.1), 0.1));
    }
}
