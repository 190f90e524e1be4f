//! Timing, and the rows to time on.

use std::hint::black_box;
use std::io::{ErrorKind, Write};
use std::time::{Duration, Instant};

use peak_alloc::PeakAlloc;
use r2vfl::faer::linalg::matmul::matmul;
use r2vfl::faer::{Accum, Mat, Par};
use r2vfl::{Float, Rows};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// Prints a line, and ends the run quietly once nobody reads it, as under `| head`.
pub fn print_line(line: std::fmt::Arguments<'_>) {
    match writeln!(std::io::stdout(), "{line}") {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "cannot write the results: {error}");
            std::process::exit(1);
        }
    }
}

pub struct Bench {
    filters: Vec<String>,
}

impl Bench {
    pub fn new() -> Self {
        print_line(format_args!(
            "{:42} {:>11} {:>7} {:>8} {:>7} {:>6} {:>8}",
            "", "median ms", "spread", "GFLOP/s", "matmul", "share", "peak MB"
        ));
        let filters = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
        Self { filters }
    }

    pub fn wants(&self, group: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| group.starts_with(filter))
    }

    /// Prints a line for `work`, of which `flops` cannot be avoided, and returns its median time.
    /// The spread is the range of the middle half of the runs. The peak is the heap's, which
    /// leaves out buffers on huge pages.
    pub fn time<R>(&self, name: &str, flops: f64, mut work: impl FnMut() -> R) -> f64 {
        let before = HEAP.current_usage();
        HEAP.reset_peak_usage();
        let times = sorted_times(|| drop(black_box(work())));
        let megabytes = HEAP.peak_usage().saturating_sub(before) as f64 / 1e6;
        let [low, median, high] = [1, 2, 3].map(|quarter| times[quarter * times.len() / 4]);
        let [rate, matmul, share] = match flops / median / 1e9 {
            0.0 => Default::default(),
            rate => {
                // Timed beside each line, as the speed of a shared machine drifts within a run.
                let matmul = matmul_gigaflops();
                let share = 100.0 * rate / matmul;
                [format!("{rate:.1}"), format!("{matmul:.1}"), format!("{share:.0}%")]
            }
        };
        let spread = 100.0 * (high - low) / median;
        print_line(format_args!(
            "{name:42} {:11.3} {spread:6.1}% {rate:>8} {matmul:>7} {share:>6} {megabytes:8.1}",
            1e3 * median
        ));
        median
    }
}

/// The rate of faer's `f64` matmul, with one product on each thread.
fn matmul_gigaflops() -> f64 {
    const SIZE: usize = 768;
    let threads = if cfg!(feature = "parallel") { rayon::current_num_threads() } else { 1 };
    let factor = Mat::from_fn(SIZE, SIZE, |i, j| (i + 2 * j) as f64);
    let mut products = vec![Mat::<f64>::zeros(SIZE, SIZE); threads];
    let times = sorted_times(|| {
        let square = |out| matmul(out, Accum::Replace, &factor, &factor, 1.0, Par::Seq);
        products.par_iter_mut().for_each(square);
    });
    (threads * 2 * SIZE.pow(3)) as f64 / times[times.len() / 2] / 1e9
}

/// At least three runs and a second's worth.
fn sorted_times(mut work: impl FnMut()) -> Vec<f64> {
    let (mut times, began) = (Vec::new(), Instant::now());
    while times.len() < 3 || (times.len() < 500 && began.elapsed() < Duration::from_secs(1)) {
        let start = Instant::now();
        work();
        times.push(start.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    times
}

/// Overlapping Gaussian classes.
pub struct Data<T = f64> {
    pub values: Vec<T>,
    pub labels: Vec<usize>,
    pub columns: usize,
}

impl<T: Float> Data<T> {
    pub fn new(rows: usize, columns: usize, classes: usize) -> Self {
        Self::with_shares(rows, columns, &vec![1.0 / classes as f64; classes])
    }

    pub fn with_shares(rows: usize, columns: usize, shares: &[f64]) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(0);
        let normal = |rng: &mut ChaCha8Rng| {
            let (radius, turn): (f64, f64) = rng.random();
            (-2.0 * (1.0 - radius).ln()).sqrt() * (std::f64::consts::TAU * turn).cos()
        };
        let centers: Vec<f64> = (0..shares.len() * columns).map(|_| 0.5 * normal(rng)).collect();
        let (mut values, mut labels) = (Vec::with_capacity(rows * columns), Vec::new());
        for _ in 0..rows {
            let mut left: f64 = rng.random();
            let class = shares.iter().position(|share| {
                left -= share;
                left < 0.0
            });
            let class = class.unwrap_or(0);
            let center = &centers[class * columns..][..columns];
            values.extend(center.iter().map(|center| T::from_f64(center + normal(rng))));
            labels.push(class);
        }
        Self { values, labels, columns }
    }

    pub fn rows(&self) -> Rows<'_, T> {
        Rows::row_major(&self.values, self.columns).unwrap()
    }
}
