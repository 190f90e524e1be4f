//! A few rows that stand for many.
//!
//! Rows are chosen so that their mean is near the mean of all, in the outputs and in each cell's
//! rank (Welling, "Herding Dynamical Weights to Learn", 2009). A random few would shift the
//! baseline, and each column's contributions with it.

use crate::Float;
use crate::compute::order::{argmax, ranks};
use crate::compute::{add_to, squared_distance};

/// After the first pass has chosen the rows, the others replace each by a better one.
const PASSES: usize = 3;

/// The places of `count` of the row-major `rows`, whose `outputs` are row-major too.
pub(super) fn representatives<T: Float>(
    rows: &[T],
    inputs: usize,
    outputs: &[f64],
    count: usize,
) -> Vec<usize> {
    let total = rows.len() / inputs;
    if total <= count {
        return (0..total).collect();
    }
    let profiles = profiles(rows, inputs, outputs);
    let mut chosen: Vec<Option<usize>> = vec![None; count];
    for slot in (0..count).cycle().take(PASSES * count) {
        chosen[slot] = None;
        let mut lacking = vec![0.0; profiles[0].len()];
        chosen.iter().flatten().for_each(|&row| add_to(&mut lacking, &profiles[row]));
        lacking.iter_mut().for_each(|sum| *sum = -*sum);
        let mut fits: Vec<f64> =
            profiles.iter().map(|profile| -squared_distance(profile, &lacking)).collect();
        chosen.iter().flatten().for_each(|&row| fits[row] = f64::NEG_INFINITY);
        chosen[slot] = Some(argmax(&fits));
    }
    chosen.into_iter().flatten().collect()
}

/// Each row's ranks and outputs, centred. All the outputs weigh as much as all the ranks.
fn profiles<T: Float>(rows: &[T], inputs: usize, outputs: &[f64]) -> Vec<Vec<f64>> {
    let total = rows.len() / inputs;
    let width = outputs.len() / total;
    let cell_ranks = (0..inputs).map(|cell| {
        ranks(&rows.chunks(inputs).map(|row| row[cell].into_f64()).collect::<Vec<_>>())
    });
    let each_output =
        (0..width).map(|output| outputs.chunks(width).map(|row| row[output]).collect());
    let mut columns = standardized(cell_ranks.collect());
    columns.extend(standardized(each_output.collect()));
    (0..total).map(|row| columns.iter().map(|column| column[row]).collect()).collect()
}

/// Centres each column, and scales them together to a sum of squares of 1.
fn standardized(mut columns: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let largest = columns.iter().flatten().fold(f64::MIN_POSITIVE, |a, b| a.max(b.abs()));
    for column in &mut columns {
        let mean = column.iter().map(|value| value / largest).sum::<f64>() / column.len() as f64;
        column.iter_mut().for_each(|value| *value = *value / largest - mean);
    }
    let norm = columns.iter().flatten().map(|value| value * value).sum::<f64>().sqrt();
    columns.iter_mut().flatten().for_each(|value| *value /= norm.max(f64::MIN_POSITIVE));
    columns
}
