//! A bounding-volume tree over triangles. Each branch has four children, whose boxes are tested at once.

use super::hierarchy::{self, Bounds, Node};
use crate::anim::{Vec3, Vec4};
use crate::cache::flat;
use parry3d::bounding_volume::Aabb;
use std::ops::Range;

/// Four boxes: for each axis, where each begins and ends. One that is not there ends before it begins.
#[derive(Clone, Copy)]
pub(super) struct Boxes {
    pub low: [Vec4; 3],
    pub high: [Vec4; 3],
}

impl Boxes {
    /// A bit for each.
    #[inline]
    pub fn meeting(&self, region: Bounds) -> u32 {
        let along = |axis: usize| {
            self.low[axis].cmple(Vec4::splat(region.high[axis])) & self.high[axis].cmpge(Vec4::splat(region.low[axis]))
        };
        (along(0) & along(1) & along(2)).bitmask()
    }

    #[inline]
    pub fn squared_distances(&self, point: Vec3) -> Vec4 {
        let gap = |axis: usize| (self.low[axis] - point[axis]).max(point[axis] - self.high[axis]).max(Vec4::ZERO);
        let (x, y, z) = (gap(0), gap(1), gap(2));
        x * x + y * y + z * z
    }
}

/// The first triangle of a leaf and the one after its last; or the index of a branch, twice.
type Child = [u32; 2];

#[derive(Clone, Copy)]
struct Branch {
    boxes: Boxes,
    children: [Child; 4],
}

impl Branch {
    /// A bit for each child that is there.
    #[inline]
    fn present(&self) -> u32 {
        self.boxes.low[0].cmple(self.boxes.high[0]).bitmask()
    }
}

pub(super) struct Tree {
    bounds: Bounds,
    /// The root is the first; none if there are no triangles.
    branches: Vec<Branch>,
}

flat!(Boxes: low, high);
flat!(Branch: boxes, children);
flat!(Tree: bounds, branches);

/// The places of the bits that are set, from the lowest up.
fn lanes(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % 4);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Adds a branch for the node `at`, and all that are below it. The largest of its children are replaced by their own.
fn collapse(nodes: &[Node], at: usize, branches: &mut Vec<Branch>) -> u32 {
    let (mut members, mut count) = ([at; 4], 1);
    while count < 4 {
        let inner = (0..count).filter(|lane| nodes[members[*lane]].size > 1);
        let Some(lane) = inner.max_by_key(|lane| nodes[members[*lane]].bounds.area().to_bits()) else { break };
        members.copy_within(lane..count, lane + 1);
        members[lane] += 1;
        members[lane + 1] = members[lane] + nodes[members[lane]].size as usize;
        count += 1;
    }
    let bounds = [0, 1, 2, 3].map(|lane| if lane < count { nodes[members[lane]].bounds } else { Bounds::NONE });
    let boxes = Boxes {
        low: [0, 1, 2].map(|axis| bounds.map(|own| own.low[axis]).into()),
        high: [0, 1, 2].map(|axis| bounds.map(|own| own.high[axis]).into()),
    };
    let index = branches.len();
    branches.push(Branch { boxes, children: Default::default() });
    for (lane, member) in members.into_iter().enumerate().take(count) {
        branches[index].children[lane] =
            if nodes[member].size == 1 { nodes[member].triangles } else { [collapse(nodes, member, branches); 2] };
    }
    index as u32
}

impl Tree {
    /// `indices` are in order.
    pub fn new(triangles: &[[Vec3; 3]], indices: impl Iterator<Item = usize>) -> Self {
        let (nodes, mut branches) = (hierarchy::nodes(triangles, indices), Vec::new());
        if !nodes.is_empty() {
            collapse(&nodes, 0, &mut branches);
        }
        branches.shrink_to_fit();
        Self { bounds: nodes.first().map_or(Bounds::NONE, |root| root.bounds), branches }
    }

    pub fn bounds(&self) -> Aabb {
        Aabb::new(self.bounds.low.into(), self.bounds.high.into())
    }

    /// The first triangle that is `wanted`, of the leaves that are `near`, as is every box above them.
    pub fn find(&self, near: impl Fn(&Boxes) -> u32, wanted: impl Fn(&usize) -> bool) -> Option<usize> {
        self.find_in(self.branches.first()?, &near, &wanted)
    }

