//! What the user can say about a table where the file does not.

use clap::builder::BoolishValueParser;

// Messages name these flags, so a program should `#[command(flatten)]` them. A doc comment here
// would replace that program's own description.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Options {
    /// The class column, by name or by number from 1 [default: the last]
    #[arg(long, value_name = "COLUMN")]
    pub label: Option<String>,

    /// Whether the table starts with column names [default: detected]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    pub header: Option<bool>,

    /// The decimal mark [default: detected]
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,

    /// Read this column as categories, whatever it holds (repeatable)
    #[arg(long, value_name = "COLUMN")]
    pub text: Vec<String>,

    /// Leave this column out (repeatable)
    #[arg(long, value_name = "COLUMN")]
    pub ignore: Vec<String>,
}

/// The mark between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}
