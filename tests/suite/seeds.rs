//! What a seed guarantees.

use r2vfl::Rvfl;
use r2vfl::weighting::{Kernel, Sampling};

use crate::tables::{blobs, presets};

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
    let mut cases: Vec<_> =
        presets::<f64>(48).into_iter().map(|(_, preset)| (preset, &long, 2_500)).collect();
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
