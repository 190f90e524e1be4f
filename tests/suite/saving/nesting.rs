//! Models inside a caller's types, and a caller's types inside models.

use r2vfl::features::{FittedMap, Registry, Transform};
use r2vfl::{Accumulator, Classifier, Error, Rvfl};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{fit_labelled, rows, sealed};

#[derive(Serialize, Deserialize)]
#[serde(tag = "type")]
enum Tagged<M> {
    Field { model: M },
    Whole(M),
}

#[derive(Serialize, Deserialize)]
struct Flattened<M> {
    name: String,
    #[serde(flatten)]
    model: M,
}

/// The value after a trip through JSON and through both layouts of MessagePack.
fn trips<V: Serialize + DeserializeOwned>(value: &V) -> [V; 3] {
    [
        serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap(),
        rmp_serde::from_slice(&rmp_serde::to_vec(value).unwrap()).unwrap(),
        rmp_serde::from_slice(&rmp_serde::to_vec_named(value).unwrap()).unwrap(),
    ]
}

fn survives_nesting<M: Clone + Serialize + DeserializeOwned>(model: &M) {
    let mut loaded = Vec::from(trips(model));
    let tagged = [Tagged::Field { model: model.clone() }, Tagged::Whole(model.clone())];
    for Tagged::Field { model } | Tagged::Whole(model) in tagged.iter().flat_map(trips) {
        loaded.push(model);
    }
    let flattened = Flattened { name: "churn".into(), model: model.clone() };
    loaded.extend(trips(&flattened).map(|flattened| flattened.model));
    assert!(loaded.iter().all(|loaded| serde_json::json!(loaded) == serde_json::json!(model)));
}

#[test]
fn a_model_reads_back_from_tagged_and_flattened_types() {
    let settings = || Rvfl::<f64>::r2vfl_m().nodes(3);
    survives_nesting(&fit_labelled(settings(), [0_u8, 1, 200]));
    survives_nesting(&fit_labelled(Rvfl::<f32>::new().nodes(3), ["a", "b", "c"].map(String::from)));
    survives_nesting(&fit_labelled(settings(), [None, Some((1, true)), Some((2, false))]));
    let stream = settings().stream(&rows(0..3), &[1, 2, 3]).unwrap();
    survives_nesting::<Accumulator<i32>>(stream.accumulator());
}

#[test]
fn labels_that_messagepack_holds_as_a_list_of_bytes_still_load() {
    let model = fit_labelled(Rvfl::<f64>::new().nodes(3), [1_u8, 2, 3]);
    let mut bytes = rmp_serde::to_vec(&model).unwrap();
    let at = bytes.windows(6).position(|window| window == [0xc4, 4, 0x93, 1, 2, 3]).unwrap();
    // Release 0.1 wrote these four bytes as an array of numbers.
    bytes.splice(at..at + 6, [0x94, 0xcc, 0x93, 1, 2, 3]);
    assert_eq!(rmp_serde::from_slice::<Classifier<u8>>(&bytes).unwrap().classes(), [1, 2, 3]);
}

#[test]
fn labels_that_would_read_back_as_others_are_not_saved() {
    let settings = || Rvfl::<f64>::new().nodes(3);
    for first in [None, Some(Some(0_u8))] {
        let model = fit_labelled(settings(), [first, Some(None), Some(Some(1))]);
        assert!(matches!(model.to_bytes(), Err(Error::Unsavable { .. })));
        assert!(serde_json::to_string(&model).is_err());
    }
    let labels = [None, Some(Some(0_u8)), Some(Some(1))];
    let bytes = fit_labelled(settings(), labels).to_bytes().unwrap();
    assert_eq!(Classifier::<Option<Option<u8>>>::from_bytes(&bytes).unwrap().classes(), labels);
}

#[derive(Debug, Serialize, Deserialize)]
enum Formula {
    X,
    N(Box<Formula>),
}

impl Transform for Formula {
    fn inputs(&self) -> usize {
        1
    }

    fn outputs(&self) -> usize {
        1
    }

    fn apply(&self, row: &[f64], out: &mut [f64]) {
        match self {
            Self::X => out[0] = row[0],
            Self::N(inner) => inner.apply(&[-row[0]], out),
        }
    }
}

#[test]
fn a_recursive_enum_saves_and_loads_up_to_the_same_depth() {
    let registry = Registry::new().with::<Formula>("f");
    let saved = |negations: usize| {
        let formula = (0..negations).fold(Formula::X, |inner, _| Formula::N(Box::new(inner)));
        FittedMap::savable("f", formula)?.to_bytes()
    };
    let by_hand = |negations: usize| {
        let state = [b"\x81\xa1N".repeat(negations), b"\xa1X".to_vec()].concat();
        let start = b"\x89R2VFL\r\n\x01\x00\x01\x01\x01\x07\x01f";
        sealed(&[&start[..], &postcard::to_stdvec(&state).unwrap()].concat())
    };
    assert!(saved(511).unwrap() == by_hand(511));
    let map = FittedMap::from_bytes_with(&by_hand(511), &registry).unwrap();
    assert_eq!(map.transform(&[[2.0]]).unwrap()[(0, 0)], -2.0);
    assert!(matches!(saved(512), Err(Error::Unsavable { .. })));
    for negations in [512, 170_000] {
        let error = FittedMap::from_bytes_with(&by_hand(negations), &registry).unwrap_err();
        assert!(error.to_string().contains("512 deep"), "{error}");
    }
}

#[test]
fn a_stream_resumes_from_weights_that_differ_in_their_last_bits() {
    let labels = [0, 1, 2].repeat(15);
    let start = || Rvfl::<f64>::deep().nodes(20).stream(&rows(0..45), &labels).unwrap();
    let mut stream = start();
    stream.add(&rows(0..45), &labels).unwrap();
    let with_weights_times = |factor: f64| {
        let mut json = serde_json::json!(stream.accumulator());
        let stages = json["record"]["map"]["stages"].as_array_mut().unwrap();
        let layers =
            stages.iter_mut().filter_map(|stage| stage.pointer_mut("/Dense/weights/values/f64"));
        for weight in layers.flat_map(|layer| layer.as_array_mut().unwrap()).step_by(3) {
            *weight = (weight.as_f64().unwrap() * factor).into();
        }
        Accumulator::<i32>::deserialize(json).unwrap()
    };
    let mut resumed = start();
    let refusal = resumed.merge(&with_weights_times(1.0 + 1e-6));
    assert!(matches!(refusal, Err(Error::Incompatible { .. })));
    resumed.merge(&with_weights_times(1.0 + 4.0 * f64::EPSILON)).unwrap();
    assert_eq!(resumed.accumulator().total_weight(), 45.0);
}
