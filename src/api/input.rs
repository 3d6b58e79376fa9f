//! Text to read, and the bookkeeping of errors around a reader.

use std::sync::Arc;

use matchwood_runtime::rescue;

use crate::error::{Error, Result};
use crate::source::{Diagnostic, Limits, Report, Source, Sources};

/// Text to read, and where errors should say that it came from. A `&str` converts to one.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    pub(super) text: &'a str,
    name: &'a str,
    line: usize,
}

impl<'a> Input<'a> {
    /// `text`, which starts on `line`, counted from 1, of the file called `name`.
    pub fn new(text: &'a str, name: &'a str, line: usize) -> Self {
        Input { text, name, line }
    }

    pub(super) fn add_to(self, sources: &mut Sources) -> Result<Arc<Source>> {
        if self.text.len() > sources.limits.file_size {
            return Err(refusal(sources.limits.too_large().reading(self.name)));
        }
        Ok(sources.add(self.name, self.line, self.text))
    }

    /// Runs a reader that gives `None` only after reporting why.
    pub(super) fn read<T>(
        self,
        limits: Limits,
        read: impl FnOnce(Arc<Source>, &mut Report) -> Option<T>,
    ) -> Result<T> {
        let (mut sources, mut report) = (Sources::new(limits), Report::default());
        let source = self.add_to(&mut sources)?;
        let result = within_memory(|| read(source, &mut report))?;
        report.finish(&sources).map_err(Error::from_diagnostics)?;
        Ok(result.expect("a failed read reports why"))
    }
}

impl<'a, T: AsRef<str> + ?Sized> From<&'a T> for Input<'a> {
    fn from(text: &'a T) -> Self {
        Input::new(text.as_ref(), "<input>", 1)
    }
}

/// The error for input that has one problem.
pub(super) fn refusal(problem: Diagnostic) -> Error {
    Error::from_diagnostics(vec![problem])
}

/// Runs a pass over input, which may be too deep for the stack that the system will give.
pub(super) fn within_memory<T>(pass: impl FnOnce() -> T) -> Result<T> {
    rescue(pass).map_err(|_| refusal(Limits::too_much_for_the_system()))
}

/// Runs a check on something that has no text.
pub(super) fn checked<T>(check: impl FnOnce(&mut Report) -> T) -> Result<T> {
    let mut report = Report::default();
    let result = within_memory(|| check(&mut report))?;
    report.finish(&Sources::default()).map(|_| result).map_err(Error::from_diagnostics)
}
