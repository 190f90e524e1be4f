//! One fit, stage by stage.

use std::sync::Arc;

use super::combine::combine;
use super::input::TrainingSet;
use super::settings::{Body, Settings};
use super::solve::Solution;
use super::task::Task;
use super::weights::Weights;
use crate::compute::Split;
use crate::data::Copies;
use crate::error::check_count;
use crate::features::FittedMap;
use crate::model::fitted::{Background, Conformal, Fitted, HeldOut, Member, TrainingRows};
use crate::ridge::{Gamma, Problem, Ridge};
use crate::{Float, Result, Rows};

/// What a fit does about rows that are copies of each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CopyRule {
    /// It does not look for them.
    Ignored,
    /// They are held out together. The solution is the same as if they were ignored.
    Grouped,
    /// They are held out together, and very many count as a few.
    Capped,
}

/// A fit whose maps are ready: all that the rounds of solving have in common.
pub(crate) struct Pipeline<'a, T: Float> {
    pub(crate) set: TrainingSet<'a, T>,
    pub(crate) scaler: FittedMap<T>,
    pub(crate) copies: Copies,
    settings: &'a Settings<T>,
    solver: Ridge,
    /// One for each member. They take the scaler's output.
    maps: Vec<FittedMap<T>>,
}

impl<'a, T: Float> Pipeline<'a, T> {
    /// Fits the scaler and the maps, and finds the copies. `solver` is the task's version of the
    /// settings' solver.
    pub(crate) fn prepare(
        settings: &'a Settings<T>,
        solver: Ridge,
        set: TrainingSet<'a, T>,
        copy_rule: CopyRule,
    ) -> Result<Self> {
        let scaler = settings.fit_scaler(set)?;
        let maps = settings.fit_maps(set, &scaler)?;
        check_count("the number of members", maps.len())?;
        for map in &maps {
            solver.plan(set.rows.nrows(), map.outputs(), set.targets.outputs())?;
        }
        let copies = match copy_rule {
            CopyRule::Ignored => Copies::default(),
            CopyRule::Grouped => set.find_copies()?.uncapped(),
            CopyRule::Capped => set.find_copies()?,
        };
        Ok(Self { set, scaler, copies, settings, solver, maps })
    }

    /// Weighs and solves until the task asks for no further round.
    pub(crate) fn run(&self, task: &mut impl Task<T>) -> Result<(Fitted<T>, Vec<Member>)> {
        let mut solvers = vec![self.solver.clone(); self.maps.len()];
        let mut scores = task.first_scores()?;
        loop {
            let weights = self.weights(task, &scores);
            let mut solution = self.solve(&solvers, task.targets()?, &weights)?;
            let Some(round) = task.next_round(&scores, &solution) else {
                task.finish(&mut solution, &weights.loss);
                let members = solution.members.clone();
                return Ok((self.fitted(solution, scores)?, members));
            };
            scores = round.scores;
            if round.holds_gamma {
                for (solver, member) in solvers.iter_mut().zip(&solution.members) {
                    solver.gamma = Gamma::Among(vec![member.gamma()]);
                }
            }
        }
    }

    fn weights<K: Task<T>>(&self, task: &K, scores: &[f64]) -> Weights {
        let capped = self.copies.capped(self.set.weights);
        let row_weights = task.row_weights(capped.as_deref().or(self.set.weights), scores);
        let solve = self.copies.sum(&row_weights).into_owned();
        let loss = if K::COPIES_COUNT_ONCE && capped.is_some() {
            self.copies.pick(&task.row_weights(self.set.weights, scores)).into_owned()
        } else {
            solve.clone()
        };
        Weights { solve, loss }
    }

    /// Solves each member on the distinct rows, and combines those of a stack.
    fn solve(
        &self,
        solvers: &[Ridge],
        targets: Rows<'_, T>,
        weights: &Weights,
    ) -> Result<Solution<T>> {
        self.copies.with_rows(self.set.rows, |rows| {
            let problem = Problem { design: rows, targets, weights: &weights.solve };
            let solve = |member: usize| {
                let features = &self.maps[member];
                Solution::of_map(&self.scaler, features, &solvers[member], problem, weights)
            };
            let Body::Stack(stack) = &self.settings.body else { return solve(0) };

            let columns = self.maps.len().saturating_mul(targets.ncols());
            self.solver.memory.check("the members' predictions", rows.nrows(), columns, 8)?;
            let widest = self.maps.iter().map(FittedMap::outputs).max().unwrap_or(0);
            let cost = widest.saturating_pow(2).saturating_mul(rows.nrows());
            combine(stack, Split::new(self.maps.len(), cost).map(solve)?, targets, weights)
        })
    }

    fn fitted(&self, solution: Solution<T>, scores: Vec<f64>) -> Result<Fitted<T>> {
        let mut fitted = Fitted::new(solution.network(self.scaler.clone())?);
        let held_out = solution.held_out.map(|outputs| HeldOut {
            rows: (0..scores.len()).collect(),
            outputs: self.copies.spread(outputs),
            targets: self.set.targets.to_held_out(),
            weights: self.set.weights.map(<[f64]>::to_vec),
        });
        if let Some(held_out) = &held_out {
            fitted.conformal = Arc::new(Conformal::prepare(self.set.rows, held_out)?);
        }
        fitted.background = Some(Background::draw(self.set.rows, self.set.weights)?);
        fitted.training = Some(Arc::new(TrainingRows { scores, held_out }));
        Ok(fitted)
    }
}
