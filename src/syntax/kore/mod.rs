//! The reader of KORE, the form that K compiles a definition to.
//!
//! | KORE | Becomes |
//! |---|---|
//! | A sort, and `inj` | An enum with its subsorts, and nothing: widening is implicit |
//! | A token sort, `Bytes`, `StringBuffer` | An enum with a constructor around a `String` |
//! | A collection sort | A list, a set or a map, with a constructor around it where it is injected |
//! | Top-level rules | The rule set [`STEP`] |
//! | Equations | Functions and `anywhere` rules |
//! | An overload | An `anywhere` rule, and alternatives in patterns |
//! | A hook | An expression over builtins, or a call of Rust |

mod axiom;
mod binders;
mod collection;
mod declare;
mod domain;
mod expr;
pub(crate) mod float;
mod fresh;
mod hooked;
mod module;
mod names;
mod native;
mod parser;
mod pattern;
mod postponed;
mod rule;
mod templates;
mod term;
mod theory;
mod vocabulary;

use super::ast::{Expr, Module};
use crate::source::{Report, Source};
pub(crate) use domain::{Domain, DomainValue};
pub(crate) use names::{SEARCH, SETTLE, STEP};
pub(crate) use native::Native;
use parser::Parser;
pub(crate) use parser::is_blank;
pub(crate) use vocabulary::{Sort, SortId, SortKind, Symbol, SymbolId, Vocabulary};

/// `is_native` says whether a hook is written in Rust.
pub(crate) fn read_module(
    source: &Source,
    is_native: &dyn Fn(&str) -> bool,
    report: &mut Report,
) -> Option<(Module, Vocabulary)> {
    let sentences = Parser::new(source, report).definition().ok()?;
    let translated = module::translate(sentences, source.limits, is_native, report);
    (report.error_count() == 0).then_some(translated)
}

pub(crate) fn read_term(
    source: &Source,
    vocabulary: &Vocabulary,
    report: &mut Report,
) -> Option<Expr> {
    let term = Parser::new(source, report).only_term().ok()?;
    expr::ground(&term, vocabulary, report).ok()
}
