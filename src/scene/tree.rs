//! A bounding-volume tree over triangles. Small ones that lie together share a leaf, which makes dense meshes quick to index.

use crate::anim::Vec3;
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use parry3d::partitioning::{Bvh, BvhBuildStrategy};
use std::ops::Range;

/// The most triangles in a leaf, and the largest that it may grow to hold more than one, in metres.
const LEAF: u32 = 12;
const LEAF_SIZE: f32 = 0.09;

pub(super) struct Tree {
    pub bvh: Bvh,
    leaves: Vec<Range<u32>>,
}

impl Tree {
    /// `indices` are in order.
    pub fn new(triangles: &[[Vec3; 3]], indices: impl Iterator<Item = usize>) -> Self {
        let (mut leaves, mut boxes) = (Vec::<Range<u32>>::new(), Vec::<Aabb>::new());
        for index in indices {
            let [a, b, c] = triangles[index];
            let (own, index) = (Aabb::new(a.min(b).min(c), a.max(b).max(c)), index as u32);
            match leaves.last_mut().zip(boxes.last_mut()) {
                Some((leaf, bounds))
                    if leaf.end == index
                        && index < leaf.start + LEAF
                        && bounds.merged(&own).extents().max_element() < LEAF_SIZE =>
                {
                    leaf.end += 1;
                    bounds.merge(&own);
                }
                _ => {
                    leaves.push(index..index + 1);
                    boxes.push(own);
                }
            }
        }
        Self { bvh: Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes), leaves }
    }

    pub fn triangles(&self, leaf: u32) -> Range<usize> {
        let leaf = &self.leaves[leaf as usize];
        leaf.start as usize..leaf.end as usize
    }
}
