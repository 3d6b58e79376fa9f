//! Rules built from Rust, with no text. They are checked just as those in a file are.
//!
//! ```
//! use matchwood::build::{Expr, Operator, Pattern, ProgramBuilder, Rule};
//! use matchwood::{Matcher, Options, Program};
//!
//! // enum Shape { Dot, Square(Int) }
//! // fn area(Shape) -> Int { Dot => 0, Square(side) => side * side }
//! let side = Expr::variable("side");
//! let builder = ProgramBuilder::new()
//!     .enumeration("Shape", [("Dot", vec![]), ("Square", vec!["Int".into()])])
//!     .function("area", ["Shape".into()], "Int".into(), [
//!         Rule::new(Pattern::constructor("Dot", []), Expr::int(0)),
//!         Rule::new(
//!             Pattern::constructor("Square", [Pattern::variable("side")]),
//!             side.clone().binary(Operator::Multiply, side),
//!         ),
//!     ]);
//!
//! let mut machine = Matcher::new(&Program::build(builder)?, &Options::new())?.machine();
//! let square = machine.construct("Square", &[machine.int(7)])?;
//! assert_eq!(machine.call("area", &[square])?.as_i64(), Some(49));
//! # Ok::<(), matchwood::Error>(())
//! ```

use matchwood_runtime::Kind;

use super::ast::{
    Constructor, ConstructorPath, Definition, Enum, ExprKind, Module, Name, PatternKind,
};
pub use super::ast::{Expr, Group, Operator, Pattern, Rule, Sort};
use crate::rules::Literal;
use crate::source::Span;

/// The items of a program, in any order. [`Program::build`](crate::Program::build) checks them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ProgramBuilder {
    pub(crate) module: Module,
}

impl ProgramBuilder {
    /// A program with no items.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `enum name { constructor(fields), ... }`.
    pub fn enumeration<'a>(
        self,
        name: &str,
        constructors: impl IntoIterator<Item = (&'a str, Vec<Sort>)>,
    ) -> Self {
        self.supersort(name, [], constructors)
    }

    /// Adds `enum name { ..subsort, ..., constructor(fields), ... }`.
    pub fn supersort<'a>(
        mut self,
        name: &str,
        subsorts: impl IntoIterator<Item = Sort>,
        constructors: impl IntoIterator<Item = (&'a str, Vec<Sort>)>,
    ) -> Self {
        let subsorts = subsorts.into_iter().collect();
        let constructors =
            constructors.into_iter().map(|(name, fields)| Constructor::new(named(name), fields));
        self.module.enums.push(Enum {
            constructors: constructors.collect(),
            subsorts,
            ..Enum::new(named(name))
        });
        self
    }

    /// Adds `fn name(params) -> result { groups }`. A [`Rule`] converts to a group.
    pub fn function(
        self,
        name: &str,
        params: impl IntoIterator<Item = Sort>,
        result: Sort,
        groups: impl IntoIterator<Item = impl Into<Group>>,
    ) -> Self {
        self.define(
            Definition::function(named(name), params.into_iter().collect(), result, Vec::new()),
            groups,
        )
    }

    /// Adds `rules name: sort { groups }`. A [`Rule`] converts to a group.
    pub fn rules(
        self,
        name: &str,
        sort: Sort,
        groups: impl IntoIterator<Item = impl Into<Group>>,
    ) -> Self {
        self.define(Definition::rule_set(named(name), sort, Vec::new()), groups)
    }

    /// Adds `anywhere rules name: sort { groups }`.
    pub fn anywhere_rules(
        mut self,
        name: &str,
        sort: Sort,
        groups: impl IntoIterator<Item = impl Into<Group>>,
    ) -> Self {
        self = self.rules(name, sort, groups);
        self.module.definitions.last_mut().into_iter().for_each(|added| added.is_anywhere = true);
        self
    }

    /// Adds `print expr;`.
    pub fn print(mut self, expr: Expr) -> Self {
        self.module.prints.push(expr);
        self
    }

    fn define(
        mut self,
        definition: Definition,
        groups: impl IntoIterator<Item = impl Into<Group>>,
    ) -> Self {
        self.module.definitions.push(Definition {
            groups: groups.into_iter().map(Into::into).collect(),
            ..definition
        });
        self
    }
}

impl From<&str> for Sort {
    fn from(name: &str) -> Self {
        named(name).into()
    }
}

impl Sort {
    /// `bind Name`, as a field of a constructor.
    pub fn binder() -> Self {
        Sort { binds: true, ..Sort::from("Name") }
    }

    /// `List<item>`
    pub fn list(item: Sort) -> Self {
        Sort { args: [item].into_iter().collect(), ..Sort::from("List") }
    }

    /// `Set<item>`
    pub fn set(item: Sort) -> Self {
        Sort { args: [item].into_iter().collect(), ..Sort::from("Set") }
    }

    /// `Map<key, value>`
    pub fn map(key: Sort, value: Sort) -> Self {
        Sort { args: [key, value].into_iter().collect(), ..Sort::from("Map") }
    }
}

impl Group {
    /// `priority N { rules }`. Lower numbers go first.
    pub fn new(priority: i64, rules: impl IntoIterator<Item = Rule>) -> Self {
        Group { priority, rules: rules.into_iter().collect() }
    }
}

impl Rule {
    /// `pattern => body`
    pub fn new(pattern: Pattern, body: Expr) -> Self {
        Rule { name: None, pattern, guard: None, body }
    }

    /// Gives the rule a name.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Rule { name: Some(named(name)), ..self }
    }

    /// Sets the guard.
    #[must_use]
    pub fn guarded(self, guard: Expr) -> Self {
        Rule { guard: Some(guard), ..self }
    }
}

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

    /// `(p, q)`: one pattern for each argument of a function.
    pub fn tuple(args: impl IntoIterator<Item = Self>) -> Self {
        Self::built(PatternKind::Tuple, args)
    }

    /// `[items]`, of which one may be a [rest](Pattern::rest).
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

pub(crate) fn named(text: &str) -> Name {
    Name { text: text.into(), span: Span::NOWHERE }
}

pub(crate) fn path(text: &str) -> ConstructorPath {
    match text.split_once("::") {
        Some((qualifier, name)) => {
            ConstructorPath { qualifier: Some(Box::new(named(qualifier))), name: named(name) }
        }
        None => named(text).into(),
    }
}
