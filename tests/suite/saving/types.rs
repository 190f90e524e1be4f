//! What survives the trip, and what is refused as another type.

use r2vfl::features::{Activation, DeepLayers, Draw, FeatureMap, FittedMap, HiddenLayer};
use r2vfl::features::{Identity, Training};
use r2vfl::{Classifier, Error, Float, Rvfl};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{NAMES, fit, fit_labelled, rows, sealed};

fn survives<T: Float>() {
    let deepest = DeepLayers::new(16, HiddenLayer::new(3, Activation::Tanh).draw(Draw::fan_in(1.)));
    let presets = [Rvfl::<T>::r2vfl_m(), Rvfl::nf_c(), Rvfl::ensemble_deep()];
    let activations = ["sigmoid", "sine", "tribas", "radbas", "tanh", "cosine"]
        .map(|name| Rvfl::elm().nodes(70).activation(name.parse().unwrap()));
    let others = [Rvfl::new().features(deepest), Rvfl::new().scaling(Identity).features(Identity)];
    for settings in presets.into_iter().chain(activations).chain(others) {
        let model = fit(settings).with_metadata("süß\n");
        let (bytes, rows) = (model.to_bytes().unwrap(), rows::<T>(50..90));
        let loaded: [Classifier<String, T>; 3] = [
            Classifier::from_bytes(&bytes).unwrap(),
            serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap(),
            postcard::from_bytes(&postcard::to_stdvec(&model).unwrap()).unwrap(),
        ];
        let bits = |values: r2vfl::faer::Mat<T>| -> Vec<u64> {
            values.row_iter().flat_map(|row| row.iter().map(|x| x.into_f64().to_bits())).collect()
        };
        for loaded in loaded {
            let values = [loaded.decision_values(&rows), model.decision_values(&rows)];
            let shares = [loaded.probabilities(&rows), model.probabilities(&rows)];
            for [found, expected] in [values, shares] {
                assert_eq!(bits(found.unwrap()), bits(expected.unwrap()));
            }
            assert_eq!(loaded.classes(), NAMES);
            assert_eq!((loaded.summary(), loaded.metadata()), (model.summary(), "süß\n"));
            assert!(loaded.to_bytes().unwrap() == bytes);
            assert!(matches!(loaded.scores(), Err(Error::Unavailable { .. })));
        }
    }
}

#[test]
fn a_loaded_model_predicts_the_same_bits() {
    survives::<f64>();
    survives::<f32>();
}

#[test]
fn a_file_does_not_grow_with_the_training_rows() {
    let size = |count: u32| {
        let labels: Vec<u32> = (0..count).map(|i| i % 3).collect();
        let model = Rvfl::<f64>::r2vfl_m().nodes(5).fit(&rows(0..count), &labels).unwrap();
        model.to_bytes().unwrap().len()
    };
    assert_eq!(size(30), size(600));
}

#[test]
fn a_map_of_very_wide_rows_loads() {
    let row = vec![vec![1.0; 300_000]];
    let map: FittedMap = Identity.concat(Identity).fit(&Training::new(&row).unwrap()).unwrap();
    assert_eq!(FittedMap::<f64>::from_bytes(&map.to_bytes().unwrap()).unwrap().outputs(), 600_000);
}

#[test]
fn a_file_assembled_from_the_documented_layout_predicts_as_worked_out() {
    let floats =
        |values: &[f64]| -> Vec<u8> { values.iter().flat_map(|x| x.to_le_bytes()).collect() };
    #[rustfmt::skip]
    let parts: &[&[u8]] = &[
        b"\x89R2VFL\r\n",
        &[1, 1, 1],                // version 1, a classifier, f64
        &[3, 0x92, 0xc2, 0xc3],    // the classes [false, true]
        &[1, 3, 2],                // one input and three stages: a chain of
        &[4, 1], &floats(&[10.0]), // a scaler's centre,
        &[1], &floats(&[2.0]), &[0], // its spread and no clip, and
        &[5, 1, 1, 1, 2], &floats(&[1.0, 3.0]), // a node 1 + 3x
        b"\x04relu",               // with its activation
        &[1, 2, 1, 4], &floats(&[1.0, -1.0, 0.0, 2.0]), // the outputs 1 − h and 2h
        &[0],                      // no softmax factor
        &[1], &floats(&[7.0]), &[0], &floats(&[1.0]), // one member: gamma, primal, share
        &[0, 0],                   // no kernel
        b"\x02hi",
    ];
    let model = Classifier::<bool>::from_bytes(&sealed(&parts.concat())).unwrap();
    // h = 1 + 3 · (14 − 10) / 2 = 7
    assert_eq!(model.decision_values_row(&[14.0]).unwrap(), [-6.0, 14.0]);
    assert_eq!(model.predict(&[[14.0], [0.0]]).unwrap(), [true, false]);
    assert_eq!((model.summary().gamma(), model.metadata()), (7.0, "hi"));
}

#[test]
fn the_wrong_kind_or_float_type_is_named() {
    let model = fit(Rvfl::<f32>::new().nodes(3));
    let bytes = model.to_bytes().unwrap();
    let error = Classifier::<String, f64>::from_bytes(&bytes).unwrap_err();
    assert!(matches!(error, Error::WrongFloat { expected: "f64", found: "f32", .. }));
    let error = FittedMap::<f32>::from_bytes(&bytes).unwrap_err();
    assert!(matches!(error, Error::WrongKind { found, .. } if found == "Classifier"));
    let error = serde_json::from_value::<Classifier<String>>(serde_json::json!(model)).unwrap_err();
    assert!(error.to_string().contains("computes in f32"), "{error}");
}

#[test]
fn labels_load_only_as_the_values_that_they_were() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
    enum Size {
        Small,
        Medium,
        Large,
    }
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
    enum Reordered {
        Large,
        Medium,
        Small,
    }

    fn load<L: Clone + Ord + Serialize + DeserializeOwned>(bytes: &[u8]) -> Option<Vec<L>> {
        match Classifier::<L>::from_bytes(bytes) {
            Ok(model) => Some(model.classes().to_vec()),
            Err(Error::WrongLabels { .. }) => None,
            Err(other) => panic!("{other}"),
        }
    }
    let settings = || Rvfl::<f64>::new().nodes(3);
    let numbers = fit_labelled(settings(), [0_u32, 1, 2]).to_bytes().unwrap();
    assert_eq!(load::<i64>(&numbers), Some(vec![0, 1, 2]));
    assert_eq!((load::<String>(&numbers), load::<Size>(&numbers)), (None, None));
    let signed = fit_labelled(settings(), [-1, 0, 1]).to_bytes().unwrap();
    assert_eq!(load::<u32>(&signed), None);
    let sizes = [Size::Small, Size::Medium, Size::Large];
    let bytes = fit_labelled(settings(), sizes.clone()).to_bytes().unwrap();
    assert_eq!(load::<Size>(&bytes), Some(sizes.to_vec()));
    assert_eq!((load::<Reordered>(&bytes), load::<u8>(&bytes)), (None, None));
}
