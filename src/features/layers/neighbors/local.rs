//! The estimates at one row, from its neighbours.
//!
//! Distances are in units of the farthest neighbour's. One at the distance `d` has its weight
//! multiplied by `1 − d`, over the mean of that, as in Cleveland's local regression (J. Amer.
//! Statist. Assoc. 74, 1979). With these weights `W`, the neighbours' kernel values `K` among
//! themselves and `k` with the row, and their centred targets `Y`, a kernel's estimate is
//!
//! ```text
//! kᵀ √W (√W K √W + λI)⁻¹ √W Y.
//! ```

use faer::Mat;

use crate::compute::{Curve, dense, vectorized};

/// One for each kernel, and the weighted mean.
pub(super) const ESTIMATES: usize = 3;
/// Added to every kernel value, which leaves the local mean nearly free.
const CONSTANT: f64 = 4.0;
/// Added to the mean of `1 − d`, so that equally far neighbours fade out instead of giving 0 / 0.
const LEAST_MEAN_TAPER: f64 = 1e-3;
/// The rows' worth of pull that the mean of all rows has on the neighbours' mean.
const PRIOR_ROWS: f64 = 1.0;

pub(super) struct Neighbor<'a> {
    pub(super) cells: &'a [f64],
    pub(super) weight: f64,
    pub(super) targets: &'a [f64],
}

#[derive(Clone, Copy)]
enum Kernel {
    Gaussian,
    Laplace,
}

impl Kernel {
    /// Replaces squared distances `d²` by `exp(−0.35 d²)` or `exp(−d / 2)`.
    fn apply(self, values: &mut [f64]) {
        let rate = match self {
            Self::Gaussian => -0.35,
            Self::Laplace => {
                vectorized(
                    #[inline(always)]
                    || values.iter_mut().for_each(|square| *square = square.sqrt()),
                );
                -0.5
            }
        };
        Curve::Exp { rate }.apply_to_slice(values);
    }

    /// `λ`. One estimate follows the neighbours closely and the other smooths them, so that the
    /// solver can choose between them.
    fn penalty(self) -> f64 {
        match self {
            Self::Gaussian => 0.01,
            Self::Laplace => 0.3,
        }
    }
}

/// Working memory, which is kept from one row to the next.
pub(super) struct LocalSolver {
    /// A column for each neighbour: its cells less the row's.
    offsets: Mat<f64>,
    /// Lower triangle: the squared distances among the neighbours.
    among: Mat<f64>,
    system: Mat<f64>,
}

impl LocalSolver {
    pub(super) fn new(inputs: usize, most: usize) -> Self {
        let square = || Mat::zeros(most, most);
        Self { offsets: Mat::zeros(inputs, most), among: square(), system: square() }
    }

    /// Row-major, by estimate; `None` if the distances overflow.
    pub(super) fn estimates(
        &mut self,
        row: &[f64],
        neighbors: &[Neighbor<'_>],
        outputs: usize,
    ) -> Option<Vec<f64>> {
        let mut estimates = vec![0.0; ESTIMATES * outputs];
        let Some(to_row) = self.measure(row, neighbors) else { return Some(estimates) };
        if !to_row.iter().all(|square| square.is_finite()) {
            return None;
        }
        let tapers: Vec<f64> = to_row.iter().map(|square| (1.0 - square.sqrt()).max(0.0)).collect();
        let mean_taper = tapers.iter().sum::<f64>() / tapers.len() as f64 + LEAST_MEAN_TAPER;
        let weight = |(neighbor, taper): (&Neighbor<'_>, f64)| neighbor.weight * taper / mean_taper;
        let weights: Vec<f64> = neighbors.iter().zip(tapers).map(weight).collect();
        let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        let total = weights.iter().sum::<f64>() + PRIOR_ROWS;

        let shares: [Vec<f64>; ESTIMATES] = [
            self.shares(Kernel::Gaussian, &to_row, &roots)?,
            self.shares(Kernel::Laplace, &to_row, &roots)?,
            weights.iter().map(|weight| weight / total).collect(),
        ];
        for (estimate, shares) in estimates.chunks_mut(outputs).zip(shares) {
            for (neighbor, share) in neighbors.iter().zip(shares) {
                estimate.iter_mut().zip(neighbor.targets).for_each(|(sum, y)| *sum += share * y);
            }
        }
        Some(estimates)
    }

    /// Fills `among`, and returns the squared distances to the row; `None` if all are zero.
    fn measure(&mut self, row: &[f64], neighbors: &[Neighbor<'_>]) -> Option<Vec<f64>> {
        let count = neighbors.len();
        for (at, neighbor) in neighbors.iter().enumerate() {
            let offsets = self.offsets.col_as_slice_mut(at).iter_mut().zip(neighbor.cells).zip(row);
            offsets.for_each(|((offset, cell), own)| *offset = cell - own);
        }
        let mut products = self.among.get_mut(..count, ..count);
        products.fill(0.0);
        dense::add_gram(products, self.offsets.subcols(0, count).transpose());

        let squares: Vec<f64> = (0..count).map(|at| self.among[(at, at)]).collect();
        let farthest = squares.iter().copied().fold(0.0, f64::max);
        if farthest < f64::MIN_POSITIVE {
            return None;
        }
        let unit = farthest.recip();
        for (j, own) in squares.iter().enumerate() {
            let column = self.among.col_as_slice_mut(j).iter_mut().zip(&squares).skip(j);
            column.for_each(|(cell, other)| *cell = (unit * (own + other - 2.0 * *cell)).max(0.0));
        }
        Some(squares.into_iter().map(|square| square / farthest).collect())
    }

    /// Each neighbour's share in a kernel's estimate.
    fn shares(&mut self, kernel: Kernel, to_row: &[f64], roots: &[f64]) -> Option<Vec<f64>> {
        let count = roots.len();
        let mut values = to_row.to_vec();
        (0..count).for_each(|j| values.extend(&self.among.col_as_slice(j)[j..count]));
        kernel.apply(&mut values);

        let (with_row, mut among) = values.split_at(count);
        for (j, own) in roots.iter().enumerate() {
            let values = among.split_off(..count - j)?;
            let column = &mut self.system.col_as_slice_mut(j)[j..];
            for ((cell, value), root) in column.iter_mut().zip(values).zip(&roots[j..]) {
                *cell = own * root * (value + CONSTANT);
            }
            column[0] += kernel.penalty();
        }
        let mut shares = Mat::from_fn(count, 1, |at, _| roots[at] * (with_row[at] + CONSTANT));
        dense::cholesky(self.system.get_mut(..count, ..count))?;
        let factor = self.system.get(..count, ..count);
        dense::solve_lower(factor, shares.as_mut());
        dense::solve_lower_transposed(factor, shares.as_mut());
        Some(shares.col(0).iter().zip(roots).map(|(share, root)| share * root).collect())
    }
}
