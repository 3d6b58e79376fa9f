//! The grammar of what operators apply to: names, literals, collections, blocks and macros.

use matchwood_runtime::Kind;

use super::literal::Constant;
use super::parser::{BRACE, PAREN, Parser};
use super::token::Token;
use crate::source::Span;
use crate::syntax::Parsed;
use crate::syntax::ast::{ConstructorPath, Expr, ExprKind, Name, Sort};

impl Parser<'_> {
    /// An operand with all its prefixes and suffixes.
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let operand = match parser.peek() {
                Token::Name if parser.at_match() => parser.match_expression(),
                Token::Name if parser.at_application() => parser.applications(),
                Token::Name if parser.at_macro() => parser.macro_call(),
                Token::Name => parser.named_operand(),
                Token::OpenBracket | Token::OpenSet | Token::OpenBrace => parser.bracketed(),
                Token::If => parser.conditional(),
                Token::Let => parser.binding(),
                _ => parser.simple_operand(),
            }?;
            parser.suffixes(operand)
        })
    }

    fn at_application(&self) -> bool {
        (self.peek(), self.peek_at(1)) == (Token::Name, Token::OpenParen) && !self.at_match()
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
                self.suffixes(closed)?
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

    /// Indices, fields and calls of methods.
    fn suffixes(&mut self, mut operand: Expr) -> Parsed<Expr> {
        while matches!(self.peek(), Token::Dot | Token::OpenBracket) && !self.at_next_rule() {
            operand = self.suffix(operand)?;
        }
        Ok(operand)
    }

    #[inline(never)]
    fn suffix(&mut self, operand: Expr) -> Parsed<Expr> {
        let start = operand.span;
        if self.eat(Token::OpenBracket) {
            let index = self.expr()?;
            self.expect(Token::CloseBracket, "`]`")?;
            return Ok(Expr::new(
                ExprKind::Builtin("get".into()),
                [operand, index],
                self.span_from(start),
            ));
        }
        self.advance();
        let (text, span) = (self.text(), self.span());
        if self.eat(Token::Number) {
            // In `t.0.1`, the two indices are one token.
            let field = |whole: Expr, index: &str| {
                Expr::new(
                    ExprKind::Field(Name { text: index.into(), span }),
                    [whole],
                    start.to(span),
                )
            };
            return Ok(text.split('.').fold(operand, field));
        }
        let name = self.name("a field or a method")?;
        if self.peek() != Token::OpenParen {
            return Ok(Expr::new(ExprKind::Field(name), [operand], self.span_from(start)));
        }
        let args = self.arguments(Self::expr)?;
        Ok(Expr::new(
            ExprKind::Call(name),
            [operand].into_iter().chain(args),
            self.span_from(start),
        ))
    }

    /// A variable, or a constructor that is bare, qualified or has named fields.
    #[inline(never)]
    fn named_operand(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if !self.at_path() {
            return Ok(Expr::new(ExprKind::Variable(self.name("a variable")?), [], start));
        }
        let path = self.constructor_path()?;
        let is_labelled = self.at_labels() && self.eat(Token::OpenBrace);
        let args = if is_labelled {
            self.separated(BRACE, Self::labelled)
        } else {
            self.arguments(Self::expr)
        }?;
        Ok(associated_function(path, args, self.span_from(start)))
    }

    /// In `if x == Nil { y } else ...` the braces are a block.
    fn at_labels(&self) -> bool {
        let is_shorthand = self.peek_at(2) == Token::CloseBrace && self.peek_at(3) != Token::Else;
        let is_label = self.peek_at(1) == Token::Name
            && (is_shorthand || matches!(self.peek_at(2), Token::Colon | Token::Comma));
        self.peek() == Token::OpenBrace
            && (is_label || self.peek_at(1) == Token::DotDot)
            && !self.at_rule_block()
    }

    #[inline(never)]
    fn labelled(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if self.eat(Token::DotDot) {
            return Ok(Expr::new(ExprKind::Spread, [self.expr()?], self.span_from(start)));
        }
        let label = self.name("a field")?;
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
        // In `-2.pow(2)` the method goes first.
        let negates_method = self.peek() == Token::Minus
            && (self.peek_at(2), self.peek_at(3)) == (Token::Dot, Token::Name);
        let (kind, arg) = if self.at_literal() && !negates_method {
            let (constant, suffix) = self.literal()?;
            let kind = match constant {
                Constant::Literal(literal) => ExprKind::Literal(literal),
                Constant::Float(float) => ExprKind::Float(float),
            };
            match suffix {
                Some(sort) => {
                    (ExprKind::Widen(sort), Some(Expr::new(kind, [], self.span_from(start))))
                }
                None => (kind, None),
            }
        } else if self.eat(Token::True) {
            (ExprKind::Bool(true), None)
        } else if self.eat(Token::False) {
            (ExprKind::Bool(false), None)
        } else if self.eat(Token::Minus) {
            (ExprKind::Negate, Some(self.operand()?))
        } else if self.eat(Token::Bang) {
            (ExprKind::Not, Some(self.operand()?))
        } else if self.eat(Token::Ampersand) || self.eat(Token::Star) {
            // Terms never change, so a reference to one is as good as the term.
            return self.operand();
        } else if matches!(self.peek(), Token::Bar | Token::Or) {
            return Err(self.refuse("a closure", "declare a `fn`, and call it"));
        } else {
            return self.parenthesised();
        };
        Ok(Expr::new(kind, arg, self.span_from(start)))
    }

    fn parenthesised(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.expect(Token::OpenParen, "an expression")?;
        let mut first = self.expr()?;
        if self.eat(Token::Comma) {
            let others = self.separated(PAREN, Self::expr)?;
            return Ok(Expr::new(
                ExprKind::Tuple,
                [first].into_iter().chain(others),
                self.span_from(start),
            ));
        }
        self.expect(Token::CloseParen, "`)`")?;
        first.span = self.span_from(start);
        Ok(first)
    }

    /// A collection, or a block: braces around one expression with no `:` after it.
    #[inline(never)]
    pub(super) fn bracketed(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let (kind, close) = self.open_collection();
        let (first, mut is_block) = (self.position, false);
        let mut parts = self.separated(close, |parser| {
            let (start, is_first) = (parser.span(), parser.position == first);
            if parser.eat(Token::DotDot) {
                return Ok(Expr::new(ExprKind::Spread, [parser.expr()?], parser.span_from(start)));
            }
            let expr =
                if kind == Kind::Map && is_first { parser.last_in_block() } else { parser.expr() }?;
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
}

/// `path(args)`. The functions by which Rust makes its pointers, strings and collections give what they
/// would hold, and any other path is a constructor.
fn associated_function(path: ConstructorPath, mut args: Vec<Expr>, span: Span) -> Expr {
    let Some(owner) = &path.qualifier else {
        return Expr::new(ExprKind::Constructor(path), args, span);
    };
    let kind = match (&*owner.text, &*path.name.text, args.len()) {
        ("Box" | "Rc" | "Arc", "new", 1) => return args.remove(0),
        (_, "from", 1) => ExprKind::Widen(Sort::from((**owner).clone()).into()),
        ("Vec", "new", 0) => ExprKind::Collection(Kind::List),
        ("HashSet" | "BTreeSet", "new", 0) => ExprKind::Collection(Kind::Set),
        ("HashMap" | "BTreeMap", "new", 0) => ExprKind::Collection(Kind::Map),
        ("String", "new", 0) => return Expr { span, ..Expr::string("") },
        _ => ExprKind::Constructor(path),
    };
    Expr::new(kind, args, span)
}
