//! How much each column says about the class, alone or together with one other.

use crate::Result;
use crate::compute::{Split, order};
use crate::features::map::Columns;

const BINS: usize = 4;
/// Columns that are tried as the other one. All pairs would cost the square of the width.
const PARTNERS: usize = 64;

/// For each column, 1 plus the excess over chance of a χ²-like statistic of its quartile against
/// the class: alone, or given the partner that makes it largest.
pub(crate) fn relevance(columns: &Columns, classes: &[usize]) -> Result<Vec<f64>> {
    let tables = Tables::new(classes);
    let bins = columns.map(|_, values| {
        let bin = |rank: f64| (BINS as f64 * (rank - 0.5) / values.len() as f64) as u8;
        order::ranks(values).into_iter().map(bin).collect::<Vec<u8>>()
    })?;
    let alone: Vec<Association> = bins.iter().map(|bins| tables.association(bins, bins)).collect();
    let excess = |column: usize| alone[column].statistic - (alone[column].cells - 1.0);
    let mut partners: Vec<usize> = (0..bins.len()).collect();
    partners.sort_by(|&a, &b| excess(b).total_cmp(&excess(a)));
    partners.truncate(PARTNERS);

    // The largest of `k` statistics exceeds their mean by about `√(2 ln k)` deviations, and each added
    // cell has a variance of `2 / (classes − 1)`. This is the square of that excess, for one cell.
    let selection_bias =
        4.0 * (partners.len() as f64).ln() / (tables.shares.len() - 1).max(1) as f64;
    Split::new(bins.len(), classes.len().saturating_mul(30 * partners.len())).map(|column| {
        let given = partners.iter().map(|&partner| {
            let pair = tables.association(&bins[column], &bins[partner]);
            let added = pair.cells - alone[partner].cells;
            pair.statistic - alone[partner].statistic - added - (selection_bias * added).sqrt()
        });
        Ok(1.0 + given.fold(excess(column).max(0.0), f64::max))
    })
}

struct Tables<'a> {
    classes: &'a [usize],
    shares: Vec<f64>,
    /// The variance of the one-hot targets.
    impurity: f64,
}

struct Association {
    /// By chance, about one less than `cells`.
    statistic: f64,
    /// The cells that hold any row.
    cells: f64,
}

impl<'a> Tables<'a> {
    fn new(classes: &'a [usize]) -> Self {
        let mut shares = vec![0.0; classes.iter().max().map_or(0, |last| last + 1)];
        classes.iter().for_each(|&class| shares[class] += 1.0);
        shares.iter_mut().for_each(|share| *share /= classes.len() as f64);
        let impurity = 1.0 - shares.iter().map(|share| share * share).sum::<f64>();
        Self { classes, shares, impurity: impurity.max(f64::EPSILON) }
    }

    /// The one-hot targets' sum of squares between the cells of two columns' bins.
    fn association(&self, first: &[u8], second: &[u8]) -> Association {
        let class_count = self.shares.len();
        let mut counts = vec![0_u32; BINS * BINS * class_count];
        for ((&first, &second), class) in first.iter().zip(second).zip(self.classes) {
            counts[(usize::from(first) * BINS + usize::from(second)) * class_count + class] += 1;
        }
        let mut between = 0.0;
        let mut cells = 0.0;
        for cell in counts.chunks(class_count) {
            let total = f64::from(cell.iter().sum::<u32>());
            if total > 0.0 {
                let squared_excess =
                    |(&count, share): (&u32, &f64)| (f64::from(count) - share * total).powi(2);
                between += cell.iter().zip(&self.shares).map(squared_excess).sum::<f64>() / total;
                cells += 1.0;
            }
        }
        Association { statistic: between / self.impurity, cells }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deciding_column_an_interacting_pair_and_noise_get_their_derived_values() {
        let bit = |row: usize, bit: usize| (row >> bit & 1) as f64;
        let values: Vec<f64> =
            (0..80).flat_map(|row| [bit(row, 0), bit(row, 1), bit(row, 2)]).collect();
        let of = |class: fn(usize) -> usize| {
            relevance(&Columns::from_rows(&values, 3), &(0..80).map(class).collect::<Vec<_>>())
                .unwrap()
        };
        // A perfect split of 80 rows has statistic 80, and chance gives 1 for each cell added.
        assert_eq!(of(|row| row & 1), [80.0, 1.0, 1.0]);
        let paired = 1.0 + 80.0 - 2.0 - (4.0 * 3f64.ln() * 2.0).sqrt();
        approx::assert_abs_diff_eq!(
            &of(|row| (row ^ row >> 1) & 1)[..],
            &[paired, paired, 1.0][..],
            epsilon = 1e-12
        );
    }
}
