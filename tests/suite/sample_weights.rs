//! Weights as counts, and weights in any unit.

use approx::assert_relative_eq;
use r2vfl::features::Identity;
use r2vfl::{Error, Regression, Rvfl};

use crate::tables::{Table, assert_close, blobs, random_table};

/// 200 observations in each of 16 cells, with `P(yes) = 0.05 + 0.15 a` up to a wobble.
fn tally() -> (Table, Vec<bool>, Vec<f64>) {
    let mut tally = (Vec::new(), Vec::new(), Vec::new());
    for cell in 0..16_u32 {
        let yes = f64::from(8 + 30 * (cell / 4) + cell * 7 % 5);
        for (label, count) in [(false, 200.0 - yes), (true, yes)] {
            tally.0.push(vec![f64::from(cell / 4), f64::from(cell % 4)]);
            tally.1.push(label);
            tally.2.push(count);
        }
    }
    tally
}

fn repeat<V: Clone>(values: &[V], counts: &[f64]) -> Vec<V> {
    let repeats = values.iter().zip(counts);
    repeats.flat_map(|(value, &count)| vec![value.clone(); count as usize]).collect()
}

fn presets() -> [Rvfl; 5] {
    [Rvfl::rvfl(), Rvfl::r2vfl_m(), Rvfl::ifrvfl(), Rvfl::ensemble_deep(), Rvfl::auto()]
        .map(|settings| settings.nodes(20))
}

#[test]
fn grouped_rows_give_what_the_repeated_rows_give() {
    let (rows, labels, counts) = tally();
    for settings in presets() {
        let grouped = settings.fit_weighted(&rows, &labels, &counts).unwrap();
        let repeated = settings.fit(&repeat(&rows, &counts), &repeat(&labels, &counts)).unwrap();
        assert_eq!(grouped.probabilities(&rows).unwrap(), repeated.probabilities(&rows).unwrap());
        assert_eq!(grouped.summary(), repeated.summary());
        assert_eq!(grouped.scores().unwrap().len(), 32);
        let suspects = grouped.suspects().unwrap();
        assert_eq!(suspects.len(), 32);
        assert!(suspects.iter().all(|suspect| *suspect.label() == labels[suspect.row()]));
    }

    let numbers: Vec<f64> = labels.iter().map(|&yes| f64::from(yes)).collect();
    let settings = Regression::new().nodes(20).least_squares();
    let grouped = settings.fit_weighted(&rows, &numbers, &counts).unwrap();
    let repeated = settings.fit(&repeat(&rows, &counts), &repeat(&numbers, &counts)).unwrap();
    assert_eq!(grouped.predict(&rows).unwrap(), repeated.predict(&rows).unwrap());
}

#[test]
fn a_tally_in_any_unit_gives_its_frequencies() {
    let (rows, labels, counts) = tally();
    // 64 takes it past the limit of repeated rows.
    for unit in [1.0, 64.0, 1e9, 1e-9] {
        let weights: Vec<f64> = counts.iter().map(|count| count * unit).collect();
        let model = Rvfl::new().nodes(20).fit_weighted(&rows, &labels, &weights).unwrap();
        for row in &rows {
            let found = model.probabilities_row(row).unwrap()[1];
            assert!((found - (0.05 + 0.15 * row[0])).abs() < 0.05, "{unit}, {row:?}: {found}");
        }
    }
}

#[test]
fn a_truth_table_with_counts_is_learned() {
    // Without its own row, each case of parity is predicted wrongly.
    let rows: Table = (0..8).map(|i| (0..3).map(|bit| f64::from(i >> bit & 1)).collect()).collect();
    let labels: Vec<u32> = (0..8_u32).map(|i| i.count_ones() % 2).collect();
    let counts: Vec<f64> = (0..8).map(|i| f64::from(30 + i)).collect();
    let model = Rvfl::new().fit_weighted(&rows, &labels, &counts).unwrap();
    assert_eq!(model.predict(&rows).unwrap(), labels);
}

#[test]
fn the_unit_of_the_weights_does_not_matter() {
    let (rows, labels) = blobs(1, 90, 3, 3, 1.5);
    let numbers: Vec<f64> = rows.iter().map(|row| row[0] * row[1] + row[2].sin()).collect();
    let uneven = random_table(2, 90, 1).iter().map(|row| row[0].abs() + 0.1).collect();
    let whole = (0..90).map(|row| f64::from(1 + row % 4)).collect();
    for weights in [vec![1.0; 90], uneven, whole] {
        for unit in [1e9, 1e-9, 1e250] {
            let scaled: Vec<f64> = weights.iter().map(|weight| weight * unit).collect();
            for settings in presets() {
                let [plain, other] = [&weights, &scaled]
                    .map(|weights| settings.fit_weighted(&rows, &labels, weights).unwrap());
                let [expected, found] =
                    [&plain, &other].map(|model| model.probabilities(&rows).unwrap());
                assert_close(found.as_ref(), expected.as_ref(), 1e-6);
                assert_relative_eq!(
                    other.summary().gamma() * unit,
                    plain.summary().gamma(),
                    max_relative = 1e-9
                );
            }
            let [expected, found] = [&weights, &scaled].map(|weights| {
                let model = Regression::new().nodes(20).fit_weighted(&rows, &numbers, weights);
                model.unwrap().predict(&rows).unwrap()
            });
            assert_relative_eq!(found[..], expected[..], epsilon = 1e-6);
        }
    }
    let class_weighted = |unit: f64| {
        let factors = [(0, unit), (1, 2.0 * unit), (2, unit)];
        Rvfl::new()
            .nodes(20)
            .fit_with_class_weights(&rows, &labels, &factors)
            .unwrap()
            .output_weights()
    };
    assert_close(class_weighted(1e-9).as_ref(), class_weighted(1.0).as_ref(), 1e-6);
}

#[test]
fn the_reported_gamma_refits_the_same_model() {
    let (rows, labels) = blobs(3, 60, 2, 2, 1.0);
    let weights: Vec<f64> = (0..60).map(|row| 1e4 * f64::from(3 + row).sqrt()).collect();
    let settings = Rvfl::new().nodes(10);
    let chosen = settings.fit_weighted(&rows, &labels, &weights).unwrap();
    let given = settings.gamma(chosen.summary().gamma()).fit_weighted(&rows, &labels, &weights);
    assert_close(given.unwrap().output_weights().as_ref(), chosen.output_weights().as_ref(), 1e-8);
}

#[test]
fn an_error_in_a_tally_names_the_callers_row() {
    let (mut rows, labels, counts) = tally();
    rows[21][1] = f64::NAN;
    let refused = Rvfl::new().features(Identity).fit_weighted(&rows, &labels, &counts);
    assert!(matches!(refused, Err(Error::Missing { row: 21, column: 1, .. })), "{refused:?}");
}

#[test]
fn whole_weights_on_measurements_are_left_out_whole() {
    let (rows, labels) = blobs(4, 40, 2, 2, 1.0);
    let whole: Vec<f64> = (0..40).map(|row| f64::from(1 + row % 3)).collect();
    let nearly: Vec<f64> = (0..40).map(|row| whole[row] + 1e-9 * (row as f64).sqrt()).collect();
    let [found, expected] = [whole, nearly].map(|weights| {
        let model = Rvfl::new().gamma_among([1.0]).fit_weighted(&rows, &labels, &weights);
        model.unwrap().probabilities(&rows).unwrap()
    });
    assert_close(found.as_ref(), expected.as_ref(), 1e-3);
}
