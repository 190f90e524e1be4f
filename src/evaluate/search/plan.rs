//! Which candidates of a search can share which stages of their fits.

use super::dataset::{Dataset, Source};
use super::estimator::View;
use super::grid::{group_by, same_body, same_scaling, same_weighting};
use crate::evaluate::metrics::MetricInput;
use crate::features::Adjustment;
use crate::model::Body;
use crate::ridge::Ridge;
use crate::{Error, Float, Result, Rvfl};

pub(super) struct Plan<'a, T: Float> {
    /// In the order of the grid.
    pub(super) candidates: Vec<View<'a, T>>,
    /// The places in the grid of those that are fitted one by one.
    pub(super) alone: Vec<usize>,
    /// The others. The groups below number them by their place in this list.
    pub(super) sharers: Vec<Sharer<'a, T>>,
    pub(super) scalings: Vec<SameScaling>,
}

/// A classifier with one map and a fixed `γ`: a single solve, which needs no leave-one-out.
pub(super) struct Sharer<'a, T: Float> {
    /// Its place in the grid.
    pub(super) place: usize,
    pub(super) settings: &'a Rvfl<T>,
    pub(super) solver: Ridge,
}

pub(super) struct SameScaling {
    /// For each kernel, a sharer for each distinct vector of row weights.
    pub(super) kernels: Vec<Vec<usize>>,
    pub(super) families: Vec<Family>,
}

/// Sharers whose features are leading columns of the `largest` one's.
pub(super) struct Family {
    pub(super) largest: usize,
    /// By row weights, numbered as in the flattened `kernels`, and then by solver.
    pub(super) by_weights: Vec<(usize, Vec<Vec<usize>>)>,
}

impl<'a, T: Float> Plan<'a, T> {
    /// Checks every candidate's solver.
    pub(super) fn new(candidates: Vec<View<'a, T>>, dataset: &Dataset<'_, T>) -> Result<Self> {
        if candidates.is_empty() {
            return Err(Error::Empty { what: "values on one of the search's axes" });
        }
        let can_share = matches!(dataset.source, Source::Rows(_))
            && dataset.weights.is_none()
            && dataset.metric.input() == MetricInput::Labels;
        let mut alone = Vec::new();
        let mut sharers = Vec::new();
        for (place, candidate) in candidates.iter().enumerate() {
            match *candidate {
                View::Classes(settings) => {
                    let solver = settings.final_solver()?;
                    if can_share && has_one_plain_map(settings) && solver.solves_nested() {
                        sharers.push(Sharer { place, settings, solver });
                    } else {
                        alone.push(place);
                    }
                }
                View::Numbers(settings) => settings.final_solver().map(|_| alone.push(place))?,
            }
        }
        let all: Vec<usize> = (0..sharers.len()).collect();
        let mut plan = Self { candidates, alone, sharers, scalings: Vec::new() };
        let same = |a: &Rvfl<T>, b: &Rvfl<T>| {
            same_scaling(a, b)
                && a.shared.seed == b.shared.seed
                && a.shared.solver.memory == b.shared.solver.memory
        };
        plan.scalings =
            plan.group(&all, same).iter().map(|group| plan.same_scaling(group)).collect();
        Ok(plan)
    }

    pub(super) fn settings(&self, sharer: usize) -> &'a Rvfl<T> {
        self.sharers[sharer].settings
    }

    fn group(
        &self,
        members: &[usize],
        same: impl Fn(&Rvfl<T>, &Rvfl<T>) -> bool,
    ) -> Vec<Vec<usize>> {
        group_by(members, |a, b| same(self.settings(a), self.settings(b)))
    }

    fn same_scaling(&self, members: &[usize]) -> SameScaling {
        let mut kernels = Vec::new();
        let mut weights_of = vec![0; self.sharers.len()];
        let mut count = 0;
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
                (
                    weights_of[group[0]],
                    group_by(&group, |a, b| self.sharers[a].solver == self.sharers[b].solver),
                )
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
}

/// Whether it has one map, and no map is fitted under the rows' weights or cross-fitted.
fn has_one_plain_map<T: Float>(settings: &Rvfl<T>) -> bool {
    matches!(&settings.shared.body, Body::Single(map) if !map.weighs_errors())
        && !settings.shared.scaling.weighs_errors()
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
