//! REC's tokens, with included files spliced in.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use logos::{Lexer, Logos};
use rustc_hash::FxHashSet;

use crate::source::{Diagnostic, Limits, Report, Source, Sources, Span, problem};
use crate::syntax::Format;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0b\x0c\u{a0}]+")]
#[logos(skip(r"%[^\n]*", allow_greedy = true))]
#[rustfmt::skip]
pub(super) enum Token {
    #[regex(r#"[A-Za-z0-9_'"\u{c0}-\u{1fff}]+(-[A-Za-z0-9_'"]+)*"#)] Name,
    #[token("#", comment_or_include)] Include,
    #[token("REC-SPEC")] Start,
    #[token("SORTS")] Sorts,
    #[token("CONS")] Constructors,
    #[token("OPNS")] Operations,
    #[token("VARS")] Variables,
    #[token("RULES")] Rules,
    #[token("EVAL")] Eval,
    #[token("END-SPEC")] Finish,
    #[token("META")] Meta,
    #[token("and-if")] AndIf,
    #[token("->")] Arrow,
    #[token("-><-")] #[token("=")] Equal,
    #[token("->/<-")] #[token("<>")] NotEqual,
    #[token("(")] Open,
    #[token(")")] Close,
    #[token(",")] #[token(";")] Comma,
    #[token(":")] Colon,
    Invalid,
    End,
}

/// `#` starts a comment, except in `#include "file"`.
fn comment_or_include(lexer: &mut Lexer<'_, Token>) -> logos::Filter<()> {
    let line = lexer.remainder().split('\n').next().unwrap_or_default();
    lexer.bump(line.len());
    match line.strip_prefix("include") {
        Some(rest) if rest.trim_start().starts_with('"') => logos::Filter::Emit(()),
        _ => logos::Filter::Skip,
    }
}

/// Finds and opens the files that a specification names.
pub(super) struct Files<'a> {
    include_dirs: &'a [PathBuf],
    sources: &'a mut Sources,
    /// The files whose imports are being read, and those that are done.
    pub(super) importing: Vec<PathBuf>,
    pub(super) imported: FxHashSet<PathBuf>,
    /// Whether a declaration may have been lost, so that checking would blame its every use.
    pub(super) is_incomplete: bool,
}

impl<'a> Files<'a> {
    pub(super) fn new(include_dirs: &'a [PathBuf], sources: &'a mut Sources) -> Self {
        let (importing, imported) = Default::default();
        Files { include_dirs, sources, importing, imported, is_incomplete: false }
    }

    /// Looks beside `from`, then in each include folder.
    pub(super) fn find(&self, name: &str, from: &Path) -> Result<PathBuf, String> {
        let folders = from.parent().into_iter().chain(self.include_dirs.iter().map(|dir| &**dir));
        let found = folders.map(|folder| folder.join(name)).find(|path| path.is_file());
        found
            .ok_or_else(|| format!("cannot find `{name}` beside this file or in an include folder"))
    }

    pub(super) fn open(&mut self, path: &Path) -> Result<Arc<Source>, Box<Diagnostic>> {
        self.sources.open(path, Format::Rec.stray_bytes())
    }
}

/// One name for a file, however it was reached.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

struct OpenFile {
    source: Arc<Source>,
    path: PathBuf,
    offset: usize,
}

/// A cursor on one token.
pub(super) struct Stream {
    file: OpenFile,
    /// The files that are waiting for an include to end, outermost first.
    includers: Vec<OpenFile>,
    allows_includes: bool,
    pub(super) token: Token,
    range: Range<usize>,
    pub(super) previous: Span,
    /// Whether the token is the first on its line.
    pub(super) starts_line: bool,
}

impl Stream {
    /// A cursor before the first token.
    pub(super) fn new(source: Arc<Source>, path: &Path) -> Self {
        Stream {
            file: OpenFile { source, path: path.into(), offset: 0 },
            includers: Vec::new(),
            allows_includes: true,
            token: Token::End,
            range: 0..0,
            previous: Span::NOWHERE,
            starts_line: true,
        }
    }

    pub(super) fn of_term(source: Arc<Source>) -> Self {
        Stream { allows_includes: false, ..Stream::new(source, Path::new("")) }
    }

    pub(super) fn text(&self) -> &str {
        &self.file.source.text[self.range.clone()]
    }

    pub(super) fn span(&self) -> Span {
        self.file.source.span(self.range.clone())
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.file.source.limits
    }

    pub(super) fn path(&self) -> &Path {
        &self.file.path
    }

    /// Whether a parenthesis comes straight after this token.
    pub(super) fn is_applied(&self) -> bool {
        self.file.source.text[self.range.end..].trim_start().starts_with('(')
    }

    pub(super) fn advance(&mut self, files: &mut Files<'_>, report: &mut Report) {
        self.previous = self.span();
        self.lex();
        loop {
            match self.token {
                Token::Include if self.allows_includes => {
                    if let Err(error) = self.include(files) {
                        files.is_incomplete = true;
                        report.add(self.span(), *error);
                    }
                }
                Token::Meta if self.starts_line && !self.is_applied() => self.skip_meta(report),
                Token::End => match self.includers.pop() {
                    Some(includer) => self.file = includer,
                    None => return,
                },
                _ => return,
            }
            self.lex();
            self.starts_line = true;
        }
    }

    fn lex(&mut self) {
        let OpenFile { source, offset, .. } = &mut self.file;
        let mut lexer = Token::lexer(&source.text[*offset..]);
        (self.token, self.range) = match lexer.next() {
            Some(token) => {
                let Range { start, end } = lexer.span();
                let end = source.text.ceil_char_boundary(*offset + end);
                (token.unwrap_or(Token::Invalid), *offset + start..end)
            }
            None => (Token::End, *offset..*offset),
        };
        let gap = &source.text.as_bytes()[*offset..self.range.start];
        self.starts_line = *offset == 0 || gap.contains(&b'\n');
        *offset = self.range.end;
    }

    fn include(&mut self, files: &mut Files<'_>) -> Result<(), Box<Diagnostic>> {
        let [_, name, _] = self.text().splitn(3, '"').collect::<Vec<&str>>()[..] else {
            return Err(problem("the name of the included file is never closed"));
        };
        let path = files.find(name, &self.file.path).map_err(problem)?;
        let mut open = self.includers.iter().chain(std::iter::once(&self.file));
        if open.any(|file| identity(&file.path) == identity(&path)) {
            return Err(problem(format!("circular include: `{name}` includes itself")));
        }
        let included = OpenFile { source: files.open(&path)?, path, offset: 0 };
        self.includers.push(std::mem::replace(&mut self.file, included));
        Ok(())
    }

    /// The block is an awk script, which is neither run nor even made of our tokens.
    fn skip_meta(&mut self, report: &mut Report) {
        const CLOSER: &str = "END-META";
        let (span, text) = (self.span(), &self.file.source.text);
        let mut lines = text[self.file.offset..].split_inclusive('\n');
        for line in &mut lines {
            if let Some(rest) = line.trim_start().strip_prefix(CLOSER) {
                self.file.offset += line.len() - rest.len();
                return report.warning(span, "skipping this `META` block: scripts are never run");
            }
            self.file.offset += line.len();
        }
        report.error(span, format!("this `META` block has no `{CLOSER}`"));
    }
}
