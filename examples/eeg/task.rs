//! The paper's tasks, which their names define.

use std::str::FromStr;

use r2vfl::features::{Criterion, SelectBest};

/// `EEG_o_vs_f_ttest_50` is set O against set F, on the 50 best samples by the t-test.
#[derive(Clone)]
pub struct Task {
    pub name: String,
    pub sets: [char; 2],
    pub ranking: SelectBest,
}

impl FromStr for Task {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        parse(name).ok_or_else(|| {
            format!(
                "{name:?} is not a task such as EEG_o_vs_f_ttest_50: two of the sets z, o, n, f \
                 and s, then ttest, entropy, bhattacharyya, roc or wilcoxon, then a count"
            )
        })
    }
}

fn parse(name: &str) -> Option<Task> {
    let lower = name.to_ascii_lowercase();
    let ["eeg", first, "vs", second, criterion, keep] = lower.split('_').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let set = |text: &str| text.parse().ok().filter(|&letter: &char| "zonfs".contains(letter));
    let criterion = match criterion {
        "ttest" => Criterion::TTest,
        "entropy" => Criterion::Entropy,
        "bhattacharyya" => Criterion::Bhattacharyya,
        "roc" => Criterion::Roc,
        "wilcoxon" => Criterion::Wilcoxon,
        _ => return None,
    };
    let (sets, keep) = ([set(first)?, set(second)?], keep.parse().ok()?);
    let ranking = SelectBest::new(keep, criterion);
    (first != second && keep > 0).then(|| Task { name: name.into(), sets, ranking })
}
