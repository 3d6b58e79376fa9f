//! The one error type of the public API.

use std::fmt;

use crate::source::{Diagnostic, Limit};

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a rule, a term, a name or an option is not valid. Nothing was run.
    InvalidInput,
    /// No rule of a function matches a call.
    NoRule,
    /// A divisor was zero.
    DivisionByZero,
    /// A builtin was given an argument that it is not defined for, or a term does not fit its Rust type.
    InvalidArgument,
    /// Calls nested deeper than the stack limit, or the system, allows.
    StackLimit,
    /// Live terms outgrew the heap limit, or what the system gives.
    HeapLimit,
    /// Rewriting needed more steps than it was allowed.
    StepLimit,
    /// The run was asked to stop.
    Cancelled,
    /// A function of the host panicked, or was given a term that does not fit its Rust type.
    Host,
    /// A listing could not be generated. A run never fails so: see [`Matcher::fallback`](crate::Matcher::fallback).
    CodeGeneration,
}

/// Why loading, compiling or running failed. Its `Display` is a message for people.
#[derive(Clone)]
pub struct Error(Box<Details>);

/// Boxed, so that a `Result` is hardly larger than its value.
#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    stuck_call: Option<Box<str>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error::of_kind(kind, vec![Diagnostic::unlocated(message.into(), None)])
    }

    fn of_kind(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Error(Box::new(Details { kind, diagnostics, stuck_call: None }))
    }

    pub(crate) fn past(limit: Limit, kind: ErrorKind, message: String) -> Self {
        Error::of_kind(kind, vec![Diagnostic::past(limit, message)])
    }

    pub(crate) fn with_stuck_call(mut self, call: Option<String>) -> Self {
        self.0.stuck_call = call.map(String::into);
        self
    }

    pub(crate) fn invalid(message: impl Into<String>, help: Option<String>) -> Self {
        Self::from_diagnostics(vec![Diagnostic::unlocated(message.into(), help)])
    }

    pub(crate) fn from_diagnostics(diagnostics: Vec<Diagnostic>) -> Self {
        Error::of_kind(ErrorKind::InvalidInput, diagnostics)
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The limit that was passed, if that is what went wrong.
    ///
    /// ```
    /// let error = matchwood::Loader::new().nesting_limit(2).parse("print [[[1]]];").unwrap_err();
    /// assert_eq!(error.limit(), Some(matchwood::Limit::Nesting));
    /// ```
    pub fn limit(&self) -> Option<Limit> {
        self.0.diagnostics.iter().find_map(Diagnostic::limit)
    }

    /// In a K definition, the KORE of the call that no equation matches.
    #[doc(hidden)]
    pub fn stuck_call(&self) -> Option<&str> {
        self.0.stuck_call.as_deref()
    }

    /// Each problem that was found, in the order of the input. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.0.diagnostics.iter().enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n\n" })?;
        }
        Ok(())
    }
}

// `unwrap` and `main` print errors through `Debug`, and people read those too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;