    fn find_in(
        &self,
        branch: &Branch,
        near: &impl Fn(&Boxes) -> u32,
        wanted: &impl Fn(&usize) -> bool,
    ) -> Option<usize> {
        lanes(near(&branch.boxes) & branch.present()).find_map(|lane| match branch.children[lane] {
            [first, end] if first == end => self.find_in(&self.branches[first as usize], near, wanted),
            [first, end] => (first as usize..end as usize).find(wanted),
        })
    }

    /// Some that are not in the region are among them.
    pub fn triangles_near(&self, region: &Aabb) -> impl Iterator<Item = usize> + use<'_> {
        let (region, mut left) = (Bounds::from(region), Vec::from_iter(self.branches.first().map(|_| [0; 2])));
        let next_leaf = move || -> Option<Range<usize>> {
            loop {
                let [first, end]: Child = left.pop()?;
                if first < end {
                    return Some(first as usize..end as usize);
                }
                let branch = &self.branches[first as usize];
                let near = branch.boxes.meeting(region) & branch.present();
                left.extend((0..4).rev().filter(|lane| near >> lane & 1 == 1).map(|lane| branch.children[lane]));
            }
        };
        std::iter::from_fn(next_leaf).flatten()
    }

    /// The triangle of least cost, if that is at most `limit`. `least` is for each box a cost that nothing in it is
    /// below, and `cost` is also told the limit so far.
    pub fn cheapest(
        &self,
        limit: f32,
        least: impl Fn(&Boxes) -> Vec4,
        cost: impl Fn(usize, f32) -> Option<f32>,
    ) -> Option<(usize, f32)> {
        let mut best = (None, limit);
        self.descend(self.branches.first()?, &least, &cost, &mut best);
        Some((best.0?, best.1))
    }

    fn descend(
        &self,
        branch: &Branch,
        least: &impl Fn(&Boxes) -> Vec4,
        cost: &impl Fn(usize, f32) -> Option<f32>,
        best: &mut (Option<usize>, f32),
    ) {
        let bounds = least(&branch.boxes);
        let (mut left, bounds) = (bounds.cmple(Vec4::splat(best.1)).bitmask() & branch.present(), bounds.to_array());
        while let Some(lane) = lanes(left).reduce(|a, b| if bounds[b] < bounds[a] { b } else { a }) {
            left &= !(1 << lane);
            let [first, end] = branch.children[lane].map(|own| own as usize);
            if bounds[lane] > best.1 {
                return;
            } else if first == end {
                self.descend(&self.branches[first], least, cost, best);
            }
            for triangle in first..end {
                let is_better = |own: &f32| *own < best.1 || (*own == best.1 && best.0.is_none_or(|at| triangle < at));
                *best = cost(triangle, best.1).filter(is_better).map_or(*best, |own| (Some(triangle), own));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::random::Random;

    #[test]
    fn it_finds_what_a_scan_does_even_among_copies_of_one_triangle() {
        let mut random = Random::new(1);
        let mut point = || Vec3::new(random.normal(), random.normal(), random.normal());
        let mut triangles = Vec::from_iter((0..5000).map(|_| [point(); 3].map(|own| own + 0.05 * point())));
        triangles.extend([triangles[0]; 500]);
        let tree = Tree::new(&triangles, 0..triangles.len());
        for query in (0..50).map(|_| point()) {
            let cost = |at: usize| triangles[at][0].distance(query);
            let least = |own: &Boxes| own.squared_distances(query).map(f32::sqrt) - 1e-6;
            let nearest = (0..triangles.len()).min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap();
            assert_eq!(tree.cheapest(9.0, least, |at, _| Some(cost(at))), Some((nearest, cost(nearest))));
            let near = Vec::from_iter(tree.triangles_near(&Aabb::new(query - 0.5, query + 0.5)));
            assert!(near.len() < 1500 && (0..triangles.len()).all(|at| cost(at) > 0.5 || near.contains(&at)));
        }
        assert!(Tree::new(&triangles, 0..0).cheapest(9.0, |_| Vec4::ZERO, |_, _| Some(0.0)).is_none());
    }
}
