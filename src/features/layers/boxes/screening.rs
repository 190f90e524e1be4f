//! Which columns are worth cutting, judged by what their cuts did for held-out rows.
//!
//! A column of noise offers cuts that gain on the training rows by chance alone. Those lose on
//! other rows, which is how it shows.

use super::loss::Derivatives;
use super::partition::Partition;

/// The chance that a column is tried for a cut.
const CHANCE: f32 = 0.5;
/// The same for a column whose cuts have done harm. It is not 0, so that one can recover.
const CHANCE_AFTER_HARM: f32 = 0.05;

/// For each column, how far one fold's cuts have lowered the loss of its held-out rows.
pub(super) struct HeldOutGains(Vec<f64>);

impl HeldOutGains {
    pub(super) fn new(columns: usize) -> Self {
        Self(vec![0.0; columns])
    }

    /// Adds the gains of a partition, from each box's sums over the training and held-out rows.
    ///
    /// A cut moves the weight of each half away from that of the whole. To first order, it gains
    /// that move times the half's held-out slope.
    pub(super) fn add(
        &mut self,
        partition: &Partition,
        training: Derivatives,
        mut held_out_slopes: Vec<f32>,
        penalty: f32,
    ) {
        let Derivatives { mut slopes, mut curvatures } = training;
        let outputs = slopes.len() / partition.box_count();
        for cut in partition.cuts().iter().rev() {
            for output in 0..outputs {
                let [lower, upper] = cut.halves.map(|half| usize::from(half) * outputs + output);
                let whole = (slopes[lower] + slopes[upper])
                    / (curvatures[lower] + curvatures[upper] + penalty);
                for half in [lower, upper] {
                    let moved = slopes[half] / (curvatures[half] + penalty) - whole;
                    self.0[cut.column] += f64::from(moved * held_out_slopes[half]);
                }
                // Undoes the cut, so that the lower half stands for the whole in earlier cuts.
                for sums in [&mut slopes, &mut curvatures, &mut held_out_slopes] {
                    sums[lower] += sums[upper];
                }
            }
        }
    }
}

/// Each fold's chances, by column. A fold goes by the other folds' gains: its own held-out rows
/// must not steer it, since the solver relies on them.
pub(super) fn column_chances(folds: &[&HeldOutGains]) -> Vec<Vec<f32>> {
    let columns = folds.first().map_or(0, |gains| gains.0.len());
    let total = |column: usize| folds.iter().map(|gains| gains.0[column]).sum::<f64>();
    let totals: Vec<f64> = (0..columns).map(total).collect();
    let chance = |(total, own): (&f64, &f64)| if total < own { CHANCE_AFTER_HARM } else { CHANCE };
    folds.iter().map(|own| totals.iter().zip(&own.0).map(chance).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fold_goes_by_the_gains_of_the_others() {
        let folds = [[5.0, -1.0, 0.0], [-1.0, 3.0, 0.0], [-1.0, -1.0, 0.0]];
        let folds = folds.map(|gains| HeldOutGains(gains.to_vec()));
        assert_eq!(
            column_chances(&folds.each_ref()),
            [[CHANCE_AFTER_HARM, CHANCE, CHANCE], [CHANCE, CHANCE_AFTER_HARM, CHANCE], [CHANCE; 3]]
        );
    }
}
