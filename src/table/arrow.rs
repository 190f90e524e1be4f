//! Tables from Arrow record batches, and from Parquet files by way of them.

use arrow_array::cast::AsArray;
use arrow_array::types::{self, ArrowPrimitiveType};
use arrow_array::{Array, RecordBatch};
use arrow_schema::{DataType, TimeUnit};

use super::calendar::DAY;
use super::column::{Notation, truth_text};
use super::gathered::Gathered;
use super::levels::{Coded, EMPTY};
use super::spelling::number::EXACT_INTEGERS;
use super::{Column, Kind, Table, limits};
use crate::error::{Place, Problem};
use crate::{Error, Result};

impl Table {
    /// The rows of these batches, one batch after another.
    ///
    /// | Arrow | column |
    /// | --- | --- |
    /// | integers, floats and decimals; durations, in seconds | numbers |
    /// | booleans | booleans |
    /// | dates and timestamps, in UTC if they have a zone | dates |
    /// | times | times of day |
    /// | strings | whatever they spell, as in a CSV file |
    /// | dictionaries | as their values, except that numbers are categories |
    ///
    /// A null is a gap.
    ///
    /// # Errors
    ///
    /// [`Error::Empty`] if there is no batch. [`Error::Table`] if the batches differ in their
    /// columns, and for a column of another type, which [`RecordBatch::project`] can leave out.
    #[cfg_attr(docsrs, doc(cfg(feature = "arrow")))]
    pub fn from_arrow<'a>(batches: impl IntoIterator<Item = &'a RecordBatch>) -> Result<Self> {
        let mut batches = batches.into_iter().peekable();
        let first = batches.peek().ok_or(Error::Empty { what: "record batches" })?;
        let mut gatherer = Gatherer::new(first.schema())?;
        batches.try_for_each(|batch| gatherer.add(batch))?;
        Self::new(gatherer.into_columns())
    }

    /// Reads a Parquet file that is uncompressed or compressed with Snappy, with the columns of
    /// [`from_arrow`](Self::from_arrow). For another codec, turn on its feature of the `parquet` crate.
    ///
    /// # Errors
    ///
    /// [`Error::Table`] if the file cannot be read, and as for [`from_arrow`](Self::from_arrow).
    #[cfg(feature = "parquet")]
    #[cfg_attr(docsrs, doc(cfg(feature = "parquet")))]
    pub fn read_parquet(path: impl AsRef<std::path::Path>) -> Result<Self> {
        use std::io;

        use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

        use super::frame::Origin;

        let origin = Origin { file: Some(path.as_ref().into()), lines: None };
        let place = || Place { file: origin.file.clone(), ..Place::default() };
        let unreadable = |error: io::Error| place().error(Problem::Io(error));
        let file = std::fs::File::open(&path).map_err(unreadable)?;
        let builder = ParquetRecordBatchReaderBuilder::try_new(file);
        let builder = builder.map_err(io::Error::other).map_err(unreadable)?;
        let mut gatherer = Gatherer::new(builder.schema().clone())?;
        for batch in builder.build().map_err(io::Error::other).map_err(unreadable)? {
            gatherer.add(&batch.map_err(io::Error::other).map_err(unreadable)?)?;
        }
        Self::with_origin(gatherer.into_columns(), origin)
    }
}

struct Gatherer {
    schema: arrow_schema::SchemaRef,
    columns: Vec<Gathered>,
}

impl Gatherer {
    fn new(schema: arrow_schema::SchemaRef) -> Result<Self> {
        let within_limit = limits::COLUMNS.check(schema.fields().len());
        within_limit.map_err(|problem| Place::default().error(problem))?;
        let columns = schema.fields().iter().map(|field| empty_column(field.data_type())).collect();
        Ok(Self { schema, columns })
    }

