//! The grammar of patterns.

use matchwood_runtime::Kind;

use super::literal::Constant;
use super::parser::{BRACE, PAREN, Parser};
use super::token::Token;
use crate::syntax::Parsed;
use crate::syntax::ast::{Pattern, PatternKind};

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.eat(Token::Bar);
        let start = self.span();
        let first = self.alternative()?;
        if self.peek() != Token::Bar {
            return Ok(first);
        }
        let mut alternatives = vec![first];
        while self.eat(Token::Bar) {
            alternatives.push(self.alternative()?);
        }
        Ok(Pattern::new(PatternKind::Or, alternatives, self.span_from(start)))
    }

    fn alternative(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        let pattern = self.nested(Self::primary_pattern)?;
        if !self.eat(Token::As) {
            return Ok(pattern);
        }
        let kind = PatternKind::OfSort(Box::new(self.sort()?));
        Ok(Pattern::new(kind, [pattern], self.span_from(start)))
    }

    fn part_pattern(&mut self, kind: Kind) -> Parsed<Pattern> {
        let start = self.span();
        let is_bound_rest = (self.peek_at(1), self.peek_at(2)) == (Token::At, Token::DotDot)
            && !self.can_end_range(3);
        if is_bound_rest && self.peek() == Token::Name {
            let variable = Pattern::new(
                PatternKind::Variable(self.declared_name("a variable", false)?),
                [],
                start,
            );
            self.position += 2;
            return Ok(Pattern::new(PatternKind::Rest, [variable], self.span_from(start)));
        }
        if !self.can_end_range(1) && self.peek() == Token::DotDot {
            return self.rest_pattern();
        }
        let first = self.pattern()?;
        if kind != Kind::Map {
            return Ok(first);
        }
        self.expect(Token::Colon, "`:`")?;
        Ok(Pattern::new(PatternKind::Entry, [first, self.pattern()?], self.span_from(start)))
    }

    /// `..`, `.._` or `..name`.
    fn rest_pattern(&mut self) -> Parsed<Pattern> {
        let (start, mut variable) = (self.span(), None);
        self.advance();
        if self.peek() == Token::Name {
            let (span, name) = (self.span(), self.declared_name("a variable", false)?);
            variable = Some(Pattern::new(PatternKind::Variable(name), [], span));
        } else {
            self.eat(Token::Underscore);
        }
        Ok(Pattern::new(PatternKind::Rest, variable, self.span_from(start)))
    }

    /// `field: p`, `field` alone for a variable of that name, or `..`.
    fn labelled_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        if self.eat(Token::DotDot) {
            return Ok(Pattern::new(PatternKind::Rest, [], start));
        }
        let label = self.name("a field")?;
        let inner = if self.eat(Token::Colon) {
            self.pattern()?
        } else {
            Pattern::new(PatternKind::Variable(label.clone()), [], start)
        };
        Ok(Pattern::new(PatternKind::Labelled(label), [inner], self.span_from(start)))
    }

    /// Whether the token so far ahead starts a number or a constant.
    fn can_end_range(&self, ahead: usize) -> bool {
        match self.peek_at(ahead) {
            Token::Name => {
                let is_capitalised =
                    self.token_at(self.position + ahead).0.starts_with(char::is_uppercase);
                is_capitalised || self.peek_at(ahead + 1) == Token::PathSeparator
            }
            token => matches!(token, Token::Number | Token::Minus),
        }
    }

    /// A range, or a pattern that has no operator.
    fn primary_pattern(&mut self) -> Parsed<Pattern> {
        while self.eat(Token::Ampersand) {}
        let start = self.span();
        let starts_range = self.peek() == Token::DotDotEqual
            || self.peek() == Token::DotDot && self.can_end_range(1);
        let (can_start, mut ends) = (self.can_end_range(0), Vec::new());
        if !starts_range {
            let first = self.plain_pattern()?;
            if !can_start || !matches!(self.peek(), Token::DotDot | Token::DotDotEqual) {
                return Ok(first);
            }
            ends.push(first);
        }
        let is_inclusive = self.peek() == Token::DotDotEqual;
        self.advance();
        if self.can_end_range(0) {
            ends.push(self.plain_pattern()?);
        } else if is_inclusive {
            return Err(self.unexpected("the end of the range", None));
        }
        Ok(Pattern::new(
            PatternKind::Range { has_start: !starts_range, is_inclusive },
            ends,
            self.span_from(start),
        ))
    }

    fn plain_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        let mut args = Vec::new();
        let kind = match self.peek() {
            _ if self.at_literal() => {
                let (constant, suffix) = self.literal()?;
                let kind = match constant {
                    Constant::Literal(literal) => PatternKind::Literal(literal),
                    Constant::Float(float) => PatternKind::Float(float),
                };
                match suffix {
                    Some(sort) => {
                        args.push(Pattern::new(kind, [], self.span_from(start)));
                        PatternKind::OfSort(sort)
                    }
                    None => kind,
                }
            }
            Token::Name if self.at_path() || self.peek_at(1) == Token::OpenParen => {
                let path = self.constructor_path()?;
                args = if self.eat(Token::OpenBrace) {
                    self.separated(BRACE, Self::labelled_pattern)
                } else {
                    self.arguments(Self::pattern)
                }?;
                PatternKind::Constructor(path)
            }
            Token::Name => {
                let name = self.name("a variable")?;
                if self.eat(Token::At) {
                    args.push(self.alternative()?);
                }
                PatternKind::Variable(name)
            }
            Token::OpenParen => {
                self.advance();
                args = self.separated(PAREN, Self::pattern)?;
                if matches!(&args[..], [only] if !matches!(only.kind, PatternKind::Rest)) {
                    return Ok(args.remove(0));
                }
                PatternKind::Tuple
            }
            Token::OpenBracket | Token::OpenSet | Token::OpenBrace => {
                let (kind, close) = self.open_collection();
                args = self.separated(close, |parser| parser.part_pattern(kind))?;
                PatternKind::Collection(kind)
            }
            _ if self.eat(Token::Underscore) => PatternKind::Any,
            Token::DotDot => return self.rest_pattern(),
            _ if self.eat(Token::True) => PatternKind::Bool(true),
            _ if self.eat(Token::False) => PatternKind::Bool(false),
            _ => return Err(self.unexpected("a pattern", None)),
        };
        Ok(Pattern::new(kind, args, self.span_from(start)))
    }
}
