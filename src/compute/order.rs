//! Order statistics. These reorder their input, which must not be empty.

use std::cmp::Ordering;

/// The standard deviation of a normal variable, in median absolute deviations.
pub(crate) const NORMAL_MAD: f64 = 1.482_602_218_505_602;

/// The two middle values, which are the same value when the count is odd.
pub(crate) fn middle<T: Copy>(values: &mut [T], order: impl Fn(&T, &T) -> Ordering) -> (T, T) {
    middle_at(values, values.len() / 2, values.len().is_multiple_of(2), order)
}

/// The value of this rank, after the one before it if `pair` is set and else after itself.
pub(crate) fn middle_at<T: Copy>(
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

/// The median of `sizes`, which are not negative; if that is zero their mean, and failing that 1.
pub(crate) fn typical_size(mut sizes: Vec<f64>) -> f64 {
    let mean = sizes.iter().map(|size| size / sizes.len() as f64).sum();
    [median(&mut sizes), mean].into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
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

/// The least of `(value, weight)` pairs with `share` of the weight at or below it.
pub(crate) fn weighted_quantile(mut pairs: Vec<(f64, f64)>, share: f64) -> Option<f64> {
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let wanted = share * pairs.iter().map(|pair| pair.1).sum::<f64>();
    let mut below = 0.0;
    pairs.into_iter().find_map(|(value, weight)| {
        below += weight;
        (below >= wanted).then_some(value)
    })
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
    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    for tied in order.chunk_by(|&a, &b| values[a] == values[b]) {
        tied.iter().for_each(|&place| ranks[place] = below as f64 + (tied.len() + 1) as f64 / 2.0);
        below += tied.len();
    }
    ranks
}
