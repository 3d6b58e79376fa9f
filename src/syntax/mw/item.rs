//! The grammar of items, and where reading resumes after an error in one.

use rustc_hash::FxHashSet;

use super::attribute::Attributes;
use super::parser::{PAREN, Parser};
use super::token::Token;
use crate::source::did_you_mean;
use crate::syntax::ast::{
    Constant, Definition, Expr, Group, Module, NamedPattern, Pattern, PatternKind, Sort,
};
use crate::syntax::parameters::{function_rules, rules_over};
use crate::syntax::{Parsed, Reported};

#[rustfmt::skip]
pub(crate) const ITEM_WORDS: [&str; 11] = [
    "anywhere", "const", "enum", "extern", "fn", "pattern", "print", "rules", "struct", "type", "use",
];

/// What to write in the place of an item of Rust that is not in the rule language.
fn instead_of_item(word: &str) -> Option<&'static str> {
    Some(match word {
        "impl" | "trait" => {
            "write each method as a `fn` on its own; any function can be called as a method"
        }
        "mod" => "put its items in a file, and write `use \"name.mw\";`",
        "static" => "write `const`",
        "macro_rules" => "write a `fn` or a `pattern`",
        _ => return None,
    })
}

impl Parser<'_> {
    /// The items that could be read, and whether no declaration was lost.
    pub(super) fn module(&mut self) -> (Module, bool) {
        let (mut module, mut is_whole) = (Module::default(), true);
        while self.peek() != Token::End {
            let (start, is_print) = (self.position, self.text() == "print");
            if self.item(&mut module).is_err() {
                is_whole &= is_print;
                self.position = self.position.max(start + 1);
                while self.peek() != Token::End && !self.at_item() {
                    self.advance();
                }
            }
        }
        (module, is_whole)
    }

    /// No rule starts with two names, so those mark an item even where a brace is missing.
    fn at_item(&self) -> bool {
        let is_first_word = ["print", "use", "pub"].contains(&self.text())
            || instead_of_item(self.text()).is_some();
        is_first_word && matches!(self.previous(), Token::Semicolon | Token::CloseBrace)
            || self.at_declaration()
    }

    pub(super) fn at_declaration(&self) -> bool {
        ITEM_WORDS.contains(&self.text()) && self.peek_at(1) == Token::Name
    }

    fn item(&mut self, module: &mut Module) -> Parsed<()> {
        let subject = self.subject_of_attributes();
        let attributes = self.attributes(subject)?;
        self.skip_visibility();
        let word = self.text();
        if let Some(help) = instead_of_item(word) {
            return Err(self.refuse_item(&format!("`{word}`"), help));
        }
        if !ITEM_WORDS.contains(&word) {
            let wanted = "`enum`, `type`, `fn`, `rules` or `print`";
            return Err(self.unexpected(wanted, did_you_mean(word, ITEM_WORDS)));
        }
        self.advance();
        match word {
            "enum" | "struct" => self.data_type(word == "struct", attributes, module)?,
            "type" => module.aliases.push(self.alias()?),
            "fn" => module.definitions.push(self.function(false, attributes)?),
            "const" | "extern" if self.eat_word("fn") => {
                module.definitions.push(self.function(word == "extern", attributes)?)
            }
            "extern" if ["enum", "type"].contains(&self.text()) => {
                module.enums.push(self.extern_sort()?)
            }
            "extern" => return Err(self.unexpected("`fn`, `enum` or `type`", None)),
            "rules" => module.definitions.push(self.rule_set()?),
            "anywhere" if self.eat_word("rules") => {
                module.definitions.push(Definition { is_anywhere: true, ..self.rule_set()? })
            }
            "anywhere" => return Err(self.unexpected("`rules`", None)),
            "use" if self.peek() == Token::Name => {
                return Err(self.refuse_item(
                    "a `use` of a path",
                    "every item is in scope already, and `use \"other.mw\";` reads a file",
                ));
            }
            _ => {
                match word {
                    "const" => module.constants.push(self.constant()?),
                    "pattern" => module.patterns.push(self.named_pattern()?),
                    "use" => module.imports.push(self.quoted_text("the name of a file")?),
                    _ => module.prints.push(self.expr()?),
                }
                self.expect(Token::Semicolon, "`;`")?;
            }
        }
        Ok(())
    }

    /// Gives one error, and skips the item with all that is inside it.
    fn refuse_item(&mut self, what: &str, help: &str) -> Reported {
        self.refuse(what, help);
        while !matches!(self.peek(), Token::End | Token::Semicolon | Token::OpenBrace) {
            self.advance();
        }
        self.position = self.closer().unwrap_or(self.position);
        Reported
    }

    fn constant(&mut self) -> Parsed<Constant> {
        let name = self.declared_name("a constant", true)?;
        self.expect(Token::Colon, "`:` and its sort")?;
        let sort = self.sort()?;
        self.expect(Token::Assign, "`=`")?;
        Ok(Constant { name, sort, value: self.expr()? })
    }

    fn named_pattern(&mut self) -> Parsed<NamedPattern> {
        let name = self.declared_name("a pattern", true)?;
        let params = self.arguments(|parser| parser.declared_name("a parameter", false))?;
        self.expect(Token::Assign, "`=`")?;
        Ok(NamedPattern { name, params, body: self.pattern()? })
    }

    fn function(&mut self, is_extern: bool, attributes: Attributes) -> Parsed<Definition> {
        let (name, generics) = (self.declared_name("a function", false)?, self.generics()?);
        self.expect(Token::OpenParen, "`(`")?;
        let (patterns, params): (Vec<Option<Pattern>>, Vec<Sort>) =
            self.separated(PAREN, Self::parameter)?.into_iter().unzip();
        self.expect(Token::Arrow, "`->`")?;
        let result = self.sort()?;
        self.skip_where_clause()?;
        let groups = match is_extern {
            true => self.expect(Token::Semicolon, "`;`").map(|()| Vec::new()),
            false => self.function_body(patterns),
        }?;
        Ok(Definition {
            generics,
            is_hidden: is_extern,
            host: is_extern.then_some(0),
            is_view: attributes.is_view,
            is_builder: attributes.is_builder,
            ..Definition::function(name, params, result, groups)
        })
    }

    fn parameter(&mut self) -> Parsed<(Option<Pattern>, Sort)> {
        let pattern =
            self.at_pattern_before(&[Token::Colon]).then(|| self.pattern()).transpose()?;
        self.position += usize::from(pattern.is_some());
        Ok((pattern, self.sort()?))
    }

    /// Rules, or one expression if there are no parameters without names.
    fn function_body(&mut self, patterns: Vec<Option<Pattern>>) -> Parsed<Vec<Group>> {
        let has_rules = self.at_rule_block() || self.peek_at(1) == Token::CloseBrace;
        if patterns.iter().all(Option::is_none) && (has_rules || !patterns.is_empty()) {
            return self.groups();
        }
        let patterns: Vec<Pattern> =
            patterns.into_iter().map(|it| it.unwrap_or_else(Pattern::any)).collect();
        let mut seen: FxHashSet<&str> = FxHashSet::default();
        for pattern in patterns.iter().flat_map(Pattern::walk) {
            if let PatternKind::Variable(name) = &pattern.kind
                && !seen.insert(&name.text)
            {
                self.report.error(name.span, format!("two parameters are named `{}`", name.text));
                return Err(Reported);
            }
        }
        if has_rules {
            return Ok(rules_over(patterns, self.groups()?));
        }
        let closer = self.closer();
        let body: Parsed<Expr> = self.block();
        match (body, closer) {
            (Ok(body), _) => Ok(function_rules(patterns, body)),
            // The declaration is whole, so its uses can still be checked.
            (Err(Reported), Some(closer)) => {
                self.position = closer + 1;
                Ok(Vec::new())
            }
            (Err(Reported), None) => Err(Reported),
        }
    }

    fn rule_set(&mut self) -> Parsed<Definition> {
        let name = self.declared_name("a rule set", false)?;
        self.expect(Token::Colon, "`:`")?;
        Ok(Definition::rule_set(name, self.sort()?, self.groups()?))
    }
}
