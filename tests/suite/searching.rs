//! Cross-validation and search against plain loops over folds.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use r2vfl::evaluate::{Fold, Folds, Metric, Search, accuracy, cross_validate};
use r2vfl::features::{Activation, Criterion, FeatureMap, HiddenLayer, SelectBest};
use r2vfl::weighting::{SampleWeighting, Samples};
use r2vfl::{Error, Rvfl};

use crate::tables::{Table, assert_close, blobs, random_table};

fn pick<V: Clone>(all: &[V], rows: &[usize]) -> Vec<V> {
    rows.iter().map(|&row| all[row].clone()).collect()
}

fn plain_score(settings: &Rvfl, (rows, labels): &(Table, Vec<usize>), fold: &Fold) -> f64 {
    let model = settings.fit(&pick(rows, &fold.train()), &pick(labels, &fold.train())).unwrap();
    accuracy(&pick(labels, &fold.test()), &model.predict(&pick(rows, &fold.test())).unwrap())
        .unwrap()
}

#[test]
fn shared_work_gives_what_fitting_each_setting_gives() {
    let (data, folds) = (blobs(1, 120, 4, 3, 1.2), Folds::stratified(3));
    let ranked = SelectBest::new(2, Criterion::Roc).then(HiddenLayer::new(1, Activation::Tanh));
    let searches = [
        Search::new(Rvfl::r2vfl_m()).vary("width", [0.5, 2.0], Rvfl::width).vary(
            "tau",
            [0.5, 1.0],
            Rvfl::tau,
        ),
        Search::new(Rvfl::mcvelm()).vary("lambda", [0.1, 100.0], Rvfl::lambda).vary(
            "seed",
            [1, 2],
            Rvfl::seed,
        ),
        Search::new(Rvfl::nf_c()).vary("rules", [2, 5], Rvfl::rules),
        Search::new(Rvfl::new().features(ranked)).vary(
            "activation",
            [Activation::Sine, Activation::Relu],
            Rvfl::activation,
        ),
        Search::new(Rvfl::deep().balance_classes()),
        Search::new(Rvfl::ensemble_deep()),
    ];
    for search in searches {
        let search =
            search.vary("nodes", [23, 3, 90], Rvfl::nodes).vary("gamma", [0.01, 30.0], Rvfl::gamma);
        let tuned = search.folds(folds.clone()).run(&data.0, &data.1).unwrap();
        for trial in tuned.trials() {
            let splits = folds.split(&data.1).unwrap();
            let expected: Vec<f64> =
                splits.iter().map(|fold| plain_score(trial.settings(), &data, fold)).collect();
            assert_eq!(
                trial.result().unwrap().per_fold(),
                expected,
                "{:?}",
                trial.values().collect::<Vec<_>>()
            );
            assert!(trial.result().unwrap().mean() <= tuned.best_score() + 1e-12);
        }
        let refitted = tuned.best().settings().fit(&data.0, &data.1).unwrap();
        assert_close(
            tuned.model().output_weights().as_ref(),
            refitted.output_weights().as_ref(),
            1e-8,
        );
        assert_eq!(tuned.model().suspects().unwrap().len(), 120);
    }
}

#[derive(Debug)]
struct Counted(f64, Arc<AtomicUsize>);

impl SampleWeighting for Counted {
    fn scores(&self, samples: &Samples<'_>) -> r2vfl::Result<Vec<f64>> {
        self.1.fetch_add(1, Ordering::Relaxed);
        Ok(samples.classes().iter().map(|&class| if class == 0 { self.0 } else { 1.0 }).collect())
    }
}

#[test]
fn a_callers_weighting_runs_once_for_each_value_and_fold() {
    let ((rows, labels), calls) = (blobs(2, 100, 2, 2, 3.0), Arc::new(AtomicUsize::new(0)));
    let tuned = Search::new(Rvfl::new())
        .vary("gamma", [0.1, 1.0, 10.0], Rvfl::gamma)
        .vary("score", [1e-3, 1.0], |model, score| model.weighting(Counted(score, calls.clone())))
        .vary("nodes", [5, 10], Rvfl::nodes)
        .run(&rows, &labels)
        .unwrap();
    assert_eq!(calls.load(Ordering::Relaxed), 2 * 5 + 1);
    assert_eq!(tuned.best().values().nth(1), Some(("score", "1.0")));
}

