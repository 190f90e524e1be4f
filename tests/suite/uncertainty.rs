//! Intervals, sets, thresholds and costs.

use r2vfl::{Error, Interval, Regression, Rvfl};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Sample<Y> = (Vec<[f64; 3]>, Vec<Y>);

/// Rows uniform from 0 to 1. `answer` gets each with a fourth such number, which no model sees.
fn sample<Y>(count: usize, seed: u64, answer: impl Fn([f64; 3], f64) -> Y) -> Sample<Y> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let rows: Vec<[f64; 3]> = (0..count).map(|_| rng.random()).collect();
    let answers = rows.iter().map(|&row| answer(row, rng.random())).collect();
    (rows, answers)
}

/// The noise is uniform, within ±(0.1 + x1), where x1 has no effect on the mean.
fn uneven(x: [f64; 3], chance: f64) -> f64 {
    5.0 * x[0] + (0.1 + x[1]) * (2.0 * chance - 1.0)
}

fn three_classes(x: [f64; 3], chance: f64) -> u8 {
    (1.5 * (x[0] + chance)) as u8
}

fn coverage(intervals: &[Interval], targets: &[f64]) -> f64 {
    let hits = intervals.iter().zip(targets).filter(|(band, target)| band.contains(**target));
    hits.count() as f64 / targets.len() as f64
}

fn width(interval: &Interval) -> f64 {
    interval.upper() - interval.lower()
}

fn small() -> Regression {
    Regression::new().nodes(20)
}

#[test]
fn intervals_cover_and_follow_the_noise() {
    let (rows, targets) = sample(2000, 1, uneven);
    let model = small().fit(&rows, &targets).unwrap();
    let (rows, targets) = sample(5000, 2, uneven);
    for wanted in [0.5, 0.9, 0.99] {
        let found = coverage(&model.intervals(&rows, wanted).unwrap(), &targets);
        // Three standard errors, of the quantile and of the count together.
        assert!((found - wanted).abs() < 0.08 * (wanted * (1.0 - wanted)).sqrt(), "{found}");
    }
    for x1 in [0.2, 0.5, 0.8] {
        let band = model.intervals(&[[0.5, x1, 0.5]], 0.9).unwrap()[0];
        assert_eq!(band.prediction(), model.predict_row(&[0.5, x1, 0.5]).unwrap());
        assert!((width(&band) / (1.8 * (0.1 + x1)) - 1.0).abs() < 0.2, "{x1}: {band:?}");
    }
}

#[test]
fn equal_rows_do_not_betray_their_residuals() {
    // Within each of two groups, a held-out prediction is an exact function of the row's target.
    let grouped = |seed| {
        let (rows, targets) = sample(600, seed, |x, chance| x[0].round() + chance);
        (rows.iter().map(|x| [x[0].round()]).collect::<Vec<_>>(), targets)
    };
    let (rows, targets) = grouped(3);
    let model = small().fit(&rows, &targets).unwrap();
    let (rows, targets) = grouped(4);
    let found = coverage(&model.intervals(&rows, 0.9).unwrap(), &targets);
    assert!((found - 0.9).abs() < 0.05, "{found}");
}

#[test]
fn wild_targets_widen_intervals_but_not_those_for_inliers() {
    let (rows, mut targets) = sample(2000, 5, uneven);
    targets.iter_mut().step_by(8).for_each(|target| *target += 1000.0);
    let model = small().fit(&rows, &targets).unwrap();
    let (rows, targets) = sample(5000, 6, uneven);
    assert_eq!(coverage(&model.intervals(&rows, 0.9).unwrap(), &targets), 1.0);
    let found = coverage(&model.inlier_intervals(&rows, 0.9).unwrap(), &targets);
    assert!((found - 0.9).abs() < 0.03, "{found}");
}

#[test]
fn sample_weights_say_which_rows_to_cover() {
    // Nothing in the columns tells the calm rows from the noisy ones, which hardly count.
    let (rows, mut targets) = sample(2000, 7, |_, chance| 2.0 * chance - 1.0);
    targets.iter_mut().step_by(2).for_each(|target| *target *= 3.0);
    let weights: Vec<f64> = (0..2000).map(|row| [1e-3, 1.0, 0.0, 1.0][row % 4]).collect();
    let model = small().fit_weighted(&rows, &targets, &weights).unwrap();
    let band = model.intervals(&[[0.5; 3]], 0.9).unwrap()[0];
    assert!((width(&band) - 1.8).abs() < 0.2, "{band:?}");
}

#[test]
fn intervals_stop_where_the_targets_pile_up() {
    let (rows, targets) = sample(1000, 8, |x, chance| (x[0] + chance - 0.8).max(0.0));
    let model = small().fit(&rows, &targets).unwrap();
    let band = model.intervals(&[[0.4, 0.5, 0.5]], 0.95).unwrap()[0];
    assert_eq!(band.lower(), 0.0);
}

