//! Exact nearest-neighbour search: a KD-tree over the leading principal components, whose distances are never more than
//! those over all features. Each node has a tight box, as frames lie along curves and fill little of a cell.

use super::features::{FEATURES, Features, distance};
use crate::anim::Vec4;
use crate::cache::flat;
use crate::learn::matrix::add_product;
use nalgebra::{DMatrix, SymmetricEigen};
use ndarray::{Array2, ArrayView2, Axis};

/// A KD-tree prunes well only in few dimensions, and these hold most of the variance.
const COMPONENTS: usize = 16;
const LEAF: usize = 16;

type Projected = [f32; COMPONENTS];

/// Nodes are in depth-first order, so the first child comes next.
#[derive(Clone, Default)]
struct Node {
    low: Projected,
    high: Projected,
    /// The index of the second child; or for a leaf 0, and its own index among the leaves.
    second: u32,
    leaf: u32,
}

/// Component by component, so that its points are measured together. The last of them fills any spare places.
struct Leaf {
    components: [[f32; LEAF]; COMPONENTS],
    points: [u32; LEAF],
}

pub(crate) struct Index {
    points: Vec<Features>,
    /// For each feature, its part in each component.
    axes: Vec<Projected>,
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
}

flat!(Node: low, high, second, leaf);
flat!(Leaf: components, points);
flat!(Index: points, axes, nodes, leaves);

impl Node {
    /// The squared distance to its box.
    fn gap(&self, query: &Projected) -> f32 {
        let mut sum = Vec4::ZERO;
        for at in (0..COMPONENTS).step_by(4) {
            let [low, high, own] = [&self.low, &self.high, query].map(|all| Vec4::from_slice(&all[at..]));
            let gap = (low - own).max(own - high).max(Vec4::ZERO);
            sum += gap * gap;
        }
        sum.element_sum()
    }
}

struct Search<'a, Allowed> {
    index: &'a Index,
    query: &'a Features,
    projected: Projected,
    allowed: Allowed,
    best: Option<usize>,
    limit: f32,
}

impl<Allowed: Fn(usize) -> bool> Search<'_, Allowed> {
    fn look_in(&mut self, leaf: &Leaf) {
        let mut sums = [Vec4::ZERO; LEAF / 4];
        for (values, own) in leaf.components.iter().zip(self.projected) {
            for (sum, values) in sums.iter_mut().zip(values.as_chunks::<4>().0) {
                let gap = Vec4::from_array(*values) - own;
                *sum += gap * gap;
            }
        }
        if sums.into_iter().fold(Vec4::INFINITY, Vec4::min).min_element() >= self.limit {
            return;
        }
        for (least, point) in
            sums.map(|sum| sum.to_array()).as_flattened().iter().zip(leaf.points.map(|own| own as usize))
        {
            if *least < self.limit {
                let cost = distance(self.query, &self.index.points[point]);
                if cost < self.limit && (self.allowed)(point) {
                    (self.best, self.limit) = (Some(point), cost);
                }
            }
        }
    }

    fn descend(&mut self, at: usize) {
        let Index { nodes, leaves, .. } = self.index;
        if nodes[at].second == 0 {
            return self.look_in(&leaves[nodes[at].leaf as usize]);
        }
        let [first, second] = [at + 1, nodes[at].second as usize].map(|own| (nodes[own].gap(&self.projected), own));
        for (gap, child) in if first.0 <= second.0 { [first, second] } else { [second, first] } {
            if gap < self.limit {
                self.descend(child);
            }
        }
    }
}

/// `None` for no points.
fn principal_axes(points: &[Features]) -> Option<Vec<Projected>> {
    /// Frames that follow each other are much alike.
    const SAMPLED: isize = 4;
    let rows = ArrayView2::from_shape((points.len(), FEATURES), points.as_flattened()).ok()?;
    let rows = rows.slice_axis(Axis(0), ndarray::Slice::new(0, None, SAMPLED));
    let (centred, mut scatter) = (&rows - &rows.mean_axis(Axis(0))?, Array2::zeros((FEATURES, FEATURES)));
    add_product(scatter.view_mut(), centred.t(), centred.view());
    let eigen = SymmetricEigen::new(DMatrix::from_fn(FEATURES, FEATURES, |i, j| f64::from(scatter[[i, j]])));
    let mut order: Vec<usize> = (0..FEATURES).collect();
    order.sort_by(|a, b| eigen.eigenvalues[*b].total_cmp(&eigen.eigenvalues[*a]));
    Some((0..FEATURES).map(|own| std::array::from_fn(|axis| eigen.eigenvectors[(own, order[axis])] as f32)).collect())
}

