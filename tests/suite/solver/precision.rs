//! Row order, column scale, weight scale and `f32` change no answer beyond rounding.

use proptest::prelude::*;
use r2vfl::faer::Mat;
use r2vfl::features::Activation;
use r2vfl::ridge::{Form, Intercept, NormalEquations, Ridge, RidgeFit};
use r2vfl::{Float, Regression, Rvfl};

use super::{Case, FORMS, solution};
use crate::plain::least_squares;
use crate::tables::{
    Table, agreement, assert_close, converted, matrix, noise, property_cases, random_table, rng,
};

impl Case {
    /// Both targets are twice the first column plus a little noise.
    fn with_signal(seed: u64, rows: usize, columns: usize) -> Self {
        let mut case = Self::new(seed, rows, columns);
        for (targets, row) in case.targets.iter_mut().zip(&case.design) {
            targets.iter_mut().for_each(|target| *target = 2.0 * row[0] + 0.1 * (*target - 0.7));
        }
        case
    }

    /// The same numbers in both float types.
    fn rounded(self) -> Self {
        let round = |table: Table| {
            table.iter().map(|row| row.iter().map(|&x| f64::from(x as f32)).collect()).collect()
        };
        Self { design: round(self.design), targets: round(self.targets), ..self }
    }

    fn fit_as<T: Float>(&self, ridge: &Ridge) -> RidgeFit {
        let design = converted::<T>(&self.design);
        ridge.fit_weighted(&design, &converted::<T>(&self.targets), &self.weights).unwrap()
    }

    /// The solution by QR, with the intercept last.
    fn reference(&self, gamma: f64, intercept: Intercept) -> Mat<f64> {
        let design = matrix(&self.design);
        let targets = matrix(&self.targets);
        let constant = f64::from(intercept == Intercept::Penalized);
        let problem = (design.as_ref(), targets.as_ref(), &self.weights[..]);
        least_squares(problem, gamma, constant, Mat::new().as_ref())
    }

    fn left_out_by_qr(&self, row: usize, gamma: f64, intercept: Intercept) -> Mat<f64> {
        matrix(&[[&self.design[row][..], &[1.0]].concat()])
            * self.without(row).reference(gamma, intercept)
    }

    fn left_out_error(&self, fit: &RidgeFit) -> f64 {
        let errors = fit.leave_one_out().unwrap() - matrix(&self.targets);
        errors.row_iter().zip(&self.weights).map(|(row, w)| w * row.squared_norm_l2()).sum()
    }
}

