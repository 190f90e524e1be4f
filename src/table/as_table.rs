//! The float type of a model that is fitted on a table.

use super::Table;
use crate::Float;

/// A [`Table`] to fit a model of `T` on.
///
/// Plain rows decide a model's float type, but a table has none. So a table stands for `f64`, and
/// [`Table::as_float`] for any type.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a table for a model of `{T}`",
    note = "a `Table` fits a model of `f64`; for `f32` or a type parameter, pass `&table.as_float()`"
)]
pub trait AsTable<T: Float = f64> {
    /// Borrows the table.
    fn as_table(&self) -> &Table;
}

impl AsTable<f64> for Table {
    fn as_table(&self) -> &Table {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<T: Float, X: AsTable<T>> AsTable<T> for &X {
    fn as_table(&self) -> &Table {
        X::as_table(self)
    }
}

struct ForAnyFloat<'a>(&'a Table);

impl<T: Float> AsTable<T> for ForAnyFloat<'_> {
    fn as_table(&self) -> &Table {
        self.0
    }
}

impl Table {
    /// This table, for fitting a model of `T`. Prediction takes the table itself.
    ///
    /// ```
    /// use r2vfl::Rvfl;
    /// use r2vfl::table::{Column, Table};
    ///
    /// let table = Table::new([Column::numbers("x", [1.0, 9.0]), Column::text("y", ["a", "b"])])?;
    /// let model = Rvfl::new().fit_table(&table.as_float::<f32>(), "y")?;
    /// assert_eq!(model.predict(&table)?, ["a", "b"]);
    /// # Ok::<(), r2vfl::Error>(())
    /// ```
    pub fn as_float<T: Float>(&self) -> impl AsTable<T> {
        ForAnyFloat(self)
    }
}
