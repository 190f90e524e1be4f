//! Importance, contributions and effect curves.

use approx::assert_relative_eq;
use r2vfl::evaluate::Metric;
use r2vfl::features::{Identity, Impute, Standardize};
use r2vfl::table::{Column, Kind};
use r2vfl::{Error, Regression, Regressor, Rvfl, Table};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Uniform from −1 to 1, so each column's variance is 1/3.
fn uniform_rows(count: usize, width: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| (0..width).map(|_| rng.random_range(-1.0..1.0)).collect()).collect()
}

/// `10 + 3 x0 − x1`, in which the other columns play no part.
fn linear(width: usize) -> Regressor {
    let rows = uniform_rows(1000, width, 1);
    let targets: Vec<f64> = rows.iter().map(|x| 10.0 + 3.0 * x[0] - x[1]).collect();
    Regression::new().features(Identity).gamma(1e9).least_squares().fit(&rows, &targets).unwrap()
}

fn curved(width: usize) -> Regressor {
    let rows = uniform_rows(400, width, 2);
    let targets: Vec<f64> = rows.iter().map(|x| x[0] * x[1] + x[2].abs() * x[3] + x[4]).collect();
    Regression::new().nodes(40).fit(&rows, &targets).unwrap()
}

/// The definition, term by term: `Σ |S|! (d − |S| − 1)! / d! · (v(S ∪ j) − v(S))`.
fn enumerated(predict: impl Fn(&[f64]) -> f64, row: &[f64], background: &[Vec<f64>]) -> Vec<f64> {
    let width = row.len();
    let worth = |subset: usize| {
        let mixed = |other: &Vec<f64>| -> Vec<f64> {
            (0..width).map(|j| if subset & 1 << j != 0 { row[j] } else { other[j] }).collect()
        };
        background.iter().map(|other| predict(&mixed(other))).sum::<f64>() / background.len() as f64
    };
    let worths: Vec<f64> = (0..1 << width).map(worth).collect();
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let value = |j: usize| {
        let term = |subset: usize| {
            let size = subset.count_ones() as usize;
            let weight = factorial(size) * factorial(width - size - 1) / factorial(width);
            weight * (worths[subset | 1 << j] - worths[subset])
        };
        (0..1 << width).filter(|subset| subset & 1 << j == 0).map(term).sum()
    };
    (0..width).map(value).collect()
}

#[test]
fn contributions_of_eight_columns_are_exact() {
    let model = curved(8);
    let row = uniform_rows(1, 8, 3).remove(0);
    // One background row is the row itself, and one shares a cell with it.
    let mut background = uniform_rows(4, 8, 4);
    background[0].clone_from(&row);
    background[1][2] = row[2];
    let explainer = model.explainer().background(&background).unwrap();
    let found = &explainer.contributions(&[&row[..]]).unwrap()[0];
    let expected = enumerated(|x| model.predict_row(x).unwrap(), &row, &background);
    assert_relative_eq!(found.values(), &expected[..], epsilon = 1e-12);
}

