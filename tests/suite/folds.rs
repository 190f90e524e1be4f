use std::collections::BTreeSet;

use r2vfl::Error;
use r2vfl::evaluate::{Fold, Folds};

fn tests(folds: &[Fold]) -> Vec<Vec<usize>> {
    folds.iter().map(Fold::test).collect()
}

fn spread(counts: impl Iterator<Item = usize> + Clone) -> usize {
    counts.clone().max().unwrap() - counts.min().unwrap()
}

/// Sorted classes of 23, 11, 5 and 1 rows.
fn labels() -> Vec<char> {
    [('a', 23), ('b', 11), ('c', 5), ('d', 1)]
        .into_iter()
        .flat_map(|(class, rows)| vec![class; rows])
        .collect()
}

fn groups() -> Vec<usize> {
    (0..40).map(|row| row % 13).collect()
}

fn random_schemes(count: usize) -> [Folds; 3] {
    [Folds::shuffled(count), Folds::stratified(count), Folds::by_group(count, &groups())]
}

#[test]
fn contiguous_folds_give_the_odd_rows_to_the_first() {
    let folds = Folds::contiguous(3).split(&[(); 8]).unwrap();
    assert_eq!(tests(&folds), [vec![0, 1, 2], vec![3, 4, 5], vec![6, 7]]);
    assert_eq!(folds[1].train(), [0, 1, 2, 6, 7]);
}

#[test]
fn every_row_of_a_subset_is_tested_once_and_otherwise_trained_on() {
    for rows in [(0..40).collect::<Vec<_>>(), (3..40).step_by(2).collect()] {
        for count in 2..9 {
            for scheme in random_schemes(count).into_iter().chain([Folds::contiguous(count)]) {
                let folds = scheme.split_subset(&labels(), &rows).unwrap();
                assert_eq!(folds.len(), count);
                let mut tested = tests(&folds).concat();
                tested.sort_unstable();
                assert_eq!(tested, rows);
                for fold in folds {
                    let test = fold.test();
                    let rest: Vec<_> =
                        rows.iter().copied().filter(|row| !test.contains(row)).collect();
                    assert!(!test.is_empty());
                    assert_eq!(fold.train(), rest);
                }
            }
        }
    }
}

#[test]
fn stratified_folds_balance_sizes_and_classes() {
    let labels = labels();
    for (count, seed) in (2..12).zip(0..) {
        let tests = tests(&Folds::stratified(count).seed(seed).split(&labels).unwrap());
        assert!(spread(tests.iter().map(Vec::len)) <= 1);
        for class in 'a'..='d' {
            let members =
                |test: &Vec<usize>| test.iter().filter(|&&row| labels[row] == class).count();
            assert!(spread(tests.iter().map(members)) <= 1);
        }
    }
}

#[test]
fn groups_stay_together_in_outer_and_inner_folds() {
    let (labels, groups) = (labels(), groups());
    let scheme = Folds::by_group(4, &groups);
    let groups_of = |rows: Vec<usize>| rows.iter().map(|&row| groups[row]).collect::<BTreeSet<_>>();
    for outer in scheme.split(&labels).unwrap() {
        let inner = scheme.split_subset(&labels, &outer.train()).unwrap();
        for fold in inner.iter().chain([&outer]) {
            assert!(groups_of(fold.train()).is_disjoint(&groups_of(fold.test())));
        }
    }
    let uneven = Folds::by_group(2, b"abcdddd").split(&[(); 7]).unwrap();
    assert_eq!(tests(&uneven), [vec![3, 4, 5, 6], vec![0, 1, 2]]);
}

#[test]
fn the_seed_decides_random_folds() {
    for scheme in random_schemes(4) {
        let split = |seed| tests(&scheme.clone().seed(seed).split(&labels()).unwrap());
        assert_eq!(split(1), split(1));
        assert_ne!(split(1), split(2));
    }
}

#[test]
fn impossible_splits_are_errors() {
    let labels = [0, 0, 1, 1];
    for result in [
        Folds::shuffled(0).split(&labels),
        Folds::contiguous(1).split(&labels),
        Folds::stratified(5).split(&labels),
        Folds::by_group(3, &labels).split(&labels),
        Folds::shuffled(2).split_subset(&labels, &[0, 4]),
        Folds::shuffled(2).split_subset(&labels, &[1, 1]),
    ] {
        assert!(matches!(result, Err(Error::InvalidSetting { .. })), "{result:?}");
    }
    assert!(matches!(Folds::default().split::<u8>(&[]), Err(Error::Empty { .. })));
    let short = Folds::by_group(2, &[1, 2]).split(&labels);
    assert!(matches!(short, Err(Error::LengthMismatch { expected: 4, found: 2, .. })));
}
