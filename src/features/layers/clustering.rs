//! Where the rules of a neuro-fuzzy map sit.

use crate::compute::{Split, add_to, draws, squared_distance, summed};
use crate::{Error, Result};

const MAX_ROUNDS: usize = 100;
/// Settled when no centre moves by more than this share of the rows' spread.
const TOLERANCE: f64 = 1e-4;

/// How [`NeuroFuzzy`](super::NeuroFuzzy) finds its rule centres.
///
/// All start from the same seeded choice of rows. The two iterations stop when no centre moves by
/// more than 10⁻⁴ of the rows' spread, or after 100 rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Clustering {
    /// k-means (Lloyd, 1982). A centre that loses all its rows stays where it is.
    KMeans,
    /// Fuzzy c-means (Bezdek, 1981), with exponent 2.
    FuzzyCMeans,
    /// The chosen rows themselves.
    RandomRows,
}

impl Clustering {
    /// `count` centres of the row-major `rows`, row-major. Too few rows are used more than once.
    pub(super) fn centers(
        self,
        rows: &[f64],
        width: usize,
        count: usize,
        seed: u64,
    ) -> Result<Vec<f64>> {
        let mut order: Vec<usize> = (0..rows.len() / width).collect();
        let chosen = draws::choose(&mut draws::stream(seed, 0), &mut order, count);
        let start = chosen.iter().cycle().take(count).flat_map(|row| &rows[row * width..][..width]);
        self.refine(rows, width, start.copied().collect())
    }

    fn refine(self, rows: &[f64], width: usize, mut centers: Vec<f64>) -> Result<Vec<f64>> {
        if self == Self::RandomRows {
            return Ok(centers);
        }
        let spread = mean_squared_spread(rows, width);
        if !spread.is_finite() {
            return Err(Error::Overflow { row: None });
        }
        for _ in 0..MAX_ROUNDS {
            let totals = self.weighted_sums(rows, width, &centers)?;
            let mut largest_move = 0.0_f64;
            for (center, total) in centers.chunks_mut(width).zip(totals.chunks(width + 1)) {
                if total[width] > 0.0 {
                    let mean: Vec<f64> =
                        total[..width].iter().map(|sum| sum / total[width]).collect();
                    largest_move = largest_move.max(squared_distance(center, &mean));
                    center.copy_from_slice(&mean);
                }
            }
            if largest_move <= TOLERANCE * TOLERANCE * spread {
                break;
            }
        }
        Ok(centers)
    }

    /// For each centre, the weighted sum of the rows and then the sum of the weights.
    fn weighted_sums(self, rows: &[f64], width: usize, centers: &[f64]) -> Result<Vec<f64>> {
        let count = centers.len() / width;
        // Column-major, so that a row's distances to all centres vectorise.
        let by_input: Vec<f64> =
            (0..centers.len()).map(|at| centers[at % count * width + at / count]).collect();
        let sum_part = |part: std::ops::Range<usize>| {
            let mut totals = vec![0.0; count * (width + 1)];
            let mut shares = vec![0.0; count];
            for row in rows[part.start * width..part.end * width].chunks(width) {
                shares.fill(0.0);
                for (x, centers) in row.iter().zip(by_input.chunks(count)) {
                    shares.iter_mut().zip(centers).for_each(|(sum, c)| *sum += (x - c) * (x - c));
                }
                self.distances_to_weights(&mut shares);
                for (total, &share) in
                    totals.chunks_mut(width + 1).zip(&shares).filter(|c| *c.1 > 0.0)
                {
                    total.iter_mut().zip(row).for_each(|(sum, x)| *sum += share * x);
                    total[width] += share;
                }
            }
            Ok(totals)
        };
        Split::new(rows.len() / width, centers.len().saturating_mul(20)).reduce(sum_part, summed)
    }

    /// Turns a row's squared distances to the centres into its weight in each centre's mean.
    fn distances_to_weights(self, values: &mut [f64]) {
        let nearest = values.iter().copied().fold(f64::INFINITY, f64::min);
        if self == Self::KMeans {
            let winner = values.iter().position(|&distance| distance == nearest);
            values
                .iter_mut()
                .enumerate()
                .for_each(|(k, value)| *value = f64::from(Some(k) == winner));
        } else {
            // Relative to the nearest, so that a row on a centre needs no division by zero.
            values.iter_mut().for_each(|d| *d = if *d == nearest { 1.0 } else { nearest / *d });
            let total: f64 = values.iter().sum();
            values.iter_mut().for_each(|membership| *membership = (*membership / total).powi(2));
        }
    }
}

fn mean_squared_spread(rows: &[f64], width: usize) -> f64 {
    let count = (rows.len() / width) as f64;
    let mut mean = vec![0.0; width];
    rows.chunks(width).for_each(|row| add_to(&mut mean, row));
    mean.iter_mut().for_each(|sum| *sum /= count);
    rows.chunks(width).map(|row| squared_distance(row, &mean)).sum::<f64>() / count
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blobs() -> Vec<f64> {
        let rng = &mut draws::stream(3, 0);
        (0..600).map(|at| f64::from(at / 2 % 3 * (at % 2 + 1)) * 2.0 + draws::normal(rng)).collect()
    }

    /// The textbook update, where `weight(distances, k)` is a row's weight in centre `k`.
    fn plain_rounds(
        rows: &[f64],
        mut centers: Vec<f64>,
        weight: fn(&[f64], usize) -> f64,
    ) -> Vec<f64> {
        for _ in 0..500 {
            let distances = |row: &[f64]| -> Vec<f64> {
                centers.chunks(2).map(|c| (row[0] - c[0]).hypot(row[1] - c[1])).collect()
            };
            let mean = |k: usize, j: usize| {
                let weights = || rows.chunks(2).map(|row| (weight(&distances(row), k), row[j]));
                weights().map(|(w, x)| w * x).sum::<f64>() / weights().map(|(w, _)| w).sum::<f64>()
            };
            centers = (0..6).map(|at| mean(at / 2, at % 2)).collect();
        }
        centers
    }

    #[test]
    fn both_clusterings_settle_where_the_textbook_updates_do() {
        let rows = blobs();
        let start = vec![0.5, 0.0, 1.0, 1.0, 3.0, 9.0];
        let hard: fn(&[f64], usize) -> f64 = |d, k| f64::from(d.iter().all(|&other| d[k] <= other));
        let fuzzy: fn(&[f64], usize) -> f64 =
            |d, k| d.iter().map(|other| (d[k] / other).powi(2)).sum::<f64>().powi(-2);
        for (method, weight, tolerance) in
            [(Clustering::KMeans, hard, 1e-12), (Clustering::FuzzyCMeans, fuzzy, 1e-3)]
        {
            let found = method.refine(&rows, 2, start.clone()).unwrap();
            let expected = plain_rounds(&rows, start.clone(), weight);
            approx::assert_abs_diff_eq!(&found[..], &expected[..], epsilon = tolerance);
        }
    }
}
