//! Made-up rows on which two feature maps are compared.
//!
//! Comparing outputs works for closures too, and for maps that were fitted in different
//! processes. Both maps run on this processor, so equal maps give equal bits.

use crate::compute::draws;
use crate::features::FittedMap;
use crate::{Float, Result, Rows};

const PROBES: usize = 32;

/// Row-major rows that lie among `reference`, where a scaler neither clips nor flattens them.
pub(super) fn draw<T: Float>(map: &FittedMap<T>, reference: Rows<'_, T>) -> Result<Vec<T>> {
    let (values, width) = (reference.to_vec::<T>(map.stage.missing())?, map.inputs());
    let (rng, mut probes) = (&mut draws::stream(0, 0), vec![T::zero(); PROBES * width]);
    for column in 0..width {
        let cells = values.iter().skip(column).step_by(width).map(|cell| cell.into_f64());
        let cells: Vec<f64> = cells.filter(|cell| !cell.is_nan()).collect();
        let Some(&first) = cells.first() else { continue };
        let range = cells.iter().fold([first; 2], |[low, high], &x| [low.min(x), high.max(x)]);
        for probe in 0..PROBES {
            // The whole range finds a column that is mostly constant; two cells, one with outliers.
            let pair = [(); 2].map(|()| cells[draws::index(rng, cells.len())]);
            let ([from, to], share) = ([range, pair][probe % 2], draws::uniform(rng));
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
    let missing = vec![T::nan(); a.inputs()];
    let mut rows = probes.chunks(a.inputs()).chain([&missing[..]]);
    (a.inputs(), a.outputs()) == (b.inputs(), b.outputs())
        && rows.all(|row| features(a, row) == features(b, row))
}

fn features<T: Float>(map: &FittedMap<T>, row: &[T]) -> Option<faer::Mat<T>> {
    map.transform(&Rows::row_major(row, row.len()).ok()?).ok()
}
