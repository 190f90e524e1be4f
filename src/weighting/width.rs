//! A kernel width from the rows.

use super::pairs::TILE_ROWS;
use super::points::Points;
use crate::Result;
use crate::compute::{Block, blocks, fingerprint, order};

const MAX_ROWS: usize = 1_024;

/// A quantile of the distances between distinct rows; 1 if all rows are equal.
pub(super) fn at_quantile(rows: Block<'_, f64>, quantile: f64) -> Result<f64> {
    // Rows are picked by their content, so that their order does not change the width.
    let mut keyed: Vec<(u64, &[f64])> = rows.rows().map(|row| (content_key(row), row)).collect();
    keyed.sort_unstable_by_key(|row| row.0);
    keyed.dedup_by_key(|row| row.0);
    keyed.truncate(MAX_ROWS);
    let values: Vec<f64> = keyed.iter().flat_map(|row| row.1).copied().collect();
    let points = Points::new(values, rows.width())?;

    let mut squares = Vec::with_capacity(keyed.len().pow(2) / 2);
    let mut tile = Vec::new();
    for strip in blocks(0..keyed.len(), TILE_ROWS) {
        let rows = points.rows().subrows(strip.clone());
        for (i, dots) in strip.clone().zip(points.pairs().products(rows, 0..strip.end, &mut tile)) {
            points.to_distances(&mut dots[..i], points.norms()[i], 0);
            squares.extend(dots[..i].iter().filter(|&&square| square > 0.0));
        }
    }
    Ok(if squares.is_empty() { 1.0 } else { order::quantile(&mut squares, quantile).sqrt() })
}

/// Reads the leading bits of each value, so that the scaler's rounding does not change the pick.
fn content_key(row: &[f64]) -> u64 {
    fingerprint(row.iter().map(|value| (value + 0.0).to_bits().wrapping_add(1 << 27) >> 28))
}
