//! A column's numbers, with a count of those that are not finite.

use std::ops::Deref;
use std::sync::Arc;

/// Numbers that are counted once, as every fit and prediction asks for their gaps. Clones share them.
#[derive(Clone)]
pub(super) struct Values {
    all: Arc<Vec<f64>>,
    gaps: usize,
    has_infinity: bool,
}

impl Values {
    pub(super) fn gaps(&self) -> usize {
        self.gaps
    }

    pub(super) fn has_infinity(&self) -> bool {
        self.has_infinity
    }
}

impl From<Vec<f64>> for Values {
    fn from(all: Vec<f64>) -> Self {
        let not_finite = all.iter().filter(|value| !value.is_finite()).count();
        let gaps = if not_finite == 0 { 0 } else { all.iter().filter(|x| x.is_nan()).count() };
        Self { all: Arc::new(all), gaps, has_infinity: not_finite > gaps }
    }
}

impl Deref for Values {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.all
    }
}
