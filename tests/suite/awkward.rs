//! Awkward but valid tables, on which every preset must do what it does on the clean one.

use proptest::prelude::*;
use r2vfl::features::Identity;
use r2vfl::{Error, Float, Regression, Rvfl};

use crate::tables::{
    Table, agreement, assert_close, blobs, converted, presets, property_cases, random_table,
};

/// The default of the paper's presets.
const NODES: usize = 203;

/// Changes training and test rows alike with `change(row number, is test, row)`.
#[track_caller]
fn predicts_as_on_clean_rows(least: f64, change: impl Fn(usize, bool, &mut Vec<f64>)) {
    let ((rows, labels), (test, _)) = (blobs(1, 300, 4, 3, 3.5), blobs(2, 3_000, 4, 3, 3.5));
    let changed = |table: &Table, is_test: bool| {
        let mut table = table.clone();
        table.iter_mut().enumerate().for_each(|(number, row)| change(number, is_test, row));
        table
    };
    // Added columns are zero in the clean table, so that both models draw the same weights.
    let width = changed(&rows, false)[0].len();
    let [clean_rows, clean_test] = [&rows, &test].map(|table| {
        table
            .iter()
            .map(|row| [&row[..], &vec![0.0; width - row.len()]].concat())
            .collect::<Table>()
    });
    for (name, preset) in presets::<f64>(NODES) {
        let clean = preset.fit(&clean_rows, &labels).unwrap().predict(&clean_test).unwrap();
        let found = preset
            .fit(&changed(&rows, false), &labels)
            .unwrap()
            .predict(&changed(&test, true))
            .unwrap();
        assert!(agreement(&found, &clean) >= least, "{name}: {}", agreement(&found, &clean));
    }
}

#[test]
fn extreme_units() {
    predicts_as_on_clean_rows(0.995, |_, _, row| {
        row.iter_mut().zip([1e-305, 2e307, 1e-9, 1e160]).for_each(|(value, unit)| *value *= unit);
    });
}

#[test]
fn small_spreads_far_from_zero() {
    predicts_as_on_clean_rows(0.995, |_, _, row| {
        row.iter_mut()
            .zip([1.7e9, -1.7e12, 1e10, 0.0])
            .for_each(|(value, offset)| *value += offset);
    });
}

#[test]
fn a_column_that_is_constant_only_in_training() {
    predicts_as_on_clean_rows(0.96, |_, is_test, row| row.push(if is_test { 0.1001 } else { 0.1 }));
    let rounded = |number: usize| if number.is_multiple_of(7) { 0.1 + 0.2 } else { 0.3 };
    predicts_as_on_clean_rows(0.96, |number, is_test, row| {
        row.push(if is_test { 0.31 } else { rounded(number) })
    });
}

#[test]
fn mostly_zero_and_repeated_columns() {
    predicts_as_on_clean_rows(0.96, |number, _, row| {
        row.push(if number % 100 == 7 { 5e4 } else { 0.0 })
    });
    predicts_as_on_clean_rows(0.95, |_, _, row| row.extend([row[0], row[0], row[3]]));
}

#[test]
fn sorted_duplicated_and_lone_rows() {
    let ((rows, labels), (test, truth)) = (blobs(3, 150, 4, 3, 4.0), blobs(4, 300, 4, 3, 4.0));
    let mut sorted: Vec<usize> = (0..150).collect();
    sorted.sort_by_key(|&row| labels[row]);
    let thrice: Vec<usize> = (0..450).map(|row| row % 150).collect();
    let one_row_often: Vec<usize> = (0..150).chain([0; 400]).collect();
    for (name, preset) in presets::<f64>(NODES) {
        for order in [&sorted, &thrice, &one_row_often] {
            let (mut rows, mut labels): (Table, Vec<_>) =
                order.iter().map(|&row| (rows[row].clone(), labels[row])).unzip();
            rows.push(vec![0.0, 0.0, 0.0, 6.0]);
            labels.push(9);
            let found =
                agreement(&preset.fit(&rows, &labels).unwrap().predict(&test).unwrap(), &truth);
            assert!(found > 0.95, "{name} on {} rows: {found}", order.len());
        }
    }
}

