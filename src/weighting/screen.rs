//! Distances in `f32`, at twice the speed, with a bound on their error.
//!
//! They settle most comparisons. The few that fall within the bound are made again in `f64`, so no
//! result depends on the screen.

use std::ops::Range;

use super::pairs::Pairs;
use super::points::Points;
use crate::Result;
use crate::compute::{Packed, order, squared_distance, vectorized};

/// The largest squared norm, in units of the median one, that leaves `f32` room to spare.
const MAX_NORM: f64 = 1e30;
/// The largest typical error, as a share of the distance, at which few comparisons are in doubt.
const USEFUL_ERROR: f64 = 2e-3;

/// Its product for points `x` and `y` is a key: `‖y‖² − 2x·y`, in units of the median `‖x‖²`.
pub(super) struct Screen<'a> {
    points: &'a Points,
    keys: Pairs<f32>,
    unit: f64,
}

impl<'a> Screen<'a> {
    /// With fewer points, the screen costs more than it saves.
    pub(super) const MIN_POINTS: usize = 512;

    /// `None` if the points are too few, or too unequal in size.
    pub(super) fn new(points: &'a Points) -> Result<Option<Self>> {
        let norms = points.norms();
        let unit = order::median(&mut norms.to_vec());
        if norms.len() < Self::MIN_POINTS
            || !unit.is_normal()
            || norms.iter().any(|norm| norm / unit > MAX_NORM)
        {
            return Ok(None);
        }
        let rows = points.rows();
        let factor = unit.sqrt().recip();
        let weights = Packed::new(rows.width(), rows.len(), |row, weights| {
            weights.iter_mut().zip(rows.row(row)).for_each(|(to, y)| *to = -2.0 * factor * y);
            Ok(norms[row] / unit)
        })?;
        let values = rows.rows().flatten().map(|x| (factor * x) as f32).collect();
        Ok(Some(Self { points, keys: Pairs::new(values, weights), unit }))
    }

    pub(super) fn keys(&self) -> &Pairs<f32> {
        &self.keys
    }

    /// Whether the screen can settle most comparisons with this squared distance.
    pub(super) fn resolves(&self, square: f64) -> bool {
        let square = square / self.unit;
        square < MAX_NORM && self.error(1.0, square) < USEFUL_ERROR * square
    }

    /// A bound on the error in a key of `x`, with `‖x‖²` and `‖x − y‖²` in the keys' unit.
    ///
    /// A sum of `n` rounded products is off by at most `(n + 3) ε/2` times the sum of their sizes
    /// (Higham, "Accuracy and Stability of Numerical Algorithms", §3.1). That sum is at most
    /// `‖x‖² + 2‖y‖²`, and `‖y‖² ≤ 2‖x‖² + 2‖x − y‖²`. The bound is doubled, to cover its own use.
    fn error(&self, norm: f64, square: f64) -> f64 {
        let rounding = (self.points.rows().width() + 4) as f64 * f64::from(f32::EPSILON);
        rounding * (5.0 * norm + 4.0 * square) + MAX_NORM.recip()
    }

    fn exact(&self, i: usize, j: usize) -> f64 {
        squared_distance(self.points.rows().row(i), self.points.rows().row(j))
    }

    /// Counts the points from `first` on, whose keys for point `i` are given, within the squared
    /// distance `reach` of it, and adds one to each of their `counts`.
    pub(super) fn count_within(
        &self,
        i: usize,
        first: usize,
        keys: &[f32],
        reach: f64,
        counts: &mut [u32],
    ) -> u32 {
        let norm = self.points.norms()[i] / self.unit;
        let edge = reach / self.unit - norm;
        let error = self.error(norm, reach / self.unit);
        let doubtful = (edge - error) as f32..(edge + error) as f32;
        let counts = &mut counts[first..];
        let [mut near, not_far] = vectorized(
            #[inline(always)]
            || {
                let Range { start, end } = doubtful;
                let mut near = 0;
                let mut not_far = 0;
                for (&key, count) in keys.iter().zip(counts.iter_mut()) {
                    *count += u32::from(key < start);
                    near += u32::from(key < start);
                    not_far += u32::from(key < end);
                }
                [near, not_far]
            },
        );
        if near < not_far {
            for place in places_within(keys, doubtful) {
                let is_near = u32::from(self.exact(i, first + place) <= reach);
                counts[place] += is_near;
                near += is_near;
            }
        }
        near
    }

    /// The two middle squared distances from point `i` to the points from `first` on, whose keys
    /// are given. `None` if too many of them are about equal.
    pub(super) fn middle_distances(
        &self,
        i: usize,
        first: usize,
        keys: &[f32],
    ) -> Option<[f64; 2]> {
        let Range { start, end } = bracket_middle(keys)?;
        let norm = self.points.norms()[i] / self.unit;
        // Once for the error in the middle keys, and once for that in the others.
        let error = 2.0 * self.error(norm, (f64::from(end) + norm).max(0.0));
        let doubtful = [f64::from(start) - error, f64::from(end) + error].map(|key| key as f32);
        let [below, not_above] = count_below(keys, doubtful);
        if not_above - below > keys.len() / 8 {
            return None;
        }
        let places = places_within(keys, doubtful[0]..doubtful[1]);
        let mut squares: Vec<f64> =
            places.into_iter().map(|place| self.exact(i, first + place)).collect();
        let is_even = keys.len().is_multiple_of(2);
        Some(order::middle_at(&mut squares, keys.len() / 2 - below, is_even, f64::total_cmp).into())
    }
}