#[test]
fn ranking_inside_the_folds_finds_nothing_in_noise() {
    let (rows, labels) =
        (random_table(3, 60, 2_000), (0..60).map(|row| row % 2).collect::<Vec<_>>());
    let settings = Rvfl::new().features(SelectBest::new(30, Criterion::TTest));
    let fair =
        cross_validate(&settings, &rows, &labels, &Folds::default(), Metric::Accuracy).unwrap();
    let leaked = settings.fit(&rows, &labels).unwrap().feature_map().transform(&rows).unwrap();
    let leaked =
        cross_validate(&Rvfl::new(), &leaked, &labels, &Folds::default(), Metric::Accuracy)
            .unwrap();
    assert!(fair.mean() < 0.7 && leaked.mean() > 0.9, "{fair:?} {leaked:?}");
}

#[test]
fn nested_cross_validation_searches_each_training_fold_alone() {
    let (data, outer) = (blobs(4, 90, 3, 3, 1.0), Folds::shuffled(3).seed(5));
    let search = Search::new(Rvfl::new().nodes(20))
        .vary("gamma", [1e-4, 0.1, 1e3], Rvfl::gamma)
        .folds(Folds::contiguous(3));
    let nested = search.nested(&data.0, &data.1, &outer).unwrap();
    for ((fold, &score), chosen) in
        outer.split(&data.1).unwrap().iter().zip(nested.result().per_fold()).zip(nested.chosen())
    {
        let tuned =
            search.run(&pick(&data.0, &fold.train()), &pick(&data.1, &fold.train())).unwrap();
        assert_eq!(chosen.result(), tuned.best().result());
        assert_eq!(score, plain_score(tuned.best().settings(), &data, fold));
    }
}

#[test]
fn a_class_absent_from_a_training_fold_is_simply_missed() {
    let (rows, mut labels) = blobs(5, 60, 2, 2, 9.0);
    labels.iter_mut().for_each(|label| *label += 1);
    labels[0] = 0;
    let search = Search::new(Rvfl::r2vfl_a().nodes(5))
        .vary("gamma", [1.0], Rvfl::gamma)
        .folds(Folds::contiguous(3));
    assert_eq!(
        search.run(&rows, &labels).unwrap().best().result().unwrap().per_fold(),
        [0.95, 1.0, 1.0]
    );
}

#[test]
fn progress_counts_up_and_can_cancel() {
    fn search<'a>() -> Search<'a> {
        Search::new(Rvfl::new()).vary("gamma", [0.1, 1.0, 10.0], Rvfl::gamma).vary(
            "nodes",
            [2, 4],
            Rvfl::nodes,
        )
    }
    let (rows, labels) = blobs(6, 60, 2, 2, 2.0);
    let mut seen = Vec::new();
    let watched = search().on_progress(|progress| {
        seen.push((progress.done, progress.total));
        ControlFlow::Continue(())
    });
    watched.run(&rows, &labels).unwrap();
    drop(watched);
    assert!(seen.is_sorted() && seen.len() > 5 && seen.last() == Some(&(30, 30)));

    let calls = AtomicUsize::new(0);
    let cancelled = search().on_progress(|_| {
        calls.fetch_add(1, Ordering::Relaxed);
        ControlFlow::Break(())
    });
    assert!(matches!(cancelled.run(&rows, &labels), Err(Error::Cancelled)));
    assert_eq!(calls.load(Ordering::Relaxed), 1);
}

#[test]
fn errors_name_the_callers_row_and_singular_settings_are_passed_over() {
    let (mut rows, labels) = blobs(7, 60, 1, 2, 2.0);
    let search = Search::new(Rvfl::new()).vary("gamma", [1e300, 1.0], Rvfl::gamma);
    let tuned = search.run(&rows, &labels).unwrap();
    assert!(tuned.trials()[0].result().is_none() && tuned.model().summary().gamma() == 1.0);
    rows[41][0] = f64::NAN;
    assert!(matches!(search.run(&rows, &labels), Err(Error::Missing { row: 41, column: 0, .. })));
    assert!(matches!(
        search.vary("nodes", [], Rvfl::nodes).run(&rows, &labels),
        Err(Error::Empty { .. })
    ));
}
