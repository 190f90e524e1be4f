//! Each part alone.

use r2vfl::faer::{Mat, Side};
use r2vfl::features::{Activation, FeatureMap, HiddenLayer, Standardize, Training};
use r2vfl::ridge::{Form, Ridge};
use r2vfl::weighting::{ClassProbability, Huber, IntuitionisticFuzzy, Kernel, Mean, Median};
use r2vfl::weighting::{SampleWeighting, Samples};

use crate::harness::{Bench, Data};

/// Both forms on 1,000 rows, from fewer columns to more.
pub fn solver(bench: &Bench) {
    const ROWS: usize = 1_000;
    if !bench.wants("solver") {
        return;
    }
    let targets = Data::<f64>::new(ROWS, 2, 1);
    for columns in [250, 500, 1_000, 2_000] {
        let design = Data::<f64>::new(ROWS, columns, 2);
        for (form, size, depth) in [(Form::Primal, columns, ROWS), (Form::Dual, ROWS, columns)] {
            let flops = (size * size * depth + size.pow(3) / 3) as f64;
            bench.time(&format!("solver {form:?} {ROWS} × {columns}"), flops, || {
                Ridge::new(1.0).form(form).fit(&design.rows(), &targets.rows()).unwrap()
            });
        }
        let matrix = Mat::from_fn(columns, columns, |i, j| 1.0 / (1 + i.abs_diff(j)) as f64);
        let flops = (columns.pow(3) / 3) as f64;
        bench.time(&format!("  bare faer Cholesky of {columns}, one thread"), flops, || {
            matrix.llt(Side::Lower).unwrap()
        });
    }
}

/// A layer whose block of output fits in cache, so that copying the result does not dominate.
pub fn feature_map(bench: &Bench) {
    use Activation::*;
    if !bench.wants("features") {
        return;
    }
    let (data, nodes) = (Data::<f64>::new(2_000, 256, 2), 256);
    let rows = data.rows();
    let training = Training::new(&rows).unwrap();
    bench.time("features Standardize fit, 2,000 × 256", 0.0, || {
        Standardize.fit(&training).unwrap()
    });
    for activation in [Relu, Tribas, Sigmoid, Tanh, Radbas, Sine, Cosine] {
        let map = HiddenLayer::new(nodes, activation).fit(&training).unwrap();
        let flops = (2 * data.values.len() * nodes) as f64;
        bench.time(&format!("features {activation}, 256 nodes"), flops, || {
            map.transform(&rows).unwrap()
        });
    }
}

pub fn weightings(bench: &Bench) {
    if !bench.wants("weighting") {
        return;
    }
    let data = Data::<f64>::new(20_000, 32, 4);
    // Products for half of all pairs, and for half of those within a class.
    let all = 20_000.0 * 20_000.0 * 32.0;
    let own = all / 4.0;
    let cases: [(&str, f64, &dyn SampleWeighting); 5] = [
        ("Huber, mean", own, &Huber::new(Mean)),
        ("Huber, median", own, &Huber::new(Median)),
        ("Huber, input space", 0.0, &Huber::new(Median).input_space()),
        ("class probability", all, &ClassProbability::new().delta(1.0)),
        ("intuitionistic", all, &IntuitionisticFuzzy::new()),
    ];
    for (name, flops, weighting) in cases {
        bench.time(&format!("weighting {name}, 20,000 × 32"), flops, || {
            let samples = Samples::new(&data.rows(), &data.labels, Kernel::new().width(8.0));
            weighting.scores(&samples.unwrap()).unwrap()
        });
    }
}
