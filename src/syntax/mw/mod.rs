//! The reader of `.mw` files: recursive descent, which resumes at the next rule or item.

mod expr;
mod item;
mod literal;
mod parser;
mod pattern;
mod token;

use super::ast::{Expr, Module};
use crate::source::{Report, Source};
use parser::Parser;
use token::Token;

/// The module, unless a declaration was lost: checking the rest would then blame its every use.
pub(crate) fn read_module(source: &Source, report: &mut Report) -> Option<Module> {
    Parser::new(source, report).module()
}

pub(crate) fn read_expression(source: &Source, report: &mut Report) -> Option<Expr> {
    let mut parser = Parser::new(source, report);
    let expr = parser.expr().ok()?;
    parser.expect(Token::End, "the end of the expression").ok()?;
    Some(expr)
}
