//! Literals of numbers and strings, spelled as in Rust.

use dashu_int::{IBig, UBig};
use matchwood_runtime::Integer;

use super::parser::Parser;
use super::token::Token;
use crate::rules::Literal;
use crate::source::Span;
use crate::syntax::ast::{Name, Sort, WrittenFloat};
use crate::syntax::{Parsed, Reported};

pub(super) enum Constant {
    Literal(Literal),
    Float(WrittenFloat),
}

/// A constant, and the sort that its suffix names.
type Suffixed = (Constant, Option<Box<Sort>>);

impl Parser<'_> {
    pub(super) fn at_literal(&self) -> bool {
        self.peek().is_literal() || (self.peek(), self.peek_at(1)) == (Token::Minus, Token::Number)
    }

    pub(super) fn literal(&mut self) -> Parsed<Suffixed> {
        let text = self.text();
        let literal = match self.peek() {
            Token::Minus | Token::Number => return self.number(),
            Token::QuotedName if self.eat(Token::QuotedName) => Literal::Name(text[1..].into()),
            _ => Literal::String(self.quoted_text("a string")?.text.into()),
        };
        Ok((Constant::Literal(literal), None))
    }

    /// The contents of a string.
    pub(super) fn quoted_text(&mut self, wanted: &str) -> Parsed<Name> {
        let (text, span) = (self.text(), self.span());
        let text: Box<str> = match self.peek() {
            Token::String => self.unescape(&text[..text.len() - 1])?.into(),
            Token::RawString => {
                let quoted = text[1..].trim_matches('#');
                quoted[1..quoted.len() - 1].into()
            }
            _ => return Err(self.unexpected(&format!("{wanted}, in quotes"), None)),
        };
        self.advance();
        Ok(Name { text, span })
    }

    fn number(&mut self) -> Parsed<Suffixed> {
        let sign = if self.eat(Token::Minus) { "-" } else { "" };
        let (text, span) = (self.text(), self.span());
        let floats = ["f32", "f64"].into_iter().filter(|_| radix_and_digits(text).0 == 10);
        let suffix =
            Integer::ALL.map(Integer::name).into_iter().chain(floats).find(|it| text.ends_with(it));
        let digits = &text[..text.len() - suffix.map_or(0, str::len)];
        let sort = suffix.map(|it| Box::new(Name { text: it.into(), span }.into()));
        self.advance();

        // As in Rust, `1.` is a float unless a method follows.
        let has_point =
            self.peek() == Token::Dot && self.peek_at(1) != Token::Name && self.eat(Token::Dot);
        let is_float = has_point || suffix.is_some_and(|it| it.starts_with('f'));
        if let Some(magnitude) = magnitude(digits).filter(|_| !is_float) {
            return Ok((
                Constant::Literal(Literal::Int(if sign.is_empty() {
                    magnitude.into()
                } else {
                    -magnitude
                })),
                sort,
            ));
        }
        let plain = format!("{sign}{}", digits.replace('_', ""));
        match plain.parse().ok().zip(plain.parse().ok()) {
            Some((double, single)) => {
                Ok((Constant::Float(WrittenFloat::Digits { double, single }), sort))
            }
            None => Err(self.not_a_number(text, span)),
        }
    }

    fn not_a_number(&mut self, text: &str, span: Span) -> Reported {
        self.report.error(
            span,
            format!(
                "`{text}` is not {}",
                if text.contains('.') { "a number" } else { "an integer" }
            ),
        );
        Reported
    }

    pub(super) fn integer(&mut self) -> Parsed<IBig> {
        let negative = self.eat(Token::Minus);
        let (text, span) = (self.text(), self.span());
        self.expect(Token::Number, "an integer")?;
        let magnitude = magnitude(text).ok_or_else(|| self.not_a_number(text, span))?;
        Ok(if negative { -magnitude } else { magnitude.into() })
    }

    /// `text` is the next token without its closing quote.
    fn unescape(&mut self, text: &str) -> Parsed<String> {
        let (mut contents, mut rest) = (String::new(), &text[1..]);
        while let Some((plain, escaped)) = rest.split_once('\\') {
            contents.push_str(plain);
            if escaped.starts_with('\n') {
                rest = escaped.trim_ascii_start();
            } else if let Some((character, after)) = escape(escaped) {
                contents.push(character);
                rest = after;
            } else {
                let at = text.len() - escaped.len();
                let span = self.span_within(at - 1..text.ceil_char_boundary(at + 1));
                let known = r#"the escapes are \n \r \t \0 \\ \" \' \x00 to \x7f, and \u{...}"#;
                self.report.error_with_help(span, "invalid escape", || Some(known.into()));
                return Err(Reported);
            }
        }
        contents.push_str(rest);
        Ok(contents)
    }
}

fn radix_and_digits(text: &str) -> (u32, &str) {
    match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    }
}

fn magnitude(text: &str) -> Option<UBig> {
    let (radix, digits) = radix_and_digits(text);
    UBig::from_str_radix(&digits.replace('_', ""), radix).ok()
}

/// The character that `text`, which follows a backslash, starts with, and what comes after.
fn escape(text: &str) -> Option<(char, &str)> {
    let hex = |digits: &str| {
        let digits = digits.replace('_', "");
        let is_hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        char::from_u32(u32::from_str_radix(&digits, 16).ok().filter(|_| is_hex)?)
    };
    let (letter, rest) = text.split_at_checked(1)?;
    match letter {
        "n" => Some(('\n', rest)),
        "r" => Some(('\r', rest)),
        "t" => Some(('\t', rest)),
        "0" => Some(('\0', rest)),
        "\\" | "\"" | "'" => Some((letter.chars().next()?, rest)),
        "x" => {
            let (digits, rest) = rest.split_at_checked(2)?;
            Some((hex(digits).filter(char::is_ascii)?, rest))
        }
        "u" => {
            let (digits, rest) = rest.strip_prefix('{')?.split_once('}')?;
            Some((hex(digits)?, rest))
        }
        _ => None,
    }
}
