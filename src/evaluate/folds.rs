//! Ways to split rows for cross-validation.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::Arc;

use crate::compute::draws;
use crate::error::{Error, Result, check_length};

/// How to split rows into folds, so that each row is tested exactly once.
///
/// The default is five stratified folds with seed 0.
///
/// ```
/// use r2vfl::evaluate::Folds;
///
/// let labels = ["a", "a", "a", "a", "b", "b"];
/// let folds = Folds::stratified(2).seed(7);
/// for outer in folds.split(&labels)? {
///     assert_eq!(outer.test().iter().filter(|&&row| labels[row] == "b").count(), 1);
///
///     // Nested cross-validation splits the training rows again.
///     for inner in folds.split_subset(&labels, &outer.train())? {
///         assert!(inner.test().iter().all(|row| !outer.test().contains(row)));
///     }
/// }
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Folds {
    count: usize,
    seed: u64,
    scheme: Scheme,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Scheme {
    Contiguous,
    Shuffled,
    Stratified,
    /// The number of each row's group.
    ByGroup(Arc<[usize]>),
}

impl Default for Folds {
    fn default() -> Self {
        Self::stratified(5)
    }
}

impl Folds {
    /// Runs of neighbouring rows; the first folds take the odd rows, one each.
    ///
    /// If the rows are sorted by class, a fold can take all of a class away from training.
    pub fn contiguous(count: usize) -> Self {
        Self { count, seed: 0, scheme: Scheme::Contiguous }
    }

    /// Random folds whose sizes differ by at most one.
    pub fn shuffled(count: usize) -> Self {
        Self { count, seed: 0, scheme: Scheme::Shuffled }
    }

    /// Random folds whose sizes, and whose counts of each class, differ by at most one.
    pub fn stratified(count: usize) -> Self {
        Self { count, seed: 0, scheme: Scheme::Stratified }
    }

    /// Folds of similar size that keep each group, such as one patient's rows, together.
    ///
    /// `groups` has an entry for every row. The seed orders groups of equal size.
    pub fn by_group<G: Ord>(count: usize, groups: &[G]) -> Self {
        let mut numbers = BTreeMap::new();
        let groups = groups.iter().map(|group| {
            let next = numbers.len();
            *numbers.entry(group).or_insert(next)
        });
        Self { count, seed: 0, scheme: Scheme::ByGroup(groups.collect()) }
    }

    /// Seeds the random choices. Contiguous folds make none.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The number of folds.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Splits the rows that have these labels.
    ///
    /// Only stratified folds look at the labels. For rows without classes, pass `&vec![(); rows]`.
    ///
    /// # Errors
    ///
    /// [`Error::Empty`] without rows, [`Error::InvalidSetting`] for fewer than two folds or more
    /// folds than rows or groups, and [`Error::LengthMismatch`] unless each row has a group.
    pub fn split<L: Ord>(&self, labels: &[L]) -> Result<Vec<Fold>> {
        self.split_subset(labels, &(0..labels.len()).collect::<Vec<_>>())
    }

    /// Splits only `rows`. Like the groups, `labels` covers all rows, and the folds hold row
    /// numbers of the whole.
    ///
    /// # Errors
    ///
    /// Those of [`split`](Self::split), and [`Error::InvalidSetting`] for a row that is out of
    /// range or listed twice.
    pub fn split_subset<L: Ord>(&self, labels: &[L], rows: &[usize]) -> Result<Vec<Fold>> {
        check_subset(rows, labels.len())?;
        self.check_enough(rows.len(), "rows")?;
        let mut places = match &self.scheme {
            Scheme::Contiguous => self.cut(rows),
            Scheme::Shuffled => self.deal(self.shuffle(rows.to_vec())),
            Scheme::Stratified => {
                let mut rows = self.shuffle(rows.to_vec());
                rows.sort_by_key(|&row| &labels[row]);
                self.deal(rows)
            }
            Scheme::ByGroup(groups) => {
                check_length("group entries", labels.len(), groups.len())?;
                self.pack(rows, groups)?
            }
        };
        places.sort_unstable();
        let places: Arc<[_]> = places.into();
        Ok((0..self.count).map(|index| Fold { index, places: places.clone() }).collect())
    }

    fn check_enough(&self, available: usize, what: &str) -> Result<()> {
        if (2..=available).contains(&self.count) {
            return Ok(());
        }
        let expected = format!("at least 2 and at most the number of {what}, {available}");
        Err(Error::setting("the number of folds", self.count, expected))
    }

    fn shuffle<T>(&self, mut items: Vec<T>) -> Vec<T> {
        // A child seed keeps the folds independent of a model that has the same seed.
        let mut rng = draws::stream(draws::child_seed(self.seed, SEED_CHILD), 0);
        draws::choose(&mut rng, &mut items, usize::MAX);
        items
    }

    fn cut(&self, rows: &[usize]) -> Vec<Place> {
        let size = |fold| rows.len() / self.count + usize::from(fold < rows.len() % self.count);
        let folds = (0..self.count).flat_map(|fold| std::iter::repeat_n(fold, size(fold)));
        rows.iter().copied().zip(folds).collect()
    }

    fn deal(&self, rows: Vec<usize>) -> Vec<Place> {
        rows.into_iter().zip((0..self.count).cycle()).collect()
    }

    /// Gives each group, largest first, to the fold that is then smallest.
    fn pack(&self, rows: &[usize], groups: &[usize]) -> Result<Vec<Place>> {
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for &row in rows {
            members.entry(groups[row]).or_default().push(row);
        }
        self.check_enough(members.len(), "groups")?;
        let mut members = self.shuffle(members.into_values().collect());
        members.sort_by_key(|group| Reverse(group.len()));

        let mut sizes: BinaryHeap<_> = (0..self.count).map(|fold| Reverse((0, fold))).collect();
        let mut places = Vec::with_capacity(rows.len());
        for group in members {
            if let Some(mut smallest) = sizes.peek_mut() {
                let Reverse((size, fold)) = &mut *smallest;
                *size += group.len();
                places.extend(group.into_iter().map(|row| (row, *fold)));
            }
        }
        Ok(places)
    }
}

/// A child number that no model reaches.
const SEED_CHILD: usize = u32::MAX as usize;

/// A row, and the fold that tests it.
type Place = (usize, usize);

fn check_subset(rows: &[usize], total: usize) -> Result<()> {
    if rows.is_empty() {
        return Err(Error::Empty { what: "rows" });
    }
    let mut seen = vec![false; total];
    for &row in rows {
        if seen.get_mut(row).is_none_or(|seen| std::mem::replace(seen, true)) {
            let expected = format!("below {total} and listed once");
            return Err(Error::setting("a row of the subset", row, expected));
        }
    }
    Ok(())
}

/// One division of the rows into training and test rows, neither of them empty.
///
/// The folds of a split share their storage, so leaving one row out at a time takes memory
/// in proportion to the rows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fold {
    index: usize,
    places: Arc<[Place]>,
}

impl Fold {
    /// Lists the rows to train on, in increasing order.
    pub fn train(&self) -> Vec<usize> {
        self.rows(false)
    }

    /// Lists the rows to test on, in increasing order.
    pub fn test(&self) -> Vec<usize> {
        self.rows(true)
    }

    fn rows(&self, tested: bool) -> Vec<usize> {
        let chosen = self.places.iter().filter(|&&(_, fold)| (fold == self.index) == tested);
        chosen.map(|&(row, _)| row).collect()
    }
}
