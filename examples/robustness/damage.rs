//! Ways to spoil training rows, and accuracy on clean test rows after training on them.

use r2vfl::Rvfl;
use r2vfl::evaluate::{Folds, accuracy};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::Result;

#[derive(Clone)]
pub struct Data {
    pub rows: Vec<Vec<f64>>,
    pub labels: Vec<usize>,
}

#[derive(Clone, Copy)]
pub enum Damage {
    /// Labels become another class at random.
    Flip,
    /// Labels of even classes become the next class.
    Pair,
    /// Rows are ten times too large, and mislabelled.
    Leverage,
    /// Cells are a hundred times too large.
    Cells,
}

impl Data {
    pub fn pick(&self, rows: &[usize]) -> Self {
        let (rows, labels) =
            rows.iter().map(|&row| (self.rows[row].clone(), self.labels[row])).unzip();
        Self { rows, labels }
    }

    /// Damages `share` of the rows, or of the cells. The columns are z-scores.
    pub fn damaged(mut self, damage: Damage, share: f64, seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let classes = self.labels.iter().max().map_or(0, |last| last + 1);
        for (row, label) in self.rows.iter_mut().zip(&mut self.labels) {
            let (hit, other) =
                (rng.random_bool(share), (*label + rng.random_range(1..classes)) % classes);
            match damage {
                Damage::Flip if hit => *label = other,
                Damage::Pair if hit && *label % 2 == 0 => *label = (*label + 1) % classes,
                Damage::Leverage if hit => {
                    row.iter_mut().for_each(|x| *x *= 10.0);
                    *label = other;
                }
                Damage::Cells => {
                    row.iter_mut().filter(|_| rng.random_bool(share)).for_each(|x| *x *= 100.0)
                }
                _ => {}
            }
        }
        self
    }

    /// Percent correct over three stratified folds, of which only the training part is damaged.
    pub fn accuracy(&self, settings: &Rvfl, damage: Damage, share: f64, seed: u64) -> Result<f64> {
        let mut total = 0.0;
        for (number, fold) in (0..).zip(Folds::stratified(3).seed(seed).split(&self.labels)?) {
            let (train, test) = (self.pick(&fold.train()), self.pick(&fold.test()));
            let train = train.damaged(damage, share, 3 * seed + number);
            let predicted = settings.fit(&train.rows, &train.labels)?.predict(&test.rows)?;
            total += accuracy(&test.labels, &predicted)?;
        }
        Ok(100.0 * total / 3.0)
    }
}
