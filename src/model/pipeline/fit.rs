//! One fit, stage by stage.

use std::sync::Arc;

use super::combine::combine;
use super::input::{Targets, TrainingSet};
use super::maps::member_split;
use super::settings::{Body, Settings};
use super::solve::Solution;
use super::stack::Mean;
use super::task::Task;
use super::weights::Weights;
use crate::compute::{FitStage, Reporter};
use crate::data::Copies;
use crate::features::{FittedMap, SharedMap, Training};
use crate::model::fitted::{Background, Conformal, Fitted, HeldOut, Member, TrainingRows};
use crate::ridge::{Gamma, Problem, Ridge};
use crate::{Error, Float, Result, Rows};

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

/// All that the rounds of solving have in common.
pub(crate) struct Pipeline<'a, T: Float> {
    pub(crate) set: TrainingSet<'a, T>,
    pub(crate) scaler: FittedMap<T>,
    pub(crate) copies: Copies,
    settings: &'a Settings<T>,
    solver: Ridge,
    members: Vec<Slot<T>>,
}

/// A member of the model, between two rounds.
#[derive(Clone)]
struct Slot<T: Float> {
    map: SharedMap<T>,
    /// `None` if it depends on the rows' weights, and is fitted in each round.
    fitted: Option<FittedMap<T>>,
    solver: Ridge,
}

impl<'a, T: Float> Pipeline<'a, T> {
    /// Fits the scaler and the maps that the rows' scores do not affect, and finds the copies.
    /// `solver` is the task's version of the settings' solver.
    pub(crate) fn prepare(
        settings: &'a Settings<T>,
        solver: Ridge,
        set: TrainingSet<'a, T>,
        copy_rule: CopyRule,
    ) -> Result<Self> {
        let maps = settings.final_maps(set.rows.nrows())?;
        if let (Body::Stack(stack), Targets::Numbers { .. }) = (&settings.body, set.targets)
            && stack.mean == Mean::Geometric
        {
            return Err(Error::setting("the stack", "geometric", "another in a regression"));
        }
        let reporter = settings.listener.begin(FitStage::Preparing, 1 + maps.len())?;
        let scaler = settings.fit_scaler(set)?;
        reporter.advance(1)?;
        let members = settings.with_training(set, &scaler, |training| {
            member_split(maps.len(), set).map(|member| {
                let map = maps[member].clone();
                let is_ready = !map.weighs_errors();
                let fitted =
                    is_ready.then(|| settings.fit_map(&training, member, &*map)).transpose()?;
                if let Some(fitted) = &fitted {
                    solver.plan(set.rows.nrows(), fitted.outputs(), set.targets.outputs())?;
                }
                reporter.advance(1).map(|()| Slot { map, fitted, solver: solver.clone() })
            })
        })?;
        let copies = match copy_rule {
            CopyRule::Ignored => Copies::default(),
            CopyRule::Grouped => set.find_copies()?.uncapped(),
            CopyRule::Capped => set.find_copies()?,
        };
        Ok(Self { set, scaler, copies, settings, solver, members })
    }

    /// Weighs and solves until the task asks for no further round.
    pub(crate) fn run(&self, task: &mut impl Task<T>) -> Result<(Fitted<T>, Vec<Member>)> {
        let mut members = self.members.clone();
        let mut scores =
            task.first_scores(&self.settings.listener.begin(FitStage::Weighing, 1)?)?;
        let mut weights = self.weights(task, &scores);
        loop {
            let (maps, mut solution) = self.solve(&members, task.targets()?, &weights)?;
            let Some(round) = task.next_round(&scores, &solution, &weights.loss) else {
                task.finish(&mut solution, &weights.loss);
                let mut members = solution.members.clone();
                let features =
                    self.settings.starts_stream.then(|| self.side_by_side(maps, &members));
                let fitted = self.fitted(solution, scores, features)?;
                Member::name_if_alone(&mut members, &fitted.network.map);
                return Ok((fitted, members));
            };
            scores = round.scores;
            let next = self.weights(task, &scores);
            weights = if round.holds_loss_weights {
                Weights { loss: weights.loss, ..next }
            } else {
                next
            };
            if round.holds_members {
                for ((member, map), solved) in members.iter_mut().zip(maps).zip(&solution.members) {
                    member.solver.gamma = Gamma::Among(vec![solved.gamma()]);
                    member.fitted = Some(map);
                }
            }
        }
    }

