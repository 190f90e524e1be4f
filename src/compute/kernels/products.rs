//! faer's products, split among threads by their sizes alone.

use faer::linalg::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};

use crate::compute::parallel::join;

/// The largest triangle that one thread updates or factorises alone.
pub(crate) const LEAF: usize = 640;

/// Adds `sign · vectors · vectorsᵀ` to the lower triangle of `gram`.
pub(crate) fn update_lower<T: RealField + Copy>(
    gram: MatMut<'_, T>,
    vectors: MatRef<'_, T>,
    sign: T,
) {
    let size = gram.nrows();
    if size <= LEAF {
        use BlockStructure::{Rectangular, TriangularLower};
        return triangular::matmul(
            gram,
            TriangularLower,
            Accum::Add,
            vectors,
            Rectangular,
            vectors.transpose(),
            Rectangular,
            sign,
            Par::Seq,
        );
    }
    let half = (size / 2).next_multiple_of(8);
    let (top, _, corner, bottom) = gram.split_at_mut(half, half);
    let (upper, lower) = vectors.split_at_row(half);
    join(
        || join(|| update_lower(top, upper, sign), || update_lower(bottom, lower, sign)),
        || add_product(corner, lower, upper.transpose(), sign),
    );
}

/// Adds `sign · left · right` to `out`.
pub(crate) fn add_product<T: RealField + Copy>(
    out: MatMut<'_, T>,
    left: MatRef<'_, T>,
    right: MatRef<'_, T>,
    sign: T,
) {
    if out.nrows() * out.ncols() <= LEAF * LEAF / 2 {
        matmul::matmul(out, Accum::Add, left, right, sign, Par::Seq);
    } else if out.nrows() > out.ncols() {
        let half = out.nrows() / 2;
        let (top, bottom) = out.split_at_row_mut(half);
        let (upper, lower) = left.split_at_row(half);
        join(|| add_product(top, upper, right, sign), || add_product(bottom, lower, right, sign));
    } else {
        let half = out.ncols() / 2;
        let (front, back) = out.split_at_col_mut(half);
        let (first, last) = right.split_at_col(half);
        join(|| add_product(front, left, first, sign), || add_product(back, left, last, sign));
    }
}
