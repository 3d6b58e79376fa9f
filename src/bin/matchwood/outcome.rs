//! How a command ends: its exit status, and the errors that it prints.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anstream::stream::RawStream;
use anstream::{AutoStream, ColorChoice};
use matchwood::{Diagnostic, Error, ErrorKind, Limit};

/// The exit status. When several apply, the greatest is given.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    /// No match, or an error while running.
    Failure = 1,
    BadInput = 2,
}

pub enum Stop {
    Library(Error),
    Io(io::Error),
    /// The arguments ask for something that cannot be done.
    Usage(String),
}

pub type Outcome = Result<Status, Stop>;

impl Stop {
    pub fn report(self) -> Status {
        match self {
            Stop::Library(error) => report(&error),
            Stop::Usage(message) => {
                tell(format_args!("error: {message}"));
                Status::BadInput
            }
            // Whoever reads the output has all that they want.
            Stop::Io(error) if error.kind() == io::ErrorKind::BrokenPipe => Status::Success,
            Stop::Io(error) => {
                tell(format_args!("error: {error}"));
                Status::Failure
            }
        }
    }
}

/// For a file that could not be used as `verb` says.
pub fn at_path(verb: &str, path: &Path, error: &io::Error) -> Stop {
    Stop::Io(io::Error::new(error.kind(), format!("cannot {verb} `{}`: {error}", path.display())))
}

pub fn report(error: &Error) -> Status {
    let each: Vec<String> = error.diagnostics().iter().map(|it| shown(it, &io::stderr())).collect();
    tell(each.join("\n\n"));
    if let Some(flag) = error.limit().and_then(flag) {
        tell(format_args!("help: `{flag}` sets it"));
    }
    if error.kind() == ErrorKind::InvalidInput { Status::BadInput } else { Status::Failure }
}

/// The flag that sets `limit`, if there is one.
fn flag(limit: Limit) -> Option<&'static str> {
    match limit {
        Limit::FileSize => Some("--file-size-limit"),
        Limit::Nesting => Some("--nesting-limit"),
        Limit::Rules => Some("--rule-limit"),
        Limit::Stack => Some("--stack-limit"),
        Limit::Heap => Some("--heap-limit"),
        Limit::Steps => Some("--max-steps"),
        _ => None,
    }
}

/// In colour if `stream` is a terminal, unless `NO_COLOR` or `CLICOLOR_FORCE` says otherwise.
pub fn shown(diagnostic: &Diagnostic, stream: &impl RawStream) -> String {
    match AutoStream::choice(stream) {
        ColorChoice::Never => diagnostic.to_string(),
        _ => diagnostic.to_ansi(),
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn tell(message: impl Display) {
    io::stderr().write_all(format!("{message}\n").as_bytes()).ok();
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Stop::Library(error)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Stop::Io(error)
    }
}
