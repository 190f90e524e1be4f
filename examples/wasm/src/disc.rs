//! The training rows.

/// Points spread over a square, and whether each lies in the unit disc.
pub fn rows(count: u32) -> (Vec<[f64; 2]>, Vec<bool>) {
    let point =
        |i: u32| [0.754_877_7, 0.569_840_3].map(|step| 3.0 * (f64::from(i) * step).fract() - 1.5);
    let rows: Vec<[f64; 2]> = (0..count).map(point).collect();
    let labels = rows.iter().map(|[x, y]| x * x + y * y < 1.0).collect();
    (rows, labels)
}
