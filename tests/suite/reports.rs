//! Reports by class and on probabilities. Expected values are those of scikit-learn 1.9.

use approx::assert_relative_eq;
use r2vfl::Error;
use r2vfl::evaluate::{
    CalibrationBin, ClassMetrics, ClassReport, ConfusionMatrix, ProbabilityReport, Ranking,
};

const WEIGHTS: [f64; 10] = [1.0, 2.0, 0.5, 0.0, 3.0, 1.0, 1.5, 1.0, 2.0, 0.25];

const POSITIVE: [bool; 10] = [false, true, true, false, true, false, false, true, true, false];
const SCORES: [f64; 10] = [0.1, 0.4, 0.4, 0.9, 0.8, 0.4, 0.0, 1.0, 0.25, 0.25];

/// Class 3 is never true, and row 6 gives its class no chance.
const TRUTH: [u8; 10] = [0, 0, 1, 2, 1, 2, 1, 2, 0, 1];
const PROBABILITIES: [[f64; 4]; 10] = [
    [0.7, 0.1, 0.1, 0.1],
    [0.4, 0.4, 0.1, 0.1],
    [0.4, 0.4, 0.2, 0.0],
    [0.1, 0.2, 0.3, 0.4],
    [0.1, 0.6, 0.2, 0.1],
    [0.25, 0.25, 0.25, 0.25],
    [0.0, 0.0, 1.0, 0.0],
    [0.2, 0.2, 0.5, 0.1],
    [0.4, 0.3, 0.2, 0.1],
    [0.5, 0.2, 0.2, 0.1],
];

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_relative_eq!(found, expected, epsilon = 1e-13);
}

fn each<I>(items: &[I], value: impl Fn(&I) -> f64) -> Vec<f64> {
    items.iter().map(value).collect()
}

fn headline<L>(report: &ProbabilityReport<L>) -> [f64; 4] {
    let area = report.roc_auc().unwrap();
    [area, report.average_precision().unwrap(), report.log_loss(), report.brier_score()]
}

#[test]
fn a_class_report_agrees_with_scikit_learn() {
    let report = ClassReport::new(b"aaaabbbcca", b"aabdbbacba").unwrap();
    assert_close(&each(report.classes(), ClassMetrics::precision), &[0.75, 0.5, 1.0, 0.0]);
    assert_close(&each(report.classes(), ClassMetrics::recall), &[0.6, 2.0 / 3.0, 0.5, 0.0]);
    assert_close(&[report.macro_f1()], &[0.47619047619047616]);

    let report = ClassReport::weighted(b"aaaabbbcca", b"aabdbbacba", &WEIGHTS).unwrap();
    let classes = report.classes();
    assert_close(&each(classes, ClassMetrics::precision), &[13.0 / 19.0, 8.0 / 13.0, 1.0, 0.0]);
    assert_close(&each(classes, ClassMetrics::f1), &[0.7647058823529411, 2.0 / 3.0, 0.5, 0.0]);
    assert_close(&each(classes, ClassMetrics::support), &[3.75, 5.5, 3.0, 0.0]);
    assert_close(
        &[report.accuracy(), report.balanced_accuracy(), report.macro_f1()],
        &[0.673469387755102, 0.6424242424242425, 0.4828431372549019],
    );
}

#[test]
fn two_class_probabilities_agree_with_scikit_learn() {
    let probabilities = SCORES.map(|score| [1.0 - score, score]);
    let report = ProbabilityReport::new(&POSITIVE, &[false, true], &probabilities).unwrap();
    assert_close(&headline(&report), &[0.74, 0.725, 0.6648472681052054, 0.2365]);
    let bins = report.calibration_of(&true, 4).unwrap();
    assert_close(&each(&bins, CalibrationBin::observed), &[0.25, 2.0 / 3.0, 2.0 / 3.0]);
    assert_close(&each(&bins, CalibrationBin::predicted), &[0.15, 0.4, 0.9]);
    assert_close(&each(&bins, CalibrationBin::support), &[4.0, 3.0, 3.0]);

    let report = ProbabilityReport::weighted(&POSITIVE, &[false, true], &probabilities, &WEIGHTS);
    assert_close(
        &headline(&report.unwrap()),
        &[0.8901960784313725, 0.9306184012066365, 0.5241512541554743, 0.19025510204081633],
    );
}

