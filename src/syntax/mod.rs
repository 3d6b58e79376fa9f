//! The readers. Each gives the same unchecked [`ast::Module`], and nothing after knows the format.

pub(crate) mod ast;
pub mod build;
pub(crate) mod kore;
mod mentions;
pub(crate) mod mw;
mod parameters;
pub(crate) mod rec;

use std::path::Path;
use std::sync::Arc;

use crate::source::{Report, Source, Stray};

/// A language that rules are written in.
#[derive(Clone)]
pub(crate) enum Format {
    Mw,
    Rec,
    /// With the definition's own symbols, which its terms are read and printed by.
    Kore(Arc<kore::Vocabulary>),
}

impl Format {
    pub(crate) fn of_path(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "mw" => Some(Format::Mw),
            "rec" => Some(Format::Rec),
            "kore" => Some(Format::Kore(Arc::default())),
            _ => None,
        }
    }

    pub(crate) fn stray_bytes(&self) -> Stray {
        if let Format::Rec = self { Stray::Replace } else { Stray::Refuse }
    }

    /// Whether `text` has nothing but white space and comments.
    pub(crate) fn is_blank(&self, text: &str) -> bool {
        let text = text.trim_start_matches('\u{feff}');
        match self {
            Format::Mw => mw::is_blank(text),
            Format::Rec => rec::is_blank(text),
            Format::Kore(_) => kore::is_blank(text),
        }
    }

    /// Reads a text that is one expression. REC cannot tell a constructor from a function by its
    /// spelling, so it asks `is_constructor`.
    pub(crate) fn read_expression(
        &self,
        source: Arc<Source>,
        is_constructor: &dyn Fn(&str) -> bool,
        report: &mut Report,
    ) -> Option<ast::Expr> {
        match self {
            Format::Mw => mw::read_expression(&source, report),
            Format::Rec => rec::read_term(source, is_constructor, report),
            Format::Kore(vocabulary) => kore::read_term(&source, vocabulary, report),
        }
    }
}

/// A syntax error that is already in the report.
pub(crate) struct Reported;

pub(crate) type Parsed<T> = Result<T, Reported>;

/// What to write in the place of a word of Rust that the rule language does not have.
pub(crate) fn instead_of_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "return" => {
            "a function gives the value of its one expression; choose that with `if` and `else`"
        }
        "for" | "while" | "loop" | "break" | "continue" => {
            "write a function that calls itself; a call in tail position is a jump"
        }
        "mut" => "variables do not change; leave it out, and bind the name again with `let`",
        "ref" | "move" | "unsafe" => "leave it out",
        "dyn" | "impl" => "write an enum, or a parameter such as `<T>`",
        "wrapping_add" | "wrapping_sub" | "wrapping_mul" | "wrapping_neg" | "wrapping_shl" => {
            "arithmetic is exact, and `as` wraps it, as in `(a * b) as u64`"
        }
        "unwrap" | "expect" | "unwrap_or" | "is_some" | "is_none" => {
            "match on the `Option`, as in `if let Some(x) = value { .. } else { .. }`"
        }
        "is_empty" => "write `len(x) == 0`",
        "iter" | "map" | "filter" | "fold" => {
            "write a function that matches `[]` and `[first, ..rest]`"
        }
        _ => return None,
    })
}
