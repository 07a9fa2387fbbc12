//! A binary bounding-volume hierarchy over triangles, from which a `Tree` is made. Small triangles that lie together
//! share a leaf, which makes dense meshes quick to index.

use crate::anim::{Vec3, Vec3A};
use crate::cache::flat;
use parry3d::bounding_volume::Aabb;

/// The most triangles in a leaf, and the largest that it may grow to hold more than one, in metres.
const LEAF: u32 = 12;
const LEAF_SIZE: f32 = 0.09;

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub low: Vec3A,
    pub high: Vec3A,
}

impl Bounds {
    pub const NONE: Self = Self { low: Vec3A::MAX, high: Vec3A::MIN };

    fn with(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Half that of its surface.
    pub fn area(self) -> f32 {
        let size = (self.high - self.low).max(Vec3A::ZERO);
        size.dot(Vec3A::new(size.y, size.z, size.x))
    }
}

impl From<&Aabb> for Bounds {
    fn from(aabb: &Aabb) -> Self {
        Self { low: aabb.mins.into(), high: aabb.maxs.into() }
    }
}

/// Nodes are in depth-first order, so its first child comes next, and its second after all that is below that.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub bounds: Bounds,
    /// Itself and the nodes below it.
    pub size: u32,
    /// Of a leaf: its first triangle, and the one after its last.
    pub triangles: [u32; 2],
}

flat!(Bounds: low, high);

impl Node {
    /// Twice its middle.
    fn place(&self) -> Vec3A {
        self.bounds.low + self.bounds.high
    }
}

/// Sorts some leaves into two groups by the surface-area heuristic, and returns the size of the first.
fn divide(leaves: &mut [Node], is_deep: bool) -> usize {
    const BINS: usize = 8;
    let places = leaves.iter().fold(Bounds::NONE, |all, own| all.with(Bounds { low: own.place(), high: own.place() }));
    let axis = (places.high - places.low).max_position();
    let (least, width) = (places.low[axis], places.high[axis] - places.low[axis]);
    if is_deep || width < 1e-6 || leaves.len() == 2 {
        leaves.select_nth_unstable_by(leaves.len() / 2, |a, b| a.place()[axis].total_cmp(&b.place()[axis]));
        return leaves.len() / 2;
    }
    let scale = BINS as f32 / width;
    let (bin, mut bins) = (
        |leaf: &Node| (((leaf.place()[axis] - least) * scale) as u32 as usize).min(BINS - 1),
        [(Bounds::NONE, 0); BINS],
    );
    let both = |a: (Bounds, u32), b: (Bounds, u32)| (a.0.with(b.0), a.1 + b.1);
    leaves.iter().for_each(|leaf| bins[bin(leaf)] = both(bins[bin(leaf)], (leaf.bounds, 1)));
    let (mut below, mut above) = (bins, bins);
    for at in 1..BINS {
        below[at] = both(below[at], below[at - 1]);
        above[BINS - 1 - at] = both(above[BINS - 1 - at], above[BINS - at]);
    }
    let cost = |at: &usize| {
        [below[at - 1], above[*at]].map(|(bounds, count)| bounds.area() * count as f32).iter().sum::<f32>()
    };
    let (cut, mut count) = ((1..BINS).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(1), 0);
    for at in 0..leaves.len() {
        if bin(&leaves[at]) < cut {
            leaves.swap(count, at);
            count += 1;
        }
    }
    count.clamp(1, leaves.len() - 1)
}

/// `nodes` has room for twice as many as the leaves, less one.
fn grow(nodes: &mut [Node], leaves: &mut [Node], depth: usize) {
    /// Leaves that are worth another thread, and the depth from which they are halved so that the stack stays small.
    const MANY: usize = 2048;
    const DEEP: usize = 48;
    if let [leaf] = leaves {
        return nodes[0] = *leaf;
    }
    let (count, is_large) = (divide(leaves, depth > DEEP), leaves.len() > MANY);
    let (leaves, below) = (leaves.split_at_mut(count), nodes[1..].split_at_mut(2 * count - 1));
    let (mut first, mut second) = (|| grow(below.0, leaves.0, depth + 1), || grow(below.1, leaves.1, depth + 1));
    if is_large {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
    nodes[0] =
        Node { bounds: nodes[1].bounds.with(nodes[2 * count].bounds), size: nodes.len() as u32, triangles: [0; 2] };
}

/// The root is the first. `indices` are in order.
pub(super) fn nodes(triangles: &[[Vec3; 3]], indices: impl Iterator<Item = usize>) -> Vec<Node> {
    let mut leaves = Vec::<Node>::new();
    for index in indices {
        let [a, b, c] = triangles[index].map(Vec3A::from);
        let (own, index) = (Bounds { low: a.min(b).min(c), high: a.max(b).max(c) }, index as u32);
        let fits = |leaf: &&mut Node| {
            let Bounds { low, high } = leaf.bounds.with(own);
            leaf.triangles[1] == index && index < leaf.triangles[0] + LEAF && (high - low).max_element() < LEAF_SIZE
        };
        match leaves.last_mut().filter(fits) {
            Some(leaf) => (leaf.bounds, leaf.triangles[1]) = (leaf.bounds.with(own), index + 1),
            None => leaves.push(Node { bounds: own, size: 1, triangles: [index, index + 1] }),
        }
    }
    let mut nodes = leaves.first().map_or(Vec::new(), |first| vec![*first; 2 * leaves.len() - 1]);
    if !leaves.is_empty() {
        grow(&mut nodes, &mut leaves, 0);
    }
    nodes
}
