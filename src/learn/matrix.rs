//! The matrix product. gemm picks the widest vector instructions at run time, so the build stays portable.

use ndarray::{ArrayView2, ArrayViewMut2};

/// Adds `left` times `right` to `sum`, on the calling thread.
pub(crate) fn add_product(mut sum: ArrayViewMut2<f32>, left: ArrayView2<f32>, right: ArrayView2<f32>) {
    let ((rows, inner), columns) = (left.dim(), right.ncols());
    assert!(right.nrows() == inner && sum.dim() == (rows, columns), "the shapes of a product must agree");
    let [sum_steps, left_steps, right_steps] =
        [sum.strides(), left.strides(), right.strides()].map(|steps| [steps[0], steps[1]]);
    // SAFETY: each pointer comes with the shape and strides of its own view, and `sum` is borrowed exclusively.
    unsafe {
        gemm::gemm(
            rows,
            columns,
            inner,
            sum.as_mut_ptr(),
            sum_steps[1],
            sum_steps[0],
            true,
            left.as_ptr(),
            left_steps[1],
            left_steps[0],
            right.as_ptr(),
            right_steps[1],
            right_steps[0],
            1.0,
            1.0,
            false,
            false,
            false,
            gemm::Parallelism::None,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::Array2;

    #[test]
    fn agrees_with_a_plain_product_on_transposed_views() {
        let filled = |rows: usize, columns: usize| {
            Array2::from_shape_fn((rows, columns), |(i, j)| ((i * 7 + j * 3) as f32).sin())
        };
        let (left, right) = (filled(19, 33), filled(5, 19));
        let mut product = Array2::zeros((33, 5));
        add_product(product.view_mut(), left.t(), right.t());
        assert!((product - left.t().dot(&right.t())).iter().all(|difference| difference.abs() < 1e-4));
    }
}
