//! The weightings against the plain reference, and their properties.

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use r2vfl::weighting::{
    Center, ClassProbability, Huber, IntuitionisticFuzzy, Kernel, Mean, Median,
};
use r2vfl::weighting::{Reference, SampleWeighting, Samples, Sampling, Uniform};
use rand::seq::SliceRandom;

use crate::plain::{self, Scores};
use crate::tables::{Table, blobs, property_cases, rng};

fn scores(
    weighting: impl SampleWeighting,
    (rows, labels): &(Table, Vec<usize>),
    kernel: Kernel,
) -> Vec<f64> {
    weighting.scores(&Samples::new(rows, labels, kernel).unwrap()).unwrap()
}

fn paper(center: impl Center) -> impl SampleWeighting {
    Huber::new(center).tau(0.625).times(ClassProbability::new())
}

#[track_caller]
fn assert_same(found: Vec<f64>, expected: Vec<f64>) {
    assert_abs_diff_eq!(&found[..], &expected[..], epsilon = 1e-9);
}

/// Strips are 12 and 48 rows, panels 64 columns and tiles 512; medians are probed from 1,024,
/// and the largest case is split among threads.
#[test]
fn paper_scores_match_the_reference_on_both_sides_of_every_block_size() {
    for (rows, classes) in
        [(2, 2), (25, 2), (47, 3), (49, 1), (65, 5), (511, 2), (514, 7), (1025, 1), (2900, 2)]
    {
        let (data, kernel) = (blobs(1, rows, 3, classes, 1.5), Kernel::new().width(1.3));
        let plain = Scores::new(&data.0, &data.1, 1.3);
        assert_same(
            scores(paper(Mean), &data, kernel),
            plain.contribution(&plain.to_mean(), 0.625),
        );
        let to_median = plain.to_center(plain::median);
        assert_same(scores(paper(Median), &data, kernel), plain.contribution(&to_median, 0.625));
        assert_same(scores(IntuitionisticFuzzy::new(), &data, kernel), plain.intuitionistic());
    }
}

#[test]
fn duplicates_lone_rows_and_a_far_origin_match_the_reference() {
    let (mut rows, mut labels) = blobs(2, 120, 300, 3, 4.0);
    rows.extend_from_within(..50);
    labels.extend((0..50).map(|row| row % 2));
    rows.extend([vec![0.3; 300], vec![0.3; 300], vec![0.1; 300]]);
    labels.extend([3, 3, 4]);
    rows.iter_mut().flatten().for_each(|value| *value += 1e6);
    let data = (rows, labels);
    for width in [0.01, 20.0] {
        let (plain, kernel) = (Scores::new(&data.0, &data.1, width), Kernel::new().width(width));
        assert_same(
            scores(paper(Mean), &data, kernel),
            plain.contribution(&plain.to_mean(), 0.625),
        );
        let to_median = plain.to_center(plain::median);
        assert_same(scores(paper(Median), &data, kernel), plain.contribution(&to_median, 0.625));
        assert_eq!(scores(Huber::new(Median), &data, kernel)[170..], [1.0; 3]);
    }
}

#[test]
fn a_given_delta_matches_the_reference() {
    let data = blobs(3, 90, 2, 3, 1.0);
    for delta in [0.2, 1.0, 1.5] {
        let found = scores(ClassProbability::new().delta(delta), &data, Kernel::new().width(1.0));
        assert_same(found, Scores::new(&data.0, &data.1, 1.0).class_probability(Some(delta)));
    }
    assert_eq!(scores(Uniform, &data, Kernel::new()), [1.0; 90]);
}

#[derive(Debug)]
struct Average;

impl Center for Average {
    fn locate(&self, values: &mut [f64]) -> f64 {
        plain::mean(values)
    }
}

#[test]
fn a_callers_center_is_applied_to_each_kernel_coordinate() {
    let data = blobs(4, 70, 2, 2, 1.0);
    let expected = plain::huber(&Scores::new(&data.0, &data.1, 2.0).to_center(plain::mean), 0.75);
    assert_same(scores(Huber::new(Average), &data, Kernel::new().width(2.0)), expected);
}

#[test]
fn input_space_weights_match_the_reference_under_both_thresholds() {
    let mut data = blobs(5, 101, 4, 1, 0.0);
    data.0[7] = vec![40.0; 4];
    let distances = plain::distances_to_center(&data.0, plain::mean);
    let radius = distances.iter().copied().fold(0.0, f64::max);
    let expected = distances.iter().map(|d| (0.5 * radius / d).min(1.0)).collect();
    assert_same(scores(Huber::new(Mean).tau(0.5).input_space(), &data, Kernel::new()), expected);

    let distances = plain::distances_to_center(&data.0, plain::median);
    let middle = plain::median(&distances);
    let mad = plain::median(&distances.iter().map(|d| (d - middle).abs()).collect::<Vec<_>>());
    let expected = distances.iter().map(|d| ((middle + 2.0 * mad) / d).min(1.0)).collect();
    assert_same(scores(Huber::new(Median).mad(2.0).input_space(), &data, Kernel::new()), expected);
}

#[test]
fn the_default_width_is_a_low_quantile_of_the_distances() {
    let (rows, labels) = blobs(6, 200, 5, 2, 1.0);
    let pairs = (0..200).flat_map(|i| (0..i).map(move |j| (i, j)));
    let mut distances: Vec<f64> = pairs.map(|(i, j)| plain::distance(&rows[i], &rows[j])).collect();
    distances.sort_by(f64::total_cmp);
    let twice =
        Samples::new(&[&rows[..], &rows].concat(), &labels.repeat(2), Kernel::new()).unwrap();
    // 0.5% of 19,899 steps rounds to 99, and repeated rows do not count.
    assert_abs_diff_eq!(twice.width().unwrap(), distances[99], epsilon = 1e-12);
}

