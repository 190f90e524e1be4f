use approx::assert_relative_eq;
use r2vfl::Error;
use r2vfl::evaluate::{ConfusionMatrix, accuracy, balanced_accuracy, macro_f1, mae, r2, rmse};

#[test]
fn label_metrics_match_a_worked_example() {
    // `c` is never predicted, and `d` is never true.
    let (truth, predicted) = (b"aaaabbc", b"aaabbda");
    assert_relative_eq!(accuracy(truth, predicted).unwrap(), 4.0 / 7.0);
    assert_relative_eq!(balanced_accuracy(truth, predicted).unwrap(), (0.75 + 0.5 + 0.0) / 3.0);
    assert_relative_eq!(macro_f1(truth, predicted).unwrap(), (0.75 + 0.5 + 0.0 + 0.0) / 4.0);

    let matrix = ConfusionMatrix::new(truth, predicted).unwrap();
    assert_eq!(matrix.classes(), b"abcd");
    let rows: Vec<_> = matrix.rows().collect();
    assert_eq!(rows, [[3, 1, 0, 0], [0, 1, 0, 1], [1, 0, 0, 0], [0, 0, 0, 0]]);
    assert_eq!(
        [(b'c', b'a'), (b'a', b'c'), (b'z', b'a')].map(|(a, b)| matrix.count(&a, &b)),
        [1, 0, 0]
    );
}

#[test]
fn f1_weighs_precision_as_well_as_recall() {
    // Precision and recall are 1 and 1/3 for `a`, and 1/3 and 1 for `b`.
    assert_relative_eq!(macro_f1(b"aaab", b"abbb").unwrap(), 0.5);
    assert_relative_eq!(balanced_accuracy(b"aaab", b"abbb").unwrap(), 2.0 / 3.0);
}

#[test]
fn regression_metrics_hold_in_any_unit_and_far_from_zero() {
    // The squared errors sum to 1.5, and the squared deviations to 29.1875.
    for (unit, offset) in [(1.0, 0.0), (1e200, 0.0), (1e-200, 0.0), (1.0, 1e15)] {
        let truth = [3.0, -0.5, 2.0, 7.0].map(|value| value * unit + offset);
        let predicted = [2.5, 0.0, 2.0, 8.0].map(|value| value * unit + offset);
        let root = 0.375_f64.sqrt();
        assert_relative_eq!(rmse(&truth, &predicted).unwrap() / unit, root, epsilon = 1e-14);
        assert_relative_eq!(mae(&truth, &predicted).unwrap() / unit, 0.5, epsilon = 1e-14);
        assert_relative_eq!(r2(&truth, &predicted).unwrap(), 1.0 - 1.5 / 29.1875, epsilon = 1e-14);
    }
    assert_eq!(rmse(&[1.0_f32, 2.0], &[1.0, 2.0]).unwrap(), 0.0);
}

#[test]
fn undefined_metrics_are_errors() {
    assert!(matches!(accuracy::<u8>(&[], &[]), Err(Error::Empty { .. })));
    assert!(matches!(macro_f1(&[1], &[1, 2]), Err(Error::LengthMismatch { .. })));
    assert!(matches!(mae(&[0.0, f64::NAN], &[0.0; 2]), Err(Error::InvalidTarget { row: 1, .. })));
    assert!(matches!(rmse(&[0.0], &[f64::INFINITY]), Err(Error::PartValue { row: 0, .. })));
    assert!(matches!(rmse(&[f64::MAX], &[f64::MIN]), Err(Error::Overflow { .. })));
    assert!(matches!(r2(&[0.1; 3], &[0.2; 3]), Err(Error::Unavailable { .. })));
}
