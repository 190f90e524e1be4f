//! Order statistics. These reorder their input, which must not be empty.

use std::cmp::Ordering;

/// The standard deviation of a normal variable, in median absolute deviations.
pub(crate) const NORMAL_MAD: f64 = 1.482_602_218_505_602;

/// The two middle values, which are the same value when the count is odd.
pub(crate) fn middle<T: Copy>(values: &mut [T], order: impl Fn(&T, &T) -> Ordering) -> (T, T) {
    around(values, values.len() / 2, values.len().is_multiple_of(2), order)
}

/// The value of this rank, after the one before it if `pair` is set and else after itself.
fn around<T: Copy>(
    values: &mut [T],
    rank: usize,
    pair: bool,
    order: impl Fn(&T, &T) -> Ordering,
) -> (T, T) {
    let (below, &mut upper, _) = values.select_nth_unstable_by(rank, &order);
    let lower = if pair { below.iter().copied().max_by(order) } else { None };
    (lower.unwrap_or(upper), upper)
}

pub(crate) fn median(values: &mut [f64]) -> f64 {
    let (lower, upper) = middle(values, f64::total_cmp);
    lower.midpoint(upper)
}

/// The median, and the median absolute deviation from it. A value that more than a third share
/// counts once, or many repeats of one row would make every other row look unusual.
pub(crate) fn median_and_mad(values: &[f64]) -> (f64, f64) {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let runs = sorted.chunk_by(|a, b| a == b);
    let counted = runs.flat_map(|run| if 3 * run.len() > sorted.len() { &run[..1] } else { run });
    let mut values: Vec<f64> = counted.copied().collect();
    let center = median(&mut values);
    values.iter_mut().for_each(|value| *value = (*value - center).abs());
    (center, median(&mut values))
}

/// The median plus this many standard deviations, as the MAD estimates them for normal values.
pub(crate) fn fence(values: &[f64], deviations: f64) -> f64 {
    let (median, mad) = median_and_mad(values);
    median + deviations * NORMAL_MAD * mad
}

/// The value with `share` of the others below it.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let rank = (share * (values.len() - 1) as f64).round() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The place of the largest value; the first of equals.
#[inline]
pub(crate) fn argmax<T: PartialOrd>(values: &[T]) -> usize {
    (1..values.len()).fold(0, |best, place| if values[place] > values[best] { place } else { best })
}

/// Ranks from 1, smallest first. Equal values share the mean of their ranks.
pub(crate) fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
    for tied in order.chunk_by(|&a, &b| values[a] == values[b]) {
        tied.iter().for_each(|&place| ranks[place] = below as f64 + (tied.len() + 1) as f64 / 2.0);
        below += tied.len();
    }
    ranks
}

/// The two middle values of numbers that are not negative, which are left as they are.
pub(crate) fn middle_of_non_negative(values: &[f64], spare: &mut Vec<f64>) -> [f64; 2] {
    const PROBES: usize = 256;
    // Such numbers sort as their bits do, and integers compare faster.
    let by_bits = |a: &f64, b: &f64| a.to_bits().cmp(&b.to_bits());
    let count = values.len();
    spare.resize(count + 1, 0.0);
    if count >= 4 * PROBES {
        // Two quantiles of a few probes, 2.5 standard errors to each side, nearly always enclose
        // the middle. One branch-free pass then leaves a sixth of the values to select from.
        let probes = &mut spare[..PROBES];
        probes.iter_mut().enumerate().for_each(|(at, probe)| *probe = values[at * count / PROBES]);
        let (_, &mut low, above) = probes.select_nth_unstable_by(PROBES / 2 - 20, by_bits);
        let high = *above.select_nth_unstable_by(39, by_bits).1;
        let below = super::vectorized(
            #[inline(always)]
            || {
                let mut below = 0;
                for &value in values {
                    below += usize::from(value < low);
                }
                below
            },
        );
        let (floor, span, mut kept) = (low.to_bits(), high.to_bits() - low.to_bits(), 0);
        for &value in values {
            spare[kept] = value;
            kept += usize::from(value.to_bits().wrapping_sub(floor) <= span);
        }
        if below <= (count - 1) / 2 && count / 2 < below + kept {
            return around(&mut spare[..kept], count / 2 - below, count.is_multiple_of(2), by_bits)
                .into();
        }
    }
    spare[..count].copy_from_slice(values);
    middle(&mut spare[..count], by_bits).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::draws;

    #[test]
    fn the_probed_middle_is_the_sorted_middle() {
        let rng = &mut draws::stream(5, 0);
        for count in [1, 2, 5, 1023, 1024, 1025, 2048, 5000] {
            let random: Vec<f64> = (0..count).map(|_| draws::uniform(rng)).collect();
            let tied = random.iter().map(|value| (value * 3.0).floor()).collect();
            // Every probe of 2,048 values falls on the low ones.
            let periodic = (0..count).map(|at| (at % 8 * count + at) as f64).collect();
            for mut values in [random, tied, periodic] {
                let found = middle_of_non_negative(&values, &mut Vec::new());
                values.sort_by(f64::total_cmp);
                assert_eq!(found, [values[(count - 1) / 2], values[count / 2]], "{count}");
            }
        }
    }
}