#[test]
fn each_output_has_intervals_in_its_own_unit() {
    let (rows, targets) =
        sample(300, 9, |x, chance| [1e-150, 1e150].map(|unit| unit * uneven(x, chance)));
    let model = small().fit_multi(&rows, &targets).unwrap();
    for bands in model.intervals_multi(&rows[..5], 0.8).unwrap() {
        assert!((width(&bands[1]) / width(&bands[0]) / 1e300 - 1.0).abs() < 1e-6);
    }
    assert!(matches!(model.intervals(&rows, 0.8), Err(Error::Unavailable { .. })));
}

#[test]
fn few_rows_vouch_for_little() {
    for count in 2..12 {
        let (rows, targets) = sample(count, 10, uneven);
        let model = small().fit(&rows, &targets).unwrap();
        assert!(model.intervals(&rows, 0.6).is_ok());
        assert_eq!(model.intervals(&rows, 0.9).is_ok(), count >= 9, "{count}");
    }
    let (rows, _) = sample(30, 11, uneven);
    let constant = small().fit(&rows, &[7.0; 30]).unwrap();
    assert_eq!(width(&constant.intervals(&rows, 0.9).unwrap()[0]), 0.0);
    for coverage in [0.0, 1.0, 90.0, f64::NAN] {
        assert!(matches!(constant.intervals(&rows, coverage), Err(Error::InvalidSetting { .. })));
    }
    let model = Rvfl::rvfl().fit(&rows[..6], &[0, 1, 2, 0, 1, 2]).unwrap();
    assert_eq!(model.sets(&rows[..1], 0.9).unwrap()[0].len(), 3);
}

#[test]
fn sets_cover_and_start_with_the_prediction() {
    let (rows, labels) = sample(2000, 12, three_classes);
    let model = Rvfl::rvfl().nodes(20).fit(&rows, &labels).unwrap();
    let (rows, labels) = sample(5000, 13, three_classes);
    for wanted in [0.8, 0.9, 0.97] {
        let sets = model.sets(&rows, wanted).unwrap();
        let hits = sets.iter().zip(&labels).filter(|(set, label)| set.contains(label)).count();
        let found = hits as f64 / 5000.0;
        assert!((found - wanted).abs() < 0.08 * (wanted * (1.0 - wanted)).sqrt(), "{found}");
        assert!(sets.iter().map(|set| set[0]).eq(model.predict(&rows).unwrap()));
    }
    assert!(model.sets(&rows, 0.1).unwrap().iter().all(|set| set.len() == 1));

    let fixed = Rvfl::rvfl().nodes(20).gamma(1.0).fit(&rows, &labels).unwrap();
    assert!(matches!(fixed.sets(&rows, 0.9), Err(Error::Unavailable { .. })));
}

#[test]
fn costs_are_a_threshold_for_two_classes() {
    let (rows, labels) = sample(500, 14, |x, chance| chance < x[0]);
    let model = Rvfl::rvfl().nodes(20).fit(&rows, &labels).unwrap();
    let probabilities = model.probabilities(&rows).unwrap();
    let expected: Vec<bool> = probabilities.col(1).iter().map(|&p| p >= 0.2).collect();
    assert_ne!(expected, model.predict(&rows).unwrap());
    assert_eq!(model.predict_with_threshold(&rows, &true, 0.2).unwrap(), expected);
    // A false alarm costs 1 and a miss 4, which break even at 1 / (1 + 4).
    assert_eq!(model.predict_with_costs(&rows, &[[0.0, 1.0], [4.0, 0.0]]).unwrap(), expected);

    assert!(model.predict_with_threshold(&rows, &true, 1.5).is_err());
    assert!(model.predict_with_costs(&rows, &[[0.0, 1.0]]).is_err());
    assert!(model.predict_with_costs(&rows, &[[0.0, f64::NAN], [1.0, 0.0]]).is_err());
}

#[cfg(feature = "serde")]
#[test]
fn intervals_and_sets_survive_saving() {
    use r2vfl::{Classifier, Regressor};

    let (rows, targets) = sample(300, 15, uneven);
    let model = small().fit(&rows, &targets).unwrap();
    let loaded = Regressor::<f64>::from_bytes(&model.to_bytes().unwrap()).unwrap();
    assert_eq!(loaded.intervals(&rows, 0.9).unwrap(), model.intervals(&rows, 0.9).unwrap());
    assert_eq!(loaded.to_bytes().unwrap(), model.to_bytes().unwrap());

    let json = serde_json::to_string(&model).unwrap();
    for (whole, damaged) in
        [("\"columns\":[[1,", "\"columns\":[[3,"), ("\"scores\":[", "\"scores\":[0,")]
    {
        let error = serde_json::from_str::<Regressor>(&json.replace(whole, damaged)).unwrap_err();
        assert!(error.to_string().contains("intervals"), "{error}");
    }

    let (rows, labels) = sample(300, 16, three_classes);
    let model = Rvfl::rvfl().nodes(20).fit(&rows, &labels).unwrap();
    let loaded = Classifier::<u8>::from_bytes(&model.to_bytes().unwrap()).unwrap();
    assert_eq!(loaded.sets(&rows, 0.9).unwrap(), model.sets(&rows, 0.9).unwrap());
}
