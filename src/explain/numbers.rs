//! Numbers in a printed column.

/// Four significant digits of the largest of `values`, and the same places for the others.
pub(super) fn formatter(values: impl IntoIterator<Item = f64>) -> impl Fn(f64) -> String {
    let largest = values.into_iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    move |value| {
        if largest == 0.0 {
            "0".to_owned()
        } else if (1e-4..1e12).contains(&largest) {
            let decimals = (3.0 - largest.log10().floor()).max(0.0) as usize;
            format!("{value:.decimals$}")
        } else {
            format!("{value:.3e}")
        }
    }
}
