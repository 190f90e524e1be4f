//! The matrix layer against the dense layer that it stands for.

use approx::assert_relative_eq;
use r2vfl::faer::Mat;
use r2vfl::features::{Activation, FeatureMap, FittedMap, MatrixLayer, Training};
use r2vfl::{Error, Rvfl};

fn table(rows: usize, columns: usize) -> Mat<f64> {
    Mat::from_fn(rows, columns, |i, j| ((i * i + 7 * j * j + i * j) as f64).sin())
}

fn fitted(layer: MatrixLayer, rows: &Mat<f64>) -> FittedMap {
    layer.fit(&Training::new(rows).unwrap().seed(3)).unwrap()
}

#[test]
fn it_is_a_dense_layer_whose_weights_have_rank_one() {
    for (p, q, nodes) in [(3, 5, 70), (5, 3, 9), (1, 4, 1), (4, 1, 33)] {
        let rows = table(101, p * q);
        let layer = |activation| fitted(MatrixLayer::new((p, q), nodes, activation), &rows);
        // Without an activation, zero gives the biases and a single cell gives its weights.
        let linear = layer(Activation::Custom(|z| z));
        let biases = linear.transform(&Mat::<f64>::zeros(p * q, p * q)).unwrap();
        let weights = linear.transform(&Mat::<f64>::identity(p * q, p * q)).unwrap() - &biases;
        for node in weights.col_iter() {
            let values = Mat::from_fn(p, q, |i, j| node[i * q + j]).singular_values().unwrap();
            assert!(values[0] > 1e-3 && values[1..].iter().all(|&value| value < 1e-13));
        }

        let sums = &rows * &weights;
        let dense = Mat::from_fn(101, nodes, |i, j| (sums[(i, j)] + biases[(0, j)]).tanh());
        assert!((layer(Activation::Tanh).transform(&rows).unwrap() - &dense).norm_max() < 1e-12);
        // Each node's kink passes through a training row.
        assert!(dense.col_iter().all(|node| node.iter().any(|value| value.abs() < 1e-12)));
    }
}

#[test]
fn the_scale_is_the_norm_of_the_weights() {
    let layer = MatrixLayer::new((4, 6), 4000, Activation::Custom(|z| z)).scale(3.0);
    let weights = fitted(layer, &Mat::zeros(1, 24)).transform(&Mat::<f64>::identity(24, 24));
    assert_relative_eq!(weights.unwrap().squared_norm_l2() / 4000.0, 9.0, max_relative = 0.05);
}

#[test]
fn neither_more_nodes_nor_other_rows_change_a_bit() {
    let rows = table(60, 12);
    let layer = |nodes| MatrixLayer::new((3, 4), nodes, Activation::Sigmoid).with_direct_links();
    let all = fitted(layer(90), &rows).transform(&rows).unwrap();
    let front = fitted(layer(7), &rows).transform(&rows.subrows(50, 1)).unwrap();
    assert_eq!(front, all.submatrix(50, 0, 1, 12 + 7));
    assert_eq!(rows, all.subcols(0, 12));
}

#[test]
fn a_model_overrides_its_nodes_and_activation() {
    let (rows, labels) = (table(40, 6), [0, 1].repeat(20));
    let weights = |settings: Rvfl| settings.fit(&rows, &labels).unwrap().output_weights();
    let with =
        |nodes, activation| Rvfl::new().features(MatrixLayer::new((2, 3), nodes, activation));
    let overridden = with(5, Activation::Relu).nodes(11).activation(Activation::Sine);
    assert_eq!(weights(overridden), weights(with(11, Activation::Sine)));
}

#[test]
fn bad_settings_are_refused() {
    let rows = table(4, 6);
    let fit = |layer: MatrixLayer| FeatureMap::<f64>::fit(&layer, &Training::new(&rows).unwrap());
    let layer = |shape, nodes| MatrixLayer::new(shape, nodes, Activation::Relu);
    for bad in [
        layer((2, 2), 5),
        layer((0, 6), 5),
        layer((usize::MAX, 2), 5),
        layer((2, 3), 0),
        layer((2, 3), 5).scale(f64::NAN),
    ] {
        assert!(matches!(fit(bad), Err(Error::InvalidSetting { .. })), "{bad:?}");
    }
    assert!(matches!(fit(layer((2, 3), usize::MAX)), Err(Error::TooLarge { .. })));
}