#[test]
fn many_class_probabilities_agree_with_scikit_learn() {
    let report = ProbabilityReport::new(&TRUTH, &[0, 1, 2, 3], &PROBABILITIES).unwrap();
    let expected = [0.7589285714285715, 0.6608796296296297, 4.455287841088422, 0.667];
    assert_close(&headline(&report), &expected);
    let bins = report.calibration(4).unwrap();
    assert_close(&each(&bins, CalibrationBin::observed), &[0.0, 0.5, 1.0, 0.0]);
    assert_close(&each(&bins, CalibrationBin::predicted), &[0.25, 1.3 / 3.0, 0.65, 1.0]);

    let report = ProbabilityReport::weighted(&TRUTH, &[0, 1, 2, 3], &PROBABILITIES, &WEIGHTS);
    assert_close(
        &headline(&report.unwrap()),
        &[0.8205838096382371, 0.7180550298562721, 5.106917649970162, 0.6093877551020409],
    );
}

#[test]
fn a_label_without_a_column_had_no_chance() {
    let report = ProbabilityReport::new(b"z", b"abc", &[[0.5, 0.5, 0.0]]).unwrap();
    assert_close(&[report.log_loss(), report.brier_score()], &[-f64::EPSILON.ln(), 1.5]);
}

#[test]
fn zero_and_negative_zero_tie() {
    assert_eq!(Ranking::new(&[true, false], &[0.0, -0.0]).unwrap().roc_auc().unwrap(), 0.5);
}

#[test]
fn bad_probabilities_and_weights_are_refused() {
    let report = |rows: &[[f64; 2]]| ProbabilityReport::new(b"ab", b"ab", rows);
    assert!(matches!(report(&[[0.5, 0.5]]), Err(Error::LengthMismatch { .. })));
    assert!(matches!(report(&[[0.5, 0.5], [1.2, -0.2]]), Err(Error::PartValue { row: 1, .. })));
    assert!(matches!(report(&[[0.5, 0.5], [0.2, 0.2]]), Err(Error::PartValue { row: 1, .. })));
    assert!(matches!(report(&[[f64::NAN, 0.5]; 2]), Err(Error::PartValue { row: 0, .. })));
    assert!(ProbabilityReport::new(b"a", b"aa", &[[0.5, 0.5]]).is_err());
    assert!(report(&[[0.5, 0.5]; 2]).unwrap().calibration(0).is_err());

    let one_sided = Ranking::new(&[false, false], &[0.1, 0.2]).unwrap();
    assert!(matches!(one_sided.roc_auc(), Err(Error::Unavailable { .. })));
    assert!(matches!(one_sided.average_precision(), Err(Error::Unavailable { .. })));
    assert!(matches!(Ranking::new(&[true], &[f64::NAN]), Err(Error::PartValue { .. })));
    assert!(matches!(ClassReport::weighted(b"a", b"a", &[0.0]), Err(Error::ZeroWeights)));
    assert!(matches!(ClassReport::weighted(b"a", b"a", &[-1.0]), Err(Error::InvalidWeight { .. })));
}

#[test]
fn a_confusion_matrix_prints_as_a_table() {
    let matrix = ConfusionMatrix::new(&["cat", "cat", "do\ng"], &["cat", "do\ng", "do\ng"]);
    let lines = [
        r"true \ predicted  cat  do\ng",
        r"cat                 1      1",
        r"do\ng               0      1",
    ];
    assert_eq!(matrix.unwrap().to_string(), lines.join("\n"));
}

#[test]
fn a_huge_confusion_matrix_prints_its_commonest_mistakes() {
    let truth: Vec<u32> = (0..5000).chain([7, 7]).collect();
    let predicted: Vec<u32> = truth.iter().map(|class| class + 1).collect();
    let text = ConfusionMatrix::new(&truth, &predicted).unwrap().to_string();
    assert_eq!(text.lines().count(), 32);
    assert_eq!(text.lines().nth(2), Some("7             8     3"));
}
