//! The regressor: its arithmetic, its robustness and its refusals.

use approx::assert_relative_eq;
use r2vfl::evaluate::rmse;
use r2vfl::features::{Activation, Criterion, HiddenLayer, Identity, SelectBest};
use r2vfl::ridge::{Form, Intercept, Ridge};
use r2vfl::{Error, Regression};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Sample = (Vec<Vec<f64>>, Vec<f64>);

/// Rows in the unit cube, and `target(row, noise)` with noise of deviation 1.
fn sample(count: usize, seed: u64, target: impl Fn(&[f64], f64) -> f64) -> Sample {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut draw = |count: usize| (0..count).map(|_| rng.random()).collect::<Vec<f64>>();
    let mut pair = |_| {
        let (row, noise) = (draw(3), draw(12).iter().sum::<f64>() - 6.0);
        let target = target(&row, noise);
        (row, target)
    };
    (0..count).map(&mut pair).unzip()
}

fn curved(x: &[f64], noise: f64) -> f64 {
    5.0 + (3.0 * x[0] * x[1]).sin() + 4.0 * (x[2] - 0.5).powi(2) + 0.1 * noise
}

fn diabetes() -> Sample {
    let set = smartcore::dataset::diabetes::load_dataset();
    let rows = set.data.chunks(set.num_features).map(|row| row.iter().map(|&x| x.into()).collect());
    (rows.collect(), set.target.into_iter().map(f64::from).collect())
}

fn small() -> Regression {
    Regression::new().nodes(60)
}

fn every_tenth(targets: &[f64], wild: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let damage = |(row, &y): (usize, &f64)| if row % 10 == 3 { wild(row / 10, y) } else { y };
    targets.iter().enumerate().map(damage).collect()
}

#[test]
fn a_weighted_line_is_the_closed_form() {
    // Weighted means 1 and 12.5, Sxx = 2, Sxy = 6: the slope is 6 / (2 + 1/γ).
    let settings = Regression::new().scaling(Identity).features(Identity).least_squares();
    let fitted =
        settings.gamma(0.5).fit_weighted(&[[0.0], [1.0], [2.0]], &[10., 12., 16.], &[1., 2., 1.]);
    let model = fitted.unwrap();
    assert_relative_eq!(model.output_weights()[(0, 0)], 1.5, epsilon = 1e-12);
    assert_relative_eq!(model.intercept()[0], 11.0, epsilon = 1e-12);
    assert_relative_eq!(model.predict_row(&[4.0]).unwrap(), 17.0, epsilon = 1e-12);
    assert_eq!((model.summary().rounds(), model.summary().settled()), (1, true));
    assert_eq!(model.scores().unwrap(), [1.0; 3]);
}

#[test]
fn settled_scores_are_huber_weights_of_refits_without_each_row() {
    let (rows, targets) = sample(41, 1, |x, noise| x[0] - x[1] + 0.1 * noise);
    let targets = every_tenth(&targets, |at, y| y + 0.4 * (at + 1) as f64);
    let settings = Regression::new().scaling(Identity).features(Identity).gamma(50.0);
    let model = settings.clone().huber(2.0).fit(&rows, &targets).unwrap();
    let (scores, plain) = (model.scores().unwrap(), settings.least_squares());
    let squares: Vec<f64> = scores.iter().map(|score| score * score).collect();

    let again = plain.fit_weighted(&rows, &targets, &squares).unwrap();
    assert!((again.output_weights() - model.output_weights()).norm_max() < 1e-10);

    let residual = |row: usize| {
        let mut weights = squares.clone();
        weights[row] = 0.0;
        let without = plain.fit_weighted(&rows, &targets, &weights).unwrap();
        (targets[row] - without.predict_row(&rows[row]).unwrap()).abs()
    };
    let residuals: Vec<f64> = (0..41).map(residual).collect();
    let mut sorted = residuals.clone();
    sorted.sort_by(f64::total_cmp);
    for (score, residual) in scores.iter().zip(residuals) {
        assert!((score - (2.0 * 1.4826 * sorted[20] / residual).min(1.0)).abs() < 0.011);
    }
    assert!(model.summary().settled() && scores[33] < 0.3);
}

