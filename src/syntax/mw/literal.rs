//! Integer and string literals, spelled as in Rust.

use dashu_int::{IBig, UBig};

use super::parser::Parser;
use super::token::Token;
use crate::rules::Literal;
use crate::syntax::{Parsed, Reported};

impl Parser<'_> {
    pub(super) fn at_literal(&self) -> bool {
        let negative = self.peek() == Token::Minus && self.peek_at(1) == Token::Int;
        negative
            || matches!(
                self.peek(),
                Token::Int | Token::String | Token::RawString | Token::QuotedName
            )
    }

    pub(super) fn literal(&mut self) -> Parsed<Literal> {
        let text = self.text();
        if self.eat(Token::QuotedName) {
            return Ok(Literal::Name(text[1..].into()));
        }
        let contents: Box<str> = match self.peek() {
            Token::String => self.unescape(&text[..text.len() - 1])?.into(),
            Token::RawString => {
                let quoted = text[1..].trim_matches('#');
                quoted[1..quoted.len() - 1].into()
            }
            _ => return self.integer().map(Literal::Int),
        };
        self.advance();
        Ok(Literal::String(contents.into()))
    }

    pub(super) fn integer(&mut self) -> Parsed<IBig> {
        let negative = self.eat(Token::Minus);
        let (text, span) = (self.text(), self.span());
        self.expect(Token::Int, "an integer")?;
        let (radix, digits) = match text.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0o", digits)) => (8, digits),
            Some(("0b", digits)) => (2, digits),
            _ => (10, text),
        };
        let Ok(magnitude) = UBig::from_str_radix(&digits.replace('_', ""), radix) else {
            self.report.error(span, format!("`{text}` is not an integer"));
            return Err(Reported);
        };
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
