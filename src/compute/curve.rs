//! Functions of one variable, applied to whole blocks with run-time-dispatched vector code.

use pulp::Arch;

use super::block::BlockMut;
use super::float::Float;
use super::kernels::curves::Curve;

impl Curve {
    /// Replaces each value by the curve's.
    pub(crate) fn apply<T: Float>(self, values: BlockMut<'_, T>) {
        T::apply_curve(Arch::new(), self, values);
    }

    pub(crate) fn apply_to_slice<T: Float>(self, values: &mut [T]) {
        if !values.is_empty() {
            self.apply(BlockMut::new(values, 1, values.len()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::kernels::curves::{Format, apply};
    use crate::compute::{dispatch_levels, draws};

    /// Every magnitude of the type, and the busy middle densely.
    fn arguments<T: Format + Float>() -> Vec<T> {
        let rng = &mut draws::stream(1, 0);
        let mut points = vec![0.0, f64::INFINITY];
        points.extend((-10_740..10_240).map(|tenth| (f64::from(tenth) / 10.0).exp2()));
        for reach in [1.0, 25.0, 750.0, T::SINE_LIMIT.into_f64()] {
            points.extend((0..20_001).map(|_| reach * draws::uniform(rng)));
        }
        points.iter().flat_map(|&x| [T::from_f64(x), T::from_f64(-x)]).collect()
    }

    fn holds_the_stated_errors<T: Format + Float>() {
        let epsilon = T::epsilon().into_f64();
        let flushed = 1.001 * T::EXP_RANGE.0.into_f64().exp();
        // The curve, its value by `std`, the relative and the absolute error allowed.
        type Case = (Curve, fn(f64) -> f64, f64, f64);
        let cases: [Case; 5] = [
            (Curve::Exp { rate: 1.0 }, f64::exp, 2.0 * epsilon, flushed),
            (Curve::Sigmoid, |x| 1.0 / (1.0 + (-x).exp()), 3.0 * epsilon, flushed),
            (Curve::Tanh, f64::tanh, 3.0 * epsilon, flushed),
            (Curve::Sine, f64::sin, 0.0, 2.0 * epsilon),
            (Curve::Cosine, f64::cos, 0.0, 2.0 * epsilon),
        ];
        let arguments = arguments::<T>();
        for (arch, (curve, exact, relative, absolute)) in
            dispatch_levels().into_iter().flat_map(|arch| cases.map(|case| (arch, case)))
        {
            let mut values = arguments.clone();
            for row in values.chunks_mut(103) {
                apply(arch, curve, BlockMut::new(row, 1, row.len()));
            }
            for (x, found) in arguments.iter().zip(values) {
                let expected = exact(x.into_f64());
                let close =
                    (found.into_f64() - expected).abs() <= relative * expected.abs() + absolute;
                let same = found == T::from_f64(expected) || (found.is_nan() && expected.is_nan());
                assert!(close || same, "{arch:?} {curve:?}({x:?}) = {found:?}, not {expected:?}");
            }
        }
    }

    #[test]
    fn f64_curves_hold_the_stated_errors_at_every_dispatch_level() {
        holds_the_stated_errors::<f64>();
    }

    #[test]
    fn f32_curves_hold_the_stated_errors_at_every_dispatch_level() {
        holds_the_stated_errors::<f32>();
    }

    #[test]
    fn no_curve_swallows_a_nan() {
        use Curve::*;
        for arch in dispatch_levels() {
            for curve in [Exp { rate: 1.0 }, Sigmoid, Sine, Cosine, Tribas, Radbas, Tanh, Relu] {
                let mut values = [f64::NAN; 19];
                apply(arch, curve, BlockMut::new(&mut values, 1, 19));
                assert!(values.iter().all(|value| value.is_nan()), "{arch:?} {curve:?}");
            }
        }
    }
}
