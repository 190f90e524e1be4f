//! The ridge solver against least squares by QR, and its properties.

mod precision;

use proptest::prelude::*;
use r2vfl::faer::{Mat, Scale};
use r2vfl::ridge::{Form, Intercept, NormalEquations, Penalty, Ridge, RidgeFit};
use rand::RngExt;

use crate::plain::{least_squares, with_intercept};
use crate::tables::{
    Table, assert_close, blobs, matrix, one_hot, property_cases, random_table, rng,
};

const FORMS: [Form; 2] = [Form::Primal, Form::Dual];
const INTERCEPTS: [Intercept; 3] = [Intercept::Zero, Intercept::Penalized, Intercept::Free];

#[derive(Clone)]
struct Case {
    design: Table,
    targets: Table,
    weights: Vec<f64>,
}

impl Case {
    fn new(seed: u64, rows: usize, columns: usize) -> Self {
        let shifted =
            |table: Table| table.iter().map(|row| row.iter().map(|x| x + 0.7).collect()).collect();
        let rng = &mut rng(seed);
        Self {
            design: shifted(random_table(seed ^ 1, rows, columns)),
            targets: shifted(random_table(seed ^ 2, rows, 2)),
            weights: (0..rows).map(|_| rng.random_range(0.1..2.0)).collect(),
        }
    }

    fn fit(&self, ridge: &Ridge) -> RidgeFit {
        ridge.fit_weighted(&self.design, &self.targets, &self.weights).unwrap()
    }

    fn solution(&self, ridge: &Ridge) -> Mat<f64> {
        solution(&self.fit(ridge))
    }

    fn without(&self, row: usize) -> Self {
        let mut case = self.clone();
        (_, _, _) = (case.design.remove(row), case.targets.remove(row), case.weights.remove(row));
        case
    }

    /// What the fit without each row predicts for it.
    fn refitted(&self, ridge: &Ridge) -> Mat<f64> {
        let predict = |row: usize| {
            let with_one = matrix(&[[&self.design[row][..], &[1.0]].concat()]);
            (with_one * self.without(row).solution(ridge)).row(0).iter().copied().collect()
        };
        matrix(&(0..self.design.len()).map(predict).collect::<Table>())
    }
}

fn solution(fit: &RidgeFit) -> Mat<f64> {
    with_intercept(fit.output_weights(), fit.intercept())
}

/// Blocks are 48, 72 and 96 rows, and triangles split above 640.
#[test]
fn both_forms_match_qr_on_both_sides_of_every_block_size() {
    for (rows, columns) in
        [(1, 1), (5, 9), (47, 3), (49, 20), (95, 7), (97, 97), (251, 30), (253, 300), (660, 645)]
    {
        let case = Case::new(1, rows, columns);
        let (design, targets) = (matrix(&case.design), matrix(&case.targets));
        for (intercept, constant) in [(Intercept::Penalized, 1.0), (Intercept::Free, 0.0)] {
            let problem = (design.as_ref(), targets.as_ref(), &case.weights[..]);
            let expected = least_squares(problem, 3.0, constant, Mat::new().as_ref());
            for (form, ridge) in FORMS.into_iter().flat_map(|form| {
                [(form, Ridge::new(3.0)), (form, Ridge::leave_one_out_among([3.0]))]
            }) {
                let fit = case.fit(&ridge.intercept(intercept).form(form));
                assert_eq!(fit.form(), form);
                assert_close(solution(&fit).as_ref(), expected.as_ref(), 1e-9);
            }
        }
    }
}

#[test]
fn a_long_table_far_from_the_origin_matches_qr_in_both_float_types() {
    let mut case = Case::new(2, 20_000, 60);
    let problem = (matrix(&case.design), matrix(&case.targets));
    let expected = least_squares(
        (problem.0.as_ref(), problem.1.as_ref(), &case.weights),
        1.0,
        0.0,
        Mat::new().as_ref(),
    );
    let ridge = Ridge::new(1.0).intercept(Intercept::Free);
    case.design.iter_mut().flatten().for_each(|value| *value += 100.0);
    let single = |table| crate::tables::converted::<f32>(table);
    let narrow =
        ridge.fit_weighted(&single(&case.design), &single(&case.targets), &case.weights).unwrap();
    assert_close(narrow.output_weights(), expected.get(..60, ..), 1e-6);
    case.design.iter_mut().flatten().for_each(|value| *value += 1e6);
    assert_close(case.fit(&ridge).output_weights(), expected.get(..60, ..), 1e-9);
}

#[test]
fn leave_one_out_equals_refitting_on_a_table_that_is_split_among_threads() {
    let case = Case::new(4, 3_000, 160);
    let fit = case.fit(&Ridge::leave_one_out_among([3.0]));
    for row in [0, 1_499, 1_500, 2_999] {
        let with_one = matrix(&[[&case.design[row][..], &[1.0]].concat()]);
        let refitted = with_one * case.without(row).solution(&Ridge::new(3.0));
        assert_close(fit.leave_one_out().unwrap().subrows(row, 1), refitted.as_ref(), 1e-9);
    }
}

#[test]
fn the_form_follows_the_shape() {
    let form = |rows, columns| Case::new(3, rows, columns).fit(&Ridge::new(1.0)).form();
    assert_eq!([form(10, 9), form(10, 10)], FORMS);
}

