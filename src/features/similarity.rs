//! The fitted nodes of a similarity layer.

use super::Stage;
use crate::compute::{Block, BlockMut, Curve, vectorized};
use crate::{Float, Result};

/// Nodes whose distances are summed together in registers.
const GROUP: usize = 32;

/// What one column's difference adds to a distance.
#[derive(Clone, Copy, Debug)]
pub(super) enum Term {
    Squared,
    Absolute { cap: f64 },
}

/// `exp(−Σⱼ wⱼ · term(xⱼ − cⱼ))` for each centre `c`.
#[derive(Debug)]
pub(super) struct Similarities<T> {
    nodes: usize,
    /// By group of nodes, then by input.
    centers: Vec<[T; GROUP]>,
    pub(super) weights: Vec<T>,
    term: Term,
}

impl<T: Float> Similarities<T> {
    /// `centers` is row-major.
    pub(super) fn new(centers: &[T], weights: Vec<T>, term: Term) -> Self {
        let inputs = weights.len();
        let grouped = centers.chunks(GROUP * inputs).flat_map(|group| {
            let value = move |at: usize| group.get(at).copied().unwrap_or_default();
            (0..inputs).map(move |input| std::array::from_fn(|node| value(node * inputs + input)))
        });
        Self { nodes: centers.len() / inputs, centers: grouped.collect(), weights, term }
    }

    pub(super) fn distances(&self, rows: Block<'_, T>, out: BlockMut<'_, T>) {
        match self.term {
            Term::Squared => self.sum_terms(rows, out, |gap| gap * gap),
            Term::Absolute { cap } => {
                let cap = T::from_f64(cap);
                self.sum_terms(rows, out, move |gap| if gap.abs() > cap { cap } else { gap.abs() });
            }
        }
    }

    fn sum_terms(&self, rows: Block<'_, T>, mut out: BlockMut<'_, T>, term: impl Fn(T) -> T) {
        vectorized(
            #[inline(always)]
            || {
                for (group, centers) in self.centers.chunks(self.weights.len()).enumerate() {
                    for (row, out) in rows.rows().zip(out.rows()) {
                        let mut sums = [T::zero(); GROUP];
                        for ((&x, &weight), centers) in row.iter().zip(&self.weights).zip(centers) {
                            for (sum, &center) in sums.iter_mut().zip(centers) {
                                *sum += weight * term(x - center);
                            }
                        }
                        match &mut out[group * GROUP..] {
                            rest if rest.len() >= GROUP => rest[..GROUP].copy_from_slice(&sums),
                            rest => rest.copy_from_slice(&{ sums }[..rest.len()]),
                        }
                    }
                }
            },
        );
    }
}

impl<T: Float> Stage<T> for Similarities<T> {
    fn outputs(&self) -> usize {
        self.nodes
    }

    fn apply(&self, rows: Block<'_, T>, mut out: BlockMut<'_, T>, _: &mut [T]) -> Result<()> {
        self.distances(rows, out.reborrow());
        Curve::Exp { rate: -1.0 }.apply(out);
        Ok(())
    }

    fn cost(&self) -> usize {
        self.nodes * (6 * self.weights.len() + 50)
    }

    #[cfg(feature = "serde")]
    fn record(&self) -> Result<super::StageRecord> {
        use crate::save::Numbers;
        let inputs = self.weights.len();
        let value =
            |node: usize, input: usize| self.centers[node / GROUP * inputs + input][node % GROUP];
        let (squared, cap) = match self.term {
            Term::Squared => (true, None),
            Term::Absolute { cap } => (false, cap.is_finite().then_some(cap)),
        };
        Ok(super::StageRecord::Similarities {
            centers: Numbers::new(
                (0..self.nodes * inputs).map(|at| value(at / inputs, at % inputs)),
            )?,
            weights: Numbers::new(self.weights.iter().copied())?,
            squared,
            cap,
        })
    }
}
