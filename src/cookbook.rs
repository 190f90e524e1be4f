//! Recipes for common tasks. Each is a whole program, and runs as a test.
//!
//! - [Dirty labels](#dirty-labels)
//! - [Missing values and rare classes](#missing-values-and-rare-classes)
//! - [Your own part](#your-own-part)
//! - [Tuning](#tuning)
//! - [Saving](#saving)
//! - [Streaming](#streaming)
//! - [Regression](#regression)
//!
//! # Dirty labels
//!
//! The fit already knows what it would say about each row if it had not seen it, so finding wrong
//! labels costs nothing more.
//!
//! ```
//! use r2vfl::Rvfl;
//!
//! fn main() -> r2vfl::Result<()> {
//!     let degrees: Vec<[f64; 1]> = (-40..40).map(|t| [f64::from(t) + 0.5]).collect();
//!     let mut states: Vec<&str> =
//!         degrees.iter().map(|[t]| if *t < 0.0 { "ice" } else { "water" }).collect();
//!     (states[10], states[70]) = ("water", "ice");
//!
//!     let model = Rvfl::auto().fit(&degrees, &states)?;
//!     for suspect in &model.suspects()?[..2] {
//!         println!("row {} says {}, but looks like {}", suspect.row(), suspect.label(), suspect.suggestion());
//!         states[suspect.row()] = suspect.suggestion();
//!     }
//!     assert_eq!((states[10], states[70]), ("ice", "water"));
//!     Ok(())
//! }
//! ```
//!
//! # Missing values and rare classes
//!
//! NaN marks a missing value. `auto` imputes; give any other model
//! [`Impute`](crate::features::Impute) at the front of its scaling.
//!
//! ```
//! use r2vfl::Rvfl;
//! use r2vfl::features::{FeatureMap, Impute, Standardize};
//!
//! fn main() -> r2vfl::Result<()> {
//!     let mut rows: Vec<[f64; 2]> = (0..200).map(|i| [f64::from(i), f64::from(i % 5)]).collect();
//!     let faulty: Vec<bool> = (0..200).map(|i| i >= 194).collect();
//!     rows[7][1] = f64::NAN;
//!
//!     let settings = Rvfl::r2vfl_m().scaling(Impute.then(Standardize)).balance_classes();
//!     let model = settings.fit(&rows, &faulty)?;
//!     assert_eq!(model.classes(), [false, true]);
//!     assert!(model.probabilities_row(&[197.0, 2.0])?[1] > 0.5);
//!     assert_eq!(model.predict(&[[20.0, f64::NAN]])?, [false]);
//!     Ok(())
//! }
//! ```
//!
//! # Your own part
//!
//! A feature map learns from the training rows and returns a function of one row. This one
//! appends each row's distance from the mean row. The traits in [`weighting`](crate::weighting)
//! have examples of the other two kinds of part.
//!
//! ```
//! use r2vfl::Rvfl;
//! use r2vfl::features::{FeatureMap, FittedMap, Identity, Training};
//!
//! #[derive(Debug)]
//! struct DistanceFromMean;
//!
//! impl FeatureMap for DistanceFromMean {
//!     fn fit(&self, training: &Training<'_>) -> r2vfl::Result<FittedMap> {
//!         let (mut mean, count) = (vec![0.0_f64; training.ncols()], training.nrows() as f64);
//!         training.for_each_row(|row| mean.iter_mut().zip(row).for_each(|(m, x)| *m += x / count))?;
//!         FittedMap::from_fn(training.ncols(), 1, move |row: &[f64], out| {
//!             out[0] = row.iter().zip(&mean).map(|(x, m)| (x - m).powi(2)).sum::<f64>().sqrt();
//!         })
//!     }
//! }
//!
//! fn main() -> r2vfl::Result<()> {
//!     let rows: Vec<[f64; 2]> = (0..81).map(|i| [f64::from(i / 9 - 4), f64::from(i % 9 - 4)]).collect();
//!     let inside: Vec<bool> = rows.iter().map(|[x, y]| x.hypot(*y) < 3.0).collect();
//!
//!     let model = Rvfl::new().features(Identity.concat(DistanceFromMean)).fit(&rows, &inside)?;
//!     assert_eq!(model.predict(&[[0.5, -1.0], [4.0, 3.0]])?, [true, false]);
//!     Ok(())
//! }
//! ```
//!
//! # Tuning
//!
//! The best score of a search flatters it, because it is the best of many. Nested
//! cross-validation gives the figure to report.
//!
//! ```
//! use r2vfl::Rvfl;
//! use r2vfl::evaluate::{Folds, Metric, Search};
//!
//! fn main() -> r2vfl::Result<()> {
//!     let rows: Vec<[f64; 1]> = (0..150).map(|i| [f64::from(i)]).collect();
//!     let bands: Vec<u8> = (0..150).map(|i| i / 50).collect();
//!
//!     let search = Search::new(Rvfl::r2vfl_m())
//!         .vary("tau", [0.5, 1.0], Rvfl::tau)
//!         .vary("nodes", [3, 43, 83], Rvfl::nodes)
//!         .vary("gamma", [0.01, 1.0, 100.0], Rvfl::gamma)
//!         .metric(Metric::BalancedAccuracy);
//!     let tuned = search.run(&rows, &bands)?;
//!     println!("best: {:?}", tuned.best().values().collect::<Vec<_>>());
//!     assert_eq!(tuned.model().predict_row(&[75.0])?, &1);
//!
//!     let fair = search.nested(&rows, &bands, &Folds::stratified(3))?;
//!     assert!(fair.result().mean() > 0.9);
//!     Ok(())
//! }
//! ```
//!
//! # Saving
//!
//! This needs the `serde` feature. Name the label type when you load; `&str` labels load as
//! `String`.
//!
//! ```
//! use r2vfl::{Classifier, Rvfl};
//!
//! # #[cfg(not(feature = "serde"))] fn main() {}
//! # #[cfg(feature = "serde")]
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let rows = [[0.0], [1.0], [2.0], [8.0], [9.0], [10.0]];
//!     let model = Rvfl::auto().fit(&rows, &["low", "low", "low", "high", "high", "high"])?;
//!
//!     let path = std::env::temp_dir().join(format!("levels-{}.r2vfl", std::process::id()));
//!     model.save(&path)?;
//!     let loaded = Classifier::<String>::load(&path)?;
//!     std::fs::remove_file(path)?;
//!
//!     assert_eq!(loaded.decision_values(&rows)?, model.decision_values(&rows)?);
//!     Ok(())
//! }
//! ```
//!
//! # Streaming
//!
//! A random sample fixes the scaler, the features and the weighting's reference. After that,
//! memory does not grow with the rows.
//!
//! ```
//! use r2vfl::Rvfl;
//!
//! fn batch(number: u32) -> (Vec<[f64; 1]>, Vec<bool>) {
//!     let value = |i: u32| f64::from((37 * i + number) % 100);
//!     (0..100).map(|i| ([value(i)], value(i) >= 50.0)).unzip()
//! }
//!
//! fn main() -> r2vfl::Result<()> {
//!     let (sample, sample_labels) = batch(0);
//!     let mut stream = Rvfl::r2vfl_m().stream(&sample, &sample_labels)?;
//!     for (rows, labels) in (0..20).map(batch) {
//!         stream.forget(0.95)?; // optional: older rows count less
//!         stream.add(&rows, &labels)?;
//!     }
//!     assert_eq!(stream.solve()?.predict(&[[10.0], [90.0]])?, [false, true]);
//!     Ok(())
//! }
//! ```
//!
//! # Regression
//!
//! ```
//! use r2vfl::Regression;
//!
//! fn main() -> r2vfl::Result<()> {
//!     let times: Vec<[f64; 1]> = (0..200).map(|i| [f64::from(i) / 40.0]).collect();
//!     let mut heights: Vec<f64> = times.iter().map(|[t]| t.sin()).collect();
//!     heights[60] = 9_999.0; // a sensor's error code
//!
//!     let model = Regression::new().fit(&times, &heights)?;
//!     assert!((model.predict_row(&[1.5])? - 1.5_f64.sin()).abs() < 0.05);
//!     assert!(model.scores()?[60] < 0.01);
//!     Ok(())
//! }
//! ```
