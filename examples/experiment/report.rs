//! A table of accuracies, printed and as the CSV that `paper stats` reads.

use std::io::Write;
use std::iter::once;
use std::path::Path;

use super::Dataset;
use crate::common::{Model, Result};

pub struct Results<'a> {
    pub sets: &'a [Dataset],
    pub models: &'a [Model],
    /// In percent, by set and then by model.
    pub accuracies: Vec<Vec<f64>>,
}

impl Results<'_> {
    pub fn save(&self, path: &Path) -> Result {
        let mut file = csv::Writer::from_path(path)?;
        file.write_record(once("dataset".into()).chain(self.models.iter().map(Model::to_string)))?;
        for (set, row) in self.sets.iter().zip(&self.accuracies) {
            // Rounded, so that equal counts of right answers tie in the ranks.
            let cells = row.iter().map(|percent| format!("{percent:.4}"));
            file.write_record(once(set.name.clone()).chain(cells))?;
        }
        Ok(file.flush()?)
    }

    pub fn print(&self, out: &mut dyn Write) -> Result {
        let names = self.sets.iter().map(|set| set.name.clone());
        let mut lines: Vec<_> = names.zip(self.accuracies.iter().cloned()).collect();
        let binary = self.sets.iter().filter(|set| set.is_binary()).count();
        if (1..self.sets.len()).contains(&binary) {
            lines.push(self.mean(" binary", Dataset::is_binary));
            lines.push(self.mean(" multiclass", |set| !set.is_binary()));
        }
        lines.push(self.mean("", |_| true));

        let first = lines.iter().map(|line| line.0.chars().count()).max().unwrap_or(0);
        let width = |model: &Model| model.to_string().len().max(6) + 2;
        write!(out, "{:first$}", "dataset")?;
        for model in self.models {
            write!(out, "{model:>0$}", width(model))?;
        }
        for (at, (name, row)) in lines.iter().enumerate() {
            let gap = if at == self.sets.len() { "\n\n" } else { "\n" };
            write!(out, "{gap}{name:first$}")?;
            for (model, percent) in self.models.iter().zip(row) {
                write!(out, "{percent:0$.2}", width(model))?;
            }
        }
        Ok(writeln!(out)?)
    }

    fn mean(&self, kind: &str, is_kind: fn(&Dataset) -> bool) -> (String, Vec<f64>) {
        let rows = self.sets.iter().zip(&self.accuracies).filter(|(set, _)| is_kind(set));
        let count = rows.clone().count();
        let mean = |at: usize| rows.clone().map(|(_, row)| row[at]).sum::<f64>() / count as f64;
        (format!("mean of {count}{kind}"), (0..self.models.len()).map(mean).collect())
    }
}