/// A short range that holds the middle keys; `None` if no such range turns up.
///
/// Counting vectorises and selecting does not, so the range is narrowed by counting below guesses
/// that interpolate the counts so far.
fn bracket_middle(keys: &[f32]) -> Option<Range<f32>> {
    const PROBES: usize = 16;
    const ROUNDS: usize = 6;
    const FEW: usize = 24;
    let mut probes: [f32; PROBES] = std::array::from_fn(|at| keys[at * (keys.len() / PROBES)]);
    probes.sort_unstable_by(f32::total_cmp);
    let mut guesses = [probes[PROBES / 4], probes[3 * PROBES / 4]];
    let mut low = Bound { key: f32::NEG_INFINITY, below: 0 };
    let mut high = Bound { key: f32::INFINITY, below: keys.len() };
    let is_closed = |low: Bound, high: Bound| low.key.is_finite() && high.key.is_finite();
    for _ in 0..ROUNDS {
        let counts = count_below(keys, guesses);
        let tried = [0, 1].map(|at| Bound { key: guesses[at], below: counts[at] });
        for bound in tried {
            if bound.below <= (keys.len() - 1) / 2 && bound.key > low.key {
                low = bound;
            } else if bound.below > keys.len() / 2 && bound.key < high.key {
                high = bound;
            }
        }
        if high.below - low.below <= FEW {
            break;
        }
        let [from, to] = if is_closed(low, high) { [low, high] } else { tried };
        let slope = (to.key - from.key) / (to.below - from.below).max(1) as f32;
        let to_middle = (keys.len() / 2) as f32 - from.below as f32;
        // Two standard errors of the count between two known ones.
        let margin = ((high.below - low.below) as f32).sqrt();
        guesses = [-margin, margin].map(|margin| from.key + slope * (to_middle + margin));
    }
    is_closed(low, high).then_some(low.key..high.key)
}

/// A key, and how many keys are below it.
#[derive(Clone, Copy)]
struct Bound {
    key: f32,
    below: usize,
}

fn count_below(keys: &[f32], [low, high]: [f32; 2]) -> [usize; 2] {
    vectorized(
        #[inline(always)]
        move || {
            let mut below_low = 0_u32;
            let mut below_high = 0_u32;
            for &key in keys {
                below_low += u32::from(key < low);
                below_high += u32::from(key < high);
            }
            [below_low as usize, below_high as usize]
        },
    )
}

/// The places of the keys in `range`, of which there should be few.
fn places_within(keys: &[f32], Range { start, end }: Range<f32>) -> Vec<usize> {
    const CHUNK: usize = 32;
    let is_inside = move |key: f32| (key >= start) & (key < end);
    let (chunks, rest) = keys.as_chunks::<CHUNK>();
    let mut places = Vec::with_capacity(CHUNK);
    vectorized(
        #[inline(always)]
        || {
            for (number, chunk) in chunks.iter().enumerate() {
                let mut bits = 0_u32;
                for (bit, &key) in chunk.iter().enumerate() {
                    bits |= u32::from(is_inside(key)) << bit;
                }
                while bits != 0 {
                    places.push(number * CHUNK + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
            }
        },
    );
    places.extend((keys.len() - rest.len()..keys.len()).filter(|&place| is_inside(keys[place])));
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::draws;

    /// Smooth points; a lattice, whose distances tie; and two far clusters, where `f32` is coarse.
    fn clouds() -> [Points; 3] {
        let shapes: [fn(usize, f64) -> f64; 3] = [
            |_, x| x - 0.5,
            |_, x| (9.0 * x).floor() * 0.1,
            |at, x| x + if at / 3 % 9 == 0 { -30.0 } else { 30.0 },
        ];
        shapes.map(|shape| {
            let mut rng = draws::stream(1, 0);
            Points::new((0..3 * 701).map(|at| shape(at, draws::uniform(&mut rng))).collect(), 3)
                .unwrap()
        })
    }

    #[test]
    fn screened_counts_and_middles_are_the_exact_ones() {
        for points in clouds() {
            let screen = Screen::new(&points).unwrap().unwrap();
            let mut tile = Vec::new();
            let mut settled = 0;
            for first in [0, 1] {
                let rows = screen.keys().rows().subrows(0..100);
                for (i, keys) in screen.keys().products(rows, first..701, &mut tile).enumerate() {
                    let mut squares: Vec<f64> = (first..701).map(|j| screen.exact(i, j)).collect();
                    // A reach that some pair meets exactly.
                    let reach = squares[300];
                    let expected: Vec<u32> =
                        squares.iter().map(|&square| u32::from(square <= reach)).collect();
                    let mut counts = vec![0; 701];
                    let near = screen.count_within(i, first, keys, reach, &mut counts);
                    assert_eq!((near, &counts[first..]), (expected.iter().sum(), &expected[..]));
                    if let Some(middle) = screen.middle_distances(i, first, keys) {
                        assert_eq!(
                            middle,
                            <[f64; 2]>::from(order::middle(&mut squares, f64::total_cmp))
                        );
                        settled += 1;
                    }
                }
            }
            assert!(settled > 100, "{settled}");
        }
    }
}
