//! The grammar of `if`, `let`, `match` and the macros.

use super::expr::CONJUNCTION;
use super::parser::Parser;
use super::token::Token;
use crate::syntax::ast::{Expr, ExprKind, Group, Operator};
use crate::syntax::{Parsed, Reported};

impl Parser<'_> {
    #[inline(never)]
    pub(super) fn block(&mut self) -> Parsed<Expr> {
        self.expect(Token::OpenBrace, "`{`")?;
        let inner = self.last_in_block()?;
        self.expect(Token::CloseBrace, "`}`")?;
        Ok(inner)
    }

    /// A panic has no value to lose, so it may be followed by `;`.
    pub(super) fn last_in_block(&mut self) -> Parsed<Expr> {
        let expr = self.expr()?;
        if matches!(expr.kind, ExprKind::Panic(_)) && self.peek_at(1) == Token::CloseBrace {
            self.eat(Token::Semicolon);
        }
        Ok(expr)
    }

    #[inline(never)]
    pub(super) fn conditional(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.advance();
        let (condition, then) = (self.expr()?, self.block()?);
        self.expect(Token::Else, "`else`")?;
        let otherwise =
            if self.peek() == Token::If { self.nested(Self::conditional)? } else { self.block()? };
        Ok(Expr::new(ExprKind::If, [condition, then, otherwise], self.span_from(start)))
    }

    /// `let pattern = value; body`, or `let pattern = value` in a condition.
    #[inline(never)]
    pub(super) fn binding(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let is_condition = matches!(self.previous(), Token::If | Token::And)
            && !self.lookahead().bindings.contains(&self.position);
        self.advance();
        let pattern = self.pattern()?;
        let sort = if self.eat(Token::Colon) { Some(self.sort()?) } else { None };
        self.expect(Token::Assign, "`=`")?;
        let mut value = self.tighter_than(if is_condition { CONJUNCTION } else { 0 })?;
        if !is_condition && self.peek() != Token::Else {
            self.expect(Token::Semicolon, "`;`")?;
            let args = [value, self.expr()?];
            return Ok(Expr::new(
                ExprKind::Let(Box::new((pattern, sort))),
                args,
                self.span_from(start),
            ));
        }
        if let Some(sort) = sort {
            let span = value.span;
            value = Expr::new(ExprKind::Widen(sort.into()), [value], span);
        }
        let test = Expr::new(ExprKind::Matches(pattern.into()), [value], self.span_from(start));
        if is_condition {
            return Ok(test);
        }
        self.advance();
        let otherwise = self.block()?;
        self.expect(Token::Semicolon, "`;`")?;
        Ok(Expr::new(ExprKind::If, [test, self.expr()?, otherwise], self.span_from(start)))
    }

    pub(super) fn at_match(&self) -> bool {
        self.text() == "match" && self.lookahead().matches.contains(&self.position)
    }

    #[inline(never)]
    pub(super) fn match_expression(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.advance();
        let (subject, errors) = (self.expr()?, self.report.error_count());
        let groups: Vec<Group> = self.groups()?;
        // Without one of its rules, it could have another sort.
        if self.report.error_count() > errors {
            return Err(Reported);
        }
        Ok(Expr::new(
            ExprKind::Match(groups.into_iter().collect()),
            [subject],
            self.span_from(start),
        ))
    }

    pub(super) fn at_macro(&self) -> bool {
        self.peek_at(1) == Token::Bang && self.peek_at(2).opens()
    }

    #[inline(never)]
    pub(super) fn macro_call(&mut self) -> Parsed<Expr> {
        let (start, name) = (self.span(), self.text());
        let default = match (name, self.peek_at(2)) {
            ("panic", _) => "explicit panic",
            ("unreachable", _) => "entered unreachable code",
            ("todo" | "unimplemented", _) => "not yet implemented",
            ("vec", Token::OpenBracket) | ("matches", _) => {
                self.position += 2;
                return if name == "vec" { self.bracketed() } else { self.matches_macro() };
            }
            _ => {
                let help = match name {
                    "format" | "concat" => {
                        "join strings with `+`, and spell an integer with `to_string`"
                    }
                    "assert" | "assert_eq" | "assert_ne" | "debug_assert" => {
                        "write `if condition { .. } else { panic!(\"..\") }`"
                    }
                    "print" | "println" | "eprintln" | "dbg" => {
                        "the item `print expression;` shows a value"
                    }
                    _ => "the macros are `panic!`, `unreachable!`, `todo!`, `matches!` and `vec!`",
                };
                return Err(self.refuse(&format!("`{name}!`"), help));
            }
        };
        self.position += 2;
        self.expect(Token::OpenParen, "`(`")?;
        let message = match self.peek() {
            Token::CloseParen => Expr::string(default),
            Token::String
                if self.peek_at(1) == Token::Comma && self.peek_at(2) != Token::CloseParen
                    || has_placeholder(self.text()) =>
            {
                return Err(
                    self.refuse("a format string", "join the parts of the message with `+`")
                );
            }
            _ => self.expr()?,
        };
        self.eat(Token::Comma);
        self.expect(Token::CloseParen, "`)`")?;
        Ok(Expr::new(
            ExprKind::Panic(self.place_of(start).into()),
            [message],
            self.span_from(start),
        ))
    }

    /// `(subject, pattern if guard)`
    fn matches_macro(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.expect(Token::OpenParen, "`(`")?;
        let subject = self.expr()?;
        self.expect(Token::Comma, "`,`")?;
        let (pattern, guard) = (self.pattern()?, self.guard()?);
        self.eat(Token::Comma);
        self.expect(Token::CloseParen, "`)`")?;

        let test = Expr::new(ExprKind::Matches(pattern.into()), [subject], self.span_from(start));
        let condition =
            guard.into_iter().fold(test, |test, guard| Expr::infix(test, Operator::And, guard));
        Ok(Expr::new(
            ExprKind::If,
            [condition, Expr::bool(true), Expr::bool(false)],
            self.span_from(start),
        ))
    }
}

/// Whether Rust would put a variable into this string, as it does for `{name}`.
fn has_placeholder(text: &str) -> bool {
    let mut opened = text.split('{').zip(text.split('{').skip(1));
    opened.any(|(before, after)| {
        !before.ends_with("\\u") && after.starts_with(char::is_alphabetic) && after.contains('}')
    })
}