#[test]
fn a_tenth_of_wild_targets_costs_less_than_a_tenth() {
    for (name, (rows, targets)) in [("curved", sample(900, 2, curved)), ("diabetes", diabetes())] {
        let cut = rows.len() * 2 / 3;
        let error = |settings: Regression, given: &[f64]| {
            let model = settings.fit(&rows[..cut], given).unwrap();
            assert!(model.summary().settled(), "{name}");
            rmse(&targets[cut..], &model.predict(&rows[cut..]).unwrap()).unwrap()
        };
        let mean = targets.iter().sum::<f64>() / targets.len() as f64;
        let deviation = rmse(&targets, &vec![mean; targets.len()]).unwrap();
        let shift = |at: usize| (3 + at % 8) as f64 * deviation;
        let (known, plain) = (&targets[..cut], || Regression::new().least_squares());
        let clean = error(plain(), known).min(error(Regression::new(), known));
        let damages = [
            every_tenth(known, |at, y| y + shift(at / 2) * [1.0, -1.0][at % 2]),
            every_tenth(known, |at, y| y + shift(at)),
            every_tenth(known, |_, y| 1e6 * y),
            every_tenth(known, |_, _| f64::MAX),
        ];
        for (kind, given) in damages.iter().enumerate() {
            let ratio = error(Regression::new(), given) / clean;
            assert!(ratio < 1.1, "{name}, damage {kind}: {ratio}");
        }
        assert!(error(plain(), &damages[1]) > 1.2 * clean, "{name}: the damage is harmless");
    }
}

#[test]
fn single_precision_and_the_dual_form_are_robust_too() {
    let (rows, targets) = sample(300, 3, curved);
    let single = |values: &[f64]| values.iter().map(|&x| x as f32).collect::<Vec<_>>();
    let rows: Vec<Vec<f32>> = rows.iter().map(|row| single(row)).collect();
    for form in [Form::Primal, Form::Dual] {
        let error = |given: &[f64]| {
            let settings = Regression::new().nodes(40).solver(Ridge::leave_one_out().form(form));
            let model = settings.fit(&rows[..200], &single(&given[..200])).unwrap();
            assert_eq!(model.summary().form(), form);
            rmse(&single(&targets[200..]), &model.predict(&rows[200..]).unwrap()).unwrap()
        };
        for factor in [1e6, 1e30] {
            let ratio = error(&every_tenth(&targets, |_, y| factor * y)) / error(&targets);
            assert!(ratio < 1.1, "{form:?}, {factor}: {ratio}");
        }
    }
}

#[test]
fn targets_that_the_features_explain_are_not_wild() {
    let rare = |x: &[f64]| x[0] > 0.93;
    let far: fn(f64) -> f64 = |noise| 1000.0 + noise;
    let near: fn(f64) -> f64 = |noise| 10.0 + noise;
    // A small group far from the rest, and one among exact zeros.
    for (group, others) in [(far, 1.0), (near, 0.0)] {
        let (rows, targets) =
            sample(400, 4, |x, noise| if rare(x) { group(noise) } else { others * noise });
        let rows: Vec<[f64; 2]> = rows.iter().map(|x| [f64::from(rare(x)), x[1]]).collect();
        let model = small().fit(&rows, &targets).unwrap();
        assert_relative_eq!(model.predict_row(&[1.0, 0.5]).unwrap(), group(0.0), epsilon = 1.0);
    }
}

#[test]
fn each_output_may_have_any_unit_and_offset() {
    let (rows, first) = sample(200, 5, curved);
    let (first, second) = (every_tenth(&first, |_, y| y + 9.0), sample(200, 5, |x, e| x[1] + e).1);
    let predict = |[a, b]: [(f64, f64); 2]| {
        let table: Vec<[f64; 2]> =
            first.iter().zip(&second).map(|(y, z)| [a.0 * y + a.1, b.0 * z + b.1]).collect();
        let model = small().fit_multi(&rows, &table).unwrap();
        assert!(model.scores().unwrap()[13] < 0.1);
        assert!(matches!(model.predict(&rows), Err(Error::Unavailable { .. })));
        let (all, one) = (model.predict_multi(&rows).unwrap(), model.predict_multi_row(&rows[13]));
        assert_eq!(one.unwrap(), [all[(13, 0)], all[(13, 1)]]);
        [(all[(13, 0)] - a.1) / a.0, (all[(13, 1)] - b.1) / b.0]
    };
    let plain = predict([(1.0, 0.0); 2]);
    assert_relative_eq!(plain[0], curved(&rows[13], 0.0), epsilon = 0.3);
    for units in [[(1e-200, 0.0), (1e200, 0.0)], [(1.0, 1e9), (-1e-3, 273.0)]] {
        assert_relative_eq!(predict(units)[..], plain[..], epsilon = 1e-5);
    }
}