#[test]
fn sampled_contributions_approach_the_exact_ones() {
    let model = curved(11);
    let rows = uniform_rows(1, 11, 5);
    let background = uniform_rows(3, 11, 6);
    let expected = enumerated(|x| model.predict_row(x).unwrap(), &rows[0], &background);
    let error = |orders: usize| {
        let explainer = model.explainer().background(&background).unwrap().orders(orders);
        let found = explainer.contributions(&rows).unwrap().remove(0);
        found.values().iter().zip(&expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    };
    assert!(error(1) < 0.1 && error(60) < error(1) / 3.0, "{} {}", error(1), error(60));
    assert!(error(100) < 1e-12, "2,200 steps cost more than all 2,048 subsets");
}

#[test]
fn a_linear_model_contributes_its_slopes_from_a_fair_baseline() {
    let mut row = vec![0.0; 20];
    row[..2].copy_from_slice(&[0.8, 0.5]);
    let found = linear(20).contributions(&[row]).unwrap().remove(0);
    // The baseline of 16 random rows would have a standard error of 0.46.
    assert_relative_eq!(found.baseline(), 10.0, epsilon = 0.2);
    assert_relative_eq!(&found.values()[..2], &[2.4, -0.5][..], epsilon = 0.25);
    assert!(found.values()[2..].iter().all(|value| value.abs() < 1e-6));
}

#[test]
fn a_classifier_explains_its_predicted_probability_in_any_batch() {
    let rows = uniform_rows(300, 10, 7);
    let labels: Vec<usize> = rows.iter().map(|x| (1.5 * (x[0] + 1.0)) as usize).collect();
    let model = Rvfl::rvfl().nodes(30).fit(&rows, &labels).unwrap();
    let explained = model.contributions(&rows[..6]).unwrap();
    for (row, found) in rows.iter().zip(&explained) {
        assert_eq!(found.output(), *model.predict_row(row).unwrap());
        let total = found.baseline() + found.values().iter().sum::<f64>();
        let probability = model.probabilities_row(row).unwrap()[found.output()];
        assert_relative_eq!(total, probability, epsilon = 1e-12);
    }
    assert_eq!(model.contributions(&rows[4..5]).unwrap()[0], explained[4]);
    let reseeded = model.explainer().seed(1).contributions(&rows[4..5]).unwrap();
    assert_ne!(reseeded[0], explained[4]);
    let chosen = model.explainer().output(2).contributions(&rows[..6]).unwrap();
    assert!(chosen.iter().all(|found| found.output() == 2));
}

#[test]
fn importance_is_the_share_of_variance() {
    let importance = linear(3).importance().unwrap();
    assert_eq!(importance.columns(), ["x0", "x1", "x2"]);
    assert_relative_eq!(importance.values(), &[0.9, 0.1, 0.0][..], epsilon = 0.03);
}

#[test]
fn auto_gives_columns_of_noise_under_a_fiftieth_of_the_top_importance() {
    let rows = uniform_rows(4_000, 5, 3);
    let column = |name: &str, at: usize| Column::numbers(name, rows.iter().map(|row| row[at]));
    let level = |row: &Vec<f64>| format!("L{}", (450.0 * row[3]).floor());
    let table = Table::new([
        column("step", 0),
        column("slope", 1),
        column("noise", 2),
        Column::categories("levels", rows.iter().map(level)),
        Column::numbers("y", rows.iter().map(|x| 0.5 * x[0].signum() + 0.5 * x[1] + 2.0 * x[4])),
    ]);
    let importance =
        Regression::auto().fit_table(&table.unwrap(), "y").unwrap().importance().unwrap();
    let [top, noise, levels] = ["step", "noise", "levels"].map(|name| importance.of(name).unwrap());
    assert!(noise.max(levels) < 0.02 * top, "{importance}");
}

#[test]
fn permutation_importance_is_the_rise_in_error() {
    let rows = uniform_rows(2000, 3, 8);
    let targets: Vec<f64> = rows.iter().map(|x| 10.0 + 3.0 * x[0] - x[1]).collect();
    // Shuffling a column of slope b leaves errors of variance 2b²/3.
    let model = linear(3);
    let rmse = model.permutation_importance(&rows, &targets, Metric::Rmse).unwrap();
    let expected = [6.0_f64.sqrt(), (2.0_f64 / 3.0).sqrt(), 0.0];
    assert_relative_eq!(rmse.values(), &expected[..], epsilon = 0.05);
    let r2 = model.permutation_importance(&rows, &targets, Metric::R2).unwrap();
    assert_relative_eq!(r2.values(), &[1.8, 0.2, 0.0][..], epsilon = 0.05);
}

#[test]
fn shuffling_the_deciding_column_leaves_a_coin_toss() {
    let rows = uniform_rows(1500, 2, 9);
    let labels: Vec<bool> = rows.iter().map(|x| x[1] > 0.0).collect();
    let model = Rvfl::rvfl().nodes(20).fit(&rows[..500], &labels[..500]).unwrap();
    for metric in [Metric::Accuracy, Metric::RocAuc] {
        let found = model.permutation_importance(&rows[500..], &labels[500..], metric).unwrap();
        assert_relative_eq!(found.values(), &[0.0, 0.5][..], epsilon = 0.04);
    }
}

#[test]
fn an_effect_curve_has_the_slope() {
    let model = linear(3);
    let effect = model.explainer().names(["size", "age", "noise"]).unwrap().effect("age").unwrap();
    assert_eq!(effect.points().len(), 20);
    for pair in effect.points().windows(2) {
        let run = pair[1].number().unwrap() - pair[0].number().unwrap();
        assert!(run > 0.0);
        assert_relative_eq!((pair[1].means()[0] - pair[0].means()[0]) / run, -1.0, epsilon = 1e-6);
    }
}

#[test]
fn the_background_follows_the_sample_weights() {
    let rows: Vec<[f64; 1]> = (0..100).map(|i| [f64::from(i % 2)]).collect();
    let targets: Vec<f64> = rows.iter().map(|[x]| *x).collect();
    let weights: Vec<f64> = rows.iter().map(|[x]| 1.0 + 2.0 * x).collect();
    let model = Regression::new().least_squares().fit_weighted(&rows, &targets, &weights).unwrap();
    assert_relative_eq!(model.contributions(&[[1.0]]).unwrap()[0].baseline(), 0.75, epsilon = 0.07);
}

#[test]
fn explanations_print_as_tables() {
    let model = linear(2);
    let background = [[0.0, 0.0], [1.0, 1.0]];
    let explainer = model.explainer().names(["size", "age"]).unwrap();
    let explainer = explainer.background(&background).unwrap();
    let sum = [
        "(baseline)    11.000",
        "size          +4.500",
        "age           -0.500",
        "(prediction)  15.000",
    ];
    assert_eq!(explainer.contributions(&[[2.0, 1.0]]).unwrap()[0].to_string(), sum.join("\n"));
    let shares = [
        "column  share of importance",
        "size                  90.0%",
        "age                   10.0%",
    ];
    assert_eq!(explainer.importance().unwrap().to_string(), shares.join("\n"));
}

/// Rent is 10 a square metre, 200 more in the north and 100 less in the south. The date and the
/// agent play no part.
fn rentals() -> Table {
    let draws = uniform_rows(3000, 5, 12);
    let pick = |column: usize, count: f64| {
        draws.iter().map(move |x| (count * (x[column] + 1.0) / 2.0) as usize)
    };
    let rents = pick(0, 60.0)
        .zip(pick(1, 3.0))
        .zip(&draws)
        .map(|((area, side), x)| 10.0 * area as f64 + [200.0, 0.0, -100.0][side] + 100.0 * x[4]);
    Table::new([
        Column::numbers("area", pick(0, 60.0).map(|area| area as f64)),
        Column::text("side", pick(1, 3.0).map(|side| ["north", "east", "south"][side])),
        Column::text("listed", pick(2, 28.0).map(|day| format!("2024-02-{:02}", day + 1))),
        Column::text("agent", pick(3, 900.0).map(|agent| format!("agent {agent}"))),
        Column::numbers("country", [1.0; 3000]),
        Column::numbers("rent", rents),
    ])
    .unwrap()
}

#[test]
fn a_table_is_explained_in_its_own_columns() {
    let table = rentals().with_kind("country", Kind::Ignored).unwrap();
    let model = Regression::new().nodes(20).fit_table(&table, "rent").unwrap();
    let importance = model.importance().unwrap();
    assert_eq!(importance.columns(), ["area", "side", "listed", "agent", "country"]);
    // The two effects have variances of 30,000 and 15,556.
    assert_relative_eq!(&importance.values()[..2], &[0.66, 0.34][..], epsilon = 0.07);
    assert!(importance.values()[2..].iter().all(|share| *share < 0.01), "{importance}");

    let sides = model.effect("side").unwrap();
    let at = |level| sides.points().iter().find(|point| point.label() == level).unwrap().means()[0];
    assert_relative_eq!(at("north") - at("south"), 300.0, epsilon = 15.0);
    let dates = model.effect("listed").unwrap();
    assert!(dates.points().len() > 10);
    assert!(dates.points().iter().all(|point| point.label().starts_with("2024-02-")));
    assert!(model.effect("country").unwrap().points().is_empty());

    let some = table.select(&[5, 6]).unwrap();
    let why = &model.contributions(&some).unwrap()[1];
    let total = why.baseline() + why.values().iter().sum::<f64>();
    assert_relative_eq!(total, model.predict(&some).unwrap()[1], epsilon = 1e-9);
    assert_eq!(why.of("country"), Some(0.0));
    assert_eq!(model.intervals(&some, 0.9).unwrap()[1].prediction(), why.prediction());

    #[cfg(feature = "serde")]
    {
        let reload = |model: Regressor| Regressor::<f64>::from_bytes(&model.to_bytes().unwrap());
        assert_eq!(reload(model.clone()).unwrap().importance().unwrap(), importance);
        assert!(reload(model.save_background(false)).unwrap().importance().is_err());
    }
}

#[test]
fn what_cannot_be_explained_is_refused() {
    let model = linear(2);
    let row = [[0.0, 0.0]];
    let invalid = |error: Error| assert!(matches!(error, Error::InvalidSetting { .. }), "{error}");
    invalid(model.effect("height").unwrap_err());
    invalid(model.explainer().output(1).importance().unwrap_err());
    invalid(model.explainer().orders(0).contributions(&row).unwrap_err());
    invalid(model.permutation_importance(&row, &[1.0], Metric::Accuracy).unwrap_err());
    assert!(matches!(model.contributions(&[[0.0]]), Err(Error::FeatureCount { .. })));
    let gap = model.contributions(&[[0.0, 0.0], [0.0, f64::NAN]]);
    assert!(matches!(gap, Err(Error::Missing { row: 1, column: 1, .. })));
    assert!(matches!(model.explainer().background(&row[..0]), Err(Error::Empty { .. })));
    assert!(model.contributions(&row[..0]).unwrap().is_empty());

    let rows = uniform_rows(50, 2, 10);
    let several = Regression::new().fit_multi(&rows, &rows).unwrap();
    invalid(several.importance().unwrap_err());
    assert_eq!(several.explainer().output(1).importance().unwrap().ranked()[0].0, "x1");

    let labels: Vec<bool> = rows.iter().map(|x| x[0] > 0.0).collect();
    let uncalibrated = Rvfl::rvfl().gamma(1.0).fit(&rows, &labels).unwrap();
    invalid(uncalibrated.permutation_importance(&rows, &labels, Metric::LogLoss).unwrap_err());
    assert_eq!(uncalibrated.importance().unwrap().ranked()[0].0, "x0");
}

#[cfg(feature = "serde")]
#[test]
fn a_matrix_model_saves_training_rows_only_when_asked() {
    use r2vfl::features::FeatureMap;

    let mut rows = uniform_rows(60, 2, 11);
    let targets: Vec<f64> = rows.iter().map(|x| x[0]).collect();
    rows[7][1] = f64::NAN;
    let settings = Regression::new().scaling(Impute.then(Standardize));
    let model = settings.nodes(5).fit(&rows, &targets).unwrap();

    let loaded = Regressor::<f64>::from_bytes(&model.to_bytes().unwrap()).unwrap();
    assert!(matches!(loaded.importance(), Err(Error::Unavailable { .. })));
    let given = loaded.explainer().background(&rows).unwrap();
    assert_eq!(given.importance().unwrap(), model.importance().unwrap());

    let json = serde_json::to_string(&model.clone().save_background(true)).unwrap();
    let loaded: Regressor = serde_json::from_str(&json).unwrap();
    assert_eq!(
        loaded.contributions(&rows[5..9]).unwrap(),
        model.contributions(&rows[5..9]).unwrap()
    );
}
