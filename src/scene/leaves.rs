//! Tells doors, drawers and lids from the rest of a scene, whatever their nodes are called.

use super::Scene;
use super::leaf::{Leaf, Shape};
use super::prop::Block;
use crate::anim::{Vec3, Vec3Swizzles};
use rayon::prelude::*;

const SIDES: [[Vec3; 2]; 2] = [[Vec3::X, Vec3::NEG_X], [Vec3::Z, Vec3::NEG_Z]];
/// In metres: the widest gap between a leaf and its frame, and over a drawer.
const FRAME: f32 = 0.06;
const HOUSING: f32 = 0.1;
/// The least flatness of a leaf that has no name to speak for it.
const FLATNESS: f32 = 0.5;

impl Leaf {
    fn is_named(&self, scene: &Scene) -> bool {
        let name = scene.mesh.nodes[self.nodes[0]].name.to_lowercase();
        let is_leaf = |word: &str| ["door", "drawer"].iter().any(|kind| word.contains(kind)) || word == "lid";
        let mut words = name.split(|letter: char| !letter.is_alphabetic());
        words.any(|word| is_leaf(word) && !word.contains("way") && !word.contains("frame"))
    }

    fn is_framed(&self, scene: &Scene, ways: &[Vec3]) -> bool {
        ways.iter().all(|way| self.room(scene, *way * self.slab.half, *way, 2.0 * FRAME) < FRAME)
    }

    /// Whether something lies close over it, as over a drawer.
    fn is_housed(&self, scene: &Scene) -> bool {
        self.room(scene, Vec3::Y * self.slab.half.y, Vec3::Y, 2.0 * HOUSING) < HOUSING
    }

    /// Whether anything but its size speaks for a leaf, since a panel of a wall or a picture has the same shape.
    fn shows_that_it_opens(&self, scene: &Scene) -> bool {
        /// In metres: the thickest bare door, and the tallest drawer.
        const BARE: f32 = 0.07;
        const DRAWER: f32 = 0.5;
        let (half, is_inner) = (self.slab.half, scene.furniture_around(self.nodes[0]).is_some());
        if self.is_named(scene) || self.flatness < FLATNESS {
            return self.is_named(scene);
        }
        if self.shape == Shape::Upright {
            let is_bare_door = self.is_door_sized() && 2.0 * half.z < BARE && self.is_framed(scene, &[Vec3::Y]);
            let middle = Block { half: (half / 4.0).with_z(half.z + FRAME), ..self.slab };
            let hangs_on_a_wall = !is_inner && scene.touched(middle, f32::MIN, |at| !self.owns(scene, at)).is_some();
            return (is_bare_door || !self.handles.is_empty()) && self.is_framed(scene, &SIDES[0]) && !hangs_on_a_wall;
        }
        let is_drawer = !self.handles.is_empty()
            && 2.0 * half.y < DRAWER
            && self.is_housed(scene)
            && SIDES.iter().any(|ways| self.is_framed(scene, ways));
        let is_hinged = SIDES.as_flattened().iter().any(|way| self.is_pivoted_at(*way));
        is_drawer || (self.shape == Shape::Flat && is_hinged && is_inner)
    }
}

impl Scene {
    /// The leaf that a node stands for: itself, or the largest in it if it is a cupboard or a frame.
    pub fn leaf_in(&self, node: usize) -> Option<Leaf> {
        /// A panel that fills less of another than this is a pane or a moulding of it.
        const FILLING: f32 = 0.7;
        let own = Leaf::of(self, node);
        let is_apart = |inner: &Leaf| match &own {
            Some(own) if own.shape != Shape::Box => inner.area() > FILLING * own.area() && inner.area() < own.area(),
            Some(own) => {
                inner.area() < own.area() * 1.2
                    && inner.slab.half.element_product() < own.slab.half.element_product() / 2.0
            }
            None => true,
        };
        let inner = self.nodes_in(node).filter_map(|inner| Leaf::of(self, inner)).filter(is_apart);
        let opens = |leaf: &Leaf| leaf.openings(self).is_ok();
        let rank = |leaf: &Leaf| (leaf.shows_that_it_opens(self), !leaf.handles.is_empty(), leaf.area().to_bits());
        // A drawer may have its front and its handle as nodes of their own.
        let is_whole = own.as_ref().is_some_and(|own| own.shape == Shape::Box && own.is_housed(self) && opens(own));
        inner.filter(|leaf| !is_whole && opens(leaf)).max_by_key(rank).or(own)
    }

    /// Every leaf that is `wanted`, that shows that it opens, and that is free to.
    pub fn leaves(&self, wanted: impl Fn(&Leaf) -> bool + Sync) -> Vec<Leaf> {
        /// In metres: across the floor, and in height.
        const LARGEST: [f32; 2] = [1.85, 2.8];
        let is_small = |node: &usize| {
            let size = self.node_bounds(&self.mesh.nodes[*node]).map(|own| own.extents());
            size.is_some_and(|size| size.xz().max_element() < LARGEST[0] && size.y < LARGEST[1])
        };
        let found = (0..self.mesh.nodes.len()).into_par_iter().filter(is_small).filter_map(|node| Leaf::of(self, node));
        let is_itself = |leaf: &Leaf| self.leaf_in(leaf.nodes[0]).is_some_and(|own| own.nodes[0] == leaf.nodes[0]);
        found
            .filter(|own| wanted(own) && own.shows_that_it_opens(self) && own.openings(self).is_ok() && is_itself(own))
            .collect()
    }

    /// The leaves that people walk through, but for those that must not be moved.
    pub fn doors(&self) -> Vec<Leaf> {
        self.leaves(|leaf| leaf.is_door_sized() && !self.is_fixed(leaf.nodes[0]))
    }
}

#[cfg(test)]
mod tests {
    use crate::scene::leaf::tests::DOORWAY;
    use crate::scene::tests::blocks;

    #[test]
    fn a_door_is_found_and_a_picture_or_a_fixed_door_is_not() {
        let picture = [("A", [1.0, 1.0, 0.05], [1.6, 1.5, 0.07]), ("A", [1.2, 1.4, 0.07], [1.4, 1.45, 0.1])];
        let scene = blocks(&[&DOORWAY[..], &picture].concat());
        assert_eq!(Vec::from_iter(scene.leaves(|_| true).iter().map(|leaf| leaf.nodes[0])), [1]);
        assert_eq!([scene.doors().len(), scene.with_fixed(&["Leaf".to_owned()]).unwrap().doors().len()], [1, 0]);
    }
}
