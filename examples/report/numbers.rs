//! The report on a column of numbers.

use r2vfl::evaluate::{Metric, mae, r2, rmse};
use r2vfl::{Error, Interval, Regression, Regressor, Table};

use crate::chart::{self, number};
use crate::page::Page;
use crate::sections::{self, percent};
use crate::{COVERAGE, Result, TEST_SHARE};

pub fn report(page: &mut Page, table: &Table, target: &str, seed: u64) -> Result {
    let settings = Regression::auto().seed(seed);
    let model = settings.fit_table(table, target)?;
    let (train, test) = table.split(TEST_SHARE, seed)?;
    let tested = settings.fit_table(&train, target)?;
    let truth = test.numbers(target)?;
    held_out(page, &tested, &test, &truth)?;

    let shares = model.importance()?;
    let shuffled =
        tested.explainer().shuffles(1).permutation_importance(&test, &truth, Metric::Mae)?;
    sections::importance(page, &shares, &shuffled, "MAE");
    let what = format!("prediction of “{target}”");
    sections::effects(page, &shares, |column| model.effect(column), 0, &what)?;
    sections::notices(page, model.schema().ok_or("the model has no schema")?.notices());

    let suspects = model.suspects()?.into_iter();
    let verdicts = suspects
        .map(|suspect| (suspect.row(), [suspect.target(), suspect.suggestion()].map(number)));
    sections::suspects(page, table, &shares, verdicts)
}

fn held_out(page: &mut Page, model: &Regressor, test: &Table, truth: &[f64]) -> Result {
    let predicted = model.predict(test)?;
    page.heading(&format!("On {} test rows", truth.len()));
    let explained = r2(truth, &predicted).map_or("undefined".to_owned(), |r2| format!("{r2:.3}"));
    let figures =
        vec![number(rmse(truth, &predicted)?), number(mae(truth, &predicted)?), explained];
    page.table(&["RMSE", "MAE", "R²"], [figures]);

    page.heading("How far to trust it");
    let mut points = Vec::new();
    for wanted in [0.1, 0.3, 0.5, 0.7, 0.8, COVERAGE, 0.95, 0.99] {
        let intervals = match model.intervals(test, wanted) {
            // The table is too small to vouch for so much.
            Err(Error::InvalidSetting { .. }) => break,
            intervals => intervals?,
        };
        let hits = intervals.iter().zip(truth).filter(|(band, value)| band.contains(**value));
        let covered = hits.count() as f64 / truth.len() as f64;
        points.push((wanted, covered));
        if wanted == COVERAGE {
            describe(page, &intervals, covered);
        }
    }
    page.figure("Calibration", &chart::calibration(&points, "coverage asked of the intervals")?);
    Ok(())
}

fn describe(page: &mut Page, intervals: &[Interval], covered: f64) {
    let mut widths: Vec<f64> = intervals.iter().map(|band| band.upper() - band.lower()).collect();
    widths.sort_by(f64::total_cmp);
    let [narrow, wide] = [1, 9].map(|tenths| number(widths[tenths * widths.len() / 10]));
    page.paragraph(format!(
        "Intervals meant to be right {} of the time were right for {} of the test rows. Most were \
         {narrow} to {wide} wide. Below, calibrated intervals follow the diagonal.",
        percent(COVERAGE),
        percent(covered),
    ));
}
