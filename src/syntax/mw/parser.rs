//! The cursor over tokens that the grammar's parts share.

use std::cell::OnceCell;
use std::ops::Range;

use logos::Logos;
use matchwood_runtime::{Fault, Kind, abandon};

use super::lookahead::Lookahead;
use super::token::{Malformed, Token};
use crate::deep::grow;
use crate::source::{Diagnostic, Limits, Report, Source, Span};
use crate::syntax::ast::{ConstructorPath, Name};
use crate::syntax::{Parsed, Reported};

pub(super) struct Parser<'a> {
    source: &'a Source,
    /// Ends in [`Token::End`], which is never passed.
    tokens: Vec<(Token, Range<usize>)>,
    pub(super) position: usize,
    pub(super) report: &'a mut Report,
    /// Whether an open string or comment swallowed the rest of the text, or a limit ended reading.
    is_cut_short: bool,
    pub(super) depth: usize,
    /// Whether the right-hand side of a rule is being read, so that another rule could come next.
    pub(super) is_in_body: bool,
    lookahead: OnceCell<Lookahead>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(source: &'a Source, report: &'a mut Report) -> Self {
        let (mut tokens, mut is_cut_short) = (Vec::new(), false);
        let mut tally = Tally::default();
        for (token, range) in Token::lexer(&source.text).spanned() {
            if let Some(error) = token.ok().and_then(|token| tally.count(token, &source.limits)) {
                report.add(source.span(range), error);
                (tokens, is_cut_short) = (Vec::new(), true);
                break;
            }
            if tokens.try_reserve(2).is_err() {
                abandon(Fault::HeapUnavailable);
            }
            if let Err(malformed) = token {
                is_cut_short = malformed != Malformed::Character;
                report_malformed(malformed, source, range.clone(), report);
            }
            tokens.push((token.unwrap_or(Token::Invalid), range));
        }
        let end = tokens.last().map_or(0, |(_, range)| range.end);
        tokens.push((Token::End, end..end));
        Parser {
            source,
            tokens,
            position: 0,
            report,
            is_cut_short,
            depth: 0,
            is_in_body: false,
            lookahead: OnceCell::new(),
        }
    }

    /// Every cycle of the grammar passes through here.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.depth;
        let parsed = self.descend().and_then(|()| grow(|| read(self)));
        self.depth = outer;
        parsed
    }

    /// Goes one level down, within the nesting limit. [`Parser::nested`] comes up again.
    pub(super) fn descend(&mut self) -> Parsed<()> {
        if self.depth > self.source.limits.nesting {
            return Err(self.too_deep());
        }
        self.depth += 1;
        Ok(())
    }

    #[cold]
    fn too_deep(&mut self) -> Reported {
        self.report.add(self.span(), self.source.limits.too_deep());
        Reported
    }

    pub(super) fn peek(&self) -> Token {
        self.tokens[self.position].0
    }

    pub(super) fn peek_at(&self, ahead: usize) -> Token {
        self.tokens.get(self.position + ahead).map_or(Token::End, |(token, _)| *token)
    }

    pub(super) fn previous(&self) -> Token {
        self.tokens[self.position.saturating_sub(1)].0
    }

    pub(super) fn text(&self) -> &'a str {
        self.token_at(self.position).0
    }

    /// The text and the span of the token at `position`.
    pub(super) fn token_at(&self, position: usize) -> (&'a str, Span) {
        let range = &self.tokens[position].1;
        (&self.source.text[range.clone()], self.source.span(range.clone()))
    }

    /// Whether the next token stands twice, with no space between.
    pub(super) fn is_doubled(&self) -> bool {
        self.peek_at(1) == self.peek()
            && self.tokens[self.position].1.end == self.tokens[self.position + 1].1.start
    }

    pub(super) fn lookahead(&self) -> &Lookahead {
        self.lookahead.get_or_init(|| Lookahead::new(&self.tokens, &self.source.text))
    }

    /// The position of the bracket that closes the next token, if that is a `{` or a `#[` and has one.
    pub(super) fn closer(&self) -> Option<usize> {
        self.lookahead().closers.get(&self.position).copied()
    }

    /// Whether a pattern comes next, and then one of these tokens. Nothing is taken or reported.
    pub(super) fn at_pattern_before(&mut self, followers: &[Token]) -> bool {
        let (position, report) = (self.position, std::mem::take(self.report));
        let is_there = self.pattern().is_ok() && followers.contains(&self.peek());
        (self.position, *self.report) = (position, report);
        is_there
    }

    /// `file:line:column`
    pub(super) fn place_of(&self, span: Span) -> String {
        self.source.place(span)
    }

    pub(super) fn span(&self) -> Span {
        self.source.span(self.tokens[self.position].1.clone())
    }

    /// A part of the next token.
    pub(super) fn span_within(&self, range: Range<usize>) -> Span {
        let start = self.tokens[self.position].1.start;
        self.source.span(start + range.start..start + range.end)
    }

    /// From `start` to the last token taken.
    pub(super) fn span_from(&self, start: Span) -> Span {
        start.to(self.source.span(self.tokens[self.position.saturating_sub(1)].1.clone()))
    }

    pub(super) fn advance(&mut self) {
        self.position += usize::from(self.peek() != Token::End);
    }

    pub(super) fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.text() == word && self.eat(Token::Name)
    }

    pub(super) fn expect(&mut self, token: Token, wanted: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(wanted, None)) }
    }

    pub(super) fn unexpected(&mut self, wanted: &str, help: Option<String>) -> Reported {
        if let Some(reported) = self.refuse_rust() {
            return reported;
        }
        let help = help.or_else(|| self.advice());
        let found = match self.peek() {
            Token::Invalid => return Reported,
            Token::End if self.is_cut_short => return Reported,
            Token::End => "the end of the input".into(),
            Token::String | Token::RawString => "a string".into(),
            _ => format!("`{}`", self.text()),
        };
        let message = format!("expected {wanted}, found {found}");
        self.report.error_with_help(self.span(), message, || help);
        Reported
    }

    pub(super) fn at_capitalised(&self) -> bool {
        self.peek() == Token::Name && self.text().starts_with(char::is_uppercase)
    }

    /// Whether a constructor or a constant comes next, such as `Nil` or `u8::MAX`.
    pub(super) fn at_path(&self) -> bool {
        self.at_capitalised()
            || (self.peek(), self.peek_at(1)) == (Token::Name, Token::PathSeparator)
    }

    pub(super) fn name(&mut self, wanted: &str) -> Parsed<Name> {
        let name = Name { text: self.text().into(), span: self.span() };
        self.expect(Token::Name, wanted)?;
        Ok(name)
    }

    /// The name of something being declared. The wrong case is an error, but reading goes on.
    pub(super) fn declared_name(&mut self, what: &str, capitalised: bool) -> Parsed<Name> {
        let is_right = self.at_capitalised() == capitalised;
        let name = self.name(&format!("the name of {what}"))?;
        if !is_right {
            let not = if capitalised { "" } else { "not " };
            self.report.error(name.span, format!("the name of {what} must {not}be capitalised"));
        }
        Ok(name)
    }

    pub(super) fn constructor_path(&mut self) -> Parsed<ConstructorPath> {
        let first = self.name("a constructor")?;
        if !self.eat(Token::PathSeparator) {
            return Ok(first.into());
        }
        Ok(ConstructorPath { qualifier: Some(Box::new(first)), name: self.name("a constructor")? })
    }

    /// Items separated by commas, up to and including `close`. A last comma is allowed.
    pub(super) fn separated<T>(
        &mut self,
        (close, closer): (Token, &str),
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if self.peek() != close && !self.eat(Token::Comma) {
                return Err(self.unexpected(&format!("`,` or `{closer}`"), None));
            }
        }
        Ok(items)
    }

    /// Takes the opening bracket of a collection, and gives its kind and what closes it.
    pub(super) fn open_collection(&mut self) -> (Kind, (Token, &'static str)) {
        let opened = match self.peek() {
            Token::OpenBracket => (Kind::List, (Token::CloseBracket, "]")),
            Token::OpenSet => (Kind::Set, BRACE),
            _ => (Kind::Map, BRACE),
        };
        self.advance();
        opened
    }

    /// `(item, ...)`, or nothing if no parenthesis follows.
    pub(super) fn arguments<T>(
        &mut self,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if self.eat(Token::OpenParen) { self.separated(PAREN, item) } else { Ok(Vec::new()) }
    }
}

