//! Sums over rows, from which the primal form is solved.

use std::fmt;
use std::ops::Range;

use faer::Mat;

use super::Problem;
use super::run::Run;
use crate::compute::{BlockMut, MemoryLimit, Split, block_rows, blocks};
use crate::error::{check_count, check_length};
use crate::{AsRows, Error, Float, Result};

/// Rows that are summed in the model's float type before the sums move to `f64`.
const RUN_ROWS: usize = 4_032;

/// Accumulated normal equations: all that [`Ridge::solve`](super::Ridge::solve) needs to know
/// about any number of rows, in memory that does not depend on that number.
///
/// The sums are kept about their mean and in `f64`, so neither offsets nor long streams cost
/// precision.
///
/// ```
/// use r2vfl::ridge::{NormalEquations, Ridge};
///
/// let (design, targets) = ([[0.0], [1.0], [2.0], [3.0]], [[1.0], [2.0], [2.0], [4.0]]);
/// let mut equations = NormalEquations::new(1, 1)?;
/// equations.add(&design[..3], &targets[..3])?;
/// equations.add(&design[3..], &targets[3..])?;
///
/// let ridge = Ridge::new(10.0);
/// let (batched, whole) = (ridge.solve(&equations)?, ridge.fit(&design, &targets)?);
/// assert!((batched.output_weights() - whole.output_weights()).norm_max() < 1e-12);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct NormalEquations {
    pub(super) features: usize,
    /// The rows that have weight, discounted by forgetting.
    pub(super) rows: f64,
    pub(super) weight: f64,
    /// The weighted mean of `z = [features, targets]`.
    pub(super) mean: Vec<f64>,
    /// The lower triangle of `Σ w (z − mean)(z − mean)ᵀ`.
    pub(super) scatter: Mat<f64>,
}

impl NormalEquations {
    /// No rows yet, of `features` columns and `outputs` targets.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSetting`] if either is zero, and [`Error::TooLarge`].
    pub fn new(features: usize, outputs: usize) -> Result<Self> {
        check_count("the number of features", features)?;
        check_count("the number of outputs", outputs)?;
        let size = features.saturating_add(outputs);
        MemoryLimit::default().check("the sums over features and outputs", size, size, 8)?;
        Ok(Self::empty(features, size))
    }

    /// No rows, and so no classes yet.
    pub(crate) fn without_outputs(features: usize) -> Self {
        Self::empty(features, features)
    }

    /// The same rows with other targets: each is one of the old, or `None` for zero in every row.
    pub(crate) fn with_outputs(&self, outputs: impl Iterator<Item = Option<usize>>) -> Self {
        let outputs = outputs.map(|output| Some(self.features + output?));
        let old: Vec<Option<usize>> = (0..self.features).map(Some).chain(outputs).collect();
        let scatter = Mat::from_fn(old.len(), old.len(), |i, j| match (old[i], old[j]) {
            (Some(a), Some(b)) if i >= j => self.scatter[(a.max(b), a.min(b))],
            _ => 0.0,
        });
        let mean = old.iter().map(|old| old.map_or(0.0, |j| self.mean[j])).collect();
        Self { mean, scatter, ..*self }
    }

    pub(super) fn empty(features: usize, size: usize) -> Self {
        Self {
            features,
            rows: 0.0,
            weight: 0.0,
            mean: vec![0.0; size],
            scatter: Mat::zeros(size, size),
        }
    }

    /// The number of columns of the design.
    pub fn features(&self) -> usize {
        self.features
    }

    /// The number of targets.
    pub fn outputs(&self) -> usize {
        self.mean.len() - self.features
    }

    /// The sum of the rows' weights, after forgetting.
    pub fn total_weight(&self) -> f64 {
        self.weight
    }

    /// Adds a batch of rows.
    ///
    /// # Errors
    ///
    /// As for [`add_weighted`](Self::add_weighted).
    pub fn add<T: Float>(
        &mut self,
        design: &(impl AsRows<T> + ?Sized),
        targets: &(impl AsRows<T> + ?Sized),
    ) -> Result<()> {
        self.add_weighted(design, targets, &vec![1.0; design.as_rows()?.nrows()])
    }

    /// Adds a batch of rows, with a weight for each. A rejected batch changes nothing.
    ///
    /// # Errors
    ///
    /// [`Error::FeatureCount`], [`Error::LengthMismatch`], [`Error::Missing`],
    /// [`Error::Infinite`], [`Error::InvalidTarget`], [`Error::InvalidWeight`] and
    /// [`Error::Overflow`].
    pub fn add_weighted<T: Float>(
        &mut self,
        design: &(impl AsRows<T> + ?Sized),
        targets: &(impl AsRows<T> + ?Sized),
        weights: &[f64],
    ) -> Result<()> {
        let (design, targets) = (design.as_rows()?.with_width(self.features)?, targets.as_rows()?);
        if targets.nrows() > 0 {
            check_length("target columns", self.outputs(), targets.ncols())?;
        }
        self.merge(&Self::of(Problem::checked(
            design,
            targets.with_width(self.outputs())?,
            weights,
        )?)?)
    }

