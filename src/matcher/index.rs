//! Nearest-neighbour search: a KD-tree over the leading principal components, re-ranked on all features.

use super::features::{FEATURES, Features, distance};
use kiddo::{ImmutableKdTree, SquaredEuclidean};
use nalgebra::{DMatrix, SymmetricEigen};
use ndarray::{ArrayView2, Axis};
use std::num::NonZero;

/// A KD-tree prunes well only in few dimensions, and these hold most of the variance.
const COMPONENTS: usize = 12;
const RERANKED: NonZero<usize> = NonZero::new(24).unwrap();

pub(crate) struct Index {
    points: Vec<Features>,
    axes: [Features; COMPONENTS],
    tree: ImmutableKdTree<f32, COMPONENTS>,
}

fn project(axes: &[Features; COMPONENTS], point: &Features) -> [f32; COMPONENTS] {
    std::array::from_fn(|axis| axes[axis].iter().zip(point).map(|(a, b)| a * b).sum())
}

impl Index {
    /// `None` for no points.
    pub fn new(points: Vec<Features>) -> Option<Self> {
        let rows = ArrayView2::from_shape((points.len(), FEATURES), points.as_flattened()).ok()?;
        let centred = &rows - &rows.mean_axis(Axis(0))?;
        let scatter = centred.t().dot(&centred);
        let eigen = SymmetricEigen::new(DMatrix::from_fn(FEATURES, FEATURES, |i, j| f64::from(scatter[[i, j]])));
        let mut order: Vec<usize> = (0..FEATURES).collect();
        order.sort_by(|a, b| eigen.eigenvalues[*b].total_cmp(&eigen.eigenvalues[*a]));
        let axes = std::array::from_fn(|axis| {
            std::array::from_fn(|feature| eigen.eigenvectors[(feature, order[axis])] as f32)
        });
        let projected: Vec<[f32; COMPONENTS]> = points.iter().map(|point| project(&axes, point)).collect();
        Some(Self { tree: ImmutableKdTree::new_from_slice(&projected).ok()?, points, axes })
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The nearest point by brute force, which the index is measured against.
    pub fn scan(&self, query: &Features) -> (usize, f32) {
        let nearer = |best: (usize, f32), (point, features): (usize, &Features)| {
            let distance = distance(query, features);
            if distance < best.1 { (point, distance) } else { best }
        };
        self.points.iter().enumerate().fold((0, f32::MAX), nearer)
    }

    /// The nearest point that is `allowed`, and its squared distance.
    pub fn nearest(&self, query: &Features, allowed: impl Fn(usize) -> bool) -> Option<(usize, f32)> {
        let near = self.tree.query(&project(&self.axes, query)).nearest_n::<SquaredEuclidean<f32>>(RERANKED).execute();
        let candidates = near.iter().map(|found| found.item as usize).filter(|point| allowed(*point));
        candidates
            .map(|point| (point, distance(query, &self.points[point])))
            .min_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)))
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
            || -> Features { std::array::from_fn(|feature| random.normal() * 0.8_f32.powi(feature as i32)) };
        let mut points: Vec<Features> = (0..3000).map(|_| point()).collect();
        // A held pose gives many equal points.
        points.extend([points[0]; 100]);
        let index = Index::new(points.clone()).unwrap();
        for query in (0..200).map(|_| point()) {
            let best = points.iter().step_by(2).map(|point| distance(&query, point)).fold(f32::MAX, f32::min);
            assert_eq!(index.nearest(&query, |point| point % 2 == 0).unwrap().1, best);
        }
        assert!(Index::new(Vec::new()).is_none());
    }
}
