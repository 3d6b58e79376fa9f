//! The grammar of expressions, with Rust's precedence.

use matchwood_runtime::Kind;

use super::parser::{BRACE, Parser};
use super::token::Token;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Operator};
use crate::syntax::{Parsed, Reported};

const COMPARISON: u8 = 3;

fn infix(token: Token) -> Option<(Operator, u8)> {
    Some(match token {
        Token::Or => (Operator::Or, 1),
        Token::And => (Operator::And, 2),
        Token::Equal => (Operator::Equal, COMPARISON),
        Token::NotEqual => (Operator::NotEqual, COMPARISON),
        Token::Less => (Operator::Less, COMPARISON),
        Token::LessOrEqual => (Operator::LessOrEqual, COMPARISON),
        Token::Greater => (Operator::Greater, COMPARISON),
        Token::GreaterOrEqual => (Operator::GreaterOrEqual, COMPARISON),
        Token::Plus => (Operator::Add, 4),
        Token::Minus => (Operator::Subtract, 4),
        Token::Star => (Operator::Multiply, 5),
        Token::Slash => (Operator::Divide, 5),
        Token::Percent => (Operator::Remainder, 5),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.tighter_than(0)
    }

    /// A right-hand side. As in a Rust `match`, one that is a block needs no comma after it, so a
    /// negative literal there starts the next rule.
    pub(super) fn rule_body(&mut self) -> Parsed<Expr> {
        let first = self.operand()?;
        if self.previous() == Token::CloseBrace && self.at_literal() && self.starts_a_rule() {
            return Ok(first);
        }
        self.operators_after(first, 0)
    }

    fn starts_a_rule(&self) -> bool {
        matches!(self.peek_at(2), Token::FatArrow | Token::If | Token::Bar)
    }

    fn tighter_than(&mut self, floor: u8) -> Parsed<Expr> {
        let first = self.operand()?;
        self.operators_after(first, floor)
    }

    fn operators_after(&mut self, mut left: Expr, floor: u8) -> Parsed<Expr> {
        while let Some((operator, level)) = infix(self.peek()).filter(|&(_, level)| level > floor) {
            self.advance();
            left = Expr::infix(left, operator, self.tighter_than(level)?);
            if level == COMPARISON && infix(self.peek()).is_some_and(|(_, next)| next == level) {
                let help = || Some("join two comparisons with `&&`".into());
                self.report.error_with_help(self.span(), "comparisons do not chain", help);
                return Err(Reported);
            }
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        self.nested(|parser| match parser.peek() {
            Token::Name if parser.at_application() => parser.applications(),
            Token::Name => parser.named_operand(),
            Token::OpenBracket | Token::OpenSet | Token::OpenBrace => parser.bracketed(),
            Token::If => parser.conditional(),
            Token::Let => parser.binding(),
            _ => parser.simple_operand(),
        })
    }

    fn at_application(&self) -> bool {
        (self.peek(), self.peek_at(1)) == (Token::Name, Token::OpenParen)
    }

    /// `f(..)` or `C(..)`. Those directly inside it are read in the same loop, since a written term may be
    /// millions deep and recursion would take more memory than the term does.
    #[inline(never)]
    fn applications(&mut self) -> Parsed<Expr> {
        let mut open = vec![self.open_application()?];
        loop {
            let operand = if self.eat(Token::CloseParen) {
                let (kind, args, start) = open.pop().expect("the outermost one ends the loop");
                let closed = Expr::new(kind, args, self.span_from(start));
                if open.is_empty() {
                    return Ok(closed);
                }
                self.depth -= 1;
                closed
            } else if self.at_application() {
                self.descend()?;
                open.push(self.open_application()?);
                continue;
            } else {
                self.operand()?
            };
            let arg = self.operators_after(operand, 0)?;
            open.last_mut().expect("it is an argument").1.push(arg);
            if self.peek() != Token::CloseParen && !self.eat(Token::Comma) {
                return Err(self.unexpected("`,` or `)`", None));
            }
        }
    }

    /// Takes a name and its `(`. Gives what is applied, room for its arguments, and where it starts.
    fn open_application(&mut self) -> Parsed<(ExprKind, Vec<Expr>, Span)> {
        let (start, is_constructor, name) =
            (self.span(), self.at_capitalised(), self.name("a name")?);
        self.advance();
        Ok((
            if is_constructor { ExprKind::Constructor(name.into()) } else { ExprKind::Call(name) },
            Vec::new(),
            start,
        ))
    }

    /// A variable, or a constructor that is bare, qualified or has named fields.
    #[inline(never)]
    fn named_operand(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let kind = if self.at_capitalised() {
            ExprKind::Constructor(self.constructor_path()?)
        } else {
            ExprKind::Variable(self.name("a variable")?)
        };
        let is_labelled = matches!(kind, ExprKind::Constructor(_))
            && self.at_labels()
            && self.eat(Token::OpenBrace);
        let args = if is_labelled {
            self.separated(BRACE, Self::labelled)
        } else {
            self.arguments(Self::expr)
        }?;
        Ok(Expr::new(kind, args, self.span_from(start)))
    }

    /// In `if x == Nil { y } else ...` the braces are a block.
    fn at_labels(&self) -> bool {
        let is_shorthand = self.peek_at(2) == Token::CloseBrace && self.peek_at(3) != Token::Else;
        (self.peek(), self.peek_at(1)) == (Token::OpenBrace, Token::Name)
            && (is_shorthand || matches!(self.peek_at(2), Token::Colon | Token::Comma))
    }

    #[inline(never)]
    fn labelled(&mut self) -> Parsed<Expr> {
        let (start, label) = (self.span(), self.name("a field")?);
        let inner = if self.eat(Token::Colon) {
            self.expr()?
        } else {
            Expr::new(ExprKind::Variable(label.clone()), [], start)
        };
        Ok(Expr::new(ExprKind::Labelled(label), [inner], self.span_from(start)))
    }

    #[inline(never)]
    fn simple_operand(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let (kind, arg) = if self.at_literal() {
            (ExprKind::Literal(self.literal()?), None)
        } else if self.eat(Token::True) {
            (ExprKind::Bool(true), None)
        } else if self.eat(Token::False) {
            (ExprKind::Bool(false), None)
        } else if self.eat(Token::Minus) {
            (ExprKind::Negate, Some(self.operand()?))
        } else if self.eat(Token::Bang) {
            (ExprKind::Not, Some(self.operand()?))
        } else {
            self.expect(Token::OpenParen, "an expression")?;
            let mut inner = self.expr()?;
            self.expect(Token::CloseParen, "`)`")?;
            inner.span = self.span_from(start);
            return Ok(inner);
        };
        Ok(Expr::new(kind, arg, self.span_from(start)))
    }

    /// A collection, or a block: braces around one expression with no `:` after it.
    #[inline(never)]
    fn bracketed(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let (kind, close) = self.open_collection();
        let (first, mut is_block) = (self.position, false);
        let mut parts = self.separated(close, |parser| {
            let (start, is_first) = (parser.span(), parser.position == first);
            if parser.eat(Token::DotDot) {
                return Ok(Expr::new(ExprKind::Spread, [parser.expr()?], parser.span_from(start)));
            }
            let expr = parser.expr()?;
            is_block = kind == Kind::Map && is_first && parser.peek() == Token::CloseBrace;
            if kind != Kind::Map || is_block {
                return Ok(expr);
            }
            parser.expect(Token::Colon, if is_first { "`:` or `}`" } else { "`:`" })?;
            Ok(Expr::new(ExprKind::Entry, [expr, parser.expr()?], parser.span_from(start)))
        })?;
        if is_block {
            return Ok(parts.remove(0));
        }
        Ok(Expr::new(ExprKind::Collection(kind), parts, self.span_from(start)))
    }

    #[inline(never)]
    fn block(&mut self) -> Parsed<Expr> {
        self.expect(Token::OpenBrace, "`{`")?;
        let inner = self.expr()?;
        self.expect(Token::CloseBrace, "`}`")?;
        Ok(inner)
    }

    #[inline(never)]
    fn conditional(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.advance();
        let (condition, then) = (self.expr()?, self.block()?);
        self.expect(Token::Else, "`else`")?;
        let otherwise = if self.peek() == Token::If { self.operand()? } else { self.block()? };
        Ok(Expr::new(ExprKind::If, [condition, then, otherwise], self.span_from(start)))
    }

    #[inline(never)]
    fn binding(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.advance();
        let pattern = self.pattern()?;
        let sort = if self.eat(Token::Colon) { Some(self.sort()?) } else { None };
        self.expect(Token::Assign, "`=`")?;
        let value = self.expr()?;
        self.expect(Token::Semicolon, "`;`")?;
        let args = [value, self.expr()?];
        Ok(Expr::new(ExprKind::Let(Box::new((pattern, sort))), args, self.span_from(start)))
    }
}