    fn add(&mut self, batch: &RecordBatch) -> Result<()> {
        let fields = self.schema.fields();
        let others = batch.schema_ref().fields();
        let differs = |&place: &usize| match (fields.get(place), others.get(place)) {
            (Some(a), Some(b)) => a.name() != b.name() || a.data_type() != b.data_type(),
            _ => true,
        };
        if let Some(place) = (0..fields.len().max(others.len())).find(differs) {
            let name = fields.get(place).unwrap_or_else(|| &others[place]).name();
            let reason = "the batches do not all have it, in one place and of one type".into();
            return Err(Place::column(name).error(Problem::Layout { reason }));
        }
        for ((field, array), cells) in fields.iter().zip(batch.columns()).zip(&mut self.columns) {
            append(cells, array).map_err(|problem| Place::column(field.name()).error(problem))?;
        }
        Ok(())
    }

    fn into_columns(self) -> Vec<Column> {
        let column = |(field, cells): (&arrow_schema::FieldRef, Gathered)| {
            let mut column = cells.into_column(field.name().clone(), Notation::default());
            if matches!(field.data_type(), DataType::Dictionary(..)) && column.kind == Kind::Number
            {
                column.declare(Kind::Category);
            }
            column
        };
        self.schema.fields().iter().zip(self.columns).map(column).collect()
    }
}

fn empty_column(data_type: &DataType) -> Gathered {
    match data_type {
        DataType::Date32 | DataType::Date64 | DataType::Timestamp(..) => {
            Gathered::Values(Kind::Date, Vec::new())
        }
        DataType::Time32(_) | DataType::Time64(_) => Gathered::Values(Kind::Time, Vec::new()),
        DataType::Dictionary(_, values) => empty_column(values),
        _ => Gathered::Values(Kind::Number, Vec::new()),
    }
}

fn append(cells: &mut Gathered, array: &dyn Array) -> Result<(), Problem> {
    use DataType as Type;
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    let units_per_one = |scale: &i8| 10_f64.powi((*scale).into());
    match array.data_type() {
        Type::Null => (0..array.len()).for_each(|_| cells.push_value(f64::NAN)),
        Type::Boolean => texts(cells, array.as_boolean().iter().map(|cell| cell.map(truth_text))),
        Type::Utf8 => texts(cells, array.as_string::<i32>()),
        Type::LargeUtf8 => texts(cells, array.as_string::<i64>()),
        Type::Utf8View => texts(cells, array.as_string_view()),
        Type::Int8 => integers::<types::Int8Type>(cells, array),
        Type::Int16 => integers::<types::Int16Type>(cells, array),
        Type::Int32 => integers::<types::Int32Type>(cells, array),
        Type::Int64 => integers::<types::Int64Type>(cells, array),
        Type::UInt8 => integers::<types::UInt8Type>(cells, array),
        Type::UInt16 => integers::<types::UInt16Type>(cells, array),
        Type::UInt32 => integers::<types::UInt32Type>(cells, array),
        Type::UInt64 => integers::<types::UInt64Type>(cells, array),
        Type::Float16 => converted::<types::Float16Type>(cells, array, |value| value.to_f64()),
        Type::Float32 => converted::<types::Float32Type>(cells, array, f64::from),
        Type::Float64 => converted::<types::Float64Type>(cells, array, |value| value),
        Type::Decimal32(_, scale) => {
            divided::<types::Decimal32Type>(cells, array, units_per_one(scale))
        }
        Type::Decimal64(_, scale) => {
            divided::<types::Decimal64Type>(cells, array, units_per_one(scale))
        }
        Type::Decimal128(_, scale) => {
            divided::<types::Decimal128Type>(cells, array, units_per_one(scale))
        }
        Type::Decimal256(_, scale) => {
            let value = |digits: String| format!("{digits}e{}", -i32::from(*scale)).parse();
            converted::<types::Decimal256Type>(cells, array, |units| {
                value(units.to_string()).unwrap_or(f64::INFINITY)
            });
        }
        Type::Date32 => converted::<types::Date32Type>(cells, array, |days| DAY * f64::from(days)),
        Type::Date64 => divided::<types::Date64Type>(cells, array, 1e3),
        Type::Timestamp(Second, _) => divided::<types::TimestampSecondType>(cells, array, 1.0),
        Type::Timestamp(Millisecond, _) => {
            divided::<types::TimestampMillisecondType>(cells, array, 1e3)
        }
        Type::Timestamp(Microsecond, _) => {
            divided::<types::TimestampMicrosecondType>(cells, array, 1e6)
        }
        Type::Timestamp(Nanosecond, _) => {
            divided::<types::TimestampNanosecondType>(cells, array, 1e9)
        }
        Type::Time32(Second) => divided::<types::Time32SecondType>(cells, array, 1.0),
        Type::Time32(Millisecond) => divided::<types::Time32MillisecondType>(cells, array, 1e3),
        Type::Time64(Microsecond) => divided::<types::Time64MicrosecondType>(cells, array, 1e6),
        Type::Time64(Nanosecond) => divided::<types::Time64NanosecondType>(cells, array, 1e9),
        Type::Duration(Second) => divided::<types::DurationSecondType>(cells, array, 1.0),
        Type::Duration(Millisecond) => divided::<types::DurationMillisecondType>(cells, array, 1e3),
        Type::Duration(Microsecond) => divided::<types::DurationMicrosecondType>(cells, array, 1e6),
        Type::Duration(Nanosecond) => divided::<types::DurationNanosecondType>(cells, array, 1e9),
        Type::Dictionary(..) => dictionary(cells, array)?,
        other => {
            let what = format!("the Arrow type {other}");
            return Err(Problem::Unsupported { what, as_what: "a column" });
        }
    }
    Ok(())
}

