//! The grammar of rules, and where reading resumes after an error in one.

use super::parser::{BRACE, Parser};
use super::token::Token;
use crate::syntax::ast::{Expr, Group, Rule};
use crate::syntax::{Parsed, Reported};

impl Parser<'_> {
    pub(super) fn groups(&mut self) -> Parsed<Vec<Group>> {
        self.arms(Self::group)
    }

    pub(super) fn group(&mut self) -> Parsed<Group> {
        if self.at_priority() { self.priority_group() } else { self.rule().map(Group::from) }
    }

    pub(super) fn at_rule_block(&self) -> bool {
        self.lookahead().rule_blocks.contains(&self.position)
    }

    fn at_priority(&self) -> bool {
        self.text() == "priority" && matches!(self.peek_at(1), Token::Number | Token::Minus)
    }

    fn priority_group(&mut self) -> Parsed<Group> {
        self.advance();
        let start = self.span();
        let Ok(priority) = i64::try_from(self.integer()?) else {
            self.report.error(self.span_from(start), "a priority must fit 64 bits");
            return Err(Reported);
        };
        let rules = self.arms(|parser| {
            if parser.at_priority() {
                parser.report.error(parser.span(), "`priority` blocks do not nest");
                return Err(Reported);
            }
            parser.rule()
        })?;
        Ok(Group { priority, rules })
    }

    fn rule(&mut self) -> Parsed<Rule> {
        let (start, mut name) = (self.span(), None);
        if self.peek_at(1) == Token::Colon {
            name = Some(self.name("the name of a rule")?);
            self.advance();
        }
        let (pattern, guard) = (self.pattern()?, self.guard()?);
        self.expect(Token::FatArrow, "`=>`")?;
        let body = self.part_of_rule(true)?;
        Ok(Rule { name, pattern, guard, body, text: self.span_from(start) })
    }

    pub(super) fn guard(&mut self) -> Parsed<Option<Expr>> {
        self.eat(Token::If).then(|| self.part_of_rule(false)).transpose()
    }

    fn part_of_rule(&mut self, is_body: bool) -> Parsed<Expr> {
        let outer = std::mem::replace(&mut self.is_in_body, is_body);
        let expr = self.expr();
        self.is_in_body = outer;
        expr
    }

    /// As in a Rust `match`, a right-hand side that ends in `}` needs no comma. So what reads as the start
    /// of a rule there is no index and no operator.
    pub(super) fn at_next_rule(&mut self) -> bool {
        self.is_in_body
            && self.previous() == Token::CloseBrace
            && self.at_pattern_before(&[Token::FatArrow, Token::If])
    }

    /// `{ arm, ... }`, leaving out the arms that have errors.
    fn arms<T>(&mut self, mut arm: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(Token::OpenBrace, "`{`")?;
        let mut arms = Vec::new();
        while !self.eat(Token::CloseBrace) {
            if self.peek() == Token::End || self.at_declaration() {
                return Err(self.unexpected("`}`", None));
            }
            let start = self.position;
            match arm(self).and_then(|parsed| self.end_of_arm().map(|()| parsed)) {
                Ok(parsed) => arms.push(parsed),
                Err(Reported) => self.skip_arm(start)?,
            }
        }
        Ok(arms)
    }

    fn end_of_arm(&mut self) -> Parsed<()> {
        let is_at_brace = self.previous() == Token::CloseBrace || self.peek() == BRACE.0;
        if self.eat(Token::Comma) || is_at_brace {
            Ok(())
        } else {
            Err(self.unexpected("`,` or `}`", None))
        }
    }

    /// Moves past the broken arm that begins at `start`. Fails if the block does not close.
    fn skip_arm(&mut self, start: usize) -> Parsed<()> {
        let error = std::mem::replace(&mut self.position, start);
        let (mut parens, mut braces) = (0usize, 0usize);
        let mut is_in_closure = false;
        while self.peek() != Token::End && !self.at_declaration() {
            match self.peek() {
                Token::OpenParen | Token::OpenBracket | Token::OpenAttribute => parens += 1,
                Token::CloseParen | Token::CloseBracket => parens = parens.saturating_sub(1),
                // No bracket spans the arrow of this arm, so one left open ends here.
                Token::FatArrow if braces == 0 => parens = 0,
                Token::OpenBrace | Token::OpenSet => braces += 1,
                Token::CloseBrace if braces == 0 => return Ok(()),
                Token::CloseBrace => braces -= 1,
                Token::Bar => is_in_closure = self.position == error,
                Token::Comma
                    if parens + braces == 0 && self.position >= error && !is_in_closure =>
                {
                    self.advance();
                    return Ok(());
                }
                _ => {}
            }
            self.advance();
        }
        Err(Reported)
    }
}