proptest! {
    #![proptest_config(property_cases(32))]

    #[test]
    fn wild_rows_of_negligible_weight_are_absent_wherever_they_stand(
        seed: u64, start in prop_oneof![Just(0), 0..250usize], count in 1..150usize,
        wild in prop_oneof![Just(-999_999.0), Just(1e9), Just(1e12)],
    ) {
        let mut case = Case::with_signal(seed, 400, 3).rounded();
        case.weights[start..][..count].fill(0.0);
        let expected = case.reference(10.0, Intercept::Free);
        for row in start..start + count {
            case.design[row].fill(wild);
            case.targets[row].fill(-wild);
            case.weights[row] = 1e-40;
        }
        for ridge in [Ridge::new(10.0), Ridge::leave_one_out_among([10.0])] {
            let ridge = ridge.intercept(Intercept::Free);
            assert_close(case.solution(&ridge).as_ref(), expected.as_ref(), 1e-10);
            assert_close(solution(&case.fit_as::<f32>(&ridge)).as_ref(), expected.as_ref(), 1e-5);
        }
    }

    #[test]
    fn a_large_column_costs_no_candidate(
        seed: u64, rows in 8..30usize, columns in 3..24usize, power in 3..10i32, free: bool,
    ) {
        let intercept = if free { Intercept::Free } else { Intercept::Penalized };
        let mut case = Case::with_signal(seed, rows, columns);
        case.design.iter_mut().for_each(|row| row[1] *= 10f64.powi(power));
        let case = case.rounded();
        let gammas = [1e-3, 0.1, 10.0];
        let error = |gamma: f64| -> f64 {
            let residual = |row| case.left_out_by_qr(row, gamma, intercept) - matrix(&case.targets[row..=row]);
            (0..rows).map(|row| case.weights[row] * residual(row).squared_norm_l2()).sum()
        };
        let best = gammas.into_iter().min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap();
        let ridge = Ridge::leave_one_out_among(gammas).intercept(intercept);
        for fit in [case.fit(&ridge), case.fit_as::<f32>(&ridge)] {
            prop_assert_eq!(fit.gamma(), best);
            assert_close(solution(&fit).as_ref(), case.reference(best, intercept).as_ref(), 1e-6);
        }
        let given = case.fit_as::<f32>(&Ridge::new(best).intercept(intercept));
        assert_close(solution(&given).as_ref(), case.reference(best, intercept).as_ref(), 1e-3);
    }

    #[test]
    fn scaling_the_weights_is_scaling_gamma(
        seed: u64, rows in 5..60usize, columns in 1..20usize, power in -100..100i32, form in 0..2usize,
    ) {
        let mut case = Case::with_signal(seed, rows, columns).rounded();
        let among = |scale: f64| Ridge::leave_one_out_among([0.01, 1.0, 100.0].map(|gamma| gamma / scale)).form(FORMS[form]);
        let plain = case.fit(&among(1.0));
        let scale = 10f64.powi(power);
        case.weights.iter_mut().for_each(|weight| *weight *= scale);
        let expected = plain.leave_one_out().unwrap();
        assert_close(case.fit(&among(scale)).leave_one_out().unwrap(), expected, 1e-8);
        assert_close(case.fit_as::<f32>(&among(scale)).leave_one_out().unwrap(), expected, 1e-4);
    }

    #[test]
    fn the_order_of_the_rows_changes_nothing(seed: u64, rows in 60..400usize, columns in 1..12usize) {
        let mut case = Case::with_signal(seed, rows, columns);
        // Sorted, the blocks are as unlike each other as they can be.
        case.weights.iter_mut().enumerate().for_each(|(row, weight)| *weight *= 0.9f64.powi(row as i32));
        case.design.iter_mut().enumerate().for_each(|(row, values)| values[0] += row as f64);
        let forward = case.fit(&Ridge::default());
        case.design.reverse();
        case.targets.reverse();
        case.weights.reverse();
        let backward = case.fit(&Ridge::default());
        prop_assert_eq!(forward.gamma(), backward.gamma());
        let expected = case.reference(forward.gamma(), Intercept::Penalized);
        assert_close(solution(&forward).as_ref(), expected.as_ref(), 1e-9);
        assert_close(solution(&backward).as_ref(), expected.as_ref(), 1e-9);
    }
}

#[test]
fn the_default_finds_the_slope_beside_a_huge_column() {
    for scale in [1e4, 1e7, 1e12] {
        let mut case = Case::with_signal(1, 1_000, 3);
        case.design.iter_mut().for_each(|row| row[2] *= scale);
        let mut equations = NormalEquations::new(3, 2).unwrap();
        equations.add(&converted::<f32>(&case.design), &converted(&case.targets)).unwrap();
        let ridge = Ridge::default();
        for fit in [case.fit(&ridge), case.fit_as::<f32>(&ridge), ridge.solve(&equations).unwrap()]
        {
            assert!((fit.output_weights()[(0, 0)] - 2.0).abs() < 0.01, "{scale}");
        }
    }
}

#[test]
fn the_default_candidates_follow_the_unit_of_the_weights() {
    let solutions = |scale: f64| {
        let mut case = Case::with_signal(1, 40, 20);
        case.weights.iter_mut().for_each(|weight| *weight *= scale);
        let mut equations = NormalEquations::new(20, 2).unwrap();
        equations.add_weighted(&case.design, &case.targets, &case.weights).unwrap();
        [case.fit(&Ridge::default()), Ridge::default().solve(&equations).unwrap()]
    };
    for scale in [1e-9, 1e9] {
        for (found, expected) in solutions(scale).iter().zip(solutions(1.0)) {
            assert_close(solution(found).as_ref(), solution(&expected).as_ref(), 1e-9);
        }
    }
}

