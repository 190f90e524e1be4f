//! Other crates' matrices and traits give what plain rows give.
#![cfg(any(feature = "ndarray", feature = "nalgebra", feature = "linfa"))]

use r2vfl::features::{FeatureMap, Identity, Training};
use r2vfl::{AsRows, Rvfl};

fn cell(row: usize, column: usize) -> f64 {
    ((row * row + 3 * column * row + column) as f64).sin()
}

/// `table` must read, and train, as the `shape` cells that its own crate finds at `at`.
fn check(table: &(impl AsRows + ?Sized), shape: (usize, usize), at: impl Fn(usize, usize) -> f64) {
    let plain = r2vfl::faer::Mat::from_fn(shape.0, shape.1, at);
    let copy = Identity.fit(&Training::new(table).unwrap()).unwrap().transform(table).unwrap();
    assert_eq!(copy, plain);
    let labels: Vec<usize> = (0..shape.0).map(|row| row % 2).collect();
    let settings = Rvfl::new().nodes(5);
    let [ours, theirs] = [settings.fit(table, &labels), settings.fit(&plain, &labels)];
    assert_eq!(ours.unwrap().output_weights(), theirs.unwrap().output_weights());
}

/// The same layouts in both versions of ndarray.
#[cfg(any(feature = "ndarray", feature = "linfa"))]
macro_rules! check_layouts {
    ($ndarray:ident) => {{
        use $ndarray::{Array2, s};
        let mut array = Array2::from_shape_fn((130, 7), |(i, j)| cell(i, j));
        let (shared, first) = (array.to_shared(), array.row(1));
        check(&array, (130, 7), cell);
        check(&shared, (130, 7), cell);
        for view in [
            array.slice(s![5..120, ..]),
            array.t(),
            array.slice(s![..;2, 1..;3]),
            array.slice(s![..;-1, ..]),
            array.slice(s![..;-2, ..;-1]),
            first.broadcast((4, 7)).unwrap(),
        ] {
            check(&view, view.dim(), |i, j| view[(i, j)]);
        }
        check(&array.slice_mut(s![.., 2..]), (130, 5), |i, j| cell(i, j + 2));

        array[(29, 1)] = f64::NAN;
        let refused = Rvfl::new().fit(&array.slice(s![..;-1, ..;-1]), &[0, 1].repeat(65));
        assert!(matches!(refused, Err(r2vfl::Error::Missing { row: 100, column: 5, .. })));
        let refused = Rvfl::new().fit(&array.slice(s![..2, ..0]), &[0, 1]);
        assert!(matches!(refused, Err(r2vfl::Error::Empty { .. })));
    }};
}

#[cfg(feature = "ndarray")]
#[test]
fn ndarray_goes_in_with_any_strides() {
    check_layouts!(ndarray);
    let array = ndarray::Array2::from_shape_fn((60, 4), |(i, j)| cell(i, j));
    for view in [array.view(), array.slice(ndarray::s![..;-1, ..;2])] {
        let reference: &ndarray::ArrayRef2<f64> = &view;
        check(reference, view.dim(), |i, j| view[(i, j)]);
    }
}

#[cfg(feature = "nalgebra")]
#[test]
fn nalgebra_goes_in_with_any_storage() {
    use nalgebra::{DMatrix, DMatrixView, DVector, SMatrix};
    let mut matrix = DMatrix::from_fn(130, 7, cell);
    check(&matrix, (130, 7), cell);
    check(&SMatrix::<f64, 6, 3>::from_fn(cell), (6, 3), cell);
    check(&DVector::from_fn(9, cell), (9, 1), cell);
    let stepped = matrix.view_with_steps((1, 0), (60, 3), (1, 2));
    check(&stepped, (60, 3), |i, j| cell(1 + 2 * i, 3 * j));
    let row_major = DMatrixView::from_slice_with_strides(matrix.as_slice(), 7, 130, 130, 1);
    check(&row_major, (7, 130), |i, j| cell(j, i));
    check(&matrix.view_mut((3, 2), (100, 4)), (100, 4), |i, j| cell(i + 3, j + 2));
}

#[cfg(feature = "linfa")]
mod with_linfa {
    use linfa::prelude::*;
    use linfa_ndarray::{Array1, Array2, Ix1, s};
    use r2vfl::evaluate::{Folds, Metric, cross_validate};
    use r2vfl::{Error, Rvfl};

    use super::{cell, check};

    /// The class follows the first column, but for every seventh row.
    fn dataset() -> Dataset<f64, bool, Ix1> {
        let labels = Array1::from_shape_fn(90, |i| (cell(i, 0) > 0.0) != (i % 7 == 0));
        Dataset::new(Array2::from_shape_fn((90, 3), |(i, j)| cell(i, j)), labels)
    }

    #[test]
    fn records_go_in_with_any_strides() {
        check_layouts!(linfa_ndarray);
    }

    #[test]
    fn a_datasets_weights_count() {
        let (settings, plain) = (Rvfl::new().nodes(10), dataset());
        let weights: Vec<f64> = (0..90).map(|row| f64::from(row % 4)).collect();
        let expected = settings.fit_weighted(plain.records(), &plain.targets.to_vec(), &weights);
        let expected = expected.unwrap();
        let strided = Array1::from_shape_fn(180, |at| (at / 2 % 4) as f32).slice_move(s![..;2]);
        let model = Fit::fit(&settings, &dataset().with_weights(strided)).unwrap();
        assert_eq!(model.output_weights(), expected.output_weights());
        assert_ne!(model.output_weights(), Fit::fit(&settings, &plain).unwrap().output_weights());

        let predicted: Array1<bool> = Predict::predict(&model, &plain);
        assert_eq!(predicted.to_vec(), expected.predict(plain.records()).unwrap());
        let short = Fit::fit(&settings, &plain.with_weights(Array1::ones(5)));
        assert!(matches!(short, Err(Error::LengthMismatch { expected: 90, found: 5, .. })));
    }

    fn accuracies(
        mut dataset: Dataset<f64, bool, Ix1>,
        all: &[Rvfl],
    ) -> r2vfl::Result<Array1<f32>> {
        dataset.cross_validate_single(3, all, |predicted, truth| {
            Ok(predicted.confusion_matrix(truth)?.accuracy())
        })
    }

    #[test]
    fn its_cross_validation_agrees_with_ours() {
        let (all, dataset) = ([Rvfl::elm().nodes(2), Rvfl::r2vfl_m().nodes(20)], dataset());
        let (labels, folds) = (dataset.targets.to_vec(), Folds::contiguous(3));
        for (settings, theirs) in all.iter().zip(accuracies(dataset.clone(), &all).unwrap()) {
            let ours =
                cross_validate(settings, dataset.records(), &labels, &folds, Metric::Accuracy)
                    .unwrap();
            assert!((ours.mean() - f64::from(theirs)).abs() < 1e-6);
        }
    }

    #[test]
    fn refused_rows_give_no_labels_and_fail_a_cross_validation() {
        let mut dataset = dataset();
        let model = Fit::fit(&Rvfl::new(), &dataset).unwrap();
        let mut stale = dataset.targets.clone();
        model.predict_inplace(&dataset.records.slice(s![.., ..2]), &mut stale);
        assert!(stale.is_empty());

        // The first fold tests this row before any fit's error about it is looked at.
        dataset.records[(0, 1)] = f64::NAN;
        let failed = accuracies(dataset, &[Rvfl::new()]);
        assert!(matches!(failed, Err(Error::Linfa(linfa::Error::MismatchedShapes(0, 30)))));
    }
}
