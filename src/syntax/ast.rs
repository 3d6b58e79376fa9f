//! Rules as they were written: names are not resolved, and sorts are not checked.

use std::sync::Arc;

use matchwood_runtime::{Builtin, Kind};

use crate::deep::Children;
use crate::rules::{self, DefinitionKind, Literal};
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Module {
    pub(crate) enums: Vec<Enum>,
    pub(crate) aliases: Vec<Alias>,
    pub(crate) constants: Vec<Constant>,
    pub(crate) patterns: Vec<NamedPattern>,
    /// The files that it uses, until they are read.
    pub(crate) imports: Vec<Name>,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) prints: Vec<Expr>,
    /// Whether the builtin sorts and functions are out of scope, leaving their names free.
    pub(crate) without_prelude: bool,
    /// Whether no term ever holds a NaN, so that `==` need not look for one.
    pub(crate) without_nan: bool,
    /// Whether it can have an [`ExprKind::Recipe`].
    pub(crate) has_recipes: bool,
    pub(crate) has_rust_tuples: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: Box<str>,
    pub(crate) span: Span,
}

/// `type Name<generics> = sort;`
#[derive(Clone, Debug)]
pub(crate) struct Alias {
    pub(crate) name: Name,
    pub(crate) generics: Vec<Name>,
    pub(crate) sort: Sort,
}

/// `const NAME: sort = value;`
#[derive(Clone, Debug)]
pub(crate) struct Constant {
    pub(crate) name: Name,
    pub(crate) sort: Sort,
    pub(crate) value: Expr,
}

/// `pattern Name(params) = body;`
#[derive(Clone, Debug)]
pub(crate) struct NamedPattern {
    pub(crate) name: Name,
    pub(crate) params: Vec<Name>,
    pub(crate) body: Pattern,
}

/// A float, of which the sort that is expected picks the width.
#[derive(Clone, Copy, Debug)]
pub(crate) enum WrittenFloat {
    /// Digits, as each width rounds them. It is an error if they are too large for it.
    Digits { double: f64, single: f32 },
    /// A value from Rust.
    Built(f64),
}

/// `Add`, or `Expr::Add`.
#[derive(Clone, Debug)]
pub(crate) struct ConstructorPath {
    pub(crate) qualifier: Option<Box<Name>>,
    pub(crate) name: Name,
}

#[derive(Clone, Debug)]
pub(crate) struct Enum {
    pub(crate) name: Name,
    pub(crate) generics: Vec<Name>,
    pub(crate) constructors: Vec<Constructor>,
    pub(crate) subsorts: Vec<Sort>,
    pub(crate) is_rust: bool,
    pub(crate) is_opaque: bool,
    /// Whether it only stands in for a sort of the host, and gives way to that.
    pub(crate) is_extern: bool,
    /// Whether its name means another sort.
    pub(crate) is_hidden: bool,
}

/// The parts are as in the checked form.
#[derive(Clone, Debug)]
pub(crate) struct Constructor {
    pub(crate) name: Name,
    pub(crate) fields: Vec<Sort>,
    pub(crate) labels: Vec<Name>,
    pub(crate) rust_fields: Vec<rules::Sort>,
    pub(crate) laws: Option<Box<Laws>>,
}

/// What attributes say of a constructor's laws.
#[derive(Clone, Debug, Default)]
pub(crate) struct Laws {
    /// If it is commutative, the fields that are named. There may be none.
    pub(crate) commuting: Option<Vec<Name>>,
    /// Whether the derive has taken its last field for a bag.
    pub(crate) is_bag: bool,
    pub(crate) is_associative: bool,
    pub(crate) identity: Option<ConstructorPath>,
    pub(crate) span: Span,
}

impl Enum {
    pub(crate) fn new(name: Name) -> Self {
        Enum {
            name,
            generics: Vec::new(),
            constructors: Vec::new(),
            subsorts: Vec::new(),
            is_rust: false,
            is_opaque: false,
            is_extern: false,
            is_hidden: false,
        }
    }

    /// A sort whose terms rules can pass on and compare, and cannot look into.
    pub(crate) fn opaque(name: Name) -> Self {
        let leaf = Name { text: "<opaque>".into(), span: Span::NOWHERE };
        let constructors = vec![Constructor::new(leaf, vec![Sort::known(rules::Sort::Int)])];
        Enum { constructors, is_opaque: true, ..Enum::new(name) }
    }
}

impl Definition {
    pub(crate) fn function(
        name: Name,
        params: Vec<Sort>,
        result: Sort,
        groups: Vec<Group>,
    ) -> Self {
        Definition {
            kind: DefinitionKind::Function,
            params,
            result: Some(result.clone()),
            ..Definition::rule_set(name, result, groups)
        }
    }

    pub(crate) fn rule_set(name: Name, sort: Sort, groups: Vec<Group>) -> Self {
        Definition {
            name,
            kind: DefinitionKind::RuleSet,
            is_anywhere: false,
            is_hidden: false,
            is_partial: false,
            is_view: false,
            is_builder: false,
            has_effects: false,
            generics: Vec::new(),
            host: None,
            params: vec![sort],
            result: None,
            groups,
        }
    }
}

impl Constructor {
    pub(crate) fn new(name: Name, fields: Vec<Sort>) -> Self {
        Constructor { name, fields, labels: Vec::new(), rust_fields: Vec::new(), laws: None }
    }
}

/// A sort, by name: `"Int".into()`.
#[derive(Clone, Debug)]
pub struct Sort {
    /// A tuple has an empty one.
    pub(crate) name: Name,
    pub(crate) args: Children<Sort>,
    /// `bind Name`, as a field of a constructor.
    pub(crate) binds: bool,
    /// What it means, if that does not go by its name.
    pub(crate) known: Option<rules::Sort>,
}

