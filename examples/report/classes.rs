//! The report on a column of classes.

use r2vfl::evaluate::{ClassMetrics, ClassReport, Metric, ProbabilityReport};
use r2vfl::{Classifier, Rvfl, Table};

use crate::chart::{self, number};
use crate::page::Page;
use crate::sections::{self, percent};
use crate::{COVERAGE, Result, TEST_SHARE};

const MAX_CLASSES: usize = 50;

pub fn report(page: &mut Page, table: &Table, target: &str, seed: u64) -> Result {
    let settings = Rvfl::auto().seed(seed);
    let model = settings.fit_table(table, target)?;
    let (train, test) = table.split_stratified(target, TEST_SHARE, seed)?;
    let tested = settings.fit_table(&train, target)?;
    let truth = test.labels(target)?;
    held_out(page, &tested, &test, &truth)?;

    let shares = model.importance()?;
    let shuffled =
        tested.explainer().shuffles(1).permutation_importance(&test, &truth, Metric::LogLoss)?;
    sections::importance(page, &shares, &shuffled, "log loss");

    // Of two classes the rarer is usually the one of interest, and of more the commonest.
    let labels = table.labels(target)?;
    let classes = model.classes();
    let mut by_rows: Vec<usize> = (0..classes.len()).collect();
    by_rows.sort_by_cached_key(|&class| {
        labels.iter().filter(|&label| *label == classes[class]).count()
    });
    let shown = by_rows[if classes.len() == 2 { 0 } else { classes.len() - 1 }];
    let what = format!("probability of “{}”", classes[shown]);
    sections::effects(page, &shares, |column| model.effect(column), shown, &what)?;

    sections::notices(page, model.schema().ok_or("the model has no schema")?.notices());
    let suspects = model.suspects()?;
    let disputed = suspects.iter().filter(|suspect| suspect.label() != suspect.suggestion());
    let verdicts = disputed
        .map(|suspect| (suspect.row(), [suspect.label().clone(), suspect.suggestion().clone()]));
    sections::suspects(page, table, &shares, verdicts)
}

fn held_out(page: &mut Page, model: &Classifier<String>, test: &Table, truth: &[String]) -> Result {
    let labels = ClassReport::new(truth, &model.predict(test)?)?;
    let probabilities =
        ProbabilityReport::new(truth, model.classes(), &model.probabilities(test)?)?;
    page.heading(&format!("On {} test rows", truth.len()));
    let area = probabilities.roc_auc().map_or("undefined".to_owned(), |area| format!("{area:.3}"));
    let figures = vec![
        percent(labels.accuracy()),
        percent(labels.balanced_accuracy()),
        area,
        format!("{:.3}", probabilities.log_loss()),
        format!("{:.3}", probabilities.brier_score()),
    ];
    page.table(&["accuracy", "balanced accuracy", "ROC AUC", "log loss", "Brier score"], [figures]);
    let mut classes: Vec<_> = labels.classes().iter().collect();
    classes.sort_by(|a, b| b.support().total_cmp(&a.support()));
    let line = |class: &&ClassMetrics<String>| {
        let [precision, recall, f1] = [class.precision(), class.recall(), class.f1()].map(percent);
        vec![class.label().clone(), number(class.support()), precision, recall, f1]
    };
    page.table(
        &["class", "rows", "precision", "recall", "F1"],
        classes.iter().take(MAX_CLASSES).map(line),
    );
    if classes.len() > MAX_CLASSES {
        page.paragraph(format!("The other {} classes are rarer.", classes.len() - MAX_CLASSES));
    }

    page.heading("How far to trust it");
    let sets = model.sets(test, COVERAGE)?;
    let hits = sets.iter().zip(truth).filter(|(set, label)| set.contains(label)).count();
    page.paragraph(format!(
        "Sets of classes meant to be right {} of the time were right for {} of the test \
         rows, with {:.2} classes on average. Below, a calibrated model follows the diagonal.",
        percent(COVERAGE),
        percent(hits as f64 / truth.len() as f64),
        sets.iter().map(Vec::len).sum::<usize>() as f64 / truth.len() as f64,
    ));
    // A bin of a few rows is mostly chance.
    let bins = probabilities.calibration(10)?.into_iter().filter(|bin| bin.support() >= 5.0);
    let points: Vec<_> = bins.map(|bin| (bin.predicted(), bin.observed())).collect();
    page.figure("Calibration", &chart::calibration(&points, "probability of the predicted class")?);
    Ok(())
}
