//! Fits a schema, and encodes the training rows so that none sees its own target.

use super::encode::{Bound, Source};
use super::field::Encoding;
use super::learn::learn;
use super::statistics::{OutOfFold, Terms, folds};
use super::{Encoded, Schema};
use crate::compute::Split;
use crate::error::Problem;
use crate::table::column::gather;
use crate::table::target::Classes;
use crate::table::tuning::{
    INDICATORS, Indicators, MAX_LEVELS_ON_TRUST, MAX_LEVELS_WITHOUT_STATISTICS, STREAM_INDICATORS,
};
use crate::table::{Notice, NoticeKind, Table, Target};
use crate::{Error, Float, Result};

/// The cost of judging one cell, in flops.
const CELL_COST: usize = 20;
/// The cost of one cell's out-of-fold statistics, in flops.
const STATISTIC_COST: usize = 500;

/// A training table, ready for a model. `Y` holds its targets.
pub(crate) struct Prepared<T, Y> {
    pub(crate) schema: Schema,
    /// Target statistics are out of fold here, unlike those that the schema gives the same rows.
    pub(crate) rows: Encoded<T>,
    pub(crate) targets: Y,
    pub(crate) weights: Option<Vec<f64>>,
}

#[derive(Clone, Copy)]
pub(super) enum Outcomes<'a> {
    Classes(&'a Classes),
    Numbers(&'a [f64]),
}

impl Schema {
    /// Learns a schema as [`Rvfl::fit_table`](crate::Rvfl::fit_table) does, for a model of your own,
    /// and encodes the training rows.
    ///
    /// Train on these rows. [`encode`](Self::encode) would give them target statistics that hold
    /// their own targets.
    ///
    /// # Errors
    ///
    /// [`Error::Table`], [`Error::Empty`], [`Error::ZeroWeights`] and [`Error::TooLarge`].
    pub fn for_classes<T: Float>(
        table: &Table,
        target: impl Into<Target>,
    ) -> Result<(Self, Encoded<T>)> {
        Self::fit_classes(table, &target.into()).map(|fit| (fit.schema, fit.rows))
    }

    /// As [`for_classes`](Self::for_classes), for a target that holds numbers.
    ///
    /// # Errors
    ///
    /// As for [`for_classes`](Self::for_classes).
    pub fn for_numbers<T: Float>(
        table: &Table,
        target: impl Into<Target>,
    ) -> Result<(Self, Encoded<T>)> {
        Self::fit_numbers(table, &target.into()).map(|fit| (fit.schema, fit.rows))
    }

    pub(crate) fn fit_classes<T: Float>(
        table: &Table,
        target: &Target,
    ) -> Result<Prepared<T, Classes>> {
        let mut notices = Vec::new();
        let targets = target.reported_classes(table, &mut notices)?;
        let weights = target.weights(table, &mut notices)?;
        let outcomes = Some(Outcomes::Classes(&targets));
        let (schema, rows) = Self::fit(table, target, outcomes, weights.as_deref(), notices)?;
        Ok(Prepared { schema, rows, targets, weights })
    }

    pub(crate) fn fit_numbers<T: Float>(
        table: &Table,
        target: &Target,
    ) -> Result<Prepared<T, Vec<f64>>> {
        let mut notices = Vec::new();
        let targets = target.numbers(table, &mut notices)?;
        let weights = target.weights(table, &mut notices)?;
        let outcomes = Some(Outcomes::Numbers(&targets));
        let (schema, rows) = Self::fit(table, target, outcomes, weights.as_deref(), notices)?;
        Ok(Prepared { schema, rows, targets, weights })
    }

    /// Without target statistics: a stream's reference rows may come again among its batches, and
    /// would then see their own targets.
    pub(crate) fn fit_reference<T: Float>(
        table: &Table,
        target: &Target,
        mut notices: Vec<Notice>,
    ) -> Result<Prepared<T, ()>> {
        let weights = target.weights(table, &mut notices)?;
        let (schema, rows) = Self::fit(table, target, None, weights.as_deref(), notices)?;
        Ok(Prepared { schema, rows, targets: (), weights })
    }

    /// Rows of weight zero have no say, though they are encoded like the others.
    fn fit<T: Float>(
        table: &Table,
        target: &Target,
        outcomes: Option<Outcomes<'_>>,
        weights: Option<&[f64]>,
        notices: Vec<Notice>,
    ) -> Result<(Self, Encoded<T>)> {
        let Some(weights) = weights.filter(|weights| weights.contains(&0.0)) else {
            return Self::fit_all(table, target, outcomes, weights, notices);
        };
        let kept: Vec<usize> = (0..weights.len()).filter(|&row| weights[row] > 0.0).collect();
        if kept.is_empty() {
            return Err(Error::ZeroWeights);
        }
        let part = table.select(&kept)?;
        let weights = gather(weights, &kept);
        let fit = |outcomes| {
            let fitted = Self::fit_all::<T>(&part, target, outcomes, Some(&weights), notices);
            fitted.map_err(|error| error.map_row(|row| kept[row]))
        };
        let (schema, encoded) = match outcomes {
            Some(Outcomes::Classes(_)) => fit(Some(Outcomes::Classes(&target.classes(&part)?))),
            Some(Outcomes::Numbers(all)) => fit(Some(Outcomes::Numbers(&gather(all, &kept)))),
            None => fit(None),
        }?;
        let mut all = schema.write(table, &schema.bind(table, &mut Vec::new())?)?;
        for (&row, values) in kept.iter().zip(encoded.values.chunks_exact(all.width)) {
            all.values[row * all.width..][..all.width].copy_from_slice(values);
        }
        Ok((schema, all))
    }

    fn fit_all<T: Float>(
        table: &Table,
        target: &Target,
        outcomes: Option<Outcomes<'_>>,
        weights: Option<&[f64]>,
        notices: Vec<Notice>,
    ) -> Result<(Self, Encoded<T>)> {
        let indicators = if outcomes.is_some() { INDICATORS } else { STREAM_INDICATORS };
        let schema = Self::learn_fields::<T>(table, target, indicators, notices)?;
        schema.enforce(&schema.notices, table)?;
        match outcomes
            .filter(|_| schema.fields.iter().any(|field| needs_statistics(&field.encoding)))
        {
            Some(outcomes) => schema.with_statistics(table, outcomes, weights),
            None => {
                let encoded = schema.write(table, &schema.bind(table, &mut Vec::new())?)?;
                Ok((schema, encoded))
            }
        }
    }

    fn learn_fields<T: Float>(
        table: &Table,
        target: &Target,
        indicators: Indicators,
        mut notices: Vec<Notice>,
    ) -> Result<Self> {
        if table.nrows() == 0 {
            return Err(Error::Empty { what: "rows" });
        }
        let predicted = table.position(&target.column)?;
        let weight = target.weight.as_ref().map(|name| table.position(name)).transpose()?;
        if weight == Some(predicted) {
            let name = format!("{:?}", target.column);
            return Err(Error::setting("the weight column", name, "another than the target"));
        }
        let is_feature = |&place: &usize| place != predicted && Some(place) != weight;
        let places: Vec<usize> = (0..table.ncols()).filter(is_feature).collect();
        let learned = Split::new(places.len(), CELL_COST.saturating_mul(table.nrows()))
            .map(|at| learn::<T>(table, places[at], indicators))?;
        let (fields, of_fields): (Vec<_>, Vec<_>) = learned.into_iter().unzip();
        notices.extend(of_fields.into_iter().flatten());

        let names = table.columns().iter().map(|column| column.name.clone()).collect();
        let schema = Self::new(names, predicted, weight, fields, target.strict);
        if schema.width() == 0 {
            let left_out = notices.iter().filter(|notice| notice.kind() == NoticeKind::LeftOut);
            let left_out = left_out.take(3).map(Notice::to_string).collect();
            return Err(table.place().error(Problem::NoFeatures { left_out }));
        }
        Ok(Self { notices, ..schema })
    }

    fn with_statistics<T: Float>(
        self,
        table: &Table,
        outcomes: Outcomes<'_>,
        weights: Option<&[f64]>,
    ) -> Result<(Self, Encoded<T>)> {
        let terms = Terms::new(outcomes, weights);
        let bound = self.bind(table, &mut Vec::new())?;
        let folds = folds(&bound, table.nrows(), outcomes)?;

        let mut fields = self.fields.clone();
        let mut column_sums = Vec::new();
        let needed = fields.iter_mut().filter(|field| !field.is_left_out());
        for (field, Bound { source, .. }) in needed.zip(&bound) {
            if needs_statistics(&field.encoding)
                && let Encoding::Categories(categories) = &mut field.encoding
                && let Source::Categories(_, column) = source
            {
                let levels = categories.levels.len();
                let mut sums = OutOfFold::new(&terms, column, levels, &folds);
                if levels - 1 > MAX_LEVELS_ON_TRUST && !sums.is_telling(&terms, column) {
                    let is_common = |level| sums.total.is_common(level, table.nrows());
                    categories.retain_indicators(is_common);
                    sums.drop_targets();
                }
                categories.statistics = sums.total.statistics();
                column_sums.push(sums);
            }
        }
        let schema = Self::new(self.names, self.target, self.weight, fields, self.strict);
        let schema = Self { notices: self.notices, ..schema };

        let bound = schema.bind(table, &mut Vec::new())?;
        let mut encoded = schema.write::<T>(table, &bound)?;
        write_out_of_fold(&bound, &column_sums, &mut encoded)?;
        drop(bound);
        Ok((schema, encoded))
    }
}

/// Replaces the training rows' statistics. `column_sums` has an entry for each column with any.
fn write_out_of_fold<T: Float>(
    bound: &[Bound<'_>],
    column_sums: &[OutOfFold<'_>],
    encoded: &mut Encoded<T>,
) -> Result<()> {
    let width = encoded.width;
    let with_statistics = bound.iter().filter(|bound| needs_statistics(&bound.field.encoding));
    let columns: Vec<_> = with_statistics.zip(column_sums).collect();
    let split = Split::new(encoded.values.len() / width, STATISTIC_COST * columns.len());
    split.fill(&mut encoded.values, width, |rows, values| {
        for (row, values) in rows.zip(values.chunks_exact_mut(width)) {
            for (Bound { field, source, .. }, sums) in &columns {
                let Source::Categories(categories, column) = source else { continue };
                let start = field.range().start + categories.indicated.len();
                sums.write(column, row, &mut values[start..]);
            }
        }
        Ok(())
    })
}

fn needs_statistics(encoding: &Encoding) -> bool {
    // The first level is that of a gap.
    matches!(encoding, Encoding::Categories(categories)
        if categories.levels.len() - 1 > MAX_LEVELS_WITHOUT_STATISTICS)
}
