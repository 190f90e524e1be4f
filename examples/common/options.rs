//! What the user can say about a table where the file does not.

use clap::builder::BoolishValueParser;
use encoding_rs::Encoding;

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

    /// A code page such as windows-1251 or gbk [default: UTF-8, UTF-16 or Windows-1252, detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,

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

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or("no encoding has this name")
}
