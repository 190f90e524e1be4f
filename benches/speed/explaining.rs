//! What intervals and explanations cost, beside the fit.

use r2vfl::{Regression, Rows, Rvfl};

use crate::harness::{Bench, Data};

const COLUMNS: usize = 20;
const EXPLAINED_ROWS: usize = 16;

pub fn explanations(bench: &Bench) {
    if !bench.wants("explain") {
        return;
    }
    let data = Data::<f64>::new(20_000, COLUMNS, 2);
    let rows = data.rows();
    let first = |count: usize| Rows::row_major(&data.values[..count * COLUMNS], COLUMNS).unwrap();
    let target = |x: &[f64]| x[0] * x[1] + x[2].sin() + x[3].abs() * (1e4 * x[4]).sin();
    let targets: Vec<f64> = data.values.chunks(COLUMNS).map(target).collect();

    let fit = || Regression::auto().fit(&rows, &targets).unwrap();
    let fit_seconds = bench.time("explain: auto on 20,000 × 20 numbers", 0.0, fit);
    // Intervals are learned at their first use, which can be timed only once for each model.
    let model = fit();
    let start = std::time::Instant::now();
    model.intervals(&first(1), 0.9).unwrap();
    print_share("the first interval, once", start.elapsed().as_secs_f64(), fit_seconds);
    let seconds = bench.time("  importance", 0.0, || model.importance().unwrap());
    print_share("importance", seconds, fit_seconds);
    let explainer = model.explainer();
    bench.time("  contributions of 1 row", 0.0, || explainer.contributions(&first(1)).unwrap());
    let batch = || explainer.contributions(&first(EXPLAINED_ROWS)).unwrap();
    bench.time(&format!("  contributions of {EXPLAINED_ROWS} rows"), 0.0, batch);
    bench.time("  effect curve", 0.0, || model.effect("x0").unwrap());

    let fit = || Rvfl::auto().fit(&rows, &data.labels).unwrap();
    let fit_seconds = bench.time("explain: auto on 20,000 × 20, 2 classes", 0.0, fit);
    let model = fit();
    let start = std::time::Instant::now();
    model.sets(&first(1), 0.9).unwrap();
    print_share("the first set, once", start.elapsed().as_secs_f64(), fit_seconds);
    let seconds = bench.time("  importance", 0.0, || model.importance().unwrap());
    print_share("importance", seconds, fit_seconds);
    let explainer = model.explainer();
    bench.time("  contributions of 1 row", 0.0, || explainer.contributions(&first(1)).unwrap());
}

fn print_share(name: &str, seconds: f64, fit_seconds: f64) {
    println!(
        "    {name}: {:.1} ms, {:.1}% of the fit",
        1e3 * seconds,
        100.0 * seconds / fit_seconds
    );
}
