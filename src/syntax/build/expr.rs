//! Expressions built from Rust.

use matchwood_runtime::Kind;

use super::{Expr, Group, Operator, Pattern, Sort, named, path};
use crate::rules::Literal;
use crate::source::Span;
use crate::syntax::ast::{ExprKind, WrittenFloat};

impl Expr {
    fn built(kind: ExprKind, args: impl IntoIterator<Item = Self>) -> Self {
        Expr::new(kind, args, Span::NOWHERE)
    }

    /// `name`
    pub fn variable(name: &str) -> Self {
        Self::built(ExprKind::Variable(named(name)), [])
    }

    /// An integer literal.
    pub fn int(value: i128) -> Self {
        Self::built(ExprKind::Literal(Literal::Int(value.into())), [])
    }

    /// A float literal, of the width that is expected.
    pub fn float(value: f64) -> Self {
        Self::built(ExprKind::Float(WrittenFloat::Built(value)), [])
    }

    /// `true` or `false`
    pub fn bool(value: bool) -> Self {
        Self::built(ExprKind::Bool(value), [])
    }

    /// A string literal.
    pub fn string(value: &str) -> Self {
        Self::built(ExprKind::Literal(Literal::String(value.as_bytes().into())), [])
    }

    /// `'name`
    pub fn name(name: &str) -> Self {
        Self::built(ExprKind::Literal(Literal::Name(name.into())), [])
    }

    /// `Name(fields)`. The name may be qualified, as in `Expr::Add`.
    pub fn constructor(name: &str, fields: impl IntoIterator<Item = Self>) -> Self {
        Self::built(ExprKind::Constructor(path(name)), fields)
    }

    /// `function(args)`, for a function of the program or a builtin one.
    pub fn call(function: &str, args: impl IntoIterator<Item = Self>) -> Self {
        Self::built(ExprKind::Call(named(function)), args)
    }

    /// `[items]`, any of which may be [spread](Expr::spread).
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::built(ExprKind::Collection(Kind::List), items)
    }

    /// `#{items}`, any of which may be [spread](Expr::spread).
    pub fn set(items: impl IntoIterator<Item = Self>) -> Self {
        Self::built(ExprKind::Collection(Kind::Set), items)
    }

    /// `{entries}`. Each is an [entry](Expr::entry), or is [spread](Expr::spread).
    pub fn map(entries: impl IntoIterator<Item = Self>) -> Self {
        Self::built(ExprKind::Collection(Kind::Map), entries)
    }

    /// `(parts)`
    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::built(ExprKind::Tuple, parts)
    }

    /// `key: value`
    pub fn entry(key: Self, value: Self) -> Self {
        Self::built(ExprKind::Entry, [key, value])
    }

    /// `..self`
    #[must_use]
    pub fn spread(self) -> Self {
        Self::built(ExprKind::Spread, [self])
    }

    /// `self operator right`
    #[must_use]
    pub fn binary(self, operator: Operator, right: Self) -> Self {
        Self::infix(self, operator, right)
    }

    /// `self as sort`
    #[must_use]
    pub fn cast(self, sort: Sort) -> Self {
        Self::built(ExprKind::Cast(sort.into()), [self])
    }

    /// `self.name`. The name may be an index.
    #[must_use]
    pub fn field(self, name: &str) -> Self {
        Self::built(ExprKind::Field(named(name)), [self])
    }

    /// `name { field: value, ..., ..self }`
    #[must_use]
    pub fn updated<'a>(
        self,
        name: &str,
        fields: impl IntoIterator<Item = (&'a str, Self)>,
    ) -> Self {
        let fields = fields
            .into_iter()
            .map(|(label, value)| Self::built(ExprKind::Labelled(named(label)), [value]));
        Self::constructor(name, fields.chain([self.spread()]))
    }

    /// `match self { groups }`. A [`Rule`](super::Rule) converts to a group.
    #[must_use]
    pub fn match_with(self, groups: impl IntoIterator<Item = impl Into<Group>>) -> Self {
        Self::built(ExprKind::Match(groups.into_iter().map(Into::into).collect()), [self])
    }

    /// `let pattern = self`, as a part of a guard or of the condition of an `if`.
    #[must_use]
    pub fn matches(self, pattern: Pattern) -> Self {
        Self::built(ExprKind::Matches(pattern.into()), [self])
    }

    /// `panic!(message)`
    pub fn panic(message: Self) -> Self {
        Self::built(ExprKind::Panic("".into()), [message])
    }

    /// `if condition { then } else { otherwise }`
    pub fn if_else(condition: Self, then: Self, otherwise: Self) -> Self {
        Self::built(ExprKind::If, [condition, then, otherwise])
    }

    /// `let pattern = value; body`
    pub fn let_in(pattern: Pattern, value: Self, body: Self) -> Self {
        Self::built(ExprKind::Let(Box::new((pattern, None))), [value, body])
    }
}

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        Expr::built(ExprKind::Not, [self])
    }
}

impl std::ops::Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        Expr::built(ExprKind::Negate, [self])
    }
}
