//! The regressor's record, and the matrix layer's.

use r2vfl::features::{Activation, MatrixLayer};
use r2vfl::{Classifier, Error, Float, Regression, Regressor};
use serde::Deserialize;
use serde_json::json;

use super::rows;

/// Two outputs in different units, with one wild target.
pub fn regress<T: Float>(settings: Regression<T>) -> Regressor<T> {
    let mut targets: Vec<[T; 2]> =
        rows::<T>(0..45).iter().map(|&[a, b, c]| [a * a + T::from_f64(50.0), b * c]).collect();
    targets[7][0] = T::from_f64(1e6);
    settings.nodes(3).fit_multi(&rows(0..45), &targets).unwrap()
}

#[test]
fn a_loaded_regressor_predicts_the_same_bits() {
    let wide = |row: &[f32; 3]| [*row, row.map(f32::sin)].concat();
    let table: Vec<Vec<f32>> = rows(0..45).iter().map(wide).collect();
    let targets: Vec<f32> = table.iter().map(|row| 1e3 + row[0] * row[4]).collect();
    let layer = MatrixLayer::new((2, 3), 70, Activation::Tanh).with_direct_links();
    let model = Regression::new().features(layer).fit(&table, &targets).unwrap();
    let model = model.with_metadata("metres");

    let bytes = model.to_bytes().unwrap();
    for loaded in [Regressor::from_bytes(&bytes), Ok(Regressor::deserialize(json!(model)).unwrap())]
    {
        let loaded: Regressor<f32> = loaded.unwrap();
        assert_eq!(loaded.predict(&table).unwrap(), model.predict(&table).unwrap());
        assert_eq!((loaded.summary(), loaded.metadata()), (model.summary(), "metres"));
        assert_eq!(loaded.to_bytes().unwrap(), bytes);
        assert!(matches!(loaded.scores(), Err(Error::Unavailable { .. })));
    }
    assert!(matches!(Classifier::<u8, f32>::from_bytes(&bytes), Err(Error::WrongKind { .. })));
}

#[test]
fn shapes_and_ranges_are_checked() {
    let layer = MatrixLayer::new((1, 3), 3, Activation::Relu);
    let original = json!(regress::<f64>(Regression::new().features(layer)));
    let weights = |inputs: usize, outputs: usize| {
        let values = vec![0.0; (inputs + 1) * outputs];
        json!({"inputs": inputs, "outputs": outputs, "values": {"f64": values}})
    };
    let cases = [
        ("/units", json!([]), "units and outputs"),
        ("/units/1/spread", json!(0.0), "unit is out of range"),
        ("/rounds", json!(0), "no rounds"),
        ("/solve/gamma", json!(-1.0), "gamma"),
        ("/network/map/stages/2/Matrix/left", weights(2, 3), "matrix layer's shape"),
        ("/network/map/stages/2/Matrix/right", weights(3, 2), "halves differ"),
    ];
    for (place, value, expected) in cases {
        let mut model = original.clone();
        *model["record"].pointer_mut(place).expect(place) = value;
        let error = Regressor::<f64>::deserialize(model).unwrap_err().to_string();
        assert!(error.contains(expected), "{place}: {error}");
    }
}
