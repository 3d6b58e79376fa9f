//! Text to read, and the bookkeeping of errors around a reader.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::source::{Limits, Report, Source, Sources};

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
            return Err(unreadable(self.name, &sources.limits.too_large()));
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
        let result = read(self.add_to(&mut sources)?, &mut report);
        report.finish(&sources).map_err(Error::from_diagnostics)?;
        Ok(result.expect("a failed read reports why"))
    }
}

impl<'a, T: AsRef<str> + ?Sized> From<&'a T> for Input<'a> {
    fn from(text: &'a T) -> Self {
        Input::new(text.as_ref(), "<input>", 1)
    }
}

pub(super) fn unreadable(name: &str, cause: &str) -> Error {
    Error::invalid(format!("cannot read `{name}`: {cause}"), None)
}

/// Runs a check on something that has no text.
pub(super) fn checked<T>(check: impl FnOnce(&mut Report) -> T) -> Result<T> {
    let mut report = Report::default();
    let result = check(&mut report);
    report.finish(&Sources::default()).map(|_| result).map_err(Error::from_diagnostics)
}
