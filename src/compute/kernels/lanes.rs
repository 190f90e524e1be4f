//! pulp's vector operations under one set of names for both float types.

use pulp::Simd;

pub(crate) const CACHE_LINE: usize = 64;

/// Whether this instruction set has a fused multiply-add.
pub(crate) const fn fuses<S: Simd>() -> bool {
    !S::IS_SCALAR && cfg!(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))
}

pub(crate) trait Lanes: num_traits::Float {
    type Vector<S: Simd>: Copy;

    fn vectors<S: Simd>(values: &[Self]) -> &[Self::Vector<S>];
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    fn fma<S: Simd>(
        simd: S,
        factors: [Self::Vector<S>; 2],
        sum: Self::Vector<S>,
    ) -> Self::Vector<S>;
    /// Loads and stores as much of a vector as `values` has room for.
    fn load<S: Simd>(simd: S, values: &[Self]) -> Self::Vector<S>;
    fn store<S: Simd>(simd: S, values: &mut [Self], vector: Self::Vector<S>);
}

macro_rules! lanes {
    ($float:ty, $vector:ident, $view:ident, $view_mut:ident, $splat:ident, $fma:ident, $mul:ident, $add:ident, $load:ident, $store:ident) => {
        impl Lanes for $float {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn vectors<S: Simd>(values: &[Self]) -> &[S::$vector] {
                S::$view(values).0
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            #[inline(always)]
            fn fma<S: Simd>(simd: S, [a, b]: [S::$vector; 2], sum: S::$vector) -> S::$vector {
                if const { fuses::<S>() } {
                    simd.$fma(a, b, sum)
                } else {
                    simd.$add(simd.$mul(a, b), sum)
                }
            }

            #[inline(always)]
            fn load<S: Simd>(simd: S, values: &[Self]) -> S::$vector {
                match S::$view(values).0.first() {
                    Some(&whole) => whole,
                    None => simd.$load(values),
                }
            }

            #[inline(always)]
            fn store<S: Simd>(simd: S, values: &mut [Self], vector: S::$vector) {
                match S::$view_mut(values) {
                    ([whole, ..], _) => *whole = vector,
                    (_, part) => simd.$store(part, vector),
                }
            }
        }
    };
}

lanes! { f64, f64s, as_simd_f64s, as_mut_simd_f64s, splat_f64s, mul_add_f64s, mul_f64s, add_f64s, partial_load_f64s, partial_store_f64s }
lanes! { f32, f32s, as_simd_f32s, as_mut_simd_f32s, splat_f32s, mul_add_f32s, mul_f32s, add_f32s, partial_load_f32s, partial_store_f32s }

/// The vectors across a tile: as many as leave its sums in registers.
pub(crate) const fn panel_vectors<S: Simd>() -> usize {
    if S::REGISTER_COUNT >= 32 { 4 } else { 2 }
}

/// Asks for the memory at `place`, which need not be valid, to be brought to the second-level cache.
#[inline(always)]
pub(crate) fn prefetch<V>(place: *const V) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(place.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = place;
}

/// The same for each cache line of `values`.
#[inline(always)]
pub(crate) fn prefetch_all<V>(values: &[V]) {
    values.iter().step_by(CACHE_LINE / size_of::<V>()).for_each(|value| prefetch(value));
}

/// `for $index in 0..$count`, for a constant count up to 6, written out. With a real loop the
/// compiler keeps a tile's sums in memory, at half the speed.
macro_rules! unrolled {
    ($index:ident in $count:expr => $body:block) => {
        unrolled!($index in $count => $body, 0 1 2 3 4 5)
    };
    ($index:ident in $count:expr => $body:block, $($value:literal)*) => {{$(
        if $value < $count {
            let $index = $value % $count;
            $body
        }
    )*}};
}
pub(super) use unrolled;

/// Terms that a tile adds in one turn of its loop, which spares most of the loop's own instructions.
pub(crate) const RUN: usize = 4;

/// Adds `factor · values` to `sums`.
#[inline(always)]
pub(crate) fn add_term<T: Lanes, S: Simd, const N: usize>(
    simd: S,
    factor: T,
    values: [T::Vector<S>; N],
    sums: &mut [T::Vector<S>; N],
) {
    let factor = T::splat(simd, factor);
    unrolled!(n in N => { sums[n] = T::fma(simd, [factor, values[n]], sums[n]) });
}
