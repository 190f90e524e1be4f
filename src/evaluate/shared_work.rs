//! Scores many settings on one fold, doing once what they have in common.

use faer::Mat;

use super::grid::{Candidate, group_by, same_body, same_scaling, same_weighting};
use super::part::Part;
use super::progress::Tracker;
use crate::compute::{Split, dense};
use crate::data::{Missing, OneHot};
use crate::features::{Adjustment, FittedMap};
use crate::model::{Body, TrainingSet};
use crate::ridge::{NormalEquations, Problem, Ridge};
use crate::weighting::checked_scores;
use crate::{Error, Float, Result, Rows, Rvfl};

/// Up to this many features, the primal form is cheap even where the rows are fewer.
const SMALL_SYSTEM: usize = 512;

/// Candidates and their scores; `None` where the system was singular.
type Scores = Vec<(usize, Option<f64>)>;

/// Which candidates share what. Candidates go by their place in the grid.
pub(super) struct Plan<'a, T: Float> {
    candidates: &'a [Candidate<T>],
    solvers: Vec<Ridge>,
    /// Stacks, and settings that choose their own `γ`: fitted one by one.
    alone: Vec<usize>,
    scalings: Vec<SameScaling>,
}

struct SameScaling {
    /// For each kernel, a candidate for each distinct vector of row weights.
    kernels: Vec<Vec<usize>>,
    families: Vec<Family>,
}

/// Candidates whose features are leading columns of the `largest` one's.
struct Family {
    largest: usize,
    /// By row weights, numbered as in the flattened `kernels`, and then by solver.
    by_weights: Vec<(usize, Vec<Vec<usize>>)>,
}

/// A family's features on one fold.
struct Designs<T> {
    train: Vec<T>,
    test: Mat<f64>,
}

impl<'a, T: Float> Plan<'a, T> {
    pub(super) fn new(candidates: &'a [Candidate<T>]) -> Result<Self> {
        if candidates.is_empty() {
            return Err(Error::Empty { what: "values on one of the search's axes" });
        }
        let solvers = candidates
            .iter()
            .map(|each| each.settings.final_solver())
            .collect::<Result<Vec<_>>>()?;
        let (shared, alone): (Vec<usize>, _) = (0..candidates.len()).partition(|&at| {
            matches!(candidates[at].settings.shared.body, Body::Single(_))
                && solvers[at].solves_nested()
        });
        let mut plan = Self { candidates, solvers, alone, scalings: Vec::new() };
        let same = |a: &Rvfl<T>, b: &Rvfl<T>| {
            same_scaling(a, b)
                && (a.shared.seed, a.shared.solver.memory)
                    == (b.shared.seed, b.shared.solver.memory)
        };
        plan.scalings =
            plan.group(&shared, same).iter().map(|group| plan.same_scaling(group)).collect();
        Ok(plan)
    }

