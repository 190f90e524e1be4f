//! A fit's progress on a terminal.

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressStyle};
use r2vfl::FitProgress;

/// A callback that draws a bar on stderr, unless that is not a terminal. The bar goes when the
/// callback is dropped.
pub fn progress_bar() -> impl Fn(FitProgress) -> ControlFlow<()> + Send + Sync {
    let style = ProgressStyle::with_template("{elapsed:>4} {msg:14} {bar:30} {pos}/{len}");
    let bar = ProgressBar::new(1).with_style(style.unwrap_or(ProgressStyle::default_bar()));
    move |progress| {
        if !bar.is_hidden() {
            bar.set_length(progress.total as u64);
            bar.set_position(progress.done as u64);
            bar.set_message(progress.stage.to_string());
        }
        ControlFlow::Continue(())
    }
}
