//! Other crates' matrices as tables. None is copied whole: unless its rows lie one after another
//! in memory, they are gathered a block at a time as they are read.

#[cfg(feature = "ndarray")]
mod with_ndarray {
    use ndarray::{ArrayBase, ArrayRef, Data, Ix2};

    use crate::data::rows::Layout;
    use crate::{AsRows, Float, Result, Rows};

    #[cfg_attr(docsrs, doc(cfg(feature = "ndarray")))]
    impl<T: Float> AsRows<T> for ArrayRef<T, Ix2> {
        fn as_rows(&self) -> Result<Rows<'_, T>> {
            // An `ArrayRef` is unsized, so it cannot be a `dyn RowSource`.
            let layout = self.as_slice().map_or(Layout::Ndarray(self), Layout::Flat);
            Ok(Rows::new(layout, self.nrows(), self.ncols()))
        }
    }

    /// Arrays and views of ndarray 0.17, with any strides.
    ///
    /// ```
    /// use ndarray::{array, s};
    ///
    /// let table = array![[0.0, 7.0, 0.1], [0.2, 7.0, 0.0], [5.0, 7.0, 5.1], [5.2, 7.0, 4.9]];
    /// let features = table.slice(s![.., ..;2]);
    /// let model = r2vfl::Rvfl::new().fit(&features, &["low", "low", "high", "high"])?;
    /// assert_eq!(model.predict(&array![[5.0, 5.0]])?, ["high"]);
    /// # Ok::<(), r2vfl::Error>(())
    /// ```
    #[cfg_attr(docsrs, doc(cfg(feature = "ndarray")))]
    impl<T: Float, S: Data<Elem = T>> AsRows<T> for ArrayBase<S, Ix2> {
        fn as_rows(&self) -> Result<Rows<'_, T>> {
            ArrayRef::as_rows(self)
        }
    }
}

#[cfg(feature = "linfa")]
mod with_linfa {
    use std::ops::Range;

    use linfa_ndarray::{ArrayBase, Data, Ix2};

    use crate::compute::BlockMut;
    use crate::data::RowSource;
    use crate::data::rows::Layout;
    use crate::{AsRows, Float, Result, Rows};

    /// The records of a linfa dataset: arrays and views of ndarray 0.16, with any strides.
    #[cfg_attr(docsrs, doc(cfg(feature = "linfa")))]
    impl<T: Float, S: Data<Elem = T> + Sync> AsRows<T> for ArrayBase<S, Ix2> {
        fn as_rows(&self) -> Result<Rows<'_, T>> {
            let layout = self.as_slice().map_or(Layout::Source(self), Layout::Flat);
            Ok(Rows::new(layout, self.nrows(), self.ncols()))
        }
    }

    impl<T: Float, S: Data<Elem = T> + Sync> RowSource<T> for ArrayBase<S, Ix2> {
        fn shape(&self) -> (usize, usize) {
            self.dim()
        }

        fn read(&self, rows: Range<usize>, mut out: BlockMut<'_, T>, _: &mut [T]) -> Result<()> {
            out.rows().zip(rows).for_each(|(to, row)| self.row(row).assign_to(to));
            Ok(())
        }
    }
}

#[cfg(feature = "nalgebra")]
mod with_nalgebra {
    use std::ops::Range;

    use nalgebra::{Dim, Matrix, RawStorage};

    use crate::compute::BlockMut;
    use crate::data::RowSource;
    use crate::{AsRows, Float, Result, Rows};

    /// Matrices and views of nalgebra 0.35, with any storage and strides.
    ///
    /// ```
    /// use nalgebra::DMatrix;
    ///
    /// let table = DMatrix::from_row_slice(4, 2, &[0.0, 0.1, 0.2, 0.0, 5.0, 5.1, 5.2, 4.9]);
    /// let model = r2vfl::Rvfl::new().fit(&table, &["low", "low", "high", "high"])?;
    /// assert_eq!(model.predict(&table.rows(1, 2))?, ["low", "high"]);
    /// # Ok::<(), r2vfl::Error>(())
    /// ```
    #[cfg_attr(docsrs, doc(cfg(feature = "nalgebra")))]
    impl<T: Float, R: Dim, C: Dim, S: RawStorage<T, R, C> + Sync> AsRows<T> for Matrix<T, R, C, S> {
        fn as_rows(&self) -> Result<Rows<'_, T>> {
            Ok(Rows::from_source(self))
        }
    }

    impl<T: Float, R: Dim, C: Dim, S: RawStorage<T, R, C> + Sync> RowSource<T> for Matrix<T, R, C, S> {
        fn shape(&self) -> (usize, usize) {
            (self.nrows(), self.ncols())
        }

        fn read(&self, rows: Range<usize>, mut out: BlockMut<'_, T>, _: &mut [T]) -> Result<()> {
            // Down the columns, which is how nalgebra stores them.
            for column in 0..self.ncols() {
                out.rows().zip(rows.clone()).for_each(|(to, row)| to[column] = self[(row, column)]);
            }
            Ok(())
        }
    }
}
