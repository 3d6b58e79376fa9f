//! The readers. Each gives the same unchecked [`ast::Module`], and nothing after knows the format.

pub(crate) mod ast;
pub mod build;
pub(crate) mod mw;
pub(crate) mod rec;

use std::path::Path;
use std::sync::Arc;

use crate::source::{Encoding, Report, Source, Sources, decode};

/// A language that rules are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Mw,
    Rec,
}

impl Format {
    pub(crate) fn of_path(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "mw" => Some(Format::Mw),
            "rec" => Some(Format::Rec),
            _ => None,
        }
    }

    /// Reads a file of this format into `sources`. The error is a whole message.
    pub(crate) fn open(self, path: &Path, sources: &mut Sources) -> Result<Arc<Source>, String> {
        let encoding = if self == Format::Rec { Encoding::Lossy } else { Encoding::Strict };
        let name = path.display().to_string();
        let bytes = std::fs::read(path).map_err(|error| error.to_string());
        match bytes.and_then(|bytes| decode(bytes, encoding)) {
            Ok(text) => Ok(sources.add(&name, 1, &text)),
            Err(cause) => Err(format!("cannot read `{name}`: {cause}")),
        }
    }

    /// Reads a text that is one expression. REC cannot tell a constructor from a function by its
    /// spelling, so it asks `is_constructor`.
    pub(crate) fn read_expression(
        self,
        source: Arc<Source>,
        is_constructor: &dyn Fn(&str) -> bool,
        report: &mut Report,
    ) -> Option<ast::Expr> {
        match self {
            Format::Mw => mw::read_expression(&source, report),
            Format::Rec => rec::read_term(source, is_constructor, report),
        }
    }
}

/// A syntax error that is already in the report.
pub(crate) struct Reported;

pub(crate) type Parsed<T> = Result<T, Reported>;
