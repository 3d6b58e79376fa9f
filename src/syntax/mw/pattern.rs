//! The grammar of patterns.

use super::parser::{PAREN, Parser};
use super::token::Token;
use crate::deep::grow;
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
        let pattern = grow(|| self.primary_pattern())?;
        if !self.eat(Token::As) {
            return Ok(pattern);
        }
        let kind = PatternKind::OfSort(Box::new(self.sort()?));
        Ok(Pattern::new(kind, [pattern], self.span_from(start)))
    }

    fn primary_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        let mut args = Vec::new();
        let kind = match self.peek() {
            _ if self.at_literal() => PatternKind::Literal(self.literal()?),
            Token::Name if self.at_capitalised() || self.peek_at(1) == Token::OpenParen => {
                let path = self.constructor_path()?;
                args = self.arguments(Self::pattern)?;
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
            _ if self.eat(Token::Underscore) => PatternKind::Any,
            _ if self.eat(Token::DotDot) => PatternKind::Rest,
            _ if self.eat(Token::True) => PatternKind::Bool(true),
            _ if self.eat(Token::False) => PatternKind::Bool(false),
            _ => return Err(self.unexpected("a pattern", None)),
        };
        Ok(Pattern::new(kind, args, self.span_from(start)))
    }
}
