//! Made-up rows on which two feature maps are compared.
//!
//! Comparing outputs works for closures too, and for maps that were fitted in different
//! processes. A map that was fitted on another processor may differ in its weights' last bits, so
//! features need agree to only half of their digits.

use crate::compute::{draws, order};
use crate::features::FittedMap;
use crate::{Float, Result, Rows};

const PROBES: usize = 32;

/// Row-major rows that lie among `reference`, where a scaler neither clips nor flattens them.
pub(super) fn draw<T: Float>(map: &FittedMap<T>, reference: Rows<'_, T>) -> Result<Vec<T>> {
    let values = reference.to_vec::<T>(map.stage.missing())?;
    let width = map.inputs();
    let rng = &mut draws::stream(0, 0);
    let mut probes = vec![T::zero(); PROBES * width];
    for column in 0..width {
        let cells = values.iter().skip(column).step_by(width).map(|cell| cell.into_f64());
        let cells: Vec<f64> = cells.filter(|cell| !cell.is_nan()).collect();
        let Some(&first) = cells.first() else { continue };
        let range = cells.iter().fold([first; 2], |[low, high], &x| [low.min(x), high.max(x)]);
        for probe in 0..PROBES {
            // The whole range finds a column that is mostly constant; two cells, one with outliers.
            let pair = [(); 2].map(|()| cells[draws::index(rng, cells.len())]);
            let [from, to] = [range, pair][probe % 2];
            let share = draws::uniform(rng);
            let value = (from * (1.0 - share) + to * share).clamp(range[0], range[1]);
            probes[probe * width + column] = T::from_f64(value);
        }
    }
    for (probe, real) in probes.chunks_mut(width).zip(values.chunks(width).cycle()) {
        // A caller's map may be defined only on rows that can occur.
        if features(map, probe).is_none() {
            probe.copy_from_slice(real);
        }
    }
    Ok(probes)
}

/// Whether the maps give the same features for each of `probes`, and for a row of missing values.
pub(super) fn agree<T: Float>(a: &FittedMap<T>, b: &FittedMap<T>, probes: &[T]) -> bool {
    if (a.inputs(), a.outputs()) != (b.inputs(), b.outputs()) {
        return false;
    }
    let missing = vec![T::nan(); a.inputs()];
    let mut sizes = vec![0.0_f64; a.outputs()];
    let mut gaps = vec![0.0_f64; a.outputs()];
    for row in probes.chunks(a.inputs()).chain([&missing[..]]) {
        match (features(a, row), features(b, row)) {
            (None, None) => {}
            (Some(a), Some(b)) => {
                for (j, (size, gap)) in sizes.iter_mut().zip(&mut gaps).enumerate() {
                    *size = size.max(a[(0, j)].abs().into_f64());
                    *gap = gap.max((a[(0, j)] - b[(0, j)]).abs().into_f64());
                }
            }
            _ => return false,
        }
    }
    // A node that barely fires on the probes is rounded as its neighbours are.
    let typical = order::median(&mut sizes.clone());
    let tolerance = T::epsilon().into_f64().sqrt() / 4.0;
    gaps.iter().zip(sizes).all(|(&gap, size)| gap <= tolerance * size.max(typical))
}

fn features<T: Float>(map: &FittedMap<T>, row: &[T]) -> Option<faer::Mat<T>> {
    map.transform(&Rows::row_major(row, row.len()).ok()?).ok()
}