#[test]
fn a_row_that_alone_has_a_column_is_left_out_as_by_refitting() {
    for value in [1.0, 1e2, 1e4, 1e8] {
        let mut case = Case::with_signal(2, 200, 3);
        case.design.iter_mut().for_each(|row| row[2] = 0.0);
        case.design[7][2] = value;
        let case = case.rounded();
        let expected = case.left_out_by_qr(7, 1e3, Intercept::Penalized);
        let ridge = Ridge::leave_one_out_among([1e3]);
        for fit in [case.fit(&ridge), case.fit_as::<f32>(&ridge)] {
            assert_close(fit.leave_one_out().unwrap().subrows(7, 1), expected.as_ref(), 1e-5);
        }
    }
}

#[test]
fn a_large_fit_chooses_nearly_as_well_as_trying_every_candidate() {
    let gammas = || (-10..=10).map(|half_decades| 10f64.powf(f64::from(half_decades) / 2.0));
    for (rows, columns, noise_factor) in [(600, 480, 3.0), (12_000, 220, 100.0)] {
        let mut case = Case::with_signal(3, rows, columns);
        for (targets, row) in case.targets.iter_mut().zip(&case.design) {
            targets
                .iter_mut()
                .for_each(|target| *target += noise_factor * (*target - 2.0 * row[0]));
        }
        let error = |ridge: Ridge| case.left_out_error(&case.fit(&ridge.form(Form::Primal)));
        let errors: Vec<f64> =
            gammas().map(|gamma| error(Ridge::leave_one_out_among([gamma]))).collect();
        let least = errors.iter().copied().fold(f64::INFINITY, f64::min);
        assert!(errors[0].min(errors[20]) > 1.003 * least, "the case should have an inner optimum");
        assert!(error(Ridge::default()) < 1.002 * least, "{rows}");
    }
}

/// Rings, which many nearly equal sigmoid nodes separate only at a large `γ`.
fn rings(seed: u64, rows: usize) -> (Table, Vec<bool>) {
    let table = random_table(seed, rows, 2);
    let labels = table.iter().map(|row| (2.5 * row[0].hypot(row[1])).sin() > 0.0).collect();
    (table, labels)
}

#[test]
fn sigmoid_models_and_streams_predict_alike_in_both_float_types() {
    fn predictions<T: Float>() -> [Vec<bool>; 3] {
        let (rows, labels) = rings(4, 6_000);
        let rows = converted::<T>(&rows);
        let settings = Rvfl::<T>::rvfl().nodes(60).activation(Activation::Sigmoid);
        let mut stream = settings.stream(&rows[..500], &labels[..500]).unwrap();
        stream.add(&rows, &labels).unwrap();
        [stream.solve(), settings.fit(&rows, &labels), settings.gamma(1e4).fit(&rows, &labels)]
            .map(|model| model.unwrap().predict(&rows).unwrap())
    }
    for (single, double) in predictions::<f32>().iter().zip(predictions::<f64>()) {
        assert!(agreement(single, &double) > 0.998);
    }
}

#[test]
fn an_f32_regression_shrugs_off_leading_sentinels() {
    let rows = random_table(5, 3_000, 2);
    let truth: Vec<f64> = rows.iter().map(|row| row[0].sin() + row[1]).collect();
    let rows = converted::<f32>(&rows);
    for (sentinel, settings) in
        [(-999_999.0, Regression::<f32>::new()), (1e9, Regression::new().gamma(100.0))]
    {
        let rng = &mut rng(6);
        let mut targets: Vec<f32> = truth.iter().map(|y| (y + 0.1 * noise(rng)) as f32).collect();
        targets[..50].fill(sentinel);
        let predicted = settings.fit(&rows, &targets).unwrap().predict(&rows).unwrap();
        let squares = predicted.iter().zip(&truth).map(|(&p, y)| (f64::from(p) - y).powi(2));
        assert!((squares.sum::<f64>() / 3_000.0).sqrt() < 0.05, "{sentinel}");
    }
}