    /// Adds the rows that `other` has seen. A rejected merge changes nothing.
    ///
    /// # Errors
    ///
    /// [`Error::Incompatible`] if the shapes differ, and [`Error::Overflow`].
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        if (self.features, self.outputs()) != (other.features, other.outputs()) {
            return Err(Error::Incompatible { what: "numbers of features or outputs" });
        }
        let merged = self.clone().absorb(other);
        if !merged.is_finite() {
            return Err(Error::Overflow { row: None });
        }
        *self = merged;
        Ok(())
    }

    /// Multiplies the weight of every row so far by `factor`, from 0 to 1.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSetting`] for any other factor.
    pub fn forget(&mut self, factor: f64) -> Result<()> {
        if !(0.0..=1.0).contains(&factor) {
            return Err(Error::setting("the forgetting factor", factor, "from 0 to 1"));
        }
        self.rows *= factor;
        self.weight *= factor;
        self.scatter *= faer::Scale(factor);
        Ok(())
    }

    pub(crate) fn of<T: Float>(problem: Problem<'_, T>) -> Result<Self> {
        let size = problem.design.ncols() + problem.targets.ncols();
        // Each part pays for a matrix of sums, so parts are long.
        let split = Split::new(problem.design.nrows(), problem.design.cost() + size * size);
        let equations = split
            .min_items(RUN_ROWS.max(4 * size))
            .reduce(|part| Self::of_part(problem, part), |left, right| left.absorb(&right))?;
        if equations.is_finite() { Ok(equations) } else { Err(problem.overflow()) }
    }

    fn of_part<T: Float>(problem: Problem<'_, T>, part: Range<usize>) -> Result<Self> {
        let Problem { design, targets, weights } = problem;
        let (features, size) = (design.ncols(), design.ncols() + targets.ncols());
        let scratch_width = size + design.read_width().max(targets.read_width());
        let block_rows = block_rows(design.cost());
        let mut scratch = vec![T::zero(); block_rows.min(part.len()) * scratch_width];
        let run_rows =
            if size_of::<T>() == size_of::<f64>() { part.len().max(1) } else { RUN_ROWS };
        let mut total: Option<Self> = None;
        for rows in blocks(part, run_rows) {
            let mut run = Run::new(size, &weights[rows.clone()]);
            for rows in blocks(rows, block_rows) {
                let (mut block, scratch) = BlockMut::carve(&mut scratch, rows.len(), size);
                design.read(rows.clone(), block.columns(0..features), scratch)?;
                targets.read(rows.clone(), block.columns(features..size), scratch)?;
                run.add(block, &weights[rows]);
            }
            let run = run.finish(features);
            total = Some(match total {
                Some(total) => total.absorb(&run),
                None => run,
            });
        }
        Ok(total.unwrap_or_else(|| Self::empty(features, size)))
    }

    /// Pools two sets of centred sums; the gap between their means adds a rank-one term.
    fn absorb(mut self, other: &Self) -> Self {
        if other.weight == 0.0 {
            return self;
        } else if self.weight == 0.0 {
            return other.clone();
        }
        let share = other.weight / (self.weight + other.weight);
        let gap: Vec<f64> = other.mean.iter().zip(&self.mean).map(|(to, from)| to - from).collect();
        for j in 0..gap.len() {
            let (column, pull) =
                (&mut self.scatter.col_as_slice_mut(j)[j..], self.weight * share * gap[j]);
            for ((sum, more), gap) in
                column.iter_mut().zip(&other.scatter.col_as_slice(j)[j..]).zip(&gap[j..])
            {
                *sum += more + pull * gap;
            }
            self.mean[j] += share * gap[j];
        }
        self.rows += other.rows;
        self.weight += other.weight;
        self
    }

    /// The diagonal bounds the other sums, so it speaks for them.
    pub(super) fn is_finite(&self) -> bool {
        let square = |(j, mean): (usize, &f64)| self.scatter[(j, j)] + self.weight * mean * mean;
        self.mean.iter().enumerate().map(square).sum::<f64>().is_finite()
    }
}

impl fmt::Debug for NormalEquations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NormalEquations({} → {}, weight {})", self.features, self.outputs(), self.weight)
    }
}
