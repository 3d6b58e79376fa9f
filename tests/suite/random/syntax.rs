//! The generator's own syntax trees.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::Bound;

use dashu_int::IBig;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sort {
    Int,
    Bool,
    String,
    Enum(usize),
    Collection(Kind, Vec<Sort>),
    /// An integer sort: whether it is signed, and its bits.
    Bounded(bool, usize),
    Float,
    Instance(Generic, Vec<Sort>),
}

/// `Either` and `Duo` are declared in [`GENERICS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Generic {
    Tuple,
    Option,
    Either,
    Duo,
}

// The constructors of the generic sorts.
pub const TUPLE: usize = 1000;
pub const NONE: usize = 1001;
pub const SOME: usize = 1002;
pub const LEFT: usize = 1003;
pub const RIGHT: usize = 1004;
pub const DUO: usize = 1005;

pub const GENERICS: &str = "
#[derive(Clone, Debug)]
pub enum Either<A, B> { Left(Box<A>), Right(B) }
pub struct Duo<A, B> { pub first: A, second: B }
fn choose<T>(test: bool, a: T, b: T) -> T { if test { a } else { b } }
fn or_else<T>(Option<T>, T) -> T { (Some(x), _) | (None, x) => x }";

/// Ordered as keys are: the zeros are equal, and NaN is last and equal to itself.
#[derive(Clone, Copy, Debug)]
pub struct Float(pub f64);

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.partial_cmp(&other.0).unwrap_or(self.0.is_nan().cmp(&other.0.is_nan()))
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Float {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Float {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    List,
    Set,
    Map,
}

/// In a collection pattern or expression.
#[derive(Clone, Debug)]
pub enum Part<T, Rest> {
    /// An item, or a key and its value.
    Entry(Vec<T>),
    Rest(Rest),
}

/// The derived order is the one in which the language sorts terms.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Int(IBig),
    Bool(bool),
    Node(usize, Vec<Term>),
    String(String),
    /// With its length, which is compared first.
    Collection(Kind, usize, Vec<Vec<Term>>),
    Float(Float),
}

impl Term {
    /// Of entries with one key, the last is kept.
    pub fn collection(kind: Kind, mut entries: Vec<Vec<Term>>) -> Term {
        if kind != Kind::List {
            let by_key: BTreeMap<_, _> =
                entries.into_iter().map(|it| (it[0].clone(), it)).collect();
            entries = by_key.into_values().collect();
        }
        Term::Collection(kind, entries.len(), entries)
    }
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Any,
    Bind(String, Box<Pattern>),
    Literal(Term),
    Node(usize, Vec<Pattern>),
    Or(Vec<Pattern>),
    As(Box<Pattern>, Sort),
    Collection(Kind, Vec<Part<Pattern, Option<String>>>),
    Range(Option<Term>, Bound<Term>),
    /// Its name and its value.
    Constant(String, Term),
    /// The name of a pattern, its body with the parameter `p`, and the argument.
    Named(String, Box<Pattern>, Box<Pattern>),
    /// A pattern for what this function gives.
    View(usize, Box<Pattern>),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Variable(String),
    Literal(Term),
    Node(usize, Vec<Expr>),
    Call(usize, Vec<Expr>),
    /// An operator, a builtin function or `if`.
    Apply(&'static str, Vec<Expr>),
    Let(String, Box<Expr>, Box<Expr>),
    Collection(Kind, Vec<Part<Expr, Expr>>),
    Constant(String, Term),
    /// A call or a builtin, written as a method or an index.
    Method(Box<Expr>),
    Cast(Box<Expr>, Sort),
    /// An expression where this sort is declared, so that an integer has to fit.
    Fit(Box<Expr>, Sort),
    /// The same, by a `let` with a sort.
    Typed(Box<Expr>, Sort),
    Field(Box<Expr>, Generic, usize),
    /// `Duo { second: .., ..base }`, with the base first.
    Update(Box<[Expr; 2]>),
    /// An expression that this function turns into the sort that is expected.
    Build(usize, Box<Expr>),
    Match(Box<Expr>, Vec<Rule>),
    /// The conditions of a guard or an `if`, where those with a pattern are a `let`.
    Chain(Vec<(Option<Pattern>, Expr)>),
    /// `matches!(value, pattern)`.
    Matches(Box<Expr>, Box<Pattern>),
    /// `let pattern = value else { panic!() }; body`.
    LetElse(Box<Pattern>, Box<[Expr; 2]>),
    Panic,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub alternatives: Vec<Vec<Pattern>>,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Group {
    /// `None` for a plain rule.
    pub priority: Option<i64>,
    /// Each with its number in the definition.
    pub rules: Vec<(usize, Rule)>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub params: Vec<Sort>,
    pub result: Sort,
    pub groups: Vec<Group>,
}

#[derive(Clone, Debug, Default)]
pub struct World {
    /// The direct subsorts of each.
    pub enums: Vec<Vec<Sort>>,
    /// The enum of each, and its fields.
    pub constructors: Vec<(usize, Vec<Sort>)>,
    pub functions: Vec<Function>,
    /// The text of further items.
    pub declarations: Vec<String>,
    /// What stands before some functions.
    pub attributes: BTreeMap<usize, &'static str>,
    /// The functions that are written as one `match` on named parameters.
    pub named: Vec<usize>,
}
