//! Decision regions on a two-dimensional set, with the rows that each model distrusts.

use plotters::prelude::*;
use r2vfl::Classifier;
use r2vfl::evaluate::accuracy;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::{Model, Result};
use crate::damage::{Damage, Data};

/// The picture spans this far from the origin each way, in this many cells.
const REACH: f64 = 4.0;
const CELLS: usize = 120;
const COLORS: [RGBColor; 2] = [RGBColor(0, 90, 181), RGBColor(213, 94, 0)];
const SHADES: [RGBColor; 2] = [RGBColor(222, 234, 246), RGBColor(251, 232, 217)];

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    let (radius, turn): (f64, f64) = rng.random();
    (-2.0 * (1.0 - radius).ln()).sqrt() * (std::f64::consts::TAU * turn).cos()
}

/// Two synthetic interlocking half circles.
pub fn moons(count: usize, seed: u64) -> Data {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let point = |row: usize| {
        let (angle, side) = (rng.random_range(0.0..std::f64::consts::PI), [1.0, -1.0][row % 2]);
        let on_arc = [side * (angle.cos() - 0.5), side * (angle.sin() - 0.25)];
        (on_arc.map(|x| 1.7 * x + 0.25 * normal(rng)).to_vec(), row % 2)
    };
    let (rows, labels) = (0..count).map(point).unzip();
    Data { rows, labels }
}

pub fn draw() -> Result<String> {
    let (mut train, test) = (moons(160, 1).damaged(Damage::Flip, 0.15, 1), moons(2_000, 2));
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    train.rows[..16].iter_mut().flatten().for_each(|x| *x = 0.95 * rng.random_range(-REACH..REACH));

    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (1020, 380)).into_drawing_area();
    page.fill(&WHITE)?;
    let key = "Filled: training rows, by given label. Hollow: weight below one half. Boxed: the model suggests the other label.";
    page.draw(&Text::new(key, (14, 358), ("sans-serif", 17)))?;
    let panels = page.margin(0, 28, 0, 0).split_evenly((1, 3));
    for (area, name) in panels.iter().zip([Model::Rvfl, Model::R2vflM, Model::Auto]) {
        let model = name.settings().fit(&train.rows, &train.labels)?;
        let correct = 100.0 * accuracy(&test.labels, &model.predict(&test.rows)?)?;
        let mut chart = ChartBuilder::on(area)
            .caption(format!("{name}: {correct:.1}% on clean rows"), ("sans-serif", 18))
            .margin(12)
            .build_cartesian_2d(-REACH..REACH, -REACH..REACH)?;
        chart.draw_series(regions(&model)?)?;
        let scores = model.scores()?;
        let at = |row: usize| (train.rows[row][0], train.rows[row][1]);
        chart.draw_series((0..scores.len()).map(|row| {
            let color = COLORS[train.labels[row]];
            Circle::new(
                at(row),
                3,
                if scores[row].powi(2) < 0.5 { color.stroke_width(1) } else { color.filled() },
            )
        }))?;
        let doubted = model.suspects()?.into_iter().filter(|row| row.suggestion() != row.label());
        chart.draw_series(doubted.map(|suspect| {
            EmptyElement::at(at(suspect.row())) + Rectangle::new([(-6, -6), (6, 6)], BLACK.mix(0.6))
        }))?;
    }
    page.present()?;
    drop((panels, page));
    Ok(svg)
}

/// One rectangle for each run of cells with the same prediction, which keeps the file small.
fn regions(model: &Classifier<usize>) -> Result<Vec<Rectangle<(f64, f64)>>> {
    let at = |cell: usize| REACH * (2.0 * cell as f64 / CELLS as f64 - 1.0);
    let mut rectangles =
        vec![Rectangle::new([(-REACH, -REACH), (REACH, REACH)], SHADES[0].filled())];
    for y in 0..CELLS {
        let line: Vec<[f64; 2]> =
            (0..CELLS).map(|x| [at(x).midpoint(at(x + 1)), at(y).midpoint(at(y + 1))]).collect();
        let mut x = 0;
        for run in model.predict(&line)?.chunk_by(|a, b| a == b) {
            if run[0] == 1 {
                rectangles.push(Rectangle::new(
                    [(at(x), at(y)), (at(x + run.len()), at(y + 1))],
                    SHADES[1].filled(),
                ));
            }
            x += run.len();
        }
    }
    Ok(rectangles)
}
