//! The reader of `.mw` files: recursive descent, which resumes at the next rule or item.

mod attribute;
mod control;
mod expr;
mod imports;
mod item;
mod literal;
mod lookahead;
mod operand;
mod parser;
mod pattern;
mod rule;
mod sort;
mod token;
#[cfg(feature = "lsp")]
mod tokens;
mod unsupported;

use logos::Logos;

use super::Parsed;
use super::ast::{Expr, Group, Module, Pattern, Sort};
use crate::source::{Report, Source};
pub(crate) use imports::read_program;
use parser::Parser;
pub(crate) use token::Token;
#[cfg(feature = "lsp")]
pub(crate) use {imports::read_files, item::ITEM_WORDS, tokens::Tokens};

/// The module, unless a declaration was lost: checking the rest would then blame its every use.
pub(crate) fn read_module(source: &Source, report: &mut Report) -> Option<Module> {
    let (module, is_whole) = Parser::new(source, report).module();
    is_whole.then_some(module)
}

pub(crate) fn read_expression(source: &Source, report: &mut Report) -> Option<Expr> {
    read_whole(source, report, "expression", |parser| parser.expr())
}

pub(crate) fn read_pattern(source: &Source, report: &mut Report) -> Option<Pattern> {
    read_whole(source, report, "pattern", |parser| parser.pattern())
}

pub(crate) fn read_sort(source: &Source, report: &mut Report) -> Option<Sort> {
    read_whole(source, report, "sort", |parser| parser.sort())
}

/// One rule, or one `priority` block.
pub(crate) fn read_group(source: &Source, report: &mut Report) -> Option<Group> {
    read_whole(source, report, "rule", |parser| {
        parser.group().inspect(|_| _ = parser.eat(Token::Comma))
    })
}

fn read_whole<T>(
    source: &Source,
    report: &mut Report,
    what: &str,
    read: impl FnOnce(&mut Parser<'_>) -> Parsed<T>,
) -> Option<T> {
    let mut parser = Parser::new(source, report);
    let whole = read(&mut parser).ok()?;
    parser.expect(Token::End, &format!("the end of the {what}")).ok()?;
    Some(whole)
}

pub(crate) fn is_blank(text: &str) -> bool {
    Token::lexer(text).next().is_none()
}
