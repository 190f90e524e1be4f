//! Each feature map against its formula.

use approx::assert_abs_diff_eq;
use r2vfl::faer::Mat;
use r2vfl::features::{
    Activation, Clustering, Criterion, DeepLayers, Draw, FeatureMap, HiddenLayer,
};
use r2vfl::features::{Identity, NeuroFuzzy, SelectBest, Standardize, Training};

use crate::plain::{distance, mean};
use crate::tables::{Table, assert_close, matrix, random_table};

/// Shows a layer's `xW + b`.
const LINEAR: Activation = Activation::Custom(|z| z);

fn features(map: impl FeatureMap, rows: &Table) -> Mat<f64> {
    features_at(map, rows, rows)
}

fn features_at(map: impl FeatureMap, training: &Table, rows: &Table) -> Mat<f64> {
    map.fit(&Training::new(training).unwrap().seed(3)).unwrap().transform(rows).unwrap()
}

/// The biases of an affine map, and its weights with a row for each input.
fn biases_and_weights(map: impl FeatureMap, training: &Table) -> (Vec<f64>, Mat<f64>) {
    let inputs = training[0].len();
    let probes: Table =
        (0..=inputs).map(|i| (0..inputs).map(|j| f64::from(i == j)).collect()).collect();
    let at = features_at(map, training, &probes);
    let weights = Mat::from_fn(inputs, at.ncols(), |i, j| at[(i, j)] - at[(inputs, j)]);
    (at.row(inputs).iter().copied().collect(), weights)
}

fn cells(matrix: &Mat<f64>) -> Vec<f64> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
}

#[test]
fn a_hidden_layer_is_its_activation_of_an_affine_map() {
    let rows = random_table(1, 53, 260);
    let layer = |activation| HiddenLayer::new(37, activation).draw(Draw::fan_in(2.0));
    let (biases, weights) = biases_and_weights(layer(LINEAR), &rows);
    let products = matrix(&rows) * weights;
    type Formula = fn(f64) -> f64;
    let formulas: [(&str, Formula); 7] = [
        ("sigmoid", |z| 1.0 / (1.0 + (-z).exp())),
        ("sine", f64::sin),
        ("cosine", f64::cos),
        ("tribas", |z| (1.0 - z.abs()).max(0.0)),
        ("radbas", |z| (-z * z).exp()),
        ("tanh", f64::tanh),
        ("relu", |z| z.max(0.0)),
    ];
    for (name, formula) in formulas {
        let expected = Mat::from_fn(53, 37, |i, j| formula(products[(i, j)] + biases[j]));
        let found = features(layer(name.parse().unwrap()).with_direct_links(), &rows);
        assert_close(found.get(.., 260..), expected.as_ref(), 1e-12);
        assert_eq!(found.get(.., ..260), matrix(&rows));
    }
}

#[test]
fn the_draws_have_their_distributions() {
    let rows = random_table(2, 30, 25);
    let variance = |values: &[f64]| mean(&values.iter().map(|x| x * x).collect::<Vec<_>>());
    let (biases, weights) = biases_and_weights(HiddenLayer::new(2_000, LINEAR), &rows);
    assert!(weights.norm_max() <= 1.0 && biases.iter().all(|bias| (0.0..1.0).contains(bias)));
    assert_abs_diff_eq!(mean(&cells(&weights)), 0.0, epsilon = 0.01);
    assert_abs_diff_eq!(variance(&cells(&weights)), 1.0 / 3.0, epsilon = 0.01);
    assert_abs_diff_eq!(mean(&biases), 0.5, epsilon = 0.02);

    let layer = HiddenLayer::new(2_000, LINEAR).draw(Draw::fan_in(2.0));
    assert_abs_diff_eq!(
        variance(&cells(&biases_and_weights(layer, &rows).1)),
        4.0 / 25.0,
        epsilon = 0.005
    );
    let through_a_row = |node: r2vfl::faer::ColRef<'_, f64>| node.iter().any(|z| z.abs() < 1e-12);
    assert!(features(layer, &rows).col_iter().all(through_a_row));
}

#[test]
fn sparse_nodes_read_few_columns_and_fourier_nodes_give_a_gaussian_kernel() {
    let rows = random_table(6, 4, 9);
    let (_, weights) =
        biases_and_weights(HiddenLayer::new(300, LINEAR).draw(Draw::sparse(3, 2.0)), &rows);
    let read: Vec<usize> =
        weights.col_iter().map(|node| node.iter().filter(|w| **w != 0.0).count()).collect();
    assert!(
        (1..=3).all(|count| read.contains(&count))
            && read.iter().all(|count| (1..=3).contains(count))
    );
    weights.col_iter().for_each(|node| assert_abs_diff_eq!(node.norm_l2(), 2.0, epsilon = 1e-12));

    let waves =
        features(HiddenLayer::new(20_000, Activation::Cosine).draw(Draw::fourier(1.0)), &rows);
    let kernel = Mat::from_fn(4, 4, |i, j| (-distance(&rows[i], &rows[j]).powi(2) / 18.0).exp());
    assert_close((&waves * waves.transpose() / 10_000.0).as_ref(), kernel.as_ref(), 0.03);
}

#[test]
fn a_smaller_layer_is_the_front_of_a_larger_one() {
    let rows = random_table(3, 20, 4);
    for draw in [Draw::uniform(), Draw::fan_in(1.0)] {
        let [small, large] = [5, 70]
            .map(|nodes| features(HiddenLayer::new(nodes, Activation::Tanh).draw(draw), &rows));
        assert_eq!(small, large.get(.., ..5));
    }
}

