//! Props: the nodes that cues open or carry. Each has a tree of its own, so that moving it costs nothing.

use super::Scene;
use super::tree::Tree;
use crate::anim::placement::wrap;
use crate::anim::skeleton::{CHEST, HIPS};
use crate::anim::take::Transform;
use crate::anim::{Body, Frame, Quat, Vec3};
use crate::error::{Error, Result};
use parry3d::bounding_volume::Aabb;

/// A box at any angle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Block {
    pub centre: Vec3,
    pub rotation: Quat,
    pub half: Vec3,
}

impl Block {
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
}

/// A prop in the character's hands.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Load {
    /// In the space of `carrier`.
    pub block: Block,
}

/// What a load is fixed to: level, at the hips, and between their heading and the chest's, whose swings cancel.
pub(crate) fn carrier(body: &Body) -> Transform {
    let heading = body.heading(HIPS) + 0.6 * wrap(body.heading(CHEST) - body.heading(HIPS));
    Transform { position: body.positions[HIPS], rotation: Quat::from_rotation_y(heading) }
}

impl Scene {
    /// The scene with these nodes as its props. A name that is no object's is left for its cue to report.
    pub fn with_props<'a>(&self, names: impl Iterator<Item = &'a str>) -> Self {
        let mut nodes: Vec<usize> = names.filter_map(|name| self.object(name).ok()).collect();
        // The smallest first, so that the first to own a triangle is the one that it belongs to.
        nodes.sort_by_key(|node| (self.mesh.nodes[*node].triangle_count(), *node));
        nodes.dedup();
        let prop = |(place, node): (usize, &usize)| {
            let all = || self.mesh.nodes[*node].triangles.iter().flat_map(Clone::clone);
            let is_own = |at: &usize| !nodes[..place].iter().any(|other| self.mesh.nodes[*other].owns(*at));
            let triangles: Vec<usize> = all().filter(is_own).collect();
            let block = Block::around(&all().flat_map(|at| self.mesh.triangles[at]).collect::<Vec<Vec3>>());
            Prop { node: *node, tree: Tree::new(&self.mesh.triangles, triangles.iter().copied()), triangles, block }
        };
        let props = nodes.iter().enumerate().map(prop).collect();
        Self { props, layout: vec![Some(Transform::IDENTITY); nodes.len()], ..self.clone() }
    }

    fn object(&self, name: &str) -> Result<usize> {
        let node = self.node(name)?;
        let index = self.mesh.nodes.iter().position(|other| std::ptr::eq(other, node));
        index
            .filter(|_| node.triangle_count() > 0)
            .ok_or_else(|| Error::input(format!("{name:?} is an empty, with no mesh to move")))
    }

    pub fn prop_named(&self, name: &str) -> Result<usize> {
        let node = self.object(name)?;
        Ok(self.props.iter().position(|prop| prop.node == node).expect("every cue's object was made a prop"))
    }

    pub fn prop_of(&self, triangle: usize) -> Option<usize> {
        self.props.iter().position(|prop| self.mesh.nodes[prop.node].owns(triangle))
    }

    pub fn placement_of(&self, prop: usize) -> Transform {
        self.layout[prop].unwrap_or(Transform::IDENTITY)
    }

    /// The scene with a prop somewhere else, or with `None` out of it. The props that are part of it go along.
    pub fn moving(&self, prop: usize, to: Option<Transform>) -> Self {
        let (mut scene, outer) = (self.clone(), &self.mesh.nodes[self.props[prop].node]);
        let change = to.map(|to| to.then(self.placement_of(prop).inverse()));
        for inner in (0..prop).filter(|inner| self.props[*inner].triangles.first().is_some_and(|at| outer.owns(*at))) {
            scene.layout[inner] = change.map(|change| change.then(self.placement_of(inner)));
        }
        scene.layout[prop] = to;
        scene
    }

    /// With every prop where the file has it.
    pub fn as_filed(&self) -> Self {
        Self { layout: vec![Some(Transform::IDENTITY); self.props.len()], ..self.clone() }
    }

    /// As it is in a frame that follows on from this scene.
    pub fn during(&self, frame: &Frame) -> Self {
        frame.moved.map_or_else(|| self.clone(), |(prop, transform)| self.moving(prop, Some(transform)))
    }

    /// As it is in each of some frames. Props stay where they are left.
    pub fn through<'a>(&self, frames: &'a [Frame]) -> impl Iterator<Item = Self> + use<'a> {
        frames.iter().scan(self.clone(), |scene, frame| {
            *scene = scene.during(frame);
            Some(scene.clone())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn a_moved_prop_is_found_where_it_is_and_not_where_it_was() {
        let scene = blocks(&[FLOOR, ("Box", [0.0; 3], [0.5; 3])]).with_props(["box"].into_iter());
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
