//! The presets by name, and the library's errors in the terms of a file.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;
use r2vfl::{Error, Float, Rvfl};

use super::Table;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Model {
    Rvfl,
    Elm,
    TotalVar,
    Mcvelm,
    Ifrvfl,
    NfK,
    NfC,
    NfR,
    R2vflA,
    R2vflM,
    Deep,
    EnsembleDeep,
    Auto,
}

impl Model {
    pub fn settings<T: Float>(self) -> Rvfl<T> {
        match self {
            Self::Rvfl => Rvfl::rvfl(),
            Self::Elm => Rvfl::elm(),
            Self::TotalVar => Rvfl::total_var(),
            Self::Mcvelm => Rvfl::mcvelm(),
            Self::Ifrvfl => Rvfl::ifrvfl(),
            Self::NfK => Rvfl::nf_k(),
            Self::NfC => Rvfl::nf_c(),
            Self::NfR => Rvfl::nf_r(),
            Self::R2vflA => Rvfl::r2vfl_a(),
            Self::R2vflM => Rvfl::r2vfl_m(),
            Self::Auto => Rvfl::auto(),
            Self::Deep => Rvfl::deep(),
            Self::EnsembleDeep => Rvfl::ensemble_deep(),
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

/// Words an error about `table`'s rows with the file's line and column.
pub fn explain(table: &Table, path: &Path) -> impl Fn(Error) -> String {
    move |error| match error {
        Error::Missing { row, column, .. } => format!(
            "{}: the value is missing; fill it in, or use the auto model, which imputes",
            table.locate(row, column)
        ),
        Error::Overflow { row: Some(row), .. } => {
            format!("{}: the values are too large for this model", table.locate_row(row))
        }
        Error::InvalidSetting { .. } | Error::TooLarge { .. } => error.to_string(),
        _ => format!("{}: {error}", path.display()),
    }
}