#[test]
fn standardize_gives_z_scores_and_counts_weights() {
    let rows = [[1.0], [2.0], [6.0], [1e9]];
    let training = Training::new(&rows).unwrap().weights(&[2.0, 1.0, 1.0, 0.0]).unwrap();
    let scaled = Standardize.fit(&training).unwrap().transform(&[[2.5], [4.5]]).unwrap();
    // 1, 1, 2, 6 have mean 2.5 and variance 4.25.
    assert_abs_diff_eq!(&cells(&scaled)[..], &[0.0, 2.0 / 4.25f64.sqrt()][..], epsilon = 1e-14);
}

#[test]
fn chains_learn_from_the_previous_output_and_concatenations_draw_apart() {
    let (rows, layer) = (random_table(4, 300, 3), HiddenLayer::new(4, Activation::Sine));
    for column in features(layer.then(Standardize), &rows).col_iter() {
        assert_abs_diff_eq!(column.sum(), 0.0, epsilon = 1e-10);
        assert_abs_diff_eq!(column.squared_norm_l2(), 300.0, epsilon = 1e-9);
    }
    let joined = features(layer.concat(layer).concat(Identity), &rows);
    assert_ne!(joined.get(.., ..4), joined.get(.., 4..8));
    assert_eq!(joined.get(.., 8..), matrix(&rows));
}

#[test]
fn each_deep_layer_reads_the_row_and_the_layer_before() {
    use r2vfl::faer::linalg::solvers::SolveLstsq;
    let rows = random_table(5, 80, 2);
    let map = DeepLayers::new(3, HiddenLayer::new(5, Activation::Tanh).draw(Draw::fan_in(1.0)));
    let all = features(map, &rows);
    // How far `atanh` of a layer is from an affine function of the row and of another layer.
    let residual = |layer: usize, read: usize| {
        let inputs = Mat::from_fn(80, 8, |i, j| match j {
            0..2 => all[(i, j)],
            2..7 => all[(i, 5 * read + j)],
            _ => 1.0,
        });
        let before = Mat::from_fn(80, 5, |i, j| all[(i, 2 + 5 * layer + j)].atanh());
        (&inputs * inputs.qr().solve_lstsq(&before) - before).norm_max()
    };
    assert!(residual(1, 0) < 1e-9 && residual(2, 1) < 1e-9 && residual(2, 0) > 1e-3);
    let last = features(map.last_layer_only(), &rows);
    assert_eq!((last.get(.., ..2), last.get(.., 2..)), (all.get(.., ..2), all.get(.., 12..)));
}

#[test]
fn fuzzy_rules_fire_by_normalised_closeness_times_a_positive_linear_term() {
    // With as many rules as rows, the centres are the rows in some order.
    let centers = vec![vec![1.0], vec![2.0], vec![3.5]];
    let map = NeuroFuzzy::new(Clustering::RandomRows).rules(3).nodes(4).activation(LINEAR);
    let probes = vec![vec![0.5], vec![1.7], vec![3.0], vec![2.2], vec![1e3]];
    let found = features_at(map, &centers, &probes);
    let strength = |row: &[f64], k: usize| {
        let closeness = |center: &Vec<f64>| (-distance(row, center).powi(2)).exp();
        closeness(&centers[k]) / centers.iter().map(closeness).sum::<f64>()
    };
    let follows = |rule: usize, k: usize| {
        let slopes: Vec<f64> =
            (0..4).map(|i| found[(i, 1 + rule)] / strength(&probes[i], k) / probes[i][0]).collect();
        (0.0..1.0).contains(&slopes[0])
            && slopes.iter().all(|slope| (slope - slopes[0]).abs() < 1e-10)
    };
    assert!((0..3).all(|k| (0..3).filter(|&rule| follows(rule, k)).count() == 1));
    assert!(
        found.is_all_finite() && found.get(4, 1..4).sum() > 0.0,
        "a distant row still fires a rule"
    );
    let at_zero = features_at(map, &centers, &vec![vec![0.0]]);
    assert!(at_zero.get(0, 4..).iter().all(|bias| (0.0..0.1).contains(bias)));
}

#[test]
fn ranking_criteria_match_their_formulas() {
    // Class 0 is 1, 2, 3 (mean 2, variance 1); class 1 is 3, 5, 7, 9 (mean 6, variance 20/3).
    let rows = [1.0, 2.0, 3.0, 3.0, 5.0, 7.0, 9.0].map(|x| [0.1, x]);
    let training = Training::new(&rows).unwrap().labels(&[0, 0, 0, 1, 1, 1, 1]).unwrap();
    let v = 20.0_f64 / 3.0;
    // Class 0's ranks sum to 6.5, against 12 by chance; one tie makes the variance 8 − 1/7.
    let expected = [
        (Criterion::TTest, 4.0 / (1.0 / 3.0 + v / 4.0).sqrt()),
        (Criterion::Entropy, (v + 1.0 / v - 2.0) / 2.0 + 16.0 * (1.0 + 1.0 / v) / 2.0),
        (
            Criterion::Bhattacharyya,
            16.0 / (4.0 * (1.0 + v)) + ((1.0 + v) / (2.0 * v.sqrt())).ln() / 2.0,
        ),
        (Criterion::Roc, 11.5 / 12.0 - 0.5),
        (Criterion::Wilcoxon, 5.5 / (8.0_f64 - 1.0 / 7.0).sqrt()),
    ];
    for (criterion, merit) in expected {
        assert_abs_diff_eq!(
            &criterion.merits(&training).unwrap()[..],
            &[0.0, merit][..],
            epsilon = 1e-12
        );
        let kept = SelectBest::new(1, criterion).fit(&training).unwrap();
        assert_eq!(kept.transform(&[[4.0, 8.0]]).unwrap(), matrix(&[vec![8.0]]));
    }
}