    fn settings(&self, candidate: usize) -> &'a Rvfl<T> {
        &self.candidates[candidate].settings
    }

    fn group(
        &self,
        members: &[usize],
        same: impl Fn(&Rvfl<T>, &Rvfl<T>) -> bool,
    ) -> Vec<Vec<usize>> {
        group_by(members, |a, b| same(self.settings(a), self.settings(b)))
    }

    fn same_scaling(&self, members: &[usize]) -> SameScaling {
        let (mut kernels, mut weights_of, mut count) =
            (Vec::new(), vec![0; self.candidates.len()], 0);
        for same_kernel in self.group(members, |a, b| a.kernel == b.kernel) {
            let groups = self.group(&same_kernel, |a, b| {
                same_weighting(a, b) && (a.tau, a.balanced) == (b.tau, b.balanced)
            });
            for group in &groups {
                group.iter().for_each(|&member| weights_of[member] = count);
                count += 1;
            }
            kernels.push(groups.iter().map(|group| group[0]).collect());
        }
        let family = |members: Vec<usize>| {
            let by_solver = |group: Vec<usize>| {
                (weights_of[group[0]], group_by(&group, |a, b| self.solvers[a] == self.solvers[b]))
            };
            let by_weights = group_by(&members, |a, b| weights_of[a] == weights_of[b]);
            let largest =
                members.iter().max_by_key(|&&member| self.settings(member).shared.overrides.nodes);
            Family {
                largest: *largest.unwrap_or(&members[0]),
                by_weights: by_weights.into_iter().map(by_solver).collect(),
            }
        };
        SameScaling {
            kernels,
            families: self.group(members, same_family).into_iter().map(family).collect(),
        }
    }

    /// Every candidate's score on this fold.
    pub(super) fn score(
        &self,
        part: &Part<T>,
        tracker: &Tracker<'_, '_>,
    ) -> Result<Vec<Option<f64>>> {
        let mut found =
            in_parallel(&self.alone, |&candidate| self.score_alone(part, &[candidate], tracker))?;
        for scaling in &self.scalings {
            tracker.advance(0)?;
            let (task, first) = (part.task()?, self.settings(scaling.kernels[0][0]));
            let scaler = first.shared.fit_scaler(task).map_err(part.train.locate())?;
            let weights = in_parallel(&scaling.kernels, |group| {
                tracker.advance(0)?;
                self.row_weights(task, &scaler, group).map_err(part.train.locate())
            })?;
            found.extend(in_parallel(&scaling.families, |family| {
                self.score_family(part, &scaler, &weights, family, tracker)
            })?);
        }
        let mut scores = vec![None; self.candidates.len()];
        found.into_iter().for_each(|(candidate, score)| scores[candidate] = score);
        Ok(scores)
    }

    fn score_alone(
        &self,
        part: &Part<T>,
        candidates: &[usize],
        tracker: &Tracker<'_, '_>,
    ) -> Result<Scores> {
        let score = |&candidate: &usize| {
            tracker.advance(0)?;
            let score = unless_singular(part.score(self.settings(candidate)))?;
            tracker.advance(1).map(|()| (candidate, score))
        };
        candidates.iter().map(score).collect()
    }

    /// The row weights of candidates with one kernel, whose passes they share.
    fn row_weights(
        &self,
        task: TrainingSet<'_, T>,
        scaler: &FittedMap<T>,
        candidates: &[usize],
    ) -> Result<Vec<Vec<f64>>> {
        let mut samples = None;
        let weights = |&candidate: &usize| {
            let settings = self.settings(candidate);
            let scores = match (settings.final_weighting()?, &mut samples) {
                (None, _) => vec![1.0; task.rows.nrows()],
                (Some(weighting), Some(samples)) => checked_scores(&*weighting, samples)?,
                (Some(weighting), none) => checked_scores(
                    &*weighting,
                    none.insert(settings.shared.samples(task, scaler, settings.kernel)?),
                )?,
            };
            Ok(settings.row_weights(task, &scores, &[]))
        };
        candidates.iter().map(weights).collect()
    }

    fn score_family(
        &self,
        part: &Part<T>,
        scaler: &FittedMap<T>,
        weights: &[Vec<f64>],
        family: &Family,
        tracker: &Tracker<'_, '_>,
    ) -> Result<Scores> {
        tracker.advance(0)?;
        let (task, largest) = (part.task()?, self.settings(family.largest));
        let features =
            largest.shared.fit_maps(task, scaler).map_err(part.train.locate())?.swap_remove(0);
        let (map, rows) = (FittedMap::chain(scaler.clone(), features), task.rows.nrows());
        let (width, test) = (map.outputs(), part.test.rows()?);
        let held =
            largest.shared.solver.memory.check("the design matrix", rows + test.nrows(), width, 16);
        if width > SMALL_SYSTEM.max(rows) || held.is_err() {
            let each: Vec<usize> =
                family.by_weights.iter().flat_map(|group| group.1.concat()).collect();
            return in_parallel(&each, |&candidate| self.score_alone(part, &[candidate], tracker));
        }
        self.solvers[family.largest].plan(rows.max(width + 1), width, task.targets.outputs())?;
        let test_values =
            map.of(test).rows().to_vec::<f64>(Missing::Rejected).map_err(part.test.locate())?;
        let designs = Designs {
            train: map
                .of(task.rows)
                .rows()
                .to_vec(Missing::Rejected)
                .map_err(part.train.locate())?,
            test: Mat::from_fn(test.nrows(), width, |i, j| test_values[i * width + j]),
        };
        let one_hot =
            OneHot { classes: task.targets.classes(), class_count: task.targets.outputs() };
        let (design, targets) =
            (Rows::row_major(&designs.train, width)?, Rows::from_source(&one_hot));
        in_parallel(&family.by_weights, |(place, by_solver)| {
            tracker.advance(0)?;
            let equations =
                NormalEquations::of(Problem { design, targets, weights: &weights[*place] })?;
            in_parallel(by_solver, |candidates| {
                let nodes =
                    |candidate: usize| self.settings(candidate).shared.overrides.nodes.unwrap_or(0);
                let widths: Vec<usize> = candidates
                    .iter()
                    .map(|&each| width + nodes(each) - nodes(family.largest))
                    .collect();
                let solved = self.solvers[candidates[0]].solve_nested(&equations, &widths);
                // A smaller system may factorise where the largest did not.
                let Some(solved) = unless_singular(solved)? else {
                    return self.score_alone(part, candidates, tracker);
                };
                let scores = designs.judge(part, solved, task.targets.outputs())?;
                tracker.advance(candidates.len())?;
                Ok(candidates.iter().copied().zip(scores.into_iter().map(Some)).collect())
            })
        })
    }
}

impl<T: Float> Designs<T> {
    /// The score of each model in a nested solution.
    fn judge(
        &self,
        part: &Part<T>,
        (weights, intercepts): (Mat<f64>, Vec<f64>),
        classes: usize,
    ) -> Result<Vec<f64>> {
        let values = dense::product(self.test.as_ref(), weights.as_ref());
        let score = |first: usize| {
            let winner = |row: usize| {
                let value = |class: usize| values[(row, first + class)] + intercepts[first + class];
                (1..classes)
                    .fold(0, |best, class| if value(class) > value(best) { class } else { best })
            };
            part.judge((0..values.nrows()).map(winner).collect())
        };
        (0..intercepts.len()).step_by(classes).map(score).collect()
    }
}

fn same_family<T: Float>(a: &Rvfl<T>, b: &Rvfl<T>) -> bool {
    let nested = match (&a.shared.body, a.shared.overrides.nodes, b.shared.overrides.nodes) {
        (Body::Single(map), Some(nodes @ 1..), Some(1..)) => map.nests(&Adjustment::Nodes(nodes)),
        _ => false,
    };
    same_body(a, b)
        && (a.shared.overrides.activation, a.shared.overrides.rules)
            == (b.shared.overrides.activation, b.shared.overrides.rules)
        && (nested || a.shared.overrides.nodes == b.shared.overrides.nodes)
}

fn in_parallel<I: Sync, A: Send>(
    items: &[I],
    work: impl Fn(&I) -> Result<Vec<A>> + Sync,
) -> Result<Vec<A>> {
    Ok(Split::new(items.len(), usize::MAX)
        .map(|at| work(&items[at]))?
        .into_iter()
        .flatten()
        .collect())
}

fn unless_singular<A>(result: Result<A>) -> Result<Option<A>> {
    match result {
        Err(Error::Singular { .. }) => Ok(None),
        other => other.map(Some),
    }
}