/// What the tokens alone say about the limits. Text that is past one is refused before it is parsed,
/// which would take far more time and memory.
#[derive(Default)]
struct Tally {
    open_brackets: usize,
    rules: usize,
}

impl Tally {
    fn count(&mut self, token: Token, limits: &Limits) -> Option<Diagnostic> {
        match token {
            _ if token.opens() => self.open_brackets += 1,
            _ if token.closes() => self.open_brackets = self.open_brackets.saturating_sub(1),
            Token::FatArrow => self.rules += 1,
            _ => {}
        }
        // The braces of an item and of a `priority` block are no nesting.
        let is_too_deep = self.open_brackets.saturating_sub(3) > limits.nesting;
        is_too_deep
            .then(|| limits.too_deep())
            .or_else(|| (self.rules > limits.rules).then(|| limits.too_many_rules()))
    }
}

pub(super) const PAREN: (Token, &str) = (Token::CloseParen, ")");
pub(super) const BRACE: (Token, &str) = (Token::CloseBrace, "}");

fn report_malformed(kind: Malformed, source: &Source, range: Range<usize>, report: &mut Report) {
    let opening = source.span(range.start..range.start + 1);
    match kind {
        Malformed::OpenComment => report.error(opening, "this comment is never closed"),
        Malformed::OpenString => report.error(opening, "this string is never closed"),
        Malformed::Character => {
            let mut characters = source.text[range.start..].char_indices();
            let stray = characters.find(|&(_, c)| c != '_' && !c.is_alphanumeric());
            let (offset, stray) = stray.unwrap_or_default();
            let start = range.start + offset;
            let message = format!("unexpected character `{}`", stray.escape_debug());
            report.error(source.span(start..start + stray.len_utf8()), message);
        }
    }
}
