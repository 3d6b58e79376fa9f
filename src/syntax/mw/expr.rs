//! The grammar of operators, with Rust's precedence.

use super::parser::Parser;
use super::token::Token;
use crate::syntax::ast::{Expr, ExprKind, Operator};
use crate::syntax::{Parsed, Reported};

pub(super) const CONJUNCTION: u8 = 2;
const COMPARISON: u8 = 3;
const SHIFT: u8 = 7;

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.tighter_than(0)
    }

    pub(super) fn tighter_than(&mut self, floor: u8) -> Parsed<Expr> {
        let first = self.operand()?;
        self.operators_after(first, floor)
    }

    /// The next operator, with its level. A shift is two tokens, since `>>` also closes two sorts.
    fn infix(&self) -> Option<(Operator, u8)> {
        Some(match self.peek() {
            Token::Or => (Operator::Or, 1),
            Token::And => (Operator::And, CONJUNCTION),
            Token::Less if self.is_doubled() => (Operator::ShiftLeft, SHIFT),
            Token::Greater if self.is_doubled() => (Operator::ShiftRight, SHIFT),
            Token::Equal => (Operator::Equal, COMPARISON),
            Token::NotEqual => (Operator::NotEqual, COMPARISON),
            Token::Less => (Operator::Less, COMPARISON),
            Token::LessOrEqual => (Operator::LessOrEqual, COMPARISON),
            Token::Greater => (Operator::Greater, COMPARISON),
            Token::GreaterOrEqual => (Operator::GreaterOrEqual, COMPARISON),
            Token::Bar => (Operator::BitOr, 4),
            Token::Caret => (Operator::BitXor, 5),
            Token::Ampersand => (Operator::BitAnd, 6),
            Token::Plus => (Operator::Add, 8),
            Token::Minus => (Operator::Subtract, 8),
            Token::Star => (Operator::Multiply, 9),
            Token::Slash => (Operator::Divide, 9),
            Token::Percent => (Operator::Remainder, 9),
            _ => return None,
        })
    }

    pub(super) fn operators_after(&mut self, mut left: Expr, floor: u8) -> Parsed<Expr> {
        while self.eat(Token::As) {
            let (start, sort) = (left.span, self.sort_of_cast()?);
            left = Expr::new(ExprKind::Cast(sort.into()), [left], self.span_from(start));
        }
        while let Some((operator, level)) = self.infix().filter(|&(_, level)| level > floor)
            && !self.at_next_rule()
        {
            self.position += if level == SHIFT { 2 } else { 1 };
            left = Expr::infix(left, operator, self.tighter_than(level)?);
            if level == COMPARISON && self.infix().is_some_and(|(_, next)| next == level) {
                let help = || Some("join two comparisons with `&&`".into());
                self.report.error_with_help(self.span(), "comparisons do not chain", help);
                return Err(Reported);
            }
        }
        Ok(left)
    }
}
