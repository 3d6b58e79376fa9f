//! The grammar of items and rules, and where reading resumes after an error.

use super::parser::{BRACE, PAREN, Parser};
use super::token::Token;
use crate::source::did_you_mean;
use crate::syntax::ast::{Constructor, Definition, Enum, Group, Module, Rule, Sort};
use crate::syntax::{Parsed, Reported};

const ITEM_WORDS: [&str; 7] = ["anywhere", "enum", "extern", "fn", "print", "rules", "type"];

impl Parser<'_> {
    pub(super) fn module(&mut self) -> Option<Module> {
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
        is_whole.then_some(module)
    }

    /// No rule starts with two names, so those mark an item even where a brace is missing.
    fn at_item(&self) -> bool {
        let is_print = self.text() == "print"
            && matches!(self.previous(), Token::Semicolon | Token::CloseBrace);
        is_print || self.at_declaration()
    }

    fn at_declaration(&self) -> bool {
        ITEM_WORDS.contains(&self.text()) && self.peek_at(1) == Token::Name
    }

    fn item(&mut self, module: &mut Module) -> Parsed<()> {
        let word = self.text();
        if !ITEM_WORDS.contains(&word) {
            let wanted = "`enum`, `type`, `fn`, `rules` or `print`";
            return Err(self.unexpected(wanted, did_you_mean(word, ITEM_WORDS)));
        }
        self.advance();
        match word {
            "enum" => module.enums.push(self.enumeration()?),
            "fn" => module.definitions.push(self.function(false)?),
            "extern" if self.text() == "fn" => {
                self.advance();
                module.definitions.push(self.function(true)?);
            }
            "extern" => return Err(self.unexpected("`fn`", None)),
            "rules" => module.definitions.push(self.rule_set()?),
            "anywhere" if self.text() == "rules" => {
                self.advance();
                module.definitions.push(Definition { is_anywhere: true, ..self.rule_set()? });
            }
            "anywhere" => return Err(self.unexpected("`rules`", None)),
            "type" => {
                let name = self.declared_name("a sort", true)?;
                self.expect(Token::Assign, "`=`")?;
                module.aliases.push((name, self.sort()?));
                self.expect(Token::Semicolon, "`;`")?;
            }
            _ => {
                module.prints.push(self.expr()?);
                self.expect(Token::Semicolon, "`;`")?;
            }
        }
        Ok(())
    }

    pub(super) fn sort(&mut self) -> Parsed<Sort> {
        let name = self.name("a sort")?;
        if !self.eat(Token::Less) {
            return Ok(name.into());
        }
        let args = self.nested(|parser| parser.separated((Token::Greater, ">"), Self::sort))?;
        Ok(Sort { args: args.into_iter().collect(), ..name.into() })
    }

    fn field(&mut self) -> Parsed<Sort> {
        let binds =
            self.text() == "bind" && self.peek_at(1) == Token::Name && self.eat(Token::Name);
        Ok(Sort { binds, ..self.sort()? })
    }

    fn enumeration(&mut self) -> Parsed<Enum> {
        let name = self.declared_name("a sort", true)?;
        self.expect(Token::OpenBrace, "`{`")?;
        let mut declared = Enum::new(name);
        self.separated(BRACE, |parser| {
            if parser.eat(Token::DotDot) {
                declared.subsorts.push(parser.sort()?);
            } else {
                declared.constructors.push(parser.constructor()?);
            }
            Ok(())
        })?;
        Ok(declared)
    }

    fn constructor(&mut self) -> Parsed<Constructor> {
        let name = self.declared_name("a constructor", true)?;
        if !self.eat(Token::OpenBrace) {
            return Ok(Constructor::new(name, self.arguments(Self::field)?));
        }
        let fields = self.separated(BRACE, |parser| {
            let label = parser.declared_name("a field", false)?;
            parser.expect(Token::Colon, "`:`")?;
            Ok((label, parser.field()?))
        })?;
        let (labels, fields) = fields.into_iter().unzip();
        Ok(Constructor { labels, ..Constructor::new(name, fields) })
    }

    fn function(&mut self, is_extern: bool) -> Parsed<Definition> {
        let name = self.declared_name("a function", false)?;
        self.expect(Token::OpenParen, "`(`")?;
        let params = self.separated(PAREN, Self::sort)?;
        self.expect(Token::Arrow, "`->`")?;
        let result = self.sort()?;
        let groups = if is_extern {
            self.expect(Token::Semicolon, "`;`").map(|()| Vec::new())
        } else {
            self.groups()
        }?;
        Ok(Definition {
            is_hidden: is_extern,
            host: is_extern.then_some(0),
            ..Definition::function(name, params, result, groups)
        })
    }

    fn rule_set(&mut self) -> Parsed<Definition> {
        let name = self.declared_name("a rule set", false)?;
        self.expect(Token::Colon, "`:`")?;
        Ok(Definition::rule_set(name, self.sort()?, self.groups()?))
    }

    fn groups(&mut self) -> Parsed<Vec<Group>> {
        self.arms(Self::group)
    }

    pub(super) fn group(&mut self) -> Parsed<Group> {
        if self.at_priority() { self.priority_group() } else { self.rule().map(Group::from) }
    }

    fn at_priority(&self) -> bool {
        self.text() == "priority" && matches!(self.peek_at(1), Token::Int | Token::Minus)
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
        let mut name = None;
        if self.peek_at(1) == Token::Colon {
            name = Some(self.name("the name of a rule")?);
            self.advance();
        }
        let pattern = self.pattern()?;
        let guard = if self.eat(Token::If) { Some(self.expr()?) } else { None };
        self.expect(Token::FatArrow, "`=>`")?;
        Ok(Rule { name, pattern, guard, body: self.rule_body()? })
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
            let Ok(parsed) = arm(self) else {
                self.skip_arm(start)?;
                continue;
            };
            arms.push(parsed);
            let is_at_brace = self.previous() == Token::CloseBrace || self.peek() == BRACE.0;
            if !self.eat(Token::Comma) && !is_at_brace {
                self.unexpected("`,` or `}`", None);
                self.skip_arm(start)?;
            }
        }
        Ok(arms)
    }

    /// Moves past the broken arm that begins at `start`. Fails if the block does not close.
    fn skip_arm(&mut self, start: usize) -> Parsed<()> {
        let error = std::mem::replace(&mut self.position, start);
        let (mut parens, mut braces) = (0usize, 0usize);
        while self.peek() != Token::End && !self.at_declaration() {
            match self.peek() {
                Token::OpenParen | Token::OpenBracket => parens += 1,
                Token::CloseParen | Token::CloseBracket => parens = parens.saturating_sub(1),
                // No bracket spans an arrow, so one left open ends here.
                Token::FatArrow => parens = 0,
                Token::OpenBrace | Token::OpenSet => braces += 1,
                Token::CloseBrace if braces == 0 => return Ok(()),
                Token::CloseBrace => braces -= 1,
                Token::Comma if parens + braces == 0 && self.position >= error => {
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