/// With overlapping classes and wrong labels, a model that interpolates does badly.
#[test]
fn copies_of_records_do_not_fool_leave_one_out() {
    let ((rows, mut labels), (test, truth)) =
        (blobs(5, 100, 5, 2, 2.0), blobs(6, 2_000, 5, 2, 2.0));
    labels.iter_mut().step_by(7).for_each(|label| *label = 1 - *label);
    let orders: [Vec<usize>; 3] = [
        (0..200).map(|row| row / 2).collect(),
        (0..100).chain(0..50).collect(),
        (0..100).chain([2; 110]).collect(),
    ];
    for (name, preset) in presets::<f64>(120) {
        let once = agreement(&preset.fit(&rows, &labels).unwrap().predict(&test).unwrap(), &truth);
        for order in &orders {
            let (rows, labels): (Table, Vec<_>) =
                order.iter().map(|&row| (rows[row].clone(), labels[row])).unzip();
            let model = preset.fit(&rows, &labels).unwrap();
            let found = agreement(&model.predict(&test).unwrap(), &truth);
            assert!(found > once - 0.05, "{name} on {} rows: {found} after {once}", order.len());
            assert!(model.suspects().unwrap()[0].suspicion() > 0.7, "{name}");
        }
    }
}

#[test]
fn merged_copies_keep_their_weight() {
    let (rows, labels) = blobs(7, 60, 4, 2, 1.0);
    let (rows, labels) = ([&rows[..], &rows[..25]].concat(), [&labels[..], &labels[..25]].concat());
    let [plain, merged] = [Rvfl::r2vfl_m().gamma(3.0), Rvfl::r2vfl_m().gamma_among([3.0])]
        .map(|settings| settings.fit(&rows, &labels).unwrap().output_weights());
    assert_close(merged.as_ref(), plain.as_ref(), 1e-9);
}

#[test]
fn a_record_counts_at_most_twice_as_often_as_is_usual_in_its_class() {
    let (rows, labels) = blobs(7, 60, 4, 2, 1.0);
    let settings = Rvfl::rvfl().scaling(Identity).gamma_among([3.0]);
    // One class is oversampled five times, and the first row of each class comes fifty times.
    let usual = |row: usize| [1, 5][labels[row]];
    let is_first = |row: usize| !labels[..row].contains(&labels[row]);
    let repeats = |row: usize| if is_first(row) { 50 } else { usual(row) };
    let (copies, copied_labels): (Table, Vec<_>) =
        (0..60).flat_map(|row| vec![(rows[row].clone(), labels[row]); repeats(row)]).unzip();
    let weights: Vec<f64> = (0..60).map(|row| repeats(row).min(2 * usual(row)) as f64).collect();
    let capped = settings.fit(&copies, &copied_labels).unwrap().output_weights();
    let weighted = settings.fit_weighted(&rows, &labels, &weights).unwrap().output_weights();
    assert_close(capped.as_ref(), weighted.as_ref(), 1e-9);
}

#[test]
fn rows_that_repeat_by_chance_are_left_out_one_at_a_time() {
    // Parity: a cell's neighbours all say the opposite, so only its own rows can teach it.
    let rows: Table =
        (0..640).map(|row| (0..6).map(|bit| f64::from(row >> bit & 1)).collect()).collect();
    let labels: Vec<u32> = (0..640_u32).map(|row| (row % 64).count_ones() % 2).collect();
    for settings in [Rvfl::auto(), Rvfl::rvfl()] {
        assert_eq!(settings.fit(&rows, &labels).unwrap().predict(&rows).unwrap(), labels);
    }
}

#[test]
fn copies_do_not_fool_regression() {
    let (rows, test) = (random_table(8, 80, 4), random_table(9, 500, 3));
    let (rows, targets): (Table, Vec<f64>) =
        rows.iter().map(|row| (row[..3].to_vec(), row[0] + 0.5 * row[3])).unzip();
    let model = Regression::new().fit(&[&rows[..], &rows].concat(), &targets.repeat(2)).unwrap();
    let truth: Vec<f64> = test.iter().map(|row| row[0]).collect();
    // Interpolating would pass on all of the noise, whose deviation is 0.5.
    assert!(r2vfl::evaluate::rmse(&truth, &model.predict(&test).unwrap()).unwrap() < 0.3);
    assert_eq!(model.scores().unwrap().len(), 160);
}

#[test]
fn equal_rows_predict_the_commoner_label_and_two_rows_their_own() {
    for (name, preset) in presets::<f64>(NODES) {
        let model = preset.fit(&[[0.1, 7.0]; 9], &[1, 0, 1, 1, 0, 1, 1, 0, 1]).unwrap();
        assert_eq!(model.predict(&[[0.1, 7.0], [5.0, 5.0]]).unwrap(), [1, 1], "{name}");
        let rows = [[0.0, 1.0], [1.0, 3.0]];
        assert_eq!(
            preset.fit(&rows, &["a", "b"]).unwrap().predict(&rows).unwrap(),
            ["a", "b"],
            "{name}"
        );
    }
}

