//! What a seed guarantees.

use r2vfl::Rvfl;
use r2vfl::features::{Activation, Draw, FeatureMap, FittedMap, HiddenLayer, Identity, Training};
use r2vfl::weighting::{Kernel, Sampling};

use crate::tables::{assert_close, blobs, matrix, presets};

/// Computed outside Rust from the definitions of ChaCha8, of its PCG seed expansion and of each
/// draw. A failure means that a dependency or a change has altered what every seed gives.
#[test]
fn seeded_draws_match_their_golden_vectors() {
    let rows = [[1.0, 2.0], [3.0, 5.0], [7.0, 11.0]];
    let layer = HiddenLayer::new(3, Activation::Custom(|z| z));
    let check = |map: &FittedMap, expected: [f64; 3]| {
        assert_close(
            map.transform(&[[0.5, -2.0]]).unwrap().as_ref(),
            matrix(&[expected.to_vec()]).as_ref(),
            1e-13,
        );
    };
    for (draw, expected) in [
        (Draw::uniform(), [1.6901147739686706, 3.1775148637120316, 0.5390926859880188]),
        (Draw::fan_in(1.0), [0.6145854811642065, 3.354457478891044, 5.582917527838697]),
        (Draw::fourier(1.0), [4.201391490990539, 3.691818280183021, 4.543233132389696]),
        (Draw::sparse(2, 3.0), [7.5, 16.910780015625136, 19.5]),
    ] {
        check(&layer.draw(draw).fit(&Training::new(&rows).unwrap().seed(7)).unwrap(), expected);
    }
    let model =
        Rvfl::new().scaling(Identity).features(layer).seed(7).fit(&rows, &[0, 1, 1]).unwrap();
    check(model.feature_map(), [-0.5198747319369728, 0.09988113171067758, -0.04071206352708667]);
}

#[test]
fn the_seed_decides_the_model() {
    let (rows, labels) = blobs(1, 60, 3, 2, 1.0);
    for (name, preset) in presets::<f64>(10) {
        let values = |seed| {
            preset.clone().seed(seed).fit(&rows, &labels).unwrap().decision_values(&rows).unwrap()
        };
        assert!(values(1) == values(1) && values(1) != values(2), "{name}");
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let (long, wide) = (blobs(2, 9_000, 6, 3, 1.0), blobs(3, 700, 300, 2, 1.0));
    // Smaller work would not be split at all.
    let mut cases: Vec<_> =
        presets::<f64>(160).into_iter().map(|(_, preset)| (preset, &long, 3_500)).collect();
    cases.extend([
        (Rvfl::r2vfl_m().kernel(Kernel::new().sampling(Sampling::Sampled(500))), &long, 9_000),
        (Rvfl::rvfl().nodes(500).gamma(1.0), &wide, 700),
        (Rvfl::rvfl().nodes(360).gamma(1.0), &wide, 700),
    ]);
    let pools = [1, 2, 5]
        .map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for (settings, (rows, labels), count) in cases {
        let [one, two, five] = pools.each_ref().map(|pool| {
            let model = pool.install(|| settings.fit(&rows[..count], &labels[..count])).unwrap();
            (
                pool.install(|| model.decision_values(rows)).unwrap(),
                model.scores().unwrap().to_vec(),
            )
        });
        assert!(one == two && one == five, "{settings:?}");
    }
}
