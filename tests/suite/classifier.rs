//! Whole models: their composition, the types that they take, and what they report.

use r2vfl::faer::Mat;
use r2vfl::features::{Activation, DeepLayers, Draw, HiddenLayer, Identity};
use r2vfl::ridge::Form;
use r2vfl::weighting::{Kernel, Sampling};
use r2vfl::{Classifier, Rows, Rvfl, Stack};

use crate::plain::{self, Scores, least_squares, with_intercept};
use crate::tables::{agreement, assert_close, blobs, converted, matrix, one_hot, presets};

#[test]
fn r2vfl_is_the_plain_scores_and_a_qr_solve_on_its_features() {
    for (count, form) in [(300, Form::Primal), (40, Form::Dual)] {
        let (rows, labels) = blobs(1, count, 4, 3, 1.5);
        let settings = Rvfl::r2vfl_m().scaling(Identity).nodes(60).width(2.0).tau(0.5).gamma(10.0);
        let model = settings.fit(&rows, &labels).unwrap();
        assert_eq!((model.summary().form(), model.summary().gamma()), (form, 10.0));

        let plain = Scores::new(&rows, &labels, 2.0);
        let scores = plain.contribution(&plain.to_center(plain::median), 0.5);
        approx::assert_abs_diff_eq!(model.scores().unwrap(), &scores[..], epsilon = 1e-9);
        let (design, targets) = (model.feature_map().transform(&rows).unwrap(), one_hot(&labels));
        let weights: Vec<f64> = scores.iter().map(|score| score * score).collect();
        let expected = least_squares(
            (design.as_ref(), targets.as_ref(), &weights),
            10.0,
            1.0,
            Mat::new().as_ref(),
        );
        let found = with_intercept(model.output_weights().as_ref(), &model.intercept());
        assert_close(found.as_ref(), expected.as_ref(), 1e-9);

        let with_one = Mat::from_fn(count, 65, |i, j| if j < 64 { design[(i, j)] } else { 1.0 });
        assert_close(
            model.decision_values(&rows).unwrap().as_ref(),
            (with_one * expected).as_ref(),
            1e-9,
        );
    }
}

#[test]
fn every_preset_learns_in_both_float_types() {
    let ((rows, labels), (test, truth)) = (blobs(2, 240, 4, 3, 4.0), blobs(3, 300, 4, 3, 4.0));
    for ((name, double), (_, single)) in presets::<f64>(40).into_iter().zip(presets::<f32>(40)) {
        let double = double.fit(&rows, &labels).unwrap().predict(&test).unwrap();
        let single =
            single.fit(&converted(&rows), &labels).unwrap().predict(&converted(&test)).unwrap();
        assert!(agreement(&double, &truth) > 0.96 && agreement(&double, &single) > 0.98, "{name}");
    }
}

#[test]
fn every_layout_gives_the_same_bits() {
    let (rows, labels) = blobs(4, 70, 3, 2, 2.0);
    let weights = |rows: &dyn r2vfl::AsRows| {
        let model = Rvfl::r2vfl_a().nodes(20).fit(rows, &labels).unwrap();
        model.decision_values(rows).unwrap()
    };
    let expected = weights(&rows);
    let (flat, owned) = (rows.concat(), matrix(&rows));
    let slices: Vec<&[f64]> = rows.iter().map(Vec::as_slice).collect();
    let arrays: Vec<[f64; 3]> = flat.as_chunks().0.to_vec();
    let transposed = owned.transpose().to_owned();
    let reversed = owned.reverse_rows().reverse_cols().to_owned();
    let padded =
        Mat::from_fn(90, 7, |i, j| if i < 70 && j >= 4 { rows[i][j - 4] } else { f64::NAN });
    let layouts: [&dyn r2vfl::AsRows; 7] = [
        &Rows::row_major(&flat, 3).unwrap(),
        &slices,
        &arrays,
        &owned,
        &transposed.transpose(),
        &reversed.reverse_rows().reverse_cols(),
        &padded.get(..70, 4..),
    ];
    layouts.into_iter().for_each(|layout| assert_eq!(weights(layout), expected));
}

#[test]
fn a_wide_table_matches_qr_whether_its_links_are_borrowed_or_copied() {
    let (rows, labels) = blobs(11, 40, 1_100, 3, 1.0);
    let settings = Rvfl::rvfl().scaling(Identity).nodes(30).activation(Activation::Tanh).gamma(2.0);
    let copied = settings.fit(&rows, &labels).unwrap();
    let borrowed = settings.fit(&Rows::row_major(&rows.concat(), 1_100).unwrap(), &labels).unwrap();
    assert!(borrowed.output_weights() == copied.output_weights());

    let (design, targets) = (copied.feature_map().transform(&rows).unwrap(), one_hot(&labels));
    let problem = (design.as_ref(), targets.as_ref(), &[1.0; 40][..]);
    let expected = least_squares(problem, 2.0, 1.0, Mat::new().as_ref());
    let found = with_intercept(borrowed.output_weights().as_ref(), &borrowed.intercept());
    assert_close(found.as_ref(), expected.as_ref(), 1e-9);
}

#[test]
fn labels_come_back_as_they_went_in() {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    enum Size {
        Small,
        Medium,
        Large,
    }
    fn round_trip<L: Ord + Clone + std::fmt::Debug>(names: [L; 3]) {
        let (rows, classes) = blobs(5, 60, 3, 3, 9.0);
        let labels: Vec<L> = classes.iter().map(|&class| names[class].clone()).collect();
        let model = Rvfl::r2vfl_m().nodes(10).fit(&rows, &labels).unwrap();
        assert_eq!(model.predict(&rows).unwrap(), labels);
        assert!(model.classes().is_sorted() && model.classes().len() == 3);
    }
    round_trip([Size::Large, Size::Small, Size::Medium]);
    round_trip(["1", "01", "1.0"]);
    round_trip([i64::MAX, -7, 1_000_000]);
    round_trip([Some(String::from("é")), None, Some(String::new())]);
}