fn finite_or_a_remedy<T: Float>(
    rows: &[Vec<T>],
    labels: &[u8],
    gamma: Option<f64>,
) -> Result<(), TestCaseError> {
    for (name, preset) in presets::<T>(7) {
        let preset = gamma.into_iter().fold(preset, |preset, gamma| preset.gamma_among([gamma]));
        match preset.fit(rows, labels).and_then(|model| Ok((model.probabilities(rows)?, model))) {
            Ok((probabilities, model)) => {
                let sums =
                    probabilities.row_iter().map(|row| row.iter().copied().sum::<T>().into_f64());
                prop_assert!(sums.into_iter().all(|sum| (sum - 1.0).abs() < 1e-5), "{name}");
                prop_assert!(
                    model.scores().unwrap().iter().all(|score| (0.0..=1.0).contains(score)),
                    "{name}"
                );
                prop_assert!(
                    model.suspects().unwrap().iter().all(|row| row.suspicion().is_finite()),
                    "{name}"
                );
            }
            Err(Error::Singular { .. }) if gamma.is_some() => {}
            // The fuzzy score can reject every row of a hopeless table.
            Err(Error::ZeroWeights) if name == "ifrvfl" => {}
            Err(error) => prop_assert!(false, "{name}: {error}"),
        }
    }
    Ok(())
}

fn any_finite(largest: f64) -> impl Strategy<Value = f64> {
    let special = proptest::sample::select(vec![
        0.0,
        -0.0,
        1.0,
        0.1,
        largest,
        -largest,
        1.0 / largest,
        5e-324,
        1e-45,
    ]);
    prop_oneof![special, -3.0..3.0, (-1.0..1.0).prop_map(move |power| largest.powf(power))]
}

fn any_table(largest: f64) -> impl Strategy<Value = (Table, Vec<u8>)> {
    let row = move |columns| (proptest::collection::vec(any_finite(largest), columns), 0..3u8);
    (1..4usize)
        .prop_flat_map(move |columns| proptest::collection::vec(row(columns), 2..14))
        .prop_map(|rows| {
            let (rows, mut labels): (Table, Vec<u8>) = rows.into_iter().unzip();
            labels[0] = (labels[1] + 1) % 3;
            (rows, labels)
        })
}

proptest! {
    #![proptest_config(property_cases(150))]

    #[test]
    fn finite_f64_rows_never_give_nan((rows, labels) in any_table(f64::MAX), power in proptest::option::of(-300.0..300.0)) {
        finite_or_a_remedy(&rows, &labels, power.map(|power| 10f64.powf(power)))?;
    }

    #[test]
    fn finite_f32_rows_never_give_nan((rows, labels) in any_table(f32::MAX.into()), power in proptest::option::of(-30.0..30.0)) {
        finite_or_a_remedy(&converted::<f32>(&rows), &labels, power.map(|power| 10f64.powf(power)))?;
    }
}

#[test]
fn a_nearly_constant_column_that_varies_later_is_passed_over() {
    let (rows, labels) = blobs(9, 400, 3, 2, 2.0);
    let noise = crate::tables::random_table(10, 400, 1);
    let kinds: [fn(usize, f64) -> f64; 4] = [
        |_, noise| 5.0 + 1e-9 * noise,
        |_, noise| 1e-7 * noise,
        |row, _| if row == 7 { 1e-3 } else { 0.0 },
        |row, _| if row % 50 == 0 { 2.001 } else { 2.0 },
    ];
    for (kind, in_training) in kinds.into_iter().enumerate() {
        let with = |value: &dyn Fn(usize) -> f64| -> Vec<Vec<f64>> {
            rows.iter().enumerate().map(|(row, x)| [&x[..], &[value(row)]].concat()).collect()
        };
        let training = with(&|row| in_training(row, noise[row][0]));
        let mean = training[..200].iter().map(|row| row[3] / 200.0).sum::<f64>();
        let later = with(&|row| mean + (1.0 + noise[row][0].abs()).copysign(noise[row][0]));
        for settings in [Rvfl::rvfl(), Rvfl::r2vfl_m(), Rvfl::deep()] {
            let model = settings.nodes(30).fit(&training[..200], &labels[..200]).unwrap();
            let found = model.decision_values(&later[200..]).unwrap();
            let expected = model.decision_values(&with(&|_| mean)[200..]).unwrap();
            assert!((found - expected).norm_max() < 0.05, "kind {kind}");
        }
    }
}

#[test]
fn a_nearly_constant_column_keeps_its_z_scores_within_ten_times_its_range() {
    use r2vfl::features::{FeatureMap, Standardize, Training};

    // Both have a deviation of 1, and only the first is nearly constant.
    let fitted =
        Standardize.fit(&Training::new(&[[9_999.0, -1.0], [10_001.0, 1.0]]).unwrap()).unwrap();
    let scaled = fitted.transform(&[[10_010.0, 10.0], [9_980.0, -20.0]]).unwrap();
    assert_eq!(scaled, r2vfl::faer::mat![[10.0, 10.0], [-1.25, -20.0]]);
}
