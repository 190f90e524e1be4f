//! `auto` at each effort, from ten thousand rows to a million: `cargo bench -- auto/fast/1M`.

use std::fs;
use std::hint::black_box;
use std::time::Instant;

use r2vfl::evaluate::accuracy;
use r2vfl::{Effort, Rows, Rvfl};

use crate::harness::{Bench, print_line};

const COLUMNS: usize = 20;
const TEST_ROWS: usize = 20_000;
const SINGLE_ROWS: usize = 2_000;
const BATCH_ROWS: usize = 4_096;

pub fn efforts(bench: &Bench) {
    for effort in [Effort::Fast, Effort::Balanced, Effort::Best] {
        for (size, count) in [("10k", 10_000), ("100k", 100_000), ("1M", 1_000_000)] {
            let name = format!("auto/{effort}/{size}");
            if bench.wants(&name) {
                fit_once(&name, effort, count);
            }
        }
    }
}

/// A million rows in batches, after maps learned from the first tenth or hundredth of them.
pub fn streams(bench: &Bench) {
    for (size, reference) in [("10k", 10_000), ("100k", 100_000)] {
        let name = format!("auto/stream/{size}");
        if bench.wants(&name) {
            stream_once(&name, reference);
        }
    }
}

fn stream_once(name: &str, reference: usize) {
    let (values, labels) = interactions(TEST_ROWS + 1_000_000);
    let (test, train) = values.split_at(TEST_ROWS * COLUMNS);
    let (truth, labels) = labels.split_at(TEST_ROWS);
    let rows = |values| Rows::row_major(values, COLUMNS).unwrap();

    let start = Instant::now();
    let sample = rows(&train[..reference * COLUMNS]);
    let mut stream = Rvfl::auto().stream(&sample, &labels[..reference]).unwrap();
    for (values, labels) in train.chunks(BATCH_ROWS * COLUMNS).zip(labels.chunks(BATCH_ROWS)) {
        stream.add(&rows(values), labels).unwrap();
    }
    let model = stream.solve().unwrap();
    let seconds = start.elapsed().as_secs_f64();
    let correct = accuracy(truth, &model.predict(&rows(test)).unwrap()).unwrap();
    print_line(format_args!("{name}: fit {seconds:.2} s, accuracy {:.2}%", 100.0 * correct));
}

fn fit_once(name: &str, effort: Effort, count: usize) {
    let (values, labels) = interactions(TEST_ROWS + count);
    let (test, train) = values.split_at(TEST_ROWS * COLUMNS);
    let (truth, labels) = labels.split_at(TEST_ROWS);
    let rows = Rows::row_major(train, COLUMNS).unwrap();

    let has_peak = reset_peak_memory();
    let start = Instant::now();
    let model = Rvfl::auto().effort(effort).fit(&rows, labels).unwrap();
    let seconds = start.elapsed().as_secs_f64();
    let peak = peak_megabytes().filter(|_| has_peak);
    let peak = peak.map_or("unknown".into(), |peak| format!("{peak:.0} MB"));

    let predicted = model.predict(&Rows::row_major(test, COLUMNS).unwrap()).unwrap();
    let correct = accuracy(truth, &predicted).unwrap();
    let time_row = |row: &[f64]| {
        let start = Instant::now();
        black_box(model.predict_row(black_box(row)).unwrap());
        start.elapsed()
    };
    let mut times: Vec<_> = test.chunks(COLUMNS).take(SINGLE_ROWS).map(time_row).collect();
    times.sort();
    print_line(format_args!(
        "{name} ({} of class 1): fit {seconds:.2} s, accuracy {:.2}%, peak {peak} with the rows, \
         one row {:.1} µs, file {:.0} kB",
        labels.iter().filter(|&&label| label).count(),
        100.0 * correct,
        1e6 * times[SINGLE_ROWS / 2].as_secs_f64(),
        model.to_bytes().unwrap().len() as f64 / 1e3,
    ));
}

/// Uniform columns, of which ten decide the class through products and a rule, with some noise.
/// `benches/million.py` makes the same rows.
fn interactions(count: usize) -> (Vec<f64>, Vec<bool>) {
    let mut values = Vec::with_capacity(count * COLUMNS);
    let mut labels = Vec::with_capacity(count);
    for row in 0..count {
        let x: [f64; COLUMNS + 1] = std::array::from_fn(|at| uniform(row * (COLUMNS + 1) + at));
        let smooth = x[0] * x[1] + (3.0 * x[2]).sin() * x[3] + 2.0 * x[4] * x[5] * x[6];
        let rule = 0.5 * if x[7] > 0.3 { x[8] } else { x[9] };
        labels.push(smooth + rule + 0.3 * x[COLUMNS] > 0.0);
        values.extend(&x[..COLUMNS]);
    }
    (values, labels)
}

/// Draw number `index` from `U(−1, 1)`, by SplitMix64, which is as short in NumPy.
fn uniform(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((bits ^ bits >> 31) >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

/// The process's resident memory is read on Linux alone. Unlike the heap's, it counts huge pages.
fn reset_peak_memory() -> bool {
    fs::write("/proc/self/clear_refs", "5").is_ok()
}

fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim_end_matches("kB").trim().parse::<f64>().ok()? * 1_024.0 / 1e6)
}
