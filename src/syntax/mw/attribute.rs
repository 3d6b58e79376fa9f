//! The grammar of attributes and of `pub`, which let Rust be pasted in.

use super::parser::{PAREN, Parser};
use super::token::Token;
use crate::source::did_you_mean;
use crate::syntax::ast::{ConstructorPath, Laws, Name};
use crate::syntax::{Parsed, Reported};

/// Attributes of a function that change nothing in what it gives.
const INERT: [&str; 6] = ["allow", "cold", "doc", "expect", "inline", "must_use"];

const LAWS: [&str; 3] = ["associative", "commutative", "identity"];

/// What attributes stand before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Function,
    Enum,
    Struct,
    Variant,
    Field,
    Other,
}

/// What some attributes say. On a type, those of other crates are left out, as the derive leaves them.
#[derive(Default)]
pub(super) struct Attributes {
    pub(super) is_view: bool,
    pub(super) is_builder: bool,
    pub(super) is_name: bool,
    pub(super) binds: bool,
    pub(super) rename: Option<Name>,
    pub(super) laws: Option<Box<Laws>>,
}

impl Parser<'_> {
    pub(super) fn attributes(&mut self, subject: Subject) -> Parsed<Attributes> {
        let mut attributes = Attributes::default();
        while self.peek() == Token::OpenAttribute {
            let closer = self.closer();
            self.advance();
            match (self.text(), subject) {
                ("view" | "build", Subject::Function) => {
                    *if self.text() == "view" {
                        &mut attributes.is_view
                    } else {
                        &mut attributes.is_builder
                    } = true;
                    self.advance();
                }
                ("matchwood", _) if self.peek_at(1) == Token::OpenParen => {
                    self.position += 2;
                    self.separated(PAREN, |parser| {
                        parser.derive_attribute(subject, &mut attributes)
                    })?;
                }
                (word, Subject::Variant | Subject::Struct) if LAWS.contains(&word) => {
                    self.law(&mut attributes)?;
                    while self.eat(Token::Comma) && self.peek() != Token::CloseBracket {
                        self.law(&mut attributes)?;
                    }
                }
                ("view" | "build" | "cfg" | "commutative" | "associative" | "identity", _) => {
                    return Err(self.misplaced_attribute());
                }
                (word, Subject::Function | Subject::Other) if !INERT.contains(&word) => {
                    return Err(self.misplaced_attribute());
                }
                _ => self.position = closer.unwrap_or(self.position),
            }
            self.expect(Token::CloseBracket, "`]`")?;
        }
        Ok(attributes)
    }

    fn derive_attribute(&mut self, subject: Subject, attributes: &mut Attributes) -> Parsed<()> {
        match (self.text(), subject) {
            ("name", Subject::Field) => attributes.is_name = true,
            ("bind", Subject::Field) => (attributes.is_name, attributes.binds) = (true, true),
            (word, Subject::Variant | Subject::Struct) if LAWS.contains(&word) => {
                return self.law(attributes);
            }
            ("rename", Subject::Enum | Subject::Struct) if self.peek_at(1) == Token::Assign => {
                self.position += 2;
                attributes.rename = Some(self.quoted_text("the name of a sort")?);
                return Ok(());
            }
            ("opaque", _) => {
                return Err(self.refuse(
                    "an opaque value",
                    "declare the type in Rust, and give it to `Loader::sort`",
                ));
            }
            _ => return Err(self.misplaced_attribute()),
        }
        self.advance();
        Ok(())
    }

    /// `associative`, `commutative`, `commutative(lhs, rhs)` or `identity = Zero`.
    fn law(&mut self, attributes: &mut Attributes) -> Parsed<()> {
        let (word, span) = (self.text(), self.span());
        if !LAWS.contains(&word) {
            return Err(self.unexpected("a law", did_you_mean(word, LAWS)));
        }
        let laws = attributes.laws.get_or_insert_with(|| Laws { span, ..Laws::default() }.into());
        self.advance();
        match word {
            "associative" => laws.is_associative = true,
            "commutative" => laws.commuting = Some(self.arguments(Self::field_of_law)?),
            _ => {
                self.expect(Token::Assign, "`=`")?;
                laws.identity = Some(self.identity()?);
            }
        }
        Ok(())
    }

    /// The name or the number of a field.
    fn field_of_law(&mut self) -> Parsed<Name> {
        if !self.text().starts_with(|first: char| first.is_ascii_digit()) {
            return self.name("a field");
        }
        let number = Name { text: self.text().into(), span: self.span() };
        self.advance();
        Ok(number)
    }

    /// The derive takes it in quotes too.
    fn identity(&mut self) -> Parsed<ConstructorPath> {
        if self.peek() != Token::Name {
            return self.quoted_text("a constructor").map(ConstructorPath::from);
        }
        let first = self.name("a constructor")?;
        if !self.eat(Token::PathSeparator) {
            return Ok(first.into());
        }
        let qualifier = (&*first.text != "Self").then(|| first.into());
        Ok(ConstructorPath { qualifier, name: self.name("a constructor")? })
    }

    fn misplaced_attribute(&mut self) -> Reported {
        let word = self.text();
        self.report.error_with_help(
            self.span(),
            format!("the attribute `{word}` means nothing here"),
            || match LAWS.contains(&word) {
                true => Some("put it before a constructor".into()),
                false => did_you_mean(word, ["view", "build"].into_iter().chain(LAWS))
                    .or(Some("leave it out".into())),
            },
        );
        Reported
    }

    /// What the attributes at the start of an item stand before.
    pub(super) fn subject_of_attributes(&mut self) -> Subject {
        let start = self.position;
        while let Some(closer) = self.closer().filter(|_| self.peek() == Token::OpenAttribute) {
            self.position = closer + 1;
        }
        self.skip_visibility();
        let subject = match self.text() {
            "enum" => Subject::Enum,
            "struct" => Subject::Struct,
            "fn" | "extern" => Subject::Function,
            _ => Subject::Other,
        };
        self.position = start;
        subject
    }

    /// `pub` or `pub(crate)`. Every item is in sight of every other.
    pub(super) fn skip_visibility(&mut self) {
        if matches!(
            self.peek_at(1),
            Token::Name | Token::OpenParen | Token::Ampersand | Token::OpenBracket
        ) && self.eat_word("pub")
        {
            let is_restricted =
                (self.peek(), self.peek_at(2)) == (Token::OpenParen, Token::CloseParen);
            self.position += if is_restricted { 3 } else { 0 };
        }
    }
}
