//! Whole fits and predictions.

use std::hint::black_box;

use r2vfl::evaluate::{Folds, Metric, Search, cross_validate};
use r2vfl::features::{Activation, Identity};
use r2vfl::{Float, Rvfl};

use crate::harness::{Bench, Data, print_line};

pub fn workloads(bench: &Bench) {
    workload::<f64>(bench, "tall", Rvfl::rvfl(), [100_000, 54, 512, 7]);
    workload::<f32>(bench, "tall-f32", Rvfl::rvfl(), [100_000, 54, 512, 7]);
    workload::<f64>(bench, "narrow", Rvfl::rvfl(), [500_000, 16, 103, 2]);
    workload::<f64>(bench, "wide", Rvfl::rvfl(), [1_000, 4_097, 1_024, 2]);
    workload::<f32>(bench, "wide-f32", Rvfl::rvfl(), [1_000, 4_097, 1_024, 2]);
    workload::<f64>(bench, "mean", Rvfl::r2vfl_a().width(8.0), [20_000, 32, 203, 4]);
    workload::<f64>(bench, "median", Rvfl::r2vfl_m().width(8.0), [20_000, 32, 203, 4]);
    workload::<f64>(bench, "small", Rvfl::r2vfl_a().width(4.0), [768, 8, 203, 2]);
}

fn workload<T: Float>(bench: &Bench, name: &str, preset: Rvfl<T>, shape: [usize; 4]) {
    if !bench.wants(&format!("fit/{name}")) {
        return;
    }
    let [rows, columns, nodes, classes] = shape;
    let data = Data::<T>::new(rows, columns, classes);
    let settings = preset.scaling(Identity).nodes(nodes).activation(Activation::Tanh).gamma(1.0);
    let fit = || settings.fit(&data.rows(), &data.labels).unwrap();
    let model = fit();

    let features = columns + nodes + 1;
    let (projection, readout) = (2 * rows * columns * nodes, 2 * rows * features * classes);
    let size = features.min(rows);
    let solve = rows * features * size + size.pow(3) / 3;
    let pairs = if model.summary().width().is_some() { rows * rows * columns } else { 0 };
    bench.time(&format!("fit/{name}"), (projection + readout + solve + pairs) as f64, fit);
    bench.time("  predict", (projection + readout) as f64, || model.predict(&data.rows()).unwrap());
}

pub fn one_row(bench: &Bench) {
    if !bench.wants("row") {
        return;
    }
    let data = Data::<f64>::new(1_000, 16, 2);
    for activation in [Activation::Relu, Activation::Tanh] {
        let model =
            Rvfl::rvfl().nodes(103).activation(activation).fit(&data.rows(), &data.labels).unwrap();
        bench.time(&format!("row × 1,000 calls, 16 × 103 {activation}"), 0.0, || {
            data.values
                .chunks(16)
                .map(|row| model.predict_row(black_box(row)).unwrap())
                .sum::<usize>()
        });
    }
}

pub fn million(bench: &Bench) {
    if !bench.wants("million") {
        return;
    }
    for rows in [100_000, 1_000_000] {
        let data = Data::<f64>::new(rows, 32, 4);
        bench.time(&format!("million: default r2vfl_m, {rows} × 32"), 0.0, || {
            Rvfl::r2vfl_m().fit(&data.rows(), &data.labels).unwrap()
        });
    }
}

/// The paper's grid on a table of Pima's shape, beside a fit of every 37th setting alone.
pub fn search(bench: &Bench) {
    const STEP: usize = 37;
    if !bench.wants("search") {
        return;
    }
    let data = Data::<f64>::new(768, 8, 2);
    let search = Search::new(Rvfl::r2vfl_m())
        .vary("width", (-5..=5).map(|power| 2f64.powi(power)), Rvfl::width)
        .vary("tau", [0.5, 0.625, 0.75, 0.875, 1.0], Rvfl::tau)
        .vary("gamma", (-5..=5).map(|power| 10f64.powi(power)), Rvfl::gamma)
        .vary("nodes", (3..=203).step_by(20), Rvfl::nodes);
    let run = || search.run(&data.rows(), &data.labels).unwrap();
    let shared = bench.time("search of 6,655 settings, 768 × 8", 0.0, run);
    let (tuned, folds) = (run(), Folds::default());
    let alone = bench.time("  every 37th setting alone", 0.0, || {
        for trial in tuned.trials().iter().step_by(STEP) {
            cross_validate(trial.settings(), &data.rows(), &data.labels, &folds, Metric::Accuracy)
                .unwrap();
        }
    });
    print_line(format_args!("  sharing is {:.1} times faster", alone * STEP as f64 / shared));
}
