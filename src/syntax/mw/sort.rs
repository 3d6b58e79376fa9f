//! The grammar of sorts, and of the items that declare them. It takes a Rust type as that is written.

use super::attribute::{Attributes, Subject};
use super::parser::{BRACE, PAREN, Parser};
use super::token::Token;
use crate::syntax::Parsed;
use crate::syntax::ast::{Alias, Constructor, Enum, Module, Name, Sort};

const ANGLE: (Token, &str) = (Token::Greater, ">");

impl Parser<'_> {
    pub(super) fn sort(&mut self) -> Parsed<Sort> {
        // Terms never change, so a reference to one is as good as the term.
        while self.eat(Token::Ampersand) {
            self.eat(Token::QuotedName);
        }
        let start = self.span();
        let (name, args) = if self.eat(Token::OpenParen) {
            let mut parts = self.nested(|parser| parser.separated(PAREN, Self::sort))?;
            if parts.len() == 1 {
                return Ok(parts.remove(0));
            }
            (Name { text: "".into(), span: self.span_from(start) }, parts)
        } else if self.eat(Token::OpenBracket) {
            let item = self.nested(Self::sort)?;
            self.expect(Token::CloseBracket, "`]`")?;
            (Name { text: "List".into(), span: self.span_from(start) }, vec![item])
        } else {
            let name = self.last_of_path()?;
            let argument = |parser: &mut Self| {
                (!parser.eat(Token::QuotedName)).then(|| parser.sort()).transpose()
            };
            let args = if self.eat(Token::Less) {
                self.nested(|it| it.separated(ANGLE, argument))?
            } else {
                Vec::new()
            };
            (name, args.into_iter().flatten().collect())
        };
        Ok(Sort { args: args.into_iter().collect(), ..name.into() })
    }

    /// After `as`, a `<` that follows a number's sort is an operator.
    pub(super) fn sort_of_cast(&mut self) -> Parsed<Sort> {
        let is_number = self.peek() == Token::Name
            && (!self.at_capitalised() || ["Int", "F32", "F64"].contains(&self.text()));
        if is_number { self.last_of_path().map(Sort::from) } else { self.sort() }
    }

    /// `HashMap` of `std::collections::HashMap`.
    fn last_of_path(&mut self) -> Parsed<Name> {
        let mut name = self.name("a sort")?;
        while self.eat(Token::PathSeparator) {
            name = self.name("a sort")?;
        }
        Ok(name)
    }

    /// `<A, B>`, or nothing. Lifetimes and bounds say nothing of terms, and are left out.
    pub(super) fn generics(&mut self) -> Parsed<Vec<Name>> {
        let parameter = |parser: &mut Self| {
            let name = (!parser.eat(Token::QuotedName))
                .then(|| parser.declared_name("a sort", true))
                .transpose()?;
            parser.skip_bounds()?;
            Ok(name)
        };
        let all =
            if self.eat(Token::Less) { self.separated(ANGLE, parameter)? } else { Vec::new() };
        Ok(all.into_iter().flatten().collect())
    }

    fn skip_bounds(&mut self) -> Parsed<()> {
        let mut separator = Token::Colon;
        while self.eat(std::mem::replace(&mut separator, Token::Plus)) {
            if !self.eat(Token::QuotedName) {
                self.sort()?;
            }
        }
        Ok(())
    }

    pub(super) fn skip_where_clause(&mut self) -> Parsed<()> {
        let mut has_more = self.eat_word("where");
        while has_more && self.peek() == Token::Name {
            self.sort()?;
            self.skip_bounds()?;
            has_more = self.eat(Token::Comma);
        }
        Ok(())
    }

    pub(super) fn alias(&mut self) -> Parsed<Alias> {
        let (name, generics) = (self.declared_name("a sort", true)?, self.generics()?);
        self.expect(Token::Assign, "`=`")?;
        let sort = self.sort()?;
        self.expect(Token::Semicolon, "`;`")?;
        Ok(Alias { name, generics, sort })
    }

    /// An `enum`, or a `struct`, which is an enum with one constructor of its own name.
    pub(super) fn data_type(
        &mut self,
        is_struct: bool,
        attributes: Attributes,
        module: &mut Module,
    ) -> Parsed<()> {
        let (name, generics) = (self.declared_name("a sort", true)?, self.generics()?);
        self.skip_where_clause()?;
        let mut declared = Enum { generics, ..Enum::new(name.clone()) };
        if is_struct {
            declared
                .constructors
                .push(Constructor { laws: attributes.laws, ..self.constructor(name.clone())? });
            if self.previous() != Token::CloseBrace {
                self.expect(Token::Semicolon, "`;`")?;
            }
        } else {
            self.expect(Token::OpenBrace, "`{`")?;
            self.separated(BRACE, |parser| parser.variant(&mut declared))?;
        }
        if let Some(other) = attributes.rename.filter(|it| it.text != name.text) {
            let (args, generics) = (
                declared.generics.iter().cloned().map(Sort::from).collect(),
                declared.generics.clone(),
            );
            module.aliases.push(Alias {
                name,
                generics,
                sort: Sort { args, ..other.clone().into() },
            });
            declared.name = other;
        }
        module.enums.push(declared);
        Ok(())
    }

    /// `enum Name { .. }` or `type Name;`, after `extern`. Each instance of a generic Rust type is a sort of its own, so
    /// any arguments are sorts, and a part of the name.
    pub(super) fn extern_sort(&mut self) -> Parsed<Enum> {
        let is_opaque = self.text() == "type";
        self.advance();
        let first = self.position;
        let start = self.declared_name("a sort", true)?.span;
        if self.eat(Token::Less) {
            self.nested(|parser| parser.separated(ANGLE, Self::sort))?;
        }
        let spelling: String = (first..self.position).map(|at| self.token_at(at).0).collect();
        let name = Name { text: spelling.replace(',', ", ").into(), span: self.span_from(start) };
        let mut declared = if is_opaque { Enum::opaque(name) } else { Enum::new(name) };
        if is_opaque {
            self.expect(Token::Semicolon, "`;`")?;
        } else {
            self.expect(Token::OpenBrace, "`{`")?;
            self.separated(BRACE, |parser| parser.variant(&mut declared))?;
        }
        Ok(Enum { is_rust: true, is_extern: true, ..declared })
    }

    fn variant(&mut self, declared: &mut Enum) -> Parsed<()> {
        let laws = self.attributes(Subject::Variant)?.laws;
        if laws.is_none() && self.eat(Token::DotDot) {
            declared.subsorts.push(self.sort()?);
            return Ok(());
        }
        let name = self.declared_name("a constructor", true)?;
        declared.constructors.push(Constructor { laws, ..self.constructor(name)? });
        // The derive makes nothing of a discriminant.
        if self.eat(Token::Assign) {
            self.expr()?;
        }
        Ok(())
    }

    fn constructor(&mut self, name: Name) -> Parsed<Constructor> {
        let has_labels = self.eat(Token::OpenBrace);
        let field = |parser: &mut Self| parser.field(has_labels);
        let fields = if has_labels { self.separated(BRACE, field) } else { self.arguments(field) }?;
        let (labels, fields): (Vec<Option<Name>>, Vec<Sort>) = fields.into_iter().unzip();
        Ok(Constructor {
            labels: labels.into_iter().flatten().collect(),
            ..Constructor::new(name, fields)
        })
    }

    fn field(&mut self, has_label: bool) -> Parsed<(Option<Name>, Sort)> {
        let attributes = self.attributes(Subject::Field)?;
        self.skip_visibility();
        let label = has_label.then(|| self.declared_name("a field", false)).transpose()?;
        if has_label {
            self.expect(Token::Colon, "`:`")?;
        }
        let binds = self.peek_at(1) == Token::Name && self.eat_word("bind") || attributes.binds;
        let sort = self.sort()?;
        let sort = if attributes.is_name {
            Name { text: "Name".into(), span: sort.name.span }.into()
        } else {
            sort
        };
        Ok((label, Sort { binds, ..sort }))
    }
}