#[test]
fn sampled_scores_stay_near_exact_ones_in_a_rare_class_too() {
    let (rows, mut labels) = blobs(7, 6_000, 2, 2, 2.0);
    (0..6_000).filter(|&row| rows[row][0] < -2.0).for_each(|row| labels[row] = 2);
    let rare: Vec<usize> = (0..6_000).filter(|&row| labels[row] == 2).collect();
    assert!((30..120).contains(&rare.len()));
    let exact = Samples::new(&rows, &labels, Kernel::new().width(1.0)).unwrap();
    let sampled =
        Samples::new(&rows, &labels, Kernel::new().width(1.0).sampling(Sampling::Sampled(1_000)))
            .unwrap();
    assert_eq!(exact.sampling(), Sampling::Exact);
    assert!(matches!(sampled.sampling(), Sampling::Sampled(1_000..1_120)));
    for weighting in [&paper(Mean) as &dyn SampleWeighting, &paper(Median)] {
        let [exact, sampled] = [&exact, &sampled].map(|samples| weighting.scores(samples).unwrap());
        let gaps: Vec<f64> = exact.iter().zip(sampled).map(|(a, b)| (a - b).abs()).collect();
        assert!(plain::mean(&gaps) < 0.03, "{}", plain::mean(&gaps));
        assert!(plain::mean(&rare.iter().map(|&row| gaps[row]).collect::<Vec<_>>()) < 0.05);
    }
}

#[test]
fn scores_are_exact_up_to_25_000_rows_unless_forced() {
    let (rows, labels) = blobs(8, 25_001, 1, 2, 1.0);
    let sampling = |count: usize, kernel| {
        Samples::new(&rows[..count], &labels[..count], kernel).unwrap().sampling()
    };
    assert_eq!(sampling(25_000, Kernel::new()), Sampling::Exact);
    assert_eq!(sampling(25_001, Kernel::new()), Sampling::Sampled(2_048));
    assert_eq!(sampling(25_001, Kernel::new().sampling(Sampling::Exact)), Sampling::Exact);
    assert_eq!(sampling(100, Kernel::new().sampling(Sampling::Sampled(500))), Sampling::Exact);
}

#[test]
fn a_reference_scores_unseen_rows_as_if_they_had_joined_it() {
    let (rows, labels) = blobs(9, 301, 2, 3, 1.5);
    let reference = Reference::new(&rows[..300], &labels[..300], Kernel::new().width(1.0)).unwrap();
    let unseen = reference.samples(&[&rows[300][..], &[0.0, 0.0]], &[labels[300], 9]).unwrap();
    let joined = Scores::new(&rows, &labels, 1.0).class_probability(Some(0.8))[300];
    assert_same(ClassProbability::new().delta(0.8).scores(&unseen).unwrap(), vec![joined, 1.0]);
    assert_eq!(paper(Median).scores(&unseen).unwrap()[1], 1.0);
}

proptest! {
    #![proptest_config(property_cases(40))]

    #[test]
    fn scores_lie_in_the_unit_interval_and_follow_their_rows(
        seed: u64, rows in 2..150usize, columns in 1..6usize, classes in 1..5usize,
        width in proptest::option::of(0.05..30.0),
    ) {
        let data = blobs(seed, rows, columns, classes, 1.0);
        let mut order: Vec<usize> = (0..rows).collect();
        order.shuffle(&mut rng(seed));
        let shuffled = order.iter().map(|&row| (data.0[row].clone(), data.1[row])).unzip();
        let kernel = width.map_or(Kernel::new(), |width| Kernel::new().width(width));
        for [before, after] in [
            [&data, &shuffled].map(|data| scores(paper(Mean), data, kernel)),
            [&data, &shuffled].map(|data| scores(paper(Median), data, kernel)),
        ] {
            prop_assert!(before.iter().all(|&score| score > 0.0 && score <= 1.0));
            assert_same(after, order.iter().map(|&row| before[row]).collect());
        }
    }
}

#[test]
fn the_fuzzy_preset_keeps_every_class_and_keeps_up_with_the_plain_one() {
    // Many classes, whose rows all lie about as far from their means.
    let (rows, labels) = blobs(10, 1_200, 12, 12, 4.0);
    let accuracy = |settings: r2vfl::Rvfl| {
        let model = settings.fit(&rows[..600], &labels[..600]).unwrap();
        crate::tables::agreement(&model.predict(&rows[600..]).unwrap(), &labels[600..])
    };
    assert!(accuracy(r2vfl::Rvfl::ifrvfl()) > accuracy(r2vfl::Rvfl::rvfl()) - 0.03);

    // A small class, scattered through a large one, where every row is a neighbour.
    let data = (rows, (0..1_200).map(|row| usize::from(row % 97 == 0)).collect());
    let kept = |fuzzy| {
        scores(fuzzy, &data, Kernel::new()).iter().step_by(97).filter(|&&score| score > 0.0).count()
    };
    assert_eq!(kept(IntuitionisticFuzzy::new().delta(1.5)), 0);
    assert!(kept(IntuitionisticFuzzy::new().delta(1.5).lenient()) >= 3);
}
