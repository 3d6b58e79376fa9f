//! Patterns built from Rust.

use std::ops::{Bound, RangeBounds};

use dashu_int::IBig;
use matchwood_runtime::Kind;

use super::{Pattern, Sort, named, path};
use crate::rules::Literal;
use crate::source::Span;
use crate::syntax::ast::{PatternKind, WrittenFloat};

impl Pattern {
    fn built(kind: PatternKind, args: impl IntoIterator<Item = Self>) -> Self {
        Pattern::new(kind, args, Span::NOWHERE)
    }

    /// `_`
    pub fn any() -> Self {
        Self::built(PatternKind::Any, [])
    }

    /// `name`
    pub fn variable(name: &str) -> Self {
        Self::built(PatternKind::Variable(named(name)), [])
    }

    /// An integer literal.
    pub fn int(value: i128) -> Self {
        Self::built(PatternKind::Literal(Literal::Int(value.into())), [])
    }

    /// A float literal, of the width that is expected.
    pub fn float(value: f64) -> Self {
        Self::built(PatternKind::Float(WrittenFloat::Built(value)), [])
    }

    /// A range of integers, such as `2..=5` or `..0`.
    pub fn range(range: impl RangeBounds<i128>) -> Self {
        let start = match range.start_bound() {
            Bound::Included(&first) => Some(first.into()),
            Bound::Excluded(&before) => Some(IBig::from(before) + 1),
            Bound::Unbounded => None,
        };
        let start = start.map(|first| Self::built(PatternKind::Literal(Literal::Int(first)), []));
        Self::between(start, range.end_bound().map(|&end| Self::int(end)))
    }

    /// A range of floats.
    pub fn float_range(range: impl RangeBounds<f64>) -> Self {
        let start = match range.start_bound() {
            Bound::Included(&first) => Some(first),
            Bound::Excluded(&before) => Some(before.next_up()),
            Bound::Unbounded => None,
        };
        Self::between(start.map(Self::float), range.end_bound().map(|&end| Self::float(end)))
    }

    fn between(start: Option<Self>, end: Bound<Self>) -> Self {
        let kind = PatternKind::Range {
            has_start: start.is_some(),
            is_inclusive: matches!(end, Bound::Included(_)),
        };
        match (start, end) {
            (None, Bound::Unbounded) => Self::any(),
            (start, Bound::Included(end) | Bound::Excluded(end)) => {
                Self::built(kind, start.into_iter().chain([end]))
            }
            (start, Bound::Unbounded) => Self::built(kind, start),
        }
    }

    /// `true` or `false`
    pub fn bool(value: bool) -> Self {
        Self::built(PatternKind::Bool(value), [])
    }

    /// A string literal.
    pub fn string(value: &str) -> Self {
        Self::built(PatternKind::Literal(Literal::String(value.as_bytes().into())), [])
    }

    /// `'name`
    pub fn name(name: &str) -> Self {
        Self::built(PatternKind::Literal(Literal::Name(name.into())), [])
    }

    /// `Name(fields)`. The name may be qualified, as in `Expr::Add`.
    pub fn constructor(name: &str, fields: impl IntoIterator<Item = Self>) -> Self {
        Self::built(PatternKind::Constructor(path(name)), fields)
    }

    /// `(p, q)`: a tuple, or one pattern for each argument of a function.
    pub fn tuple(args: impl IntoIterator<Item = Self>) -> Self {
        Self::built(PatternKind::Tuple, args)
    }

    /// `[items]`, of which any may be a [rest](Pattern::rest).
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::built(PatternKind::Collection(Kind::List), items)
    }

    /// `#{items}`, of which one may be a [rest](Pattern::rest).
    pub fn set(items: impl IntoIterator<Item = Self>) -> Self {
        Self::built(PatternKind::Collection(Kind::Set), items)
    }

    /// `{entries}`. Each is an [entry](Pattern::entry), except for one [rest](Pattern::rest).
    pub fn map(entries: impl IntoIterator<Item = Self>) -> Self {
        Self::built(PatternKind::Collection(Kind::Map), entries)
    }

    /// `key: value`
    pub fn entry(key: Self, value: Self) -> Self {
        Self::built(PatternKind::Entry, [key, value])
    }

    /// `..name`, or `..`
    pub fn rest(name: Option<&str>) -> Self {
        Self::built(PatternKind::Rest, name.map(Self::variable))
    }

    /// `self as subsort`
    #[must_use]
    pub fn of_sort(self, subsort: Sort) -> Self {
        Self::built(PatternKind::OfSort(Box::new(subsort)), [self])
    }

    /// `self | other`
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self::built(PatternKind::Or, [self, other])
    }

    /// `name @ self`
    #[must_use]
    pub fn bound_to(self, name: &str) -> Self {
        Self::built(PatternKind::Variable(named(name)), [self])
    }
}