fn texts<'a>(cells: &mut Gathered, texts: impl IntoIterator<Item = Option<&'a str>>) {
    let coded = cells.text();
    texts.into_iter().for_each(|text| coded.push(text.unwrap_or_default()));
}

fn converted<P: ArrowPrimitiveType>(
    cells: &mut Gathered,
    array: &dyn Array,
    convert: impl Fn(P::Native) -> f64,
) {
    for cell in array.as_primitive::<P>() {
        cells.push_value(cell.map_or(f64::NAN, &convert));
    }
}

/// Whole numbers of a small unit, of which `per_one` make one.
fn divided<P: ArrowPrimitiveType<Native: Into<i128>>>(
    cells: &mut Gathered,
    array: &dyn Array,
    per_one: f64,
) {
    converted::<P>(cells, array, |units| match units.into() {
        // Nanoseconds since 1970 have more digits than `f64`, but whole seconds must stay whole.
        units if (units as f64).abs() >= EXACT_INTEGERS && (1.0..=1e18).contains(&per_one) => {
            let divisor = per_one as i128;
            (units / divisor) as f64 + (units % divisor) as f64 / per_one
        }
        units => units as f64 / per_one,
    });
}

/// An integer that `f64` would round is a code, so it keeps its digits.
fn integers<P: ArrowPrimitiveType<Native: Into<i128>>>(cells: &mut Gathered, array: &dyn Array) {
    for cell in array.as_primitive::<P>() {
        match cell.map(Into::into) {
            Some(code) if (code as f64).abs() >= EXACT_INTEGERS => {
                cells.text().push(&code.to_string())
            }
            value => cells.push_value(value.map_or(f64::NAN, |value| value as f64)),
        }
    }
}

/// Reads each of the dictionary's values once.
fn dictionary(cells: &mut Gathered, array: &dyn Array) -> Result<(), Problem> {
    let dictionary = array.as_any_dictionary();
    let mut values = empty_column(array.data_type());
    append(&mut values, dictionary.values())?;
    // Without values, every key is null.
    let keys =
        if dictionary.values().is_empty() { Vec::new() } else { dictionary.normalized_keys() };
    let keys = (0..array.len()).map(|row| keys.get(row).filter(|_| array.is_valid(row)));
    match values {
        Gathered::Values(_, values) => {
            keys.for_each(|key| cells.push_value(key.map_or(f64::NAN, |&key| values[key])));
        }
        Gathered::Text(Coded { levels, codes }) => {
            let own = cells.text();
            let recoded: Vec<u32> =
                codes.iter().map(|&code| own.levels.code(levels.text(code))).collect();
            own.codes.extend(keys.map(|key| key.map_or(EMPTY, |&key| recoded[key])));
        }
    }
    Ok(())
}
