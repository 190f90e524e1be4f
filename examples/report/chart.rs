//! Small line charts, as SVG.

use std::ops::Range;

use plotters::prelude::*;

use crate::Result;

const BLUE: RGBColor = RGBColor(47, 109, 181);
const GREY: RGBColor = RGBColor(190, 196, 205);
const SIZE: (u32, u32) = (336, 220);

/// How often something came true, against how often it should have.
pub fn calibration(points: &[(f64, f64)], promised: &str) -> Result<String> {
    let percent = |share: &f64| format!("{:.0}%", 100.0 * share);
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (SIZE.0, SIZE.0)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(16)
            .x_label_area_size(36)
            .y_label_area_size(48)
            .build_cartesian_2d(0.0..1.0, 0.0..1.0)?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh().label_style(("sans-serif", 14)).x_desc(promised).y_desc("came true");
        mesh.x_labels(6)
            .y_labels(6)
            .x_label_formatter(&percent)
            .y_label_formatter(&percent)
            .draw()?;
        chart.draw_series(LineSeries::new([(0.0, 0.0), (1.0, 1.0)], GREY))?;
        chart.draw_series(
            LineSeries::new(points.to_vec(), BLUE.filled().stroke_width(2)).point_size(3),
        )?;
    }
    Ok(svg)
}

/// A curve through `points`, which rise in `x`. With `ends`, those name the first and the last
/// point in place of an axis of numbers.
pub fn curve(points: &[(f64, f64)], heights: Range<f64>, ends: Option<String>) -> Result<String> {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(14)
            .x_label_area_size(24)
            .y_label_area_size(52)
            .build_cartesian_2d(span(points.iter().map(|point| point.0)), heights)?;
        let tick = |value: &f64| number(*value);
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh().label_style(("sans-serif", 14)).x_labels(5).y_labels(5);
        if let Some(ends) = ends {
            mesh.x_labels(0).x_desc(ends);
        }
        mesh.x_label_formatter(&tick).y_label_formatter(&tick).draw()?;
        chart.draw_series(
            LineSeries::new(points.to_vec(), BLUE.filled().stroke_width(2)).point_size(2),
        )?;
    }
    Ok(svg)
}

/// The range of `values`, with a margin that keeps it from being empty.
pub fn span(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let low = values.clone().reduce(f64::min).unwrap_or(0.0);
    let high = values.reduce(f64::max).unwrap_or(1.0);
    let margin = (0.03 * high - 0.03 * low).max(1e-9 * high.abs()).max(1e-100);
    low - margin..high + margin
}

/// Four significant digits, or all of a whole number's.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e3..1e9 => format!("{value:.0}"),
        1e-4..1e3 => format!("{value:.3e}").parse().unwrap_or(value).to_string(),
        _ => format!("{value:.2e}"),
    }
}
