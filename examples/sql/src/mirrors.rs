//! The parts of `sqlparser`'s syntax tree that the rules need.

use matchwood::Ast;
use sqlparser::ast;
use sqlparser::tokenizer::Span;

#[derive(Ast)]
#[matchwood(remote = "ast::Expr")]
pub enum Expr {
    Identifier(#[matchwood(opaque)] ast::Ident),
    Value(ValueWithSpan),
    Nested(Box<Expr>),
    IsNull(Box<Expr>),
    IsNotNull(Box<Expr>),
    UnaryOp {
        op: UnaryOperator,
        expr: Box<Expr>,
    },
    BinaryOp {
        left: Box<Expr>,
        op: BinaryOperator,
        right: Box<Expr>,
    },
    Between {
        expr: Box<Expr>,
        negated: bool,
        low: Box<Expr>,
        high: Box<Expr>,
    },
    #[matchwood(partial)]
    Case {
        operand: Option<Box<Expr>>,
        conditions: Vec<CaseWhen>,
    },
}

#[derive(Ast)]
#[matchwood(remote = "ast::CaseWhen")]
pub struct CaseWhen {
    condition: Expr,
    result: Expr,
}

#[derive(Ast)]
#[matchwood(remote = "ast::ValueWithSpan", transparent)]
pub struct ValueWithSpan {
    value: Value,
    #[matchwood(skip, default = "Span::empty")]
    span: Span,
}

#[derive(Ast)]
#[matchwood(remote = "ast::Value")]
pub enum Value {
    Number(String, bool),
    Boolean(bool),
}

#[derive(Ast)]
#[matchwood(remote = "ast::UnaryOperator")]
pub enum UnaryOperator {
    Not,
}

#[derive(Ast)]
#[matchwood(remote = "ast::BinaryOperator")]
pub enum BinaryOperator {
    Plus,
    Minus,
    Multiply,
    And,
    Or,
    Eq,
    NotEq,
    Lt,
    LtEq,
    Gt,
    GtEq,
}
