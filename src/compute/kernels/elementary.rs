//! Branch-free `exp`, `tanh`, sine and cosine, which the compiler turns into vector code.
//!
//! Each reduces its argument to a short interval, with constants in pieces (Cody and Waite,
//! "Software Manual for the Elementary Functions", 1980), and sums a Taylor series there. `FUSED`
//! says whether the processor has a fused multiply-add, without which `mul_add` is a slow call.

use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, PI};

/// What the formulas need to know about a float format.
pub(crate) trait Format: num_traits::Float {
    /// Adding this rounds to an integer, which lands in the low bits of the sum.
    const ROUNDER: Self;
    /// `exp` is flushed to zero below the first value, and is infinite at the second.
    const EXP_RANGE: (Self, Self);
    const EXP_DEGREE: usize;
    const SINE_DEGREE: usize;
    /// Above this the reduction by `π` loses digits.
    const SINE_LIMIT: Self;
    /// Constants in pieces whose leading ones have so few bits that their multiples are exact.
    const LN_2: [Self; 2];
    const PI: [Self; 3];

    fn nearest(value: f64) -> Self;
    /// `2^(k − 1)` for `self = k + ROUNDER`.
    fn half_power_of_two(self) -> Self;
    /// `(−1)^k · self` for `rounded = k + ROUNDER`.
    fn negate_if_odd(self, rounded: Self) -> Self;
}

/// `value` with the last `bits` bits of its mantissa cleared.
const fn leading(value: f64, bits: u32) -> f64 {
    f64::from_bits(value.to_bits() >> bits << bits)
}

// What the `f64` constants lack of the true values.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const PI_REST: f64 = 1.224_646_799_147_353_2e-16;

macro_rules! format_of {
    ($float:ty, $bits:ty, exp: $range:expr, $exp:expr, sine: $limit:expr, $sine:expr, cut: $cut:expr) => {
        impl Format for $float {
            const ROUNDER: Self = (3u64 << (Self::MANTISSA_DIGITS - 2)) as Self;
            const EXP_RANGE: (Self, Self) = $range;
            const EXP_DEGREE: usize = $exp;
            const SINE_DEGREE: usize = $sine;
            const SINE_LIMIT: Self = $limit;
            const LN_2: [Self; 2] = {
                let first = leading(LN_2, $cut);
                [first as Self, (LN_2 - first + LN_2_REST) as Self]
            };
            const PI: [Self; 3] = {
                let first = leading(PI, $cut);
                let second = leading(PI - first, $cut);
                [first as Self, second as Self, (PI - first - second + PI_REST) as Self]
            };

            #[inline(always)]
            fn nearest(value: f64) -> Self {
                value as _
            }

            #[inline(always)]
            fn half_power_of_two(self) -> Self {
                let exponent = self.to_bits().wrapping_add(Self::MAX_EXP as $bits - 2);
                Self::from_bits(exponent << (Self::MANTISSA_DIGITS - 1))
            }

            #[inline(always)]
            fn negate_if_odd(self, rounded: Self) -> Self {
                Self::from_bits(self.to_bits() ^ (rounded.to_bits() << (<$bits>::BITS - 1)))
            }
        }
    };
}

format_of!(f64, u64, exp: (-707.0, 710.0), 13, sine: 1e6, 21, cut: 21);
format_of!(f32, u32, exp: (-86.0, 89.0), 7, sine: 8192.0, 13, cut: 42);

const INVERSE_FACTORIAL: [f64; 22] = {
    let mut table = [1.0; 22];
    let mut n = 1;
    let mut factorial = 1.0;
    while n < table.len() {
        factorial *= n as f64;
        table[n] = 1.0 / factorial;
        n += 1;
    }
    table
};

#[inline(always)]
fn mul_add<T: Format, const FUSED: bool>(a: T, b: T, c: T) -> T {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// `(s, q)` with `exp(x) = 2s(1 + q)`, for `x` within `EXP_RANGE`.
#[inline(always)]
fn split_exp<T: Format, const FUSED: bool>(x: T) -> (T, T) {
    let mul_add = mul_add::<T, FUSED>;
    let rounded = mul_add(x, T::nearest(LOG2_E), T::ROUNDER);
    let k = T::ROUNDER - rounded;
    let r = mul_add(k, T::LN_2[1], mul_add(k, T::LN_2[0], x));
    let square = r * r;
    // Even and odd terms apart, which halves the chain of dependent steps.
    let term = |n: usize| T::nearest(INVERSE_FACTORIAL[n]);
    let mut even = term(T::EXP_DEGREE - 1);
    let mut odd = term(T::EXP_DEGREE);
    for pair in (1..T::EXP_DEGREE / 2).rev() {
        even = mul_add(even, square, term(2 * pair));
        odd = mul_add(odd, square, term(2 * pair + 1));
    }
    (rounded.half_power_of_two(), mul_add(mul_add(odd, r, even), square, r))
}

// Comparisons stand in for `min` and `max` here, because those would swallow a NaN.

#[inline(always)]
pub(super) fn exp<T: Format, const FUSED: bool>(x: T) -> T {
    let (low, high) = T::EXP_RANGE;
    let raised = if x < low { low } else { x };
    let (scale, q) = split_exp::<T, FUSED>(if raised > high { high } else { raised });
    let half = mul_add::<T, FUSED>(scale, q, scale);
    if x < low { T::zero() } else { half + half }
}

#[inline(always)]
pub(super) fn tanh<T: Format, const FUSED: bool>(x: T) -> T {
    let size = x.abs();
    let saturated = T::nearest(20.0);
    let size = if size > saturated { saturated } else { size };
    let (scale, q) = split_exp::<T, FUSED>(size + size);
    let half_expm1 = mul_add::<T, FUSED>(scale, q, scale - T::nearest(0.5));
    (half_expm1 / (half_expm1 + T::one())).copysign(x)
}

/// The sine, or with `COSINE` the cosine, for `|x|` up to `SINE_LIMIT`.
#[inline(always)]
pub(super) fn wave<T: Format, const FUSED: bool, const COSINE: bool>(x: T) -> T {
    let mul_add = mul_add::<T, FUSED>;
    let phase = T::nearest(if COSINE { 0.5 } else { 0.0 });
    let rounded = mul_add(x, T::nearest(FRAC_1_PI), phase) + T::ROUNDER;
    let k = T::ROUNDER - rounded + phase;
    let r = mul_add(k, T::PI[2], mul_add(k, T::PI[1], mul_add(k, T::PI[0], x)));
    let step = -(r * r);
    let mut series = T::nearest(INVERSE_FACTORIAL[T::SINE_DEGREE]);
    for pair in (1..T::SINE_DEGREE / 2).rev() {
        series = mul_add(series, step, T::nearest(INVERSE_FACTORIAL[2 * pair + 1]));
    }
    mul_add(series * step, r, r).negate_if_odd(rounded)
}