#[test]
fn a_row_alone_gets_the_bits_that_it_gets_in_a_batch() {
    let (rows, labels) = blobs(6, 103, 5, 3, 1.0);
    for (name, preset) in presets::<f64>(37) {
        let model = preset.fit(&rows, &labels).unwrap();
        let (values, predicted) =
            (model.decision_values(&rows).unwrap(), model.predict(&rows).unwrap());
        let alone: Vec<Vec<f64>> =
            rows.iter().map(|row| model.decision_values_row(row).unwrap()).collect();
        assert_eq!(matrix(&alone), values, "{name}");
        assert!(
            rows.iter()
                .zip(&predicted)
                .all(|(row, label)| model.predict_row(row).unwrap() == label)
        );
        assert!(model.predict(&rows[..0]).unwrap().is_empty());
    }
}

#[test]
fn predicting_one_row_allocates_nothing() {
    let (rows, labels) = blobs(7, 60, 16, 2, 2.0);
    for (name, preset) in presets::<f64>(103) {
        let model = preset.fit(&rows, &labels).unwrap();
        let used = allocation_counter::measure(|| assert!(model.predict_row(&rows[0]).is_ok()));
        assert_eq!(used.count_total, 0, "{name}");
    }
}

#[test]
fn sample_weights_mean_repeats_and_absence() {
    let (mut rows, mut labels) = blobs(8, 50, 3, 2, 1.0);
    let settings = Rvfl::rvfl().nodes(20).gamma(1.0);
    let twice = settings
        .fit(&[&rows[..], &rows[..1]].concat(), &[&labels[..], &labels[..1]].concat())
        .unwrap();
    rows.insert(1, vec![1e30; 3]);
    labels.insert(1, 7);
    let weighted =
        settings.fit_weighted(&rows, &labels, &[&[2.0, 0.0][..], &[1.0; 49]].concat()).unwrap();
    assert_close(weighted.output_weights().as_ref(), twice.output_weights().as_ref(), 1e-10);
    assert_eq!(
        (weighted.classes(), &weighted.scores().unwrap()[..3]),
        (&[0, 1][..], &[1.0, 0.0, 1.0][..])
    );
}

#[test]
fn class_weights_are_sample_weights_by_class() {
    let (rows, mut labels) = blobs(9, 80, 3, 4, 1.0);
    labels.iter_mut().for_each(|label| *label = usize::from(*label == 0));
    let settings = Rvfl::rvfl().scaling(Identity).nodes(20).gamma(1.0);
    // 60 rows and 20 rows balance at 2/3 and 2.
    let weights: Vec<f64> = labels.iter().map(|&label| [2.0 / 3.0, 2.0][label]).collect();
    let expected = settings.fit_weighted(&rows, &labels, &weights).unwrap().output_weights();
    let given =
        settings.fit_with_class_weights(&rows, &labels, &[(1, 2.0), (0, 2.0 / 3.0)]).unwrap();
    let balanced = settings.balance_classes().fit(&rows, &labels).unwrap();
    assert_close(given.output_weights().as_ref(), expected.as_ref(), 1e-10);
    assert_close(balanced.output_weights().as_ref(), expected.as_ref(), 1e-10);
}

#[test]
fn a_kernel_keeps_what_the_next_one_leaves_unset() {
    let rows = [[0.0], [1.0], [2.0], [7.0], [8.0], [10.0]];
    let chosen = |settings: Rvfl| {
        let summary = settings.fit(&rows, &[0, 0, 0, 1, 1, 1]).unwrap().summary().clone();
        (summary.width().unwrap(), summary.sampling().unwrap())
    };
    let (narrow, sampled) = (Rvfl::r2vfl_m().scaling(Identity).width(3.0), Sampling::Sampled(4));
    assert_eq!(chosen(narrow.clone().kernel(Kernel::new().sampling(sampled))), (3.0, sampled));
    assert_eq!(chosen(narrow.kernel(Kernel::new().width_quantile(1.0))), (10.0, Sampling::Exact));
}

#[test]
fn an_averaged_stack_is_the_mean_of_its_members_alone() {
    let (rows, labels) = blobs(10, 90, 3, 3, 1.0);
    let layer = HiddenLayer::new(15, Activation::Relu).draw(Draw::fan_in(1.0));
    let levels = [1, 2, 3].map(|depth| DeepLayers::new(depth, layer).last_layer_only());
    let values =
        |settings: Rvfl| settings.fit(&rows, &labels).unwrap().decision_values(&rows).unwrap();
    let [a, b, c] = levels.map(|level| values(Rvfl::new().features(level)));
    let mean = r2vfl::faer::Scale(1.0 / 3.0) * (a + b + c);
    assert_close(values(Rvfl::ensemble_deep().nodes(15)).as_ref(), mean.as_ref(), 1e-10);
    assert!(Rvfl::new().stack(Stack::new()).fit(&rows, &labels).is_err());
}

#[test]
fn models_and_settings_can_be_shared_between_threads() {
    fn shareable<S: Clone + Send + Sync + std::fmt::Debug + 'static>(value: &S) -> String {
        format!("{value:?}")
    }
    let settings = Rvfl::r2vfl_m();
    let model: Classifier<String, f32> =
        settings.fit(&[[0.0], [1.0]], &["no".into(), "yes".into()]).unwrap();
    assert!(shareable(&settings).contains("Median"));
    assert!(shareable(&model).contains("\"yes\"") && shareable(&model).len() < 500);
}
