//! Figures with many digits are from SciPy 1.17.

use approx::assert_relative_eq;
use r2vfl::Error;
use r2vfl::evaluate::{Wilcoxon, average_ranks, critical_difference, friedman, wilcoxon};

fn against_zero(differences: impl IntoIterator<Item = i32>) -> Wilcoxon {
    let differences: Vec<_> = differences.into_iter().map(f64::from).collect();
    wilcoxon(&differences, &vec![0.0; differences.len()]).unwrap()
}

#[test]
fn ties_share_a_rank() {
    assert_eq!(average_ranks(&[[0.0, 5.0, -0.0, 5.0, 5.0]]).unwrap(), [4.5, 2.0, 4.5, 2.0, 2.0]);
}

#[test]
fn friedman_matches_scipy() {
    let scores = [
        [81, 84, 86, 79],
        [70, 72, 75, 71],
        [90, 93, 92, 88],
        [66, 65, 69, 60],
        [77, 80, 83, 78],
        [55, 59, 58, 54],
    ]
    .map(|row| row.map(f64::from));
    assert_eq!(average_ranks(&scores).unwrap(), [19.0, 11.0, 8.0, 22.0].map(|sum| sum / 6.0));
    let test = friedman(&scores).unwrap();
    assert_eq!((test.chi_squared, test.f, test.degrees_of_freedom), (13.0, 13.0, (3, 15)));
    assert_relative_eq!(test.chi_squared_p_value, 0.0046366054380417195, max_relative = 1e-9);
    assert_relative_eq!(test.f_p_value, 0.00018939987138135063, max_relative = 1e-9);
}

#[test]
fn friedman_copes_with_full_agreement_and_with_no_difference() {
    let agreed = friedman(&[[3.0, 2.0, 1.0]; 7]).unwrap();
    assert_eq!((agreed.chi_squared, agreed.f, agreed.f_p_value), (14.0, f64::INFINITY, 0.0));
    let tied = friedman(&[[1.0; 3]; 7]).unwrap();
    assert_eq!((tied.f, tied.f_p_value, tied.chi_squared_p_value), (0.0, 1.0, 1.0));
}

#[test]
fn critical_differences_match_scipy() {
    for (models, alpha, q) in [
        (2, 0.05, 1.9599639845400534),
        (3, 0.1, 2.0522927304967755),
        (5, 0.9, 0.8919430746478573),
        (7, 0.01, 3.452212823361089),
        (10, 0.05, 3.163683577053373),
        (50, 0.05, 3.9923432900094076),
        (500, 0.001, 5.738663839910137),
    ] {
        let expected = q * ((models * (models + 1)) as f64 / 180.0).sqrt();
        let found = critical_difference(models, 30, alpha).unwrap();
        assert_relative_eq!(found, expected, max_relative = 1e-8);
    }
}

#[test]
fn wilcoxon_is_exact_for_small_samples() {
    let test = against_zero([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75, 0]);
    assert_eq!((test.positive_ranks, test.negative_ranks, test.pairs), (96.0, 24.0, 15));
    assert_eq!((test.p_value, test.exact), (0.041259765625, true));

    // With ties, the reference is SciPy's exhaustive permutation method.
    let tied = against_zero([1, -1, 2, 2, -3, 4, 4, 4, 5, 6]);
    assert_eq!((tied.negative_ranks, tied.p_value), (6.5, 0.029296875));
    assert_eq!(against_zero(1..=50).p_value, 0.5_f64.powi(49));
    assert_eq!(against_zero([0, 0]).p_value, 1.0);
}

#[test]
fn wilcoxon_corrects_large_samples_for_ties() {
    let test = against_zero((0..120).map(|at| at * 7 % 23 - 9));
    assert_eq!((test.negative_ranks, test.exact), (2279.5, false));
    assert_relative_eq!(test.p_value, 0.0031960305252774885, max_relative = 1e-8);
}

#[test]
fn unusable_tables_are_errors() {
    let message = average_ranks(&[[1.0, 2.0], [1.0, f64::NAN]]).unwrap_err().to_string();
    assert!(message.contains("row 1, column 1"), "{message}");
    assert!(matches!(friedman(&[vec![1.0, 2.0], vec![1.0]]), Err(Error::RaggedRow { row: 1, .. })));
    assert!(matches!(friedman(&[[1.0, 2.0]]), Err(Error::InvalidSetting { .. })));
    assert!(matches!(wilcoxon(&[1.0], &[]), Err(Error::LengthMismatch { .. })));
    assert!(matches!(wilcoxon(&[1.0], &[f64::NAN]), Err(Error::InvalidSetting { .. })));
    for (models, sets, alpha) in [(1, 9, 0.05), (3, 0, 0.05), (3, 9, 1.0), (3, 9, f64::NAN)] {
        assert!(matches!(
            critical_difference(models, sets, alpha),
            Err(Error::InvalidSetting { .. })
        ));
    }
}
