//! How an example starts, writes and ends.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use super::messages::with_advice;

/// A result whose error is a message for the user.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Runs `program` with a buffered stdout. A failure is one message on stderr and exit code 1;
/// a closed stdout ends the program quietly.
pub fn run(program: impl FnOnce(&mut dyn Write) -> Result) -> ExitCode {
    let mut out = BufWriter::new(Stdout { closed: false });
    match program(&mut out).and_then(|()| Ok(out.flush()?)) {
        Err(error) if !out.get_ref().closed => {
            let message = error.downcast_ref().map_or_else(|| error.to_string(), with_advice);
            // With stderr closed as well there is nobody to tell.
            let _ = writeln!(io::stderr(), "error: {message}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Remembers its own broken pipe, since any other, such as a peer's socket, is a real failure.
struct Stdout {
    closed: bool,
}

impl Stdout {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| self.closed |= error.kind() == ErrorKind::BrokenPipe)
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.watch(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.watch(io::stdout().flush())
    }
}

/// The command line. A mistake in it is a failure like any other, not clap's exit code 2.
pub fn arguments<A: clap::Parser>() -> Result<A> {
    A::try_parse().map_err(|error| {
        if !error.use_stderr() {
            error.exit();
        }
        error.to_string().trim_start_matches("error: ").trim_end().into()
    })
}

/// Refuses a path that saving is sure to fail on, before any time is spent on training.
pub fn check_savable(path: &Path) -> Result {
    let problem = match std::path::absolute(path)?.parent() {
        _ if path.is_dir() => "this is a directory",
        Some(directory) if !directory.is_dir() => "there is no such directory",
        _ => return Ok(()),
    };
    Err(format!("{}: {problem}", path.display()).into())
}

pub fn write_lines(path: &Path, lines: impl IntoIterator<Item = impl Display>) -> Result {
    let text: String = lines.into_iter().map(|line| format!("{line}\n")).collect();
    write_file(path, text)
}

pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result {
    std::fs::write(path, contents).map_err(|error| format!("{}: {error}", path.display()).into())
}
