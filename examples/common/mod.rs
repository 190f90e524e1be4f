//! What the examples' command lines share. The reading and the learning are the library's.

// Each example uses a part of this module.
#![allow(dead_code, unused_imports)]

mod explaining;
mod messages;
mod model;
pub mod one_hot;
mod options;
mod program;
mod progress;
pub mod streaming;

pub use explaining::{Explaining, Sheet};
pub use messages::{in_file, print_notices};
pub use model::Model;
pub use options::{Decimal, Options, answers};
pub use program::{Result, arguments, check_savable, run, write_file, write_lines};
pub use progress::progress_bar;