#[test]
fn variance_penalties_match_qr_with_the_deviations_as_extra_rows() {
    let (rows, labels) = blobs(4, 40, 50, 3, 2.0);
    let (design, targets, weights) = (matrix(&rows), one_hot(&labels), Case::new(4, 40, 1).weights);
    let total: f64 = weights.iter().sum();
    for (penalty, groups) in [
        (Penalty::TotalVariance(7.0), vec![0; 40]),
        (Penalty::WithinClassVariance(7.0), labels.clone()),
    ] {
        let deviations = Mat::from_fn(40, 50, |i, j| {
            let group = || (0..40).filter(|&row| groups[row] == groups[i]);
            let mean = group().map(|row| weights[row] * rows[row][j]).sum::<f64>()
                / group().map(|row| weights[row]).sum::<f64>();
            (7.0 * weights[i] / total).sqrt() * (rows[i][j] - mean)
        });
        for (intercept, constant) in [(Intercept::Penalized, 1.0), (Intercept::Free, 0.0)] {
            let expected = least_squares(
                (design.as_ref(), targets.as_ref(), &weights),
                0.5,
                constant,
                deviations.as_ref(),
            );
            for ridge in [Ridge::new(0.5), Ridge::leave_one_out_among([0.5])] {
                let fit = ridge
                    .penalty(penalty)
                    .intercept(intercept)
                    .fit_weighted(&design, &targets, &weights)
                    .unwrap();
                assert_close(solution(&fit).as_ref(), expected.as_ref(), 1e-9);
            }
        }
    }
}

#[test]
fn gamma_is_the_candidate_with_the_least_refitted_error() {
    let mut case = Case::new(5, 30, 12);
    case.targets.iter_mut().zip(&case.design).for_each(|(targets, row)| targets[0] += 2.0 * row[0]);
    let gammas = [1e-3, 1e-2, 1e-1, 1.0, 1e2];
    let error = |gamma: f64| {
        let residuals = case.refitted(&Ridge::new(gamma)) - matrix(&case.targets);
        residuals
            .row_iter()
            .zip(&case.weights)
            .map(|(row, weight)| weight * row.squared_norm_l2())
            .sum::<f64>()
    };
    let best = gammas.into_iter().min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap();
    assert!(best > gammas[0] && best < gammas[4], "the case should have an inner optimum");
    for form in FORMS {
        assert_eq!(case.fit(&Ridge::leave_one_out_among(gammas).form(form)).gamma(), best);
    }
}

#[test]
fn forgetting_is_lowering_the_weights_of_earlier_rows() {
    let mut case = Case::new(6, 50, 4);
    let mut equations = NormalEquations::new(4, 2).unwrap();
    equations.add_weighted(&case.design[..20], &case.targets[..20], &case.weights[..20]).unwrap();
    equations.forget(0.25).unwrap();
    equations.add_weighted(&case.design[20..], &case.targets[20..], &case.weights[20..]).unwrap();
    case.weights[..20].iter_mut().for_each(|weight| *weight *= 0.25);
    let ridge = Ridge::new(2.0);
    assert_close(
        solution(&ridge.solve(&equations).unwrap()).as_ref(),
        case.solution(&ridge).as_ref(),
        1e-12,
    );
}

proptest! {
    #![proptest_config(property_cases(48))]

    #[test]
    fn primal_equals_dual_and_the_gradient_vanishes(
        seed: u64, rows in 1..40usize, columns in 1..40usize, power in -3.0..3.0f64, intercept in 0..3usize,
    ) {
        let (case, gamma) = (Case::new(seed, rows, columns), 10f64.powf(power));
        let [primal, dual] = FORMS.map(|form| case.solution(&Ridge::new(gamma).intercept(INTERCEPTS[intercept]).form(form)));
        assert_close(primal.as_ref(), dual.as_ref(), 1e-8);

        let design = Mat::from_fn(rows, columns + 1, |i, j| *case.design[i].get(j).unwrap_or(&1.0));
        let residuals = &design * &primal - matrix(&case.targets);
        let weighted = Mat::from_fn(rows, 2, |i, k| case.weights[i] * residuals[(i, k)]);
        let (mut of_loss, mut of_penalty) = (design.transpose() * weighted, Scale(1.0 / gamma) * &primal);
        match INTERCEPTS[intercept] {
            Intercept::Zero => of_loss.row_mut(columns).fill(0.0),
            Intercept::Free => of_penalty.row_mut(columns).fill(0.0),
            _ => {}
        }
        prop_assert!((of_loss + of_penalty).norm_max() < 1e-9);
    }

    #[test]
    fn a_weight_of_two_is_the_row_twice_and_zero_is_the_row_absent(
        seed: u64, rows in 2..30usize, columns in 1..30usize, intercept in 0..3usize, form in 0..2usize,
    ) {
        let ridge = Ridge::new(5.0).intercept(INTERCEPTS[intercept]).form(FORMS[form]);
        let mut case = Case::new(seed, rows, columns);
        case.weights[0] = 1.0;
        let mut twice = case.clone();
        twice.design.push(case.design[0].clone());
        twice.targets.push(case.targets[0].clone());
        twice.weights.push(1.0);
        case.weights[0] = 2.0;
        assert_close(case.solution(&ridge).as_ref(), twice.solution(&ridge).as_ref(), 1e-9);
        case.weights[0] = 0.0;
        assert_close(case.solution(&ridge).as_ref(), case.without(0).solution(&ridge).as_ref(), 1e-9);
    }

    #[test]
    fn leave_one_out_equals_refitting(
        seed: u64, rows in 3..25usize, columns in 1..25usize, power in -2.0..2.0f64,
        intercept in 0..3usize, form in 0..2usize,
    ) {
        let (mut case, gamma) = (Case::new(seed, rows, columns), 10f64.powf(power));
        case.weights[1] = 0.0;
        let [given, chosen] = [Ridge::new(gamma), Ridge::leave_one_out_among([gamma])]
            .map(|ridge| ridge.intercept(INTERCEPTS[intercept]).form(FORMS[form]));
        assert_close(case.fit(&chosen).leave_one_out().unwrap(), case.refitted(&given).as_ref(), 1e-8);
    }
}