    /// Runs `work` on the scaled rows, as a map that fits the targets sees them.
    pub(crate) fn with_training<A>(
        &self,
        error_weights: Option<&[f64]>,
        reporter: &Reporter,
        work: impl FnOnce(&Training<'_, T>) -> Result<A>,
    ) -> Result<A> {
        self.settings.with_training(self.set, &self.scaler, |training| {
            let mut training = training.with_rows(training.rows);
            training.error_weights = error_weights;
            training.copies = Some(&self.copies);
            training.reporter = reporter.clone();
            work(&training)
        })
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
        Weights { of_rows: row_weights, solve, loss }
    }

    /// Each member's fitted map, and the solution that combines them.
    fn solve(
        &self,
        members: &[Slot<T>],
        targets: Rows<'_, T>,
        weights: &Weights,
    ) -> Result<(Vec<FittedMap<T>>, Solution<T>)> {
        let columns = members.len().saturating_mul(targets.ncols());
        if members.len() > 1 {
            self.solver.memory.check("the members' predictions", targets.nrows(), columns, 16)?;
        }
        let reporter = self.settings.listener.begin(FitStage::Solving, members.len())?;
        let solved = self.with_training(Some(&weights.of_rows), &reporter, |training| {
            member_split(members.len(), self.set).map(|member| {
                let Slot { map, fitted, solver } = &members[member];
                let fit_map = || self.settings.fit_map(training, member, &**map);
                let features = fitted.clone().map_or_else(fit_map, Ok)?;
                reporter.checkpoint()?;
                let solution = self.solve_member(&features, solver, targets, weights)?;
                reporter.advance(1).map(|()| (features, solution))
            })
        })?;
        let (maps, mut solutions): (Vec<_>, Vec<_>) = solved.into_iter().unzip();
        self.settings.listener.begin(FitStage::Combining, 1)?;
        let solution = match &self.settings.body {
            Body::Stack(stack) => combine(stack.mean, solutions, targets, weights)?,
            Body::Single(_) => solutions.remove(0),
        };
        Ok((maps, solution))
    }

    /// Solves on the distinct rows, with held-out features wherever a map has them.
    fn solve_member(
        &self,
        features: &FittedMap<T>,
        solver: &Ridge,
        targets: Rows<'_, T>,
        weights: &Weights,
    ) -> Result<Solution<T>> {
        let unscaled = FittedMap::identity(features.inputs());
        let (rows, scaler) = match (features.held_out(), self.scaler.held_out()) {
            (Some(held_out), _) => (Rows::row_major(held_out, features.outputs())?, None),
            (None, Some(scaled)) => (Rows::row_major(scaled, features.inputs())?, Some(&unscaled)),
            (None, None) => (self.set.rows, Some(&self.scaler)),
        };
        self.copies.with_rows(rows, |design| {
            let problem = Problem { design, targets, weights: &weights.solve };
            match scaler {
                Some(scaler) => Solution::of_map(scaler, features, solver, problem, weights),
                None => Solution::of_held_out(features, solver, problem, weights),
            }
        })
    }

    /// The scaler, and then the map of the leading member and of every other that has a share.
    fn side_by_side(&self, maps: Vec<FittedMap<T>>, members: &[Member]) -> FittedMap<T> {
        let leader = Member::leader(members);
        let counts = |member: &Member| member.share() > 0.0 || std::ptr::eq(member, leader);
        let kept = maps.into_iter().zip(members).filter(|each| counts(each.1)).map(|each| each.0);
        let features = FittedMap::concat(self.scaler.outputs(), kept.collect());
        FittedMap::chain(self.scaler.clone(), features)
    }

    fn fitted(
        &self,
        solution: Solution<T>,
        scores: Vec<f64>,
        features: Option<FittedMap<T>>,
    ) -> Result<Fitted<T>> {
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
        fitted.member_features = features;
        fitted.training = Some(Arc::new(TrainingRows { scores, held_out }));
        Ok(fitted)
    }
}