impl Sort {
    pub(crate) fn known(sort: rules::Sort) -> Self {
        Sort { known: Some(sort), ..Name { text: "".into(), span: Span::NOWHERE }.into() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub(crate) name: Name,
    pub(crate) kind: DefinitionKind,
    pub(crate) is_anywhere: bool,
    pub(crate) is_hidden: bool,
    /// Whether it is a function that need not have a rule for all arguments.
    pub(crate) is_partial: bool,
    pub(crate) is_view: bool,
    pub(crate) is_builder: bool,
    /// Whether it is a function of the host that changes the context.
    pub(crate) has_effects: bool,
    pub(crate) generics: Vec<Name>,
    /// For an `extern fn`, the number of the host's function, once that is known.
    pub(crate) host: Option<u32>,
    pub(crate) params: Vec<Sort>,
    /// A rule set has none: its result has the sort of its subject.
    pub(crate) result: Option<Sort>,
    pub(crate) groups: Vec<Group>,
}

/// Rules of equal priority, any of which may win. A plain rule is a group of one.
#[derive(Clone, Debug)]
pub struct Group {
    pub(crate) priority: i64,
    pub(crate) rules: Vec<Rule>,
}

/// A pattern, an optional guard, and what a match gives.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) name: Option<Name>,
    pub(crate) pattern: Pattern,
    pub(crate) guard: Option<Expr>,
    pub(crate) body: Expr,
    /// Where all of it stands, if it was written as a rule in the rule language.
    pub(crate) text: Span,
}

/// The left-hand side of a rule, or a part of one.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub(crate) kind: PatternKind,
    pub(crate) args: Children<Pattern>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum PatternKind {
    Any,
    /// `..`, or `..name` with the variable as its argument.
    Rest,
    /// `x`, or `x @ p` with one argument.
    Variable(Name),
    /// Its argument, at this sort.
    OfSort(Box<Sort>),
    Bool(bool),
    Literal(Literal),
    Constructor(ConstructorPath),
    Tuple,
    Float(WrittenFloat),
    /// Its arguments are the ends that it has.
    Range {
        has_start: bool,
        is_inclusive: bool,
    },
    Or,
    Collection(Kind),
    /// `key: value` in a map.
    Entry,
    /// Its argument, as the field of this name.
    Labelled(Name),
}

/// A guard or a right-hand side, or a part of one.
#[derive(Clone, Debug)]
pub struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) args: Children<Expr>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Variable(Name),
    Bool(bool),
    Literal(Literal),
    Constructor(ConstructorPath),
    Float(WrittenFloat),
    Tuple,
    Call(Name),
    /// A field of its argument, by name or by index.
    Field(Name),
    /// `argument as sort`
    Cast(Box<Sort>),
    /// Its argument is the subject.
    Match(Children<Group>),
    /// `let pattern = argument`, in a guard or a condition.
    Matches(Box<Pattern>),
    /// With the place where it stands. Its argument is the message.
    Panic(Box<str>),
    /// A builtin that no function hides, and that may be an internal one.
    Builtin(Box<str>),
    /// Its argument, whose builtins carry out this hook of K.
    Hook(Arc<rules::Hook>),
    /// An operation of K that is written in Rust, with the sort of its result. The first argument says which it is.
    Native(Builtin, Box<Sort>),
    /// Its argument, which is the recipe for a term of its sort if the program has `anywhere` rules.
    Recipe,
    /// Its argument, widened to this sort.
    Widen(Box<Sort>),
    Not,
    Negate,
    Binary(Operator),
    /// The arguments are the condition and the two branches.
    If,
    /// The arguments are the value and the body.
    Let(Box<(Pattern, Option<Sort>)>),
    Collection(Kind),
    /// `key: value` in a map.
    Entry,
    /// Its argument, as the field of this name.
    Labelled(Name),
    /// `..other` in a collection, or after the fields of a constructor.
    Spread,
}

/// An operator between two expressions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`
    Divide,
    /// `%`
    Remainder,
    /// `==`
    Equal,
    /// `!=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
    /// `&&`
    And,
    /// `||`
    Or,
    /// `&`
    BitAnd,
    /// `|`
    BitOr,
    /// `^`
    BitXor,
    /// `<<`
    ShiftLeft,
    /// `>>`
    ShiftRight,
}

impl From<Name> for Sort {
    fn from(name: Name) -> Self {
        Sort { name, args: Children::default(), binds: false, known: None }
    }
}

impl ConstructorPath {
    /// Its name, if it has no qualifier.
    pub(crate) fn bare(&self) -> Option<&str> {
        self.qualifier.is_none().then_some(&self.name.text)
    }
}

impl From<Name> for ConstructorPath {
    fn from(name: Name) -> Self {
        ConstructorPath { qualifier: None, name }
    }
}

impl From<Rule> for Group {
    /// The group of a plain rule, at priority 50.
    fn from(rule: Rule) -> Self {
        Group { priority: 50, rules: vec![rule] }
    }
}

impl Pattern {
    pub(crate) fn new(kind: PatternKind, args: impl IntoIterator<Item = Self>, span: Span) -> Self {
        Pattern { kind, args: args.into_iter().collect(), span }
    }
}

impl Expr {
    pub(crate) fn new(kind: ExprKind, args: impl IntoIterator<Item = Self>, span: Span) -> Self {
        Expr { kind, args: args.into_iter().collect(), span }
    }

    pub(crate) fn infix(left: Self, operator: Operator, right: Self) -> Self {
        let span = left.span.to(right.span);
        Expr::new(ExprKind::Binary(operator), [left, right], span)
    }
}
