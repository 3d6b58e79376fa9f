//! The reader of REC, the format of the Rewrite Engines Competition.
//!
//! The 2017 and 2019 dialects do not contradict each other, so one grammar takes both.

mod parser;
mod spec;
mod stream;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use logos::Logos;

use super::ast::{Expr, Module};
use crate::source::{Report, Source, Sources};
use parser::Parser;
use spec::Spec;
use stream::{Files, Stream, Token};

/// Reads `source`, which is the file at `path`, and the files that it includes or imports.
pub(crate) fn read_module(
    source: Arc<Source>,
    path: &Path,
    include_dirs: &[PathBuf],
    sources: &mut Sources,
    report: &mut Report,
) -> Option<Module> {
    let mut spec = Spec::default();
    let mut files = Files::new(include_dirs, sources);
    Parser::new(Stream::new(source, path), &mut files, report).file(&mut spec);
    // Names are resolved last: an import may use what a later one declares.
    (!files.is_incomplete).then(|| spec.into_module(report))
}

pub(crate) fn read_term(
    source: Arc<Source>,
    is_constructor: &dyn Fn(&str) -> bool,
    report: &mut Report,
) -> Option<Expr> {
    let mut sources = Sources::default();
    let mut files = Files::new(&[], &mut sources);
    let term = Parser::new(Stream::of_term(source), &mut files, report).only_term().ok()?;
    Some(term.into_expr(is_constructor, &|_| false))
}

pub(crate) fn is_blank(text: &str) -> bool {
    Token::lexer(text).next().is_none()
}
