//! Seeded random streams, and a stable hash.

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::vectors::vectorized;

/// Stream number `index` of `seed`. Streams are independent, so item `j` can own stream `j`
/// and be drawn the same however many items there are, on whichever thread.
pub(crate) fn stream(seed: u64, index: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(index);
    rng
}

/// The seed of a composite part's `index`-th child.
pub(crate) fn child_seed(seed: u64, index: usize) -> u64 {
    // Counts down, away from the streams that nodes use.
    stream(seed, u64::MAX - index as u64).next_u64()
}

/// A draw from `U(0, 1)`.
#[inline]
pub(crate) fn uniform(rng: &mut ChaCha8Rng) -> f64 {
    rng.random()
}

/// Draws from `U(low, 1)`, by the same top 53 bits of each 64 that [`uniform`] takes one by one.
pub(crate) fn fill_uniform(rng: &mut ChaCha8Rng, low: f64, values: &mut [f64]) {
    rng.fill_bytes(pulp::bytemuck::cast_slice_mut(values));
    let unit = (1.0 - low) * 0.5 * f64::EPSILON;
    vectorized(
        #[inline(always)]
        || {
            for value in values {
                // In two parts, as AVX2 converts only 32-bit integers.
                let bits = u64::from_le(value.to_bits()) >> 11;
                let [upper, lower] =
                    [bits >> 26, bits % (1 << 26)].map(|part| f64::from(part as i32));
                *value = low + unit * (upper * f64::from(1 << 26) + lower);
            }
        },
    );
}

/// A draw from `0..count`, the same on 32-bit and 64-bit targets.
pub(crate) fn index(rng: &mut ChaCha8Rng, count: usize) -> usize {
    rng.random_range(0..count as u64) as usize
}

/// A draw from `N(0, 1)`, by the transform of Box and Muller (Annals of Mathematical Statistics 29,
/// 1958). libm's functions, unlike the platform's, give the same bits everywhere.
pub(crate) fn normal(rng: &mut ChaCha8Rng) -> f64 {
    let radius = (-2.0 * libm::log(1.0 - uniform(rng))).sqrt();
    radius * libm::cos(std::f64::consts::TAU * uniform(rng))
}

/// Moves a random choice of `count` items to the front, in random order, and returns them
/// (Durstenfeld, Communications of the ACM 7, 1964). A smaller `count` chooses a prefix
/// of what a larger one does.
pub(crate) fn choose<'a, T>(rng: &mut ChaCha8Rng, items: &'a mut [T], count: usize) -> &'a mut [T] {
    let count = count.min(items.len());
    for place in 0..count {
        items.swap(place, place + index(rng, items.len() - place));
    }
    &mut items[..count]
}

/// A hash that, unlike `std`'s, is the same in every release.
pub(crate) fn fingerprint(words: impl Iterator<Item = u64>) -> u64 {
    let mix = |hash: u64| {
        let mixed = (hash ^ hash >> 32).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        mixed ^ (mixed >> 29)
    };
    words.fold(0, |hash, word| mix(mix(hash ^ word)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_in_bulk_equal_single_draws() {
        let [mut bulk, mut single] = [stream(3, 5), stream(3, 5)];
        for (count, low) in [(1, 0.0), (31, -1.0), (100, 0.0)] {
            let mut values = vec![0.0; count];
            fill_uniform(&mut bulk, low, &mut values);
            let draws = (0..count).map(|_| (1.0 - low) * uniform(&mut single) + low);
            assert_eq!(values, draws.collect::<Vec<_>>());
        }
    }
}