impl Index {
    /// `None` for no points.
    pub fn new(points: Vec<Features>) -> Option<Self> {
        let mut index = Self { axes: principal_axes(&points)?, points, nodes: Vec::new(), leaves: Vec::new() };
        let mut projected = Vec::from_iter(index.points.iter().map(|point| index.project(point)).zip(0..));
        index.grow(&mut projected);
        Some(index)
    }

    fn project(&self, point: &Features) -> Projected {
        let mut sums = [0.0; COMPONENTS];
        for (parts, value) in self.axes.iter().zip(point) {
            (0..COMPONENTS).for_each(|axis| sums[axis] += parts[axis] * value);
        }
        sums
    }

    /// Adds the node of some points, and all below it. They are halved across the component that varies most.
    fn grow(&mut self, points: &mut [(Projected, u32)]) {
        let (at, first) = (self.nodes.len(), points[0].0);
        let (mut node, mut sums) = (Node { low: first, high: first, ..Node::default() }, [[0.0; COMPONENTS]; 2]);
        for (point, _) in &*points {
            for axis in 0..COMPONENTS {
                node.low[axis] = if point[axis] < node.low[axis] { point[axis] } else { node.low[axis] };
                node.high[axis] = if point[axis] > node.high[axis] { point[axis] } else { node.high[axis] };
                sums[0][axis] += point[axis] - first[axis];
                sums[1][axis] += (point[axis] - first[axis]).powi(2);
            }
        }
        self.nodes.push(Node { leaf: self.leaves.len() as u32, ..node });
        if points.len() <= LEAF {
            let point = |place: usize| &points[place.min(points.len() - 1)];
            let components = std::array::from_fn(|axis| std::array::from_fn(|place| point(place).0[axis]));
            return self.leaves.push(Leaf { components, points: std::array::from_fn(|place| point(place).1) });
        }
        let spread = |axis: &usize| sums[1][*axis] - sums[0][*axis].powi(2) / points.len() as f32;
        let axis = (0..COMPONENTS).max_by(|a, b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
        let middle = (points.len() / 2).next_multiple_of(LEAF);
        points.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
        self.grow(&mut points[..middle]);
        self.nodes[at].second = self.nodes.len() as u32;
        self.grow(&mut points[middle..]);
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    fn search<'a, Allowed>(&'a self, query: &'a Features, limit: f32, allowed: Allowed) -> Search<'a, Allowed> {
        Search { index: self, query, projected: self.project(query), allowed, best: None, limit }
    }

    /// The nearest point by a look in every leaf, which the tree is measured against.
    pub fn scan(&self, query: &Features) -> Option<(usize, f32)> {
        let mut search = self.search(query, f32::MAX, |_| true);
        self.leaves.iter().for_each(|leaf| search.look_in(leaf));
        Some((search.best?, search.limit))
    }

    /// The nearest point that is `allowed`, and its squared distance, if that is below `limit`.
    pub fn nearest(&self, query: &Features, limit: f32, allowed: impl Fn(usize) -> bool) -> Option<(usize, f32)> {
        let mut search = self.search(query, limit, allowed);
        search.descend(0);
        Some((search.best?, search.limit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::random::Random;

    #[test]
    fn agrees_with_brute_force() {
        let mut random = Random::new(7);
        let mut point =
            || -> Features { std::array::from_fn(|feature| random.normal() * 0.93_f32.powi(feature as i32)) };
        let mut points: Vec<Features> = (0..3001).map(|_| point()).collect();
        // A held pose gives many equal points.
        points.extend([points[0]; 100]);
        let index = Index::new(points.clone()).unwrap();
        for query in (0..200).map(|_| point()) {
            let best = points.iter().step_by(2).map(|point| distance(&query, point)).fold(f32::MAX, f32::min);
            assert_eq!(index.nearest(&query, f32::MAX, |point| point % 2 == 0).unwrap().1, best);
            assert!(index.nearest(&query, best, |point| point % 2 == 0).is_none());
            assert_eq!(index.scan(&query).unwrap().1, index.nearest(&query, f32::MAX, |_| true).unwrap().1);
        }
        assert!(Index::new(Vec::new()).is_none());
    }
}
