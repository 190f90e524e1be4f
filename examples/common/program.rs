//! How an example ends.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;

/// A result whose error is a message for the user.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Runs `program` with a buffered stdout. A failure is one message on stderr and exit code 1;
/// a closed stdout ends the program quietly.
pub fn run(program: impl FnOnce(&mut dyn Write) -> Result) -> ExitCode {
    let mut out = BufWriter::new(Stdout { closed: false });
    match program(&mut out).and_then(|()| Ok(out.flush()?)) {
        Err(error) if !out.get_ref().closed => {
            // With stderr closed as well there is nobody to tell.
            let _ = writeln!(io::stderr(), "error: {error}");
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
