//! Functions of one variable, as vector code.

use pulp::{Arch, Simd, WithSimd};

pub(crate) use super::elementary::Format;
use super::elementary::{exp, tanh, wave};
use super::lanes::fuses;
use crate::compute::block::BlockMut;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    /// `exp(rate · x)`.
    Exp {
        rate: f64,
    },
    Sigmoid,
    Sine,
    Cosine,
    Tribas,
    Radbas,
    Tanh,
    Relu,
}

pub(crate) fn apply<T: Format>(arch: Arch, curve: Curve, values: BlockMut<'_, T>) {
    arch.dispatch(Apply { curve, values });
}

struct Apply<'a, T> {
    curve: Curve,
    values: BlockMut<'a, T>,
}

impl<T: Format> WithSimd for Apply<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        if const { fuses::<S>() } { self.run::<true>() } else { self.run::<false>() }
    }
}

/// A macro, as a closure that is not inlined would lose the vector instructions.
macro_rules! map {
    ($row:expr, |$x:ident| $curve:expr) => {{
        // The tail is padded to a whole vector: value by value it would cost as much as the rest.
        let (body, tail) = $row.split_at_mut($row.len() / 16 * 16);
        let mut padded = [T::zero(); 16];
        let used = tail.len();
        padded[..used].copy_from_slice(tail);
        // Two streams, since one value's steps wait on each other.
        let (front, back) = body.split_at_mut(body.len() / 2);
        for (first, second) in front.iter_mut().zip(back) {
            let $x = *first;
            let result = $curve;
            let $x = *second;
            *second = $curve;
            *first = result;
        }
        if used > 0 {
            for value in &mut padded {
                let $x = *value;
                *value = $curve;
            }
            tail.copy_from_slice(&padded[..used]);
        }
    }};
}

impl<T: Format> Apply<'_, T> {
    #[inline(always)]
    fn run<const FUSED: bool>(mut self) {
        let zero = T::zero();
        let one = T::one();
        for row in self.values.rows() {
            match self.curve {
                Curve::Exp { rate } => map!(row, |x| exp::<T, FUSED>(T::nearest(rate) * x)),
                Curve::Sigmoid => map!(row, |x| one / (one + exp::<T, FUSED>(-x))),
                Curve::Radbas => map!(row, |x| exp::<T, FUSED>(-(x * x))),
                Curve::Tanh => map!(row, |x| tanh::<T, FUSED>(x)),
                Curve::Relu => map!(row, |x| if x < zero { zero } else { x }),
                Curve::Tribas => {
                    map!(row, |x| if x.abs() > one { zero } else { one - x.abs() })
                }
                Curve::Sine => waves::<T, FUSED, false>(row),
                Curve::Cosine => waves::<T, FUSED, true>(row),
            }
        }
    }
}

#[inline(always)]
fn waves<T: Format, const FUSED: bool, const COSINE: bool>(row: &mut [T]) {
    let mut any_far = false;
    for x in &*row {
        any_far |= x.abs() > T::SINE_LIMIT;
    }
    if !any_far {
        return map!(row, |x| wave::<T, FUSED, COSINE>(x));
    }
    for x in row {
        *x = match x.abs() > T::SINE_LIMIT {
            true if COSINE => x.cos(),
            true => x.sin(),
            false => wave::<T, FUSED, COSINE>(*x),
        };
    }
}