#[test]
fn weight_zero_is_the_row_absent_and_two_is_the_row_twice() {
    let (mut rows, mut targets) = sample(80, 6, curved);
    let absent = small().fit(&rows[1..], &targets[1..]).unwrap();
    let mut weights = [1.0; 80];
    (rows[0][0], targets[0], weights[0]) = (f64::NAN, f64::NAN, 0.0);
    let model = small().fit_weighted(&rows, &targets, &weights).unwrap();
    assert_eq!(model.predict(&rows[1..]).unwrap(), absent.predict(&rows[1..]).unwrap());
    assert_eq!(model.scores().unwrap(), [&[0.0], absent.scores().unwrap()].concat());

    let plain = small().least_squares().gamma(1.0);
    weights[1] = 2.0;
    let weighted = plain.fit_weighted(&rows, &targets, &weights).unwrap();
    (rows[0], targets[0]) = (rows[1].clone(), targets[1]);
    let twice = plain.fit(&rows, &targets).unwrap();
    assert!((weighted.output_weights() - twice.output_weights()).norm_max() < 1e-9);
}

#[test]
fn the_summary_says_when_the_rounds_ran_out() {
    let (rows, targets) = sample(100, 7, curved);
    let targets = every_tenth(&targets, |_, y| y + 2.0);
    let ending = |settings: Regression| {
        let summary = settings.fit(&rows, &targets).unwrap().summary().clone();
        (summary.rounds(), summary.settled())
    };
    let (needed, settled) = ending(small());
    assert!(settled);
    assert_eq!(ending(small().max_rounds(needed)), (needed, true));
    assert_eq!(ending(small().max_rounds(needed - 1)), (needed - 1, false));
}

#[test]
fn constant_targets_and_single_rows_are_fitted() {
    let (rows, _) = sample(30, 8, curved);
    for count in [1, 2, 30] {
        let model = small().fit(&rows[..count], &vec![-7.5; count]).unwrap();
        assert_eq!(model.predict(&rows).unwrap(), [-7.5; 30]);
        assert!(model.summary().settled());
    }
}

#[test]
fn the_settings_reach_the_layer() {
    let (rows, targets) = sample(50, 9, curved);
    let weights = |settings: Regression| settings.fit(&rows, &targets).unwrap().output_weights();
    let by_hand = small().features(HiddenLayer::new(60, Activation::Tanh).with_direct_links());
    let overridden = weights(small().activation(Activation::Tanh));
    assert_eq!(overridden.nrows(), 63);
    assert_eq!(overridden, weights(by_hand.clone()));
    assert_ne!(overridden, weights(by_hand.seed(1)));
}

#[test]
fn bad_input_is_named() {
    let (rows, targets) = ([[0.0], [1.0], [2.0]], [0.0, 1e300, 2e300]);
    macro_rules! refused {
        ($result:expr, $error:pat) => {
            let result = $result;
            assert!(matches!(result, Err($error)), "{result:?}");
        };
    }
    refused!(small().fit(&rows[..0], &[]), Error::Empty { .. });
    refused!(small().fit(&rows, &[1.0]), Error::LengthMismatch { expected: 3, found: 1, .. });
    refused!(small().fit_multi(&rows, &[[0.0; 0]; 3]), Error::Empty { .. });
    refused!(
        small().fit_multi_weighted(&rows, &[[0., 0.], [1., 1.], [2., f64::NAN]], &[0., 1., 1.]),
        Error::InvalidTarget { row: 2, column: 1, .. }
    );
    refused!(small().fit_weighted(&rows, &targets, &[0.0; 3]), Error::ZeroWeights);
    refused!(
        small().fit_weighted(&rows, &targets, &[1.0, -1.0, 1.0]),
        Error::InvalidWeight { row: 1, .. }
    );
    let ranked = small().scaling(SelectBest::new(1, Criterion::TTest));
    refused!(ranked.fit(&rows, &targets), Error::Empty { what: "labels to rank columns by", .. });
    refused!(small().memory_limit(500).fit(&rows, &targets), Error::TooLarge { .. });
    for settings in [
        small().huber(f64::NAN),
        small().max_rounds(0),
        small().gamma(0.0),
        small().features(Identity),
        small().solver(Ridge::new(1.0).intercept(Intercept::Zero)),
    ] {
        refused!(settings.fit(&rows, &targets), Error::InvalidSetting { .. });
    }
    let model = Regression::new().features(Identity).fit(&rows, &targets).unwrap();
    refused!(model.predict(&[[1.0], [1e20]]), Error::Overflow { row: Some(1), .. });
    refused!(model.predict_row(&[1e20]), Error::Overflow { .. });
    refused!(model.predict(&[[1.0, 2.0]]), Error::FeatureCount { .. });
}
