//! The generator's own syntax trees, and their text.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use dashu_int::IBig;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sort {
    Int,
    Bool,
    String,
    Enum(usize),
    Collection(Kind, Vec<Sort>),
}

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
}

pub fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn node(f: &mut Formatter, id: usize, fields: &[impl Display]) -> fmt::Result {
    if fields.is_empty() { write!(f, "C{id}") } else { write!(f, "C{id}({})", join(fields, ", ")) }
}

fn collection(f: &mut Formatter, kind: Kind, parts: impl Iterator<Item = String>) -> fmt::Result {
    let [open, close] = [["[", "]"], ["#{", "}"], ["{", "}"]][kind as usize];
    write!(f, "{open}{}{close}", join(parts, ", "))
}

impl<T: Display, Rest> Part<T, Rest> {
    fn show(&self, rest: impl Fn(&Rest) -> String) -> String {
        match self {
            Part::Entry(entry) => join(entry, ": "),
            Part::Rest(it) => format!("..{}", rest(it)),
        }
    }
}

impl Display for Sort {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Sort::Enum(id) => write!(f, "E{id}"),
            Sort::Collection(kind, args) => write!(f, "{kind:?}<{}>", join(args, ", ")),
            builtin => write!(f, "{builtin:?}"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Term::Int(value) => write!(f, "{value}"),
            Term::Bool(value) => write!(f, "{value}"),
            Term::String(text) => write!(f, "{text:?}"),
            Term::Collection(kind, _, entries) => {
                collection(f, *kind, entries.iter().map(|it| join(it, ": ")))
            }
            Term::Node(id, fields) => node(f, *id, fields),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Pattern::Any => write!(f, "_"),
            Pattern::Bind(name, inner) if matches!(**inner, Pattern::Any) => write!(f, "{name}"),
            Pattern::Bind(name, inner) => write!(f, "{name} @ {inner}"),
            Pattern::Literal(term) => write!(f, "{term}"),
            Pattern::Node(id, fields) => node(f, *id, fields),
            Pattern::As(inner, sort) => write!(f, "({inner} as {sort})"),
            Pattern::Collection(kind, parts) => collection(
                f,
                *kind,
                parts.iter().map(|it| it.show(|name| name.clone().unwrap_or_default())),
            ),
            Pattern::Or(alternatives) => write!(f, "({})", join(alternatives, " | ")),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Expr::Variable(name) => write!(f, "{name}"),
            Expr::Literal(term) => write!(f, "{term}"),
            Expr::Node(id, fields) => node(f, *id, fields),
            Expr::Collection(kind, parts) => {
                collection(f, *kind, parts.iter().map(|it| it.show(Expr::to_string)))
            }
            Expr::Call(id, args) => write!(f, "f{id}({})", join(args, ", ")),
            Expr::Let(name, value, body) => write!(f, "{{ let {name} = {value}; {body} }}"),
            Expr::Apply(name, args) => match &args[..] {
                [test, yes, no] if *name == "if" => {
                    write!(f, "(if {test} {{ {yes} }} else {{ {no} }})")
                }
                [left, right] if !name.starts_with(char::is_alphabetic) => {
                    write!(f, "({left} {name} {right})")
                }
                _ => write!(f, "{name}({})", join(args, ", ")),
            },
        }
    }
}

impl Display for Group {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let rules = self.rules.iter().map(|(number, rule)| {
            let alternatives = rule.alternatives.iter().map(|row| format!("({})", join(row, ", ")));
            let guard = rule.guard.as_ref().map_or(String::new(), |guard| format!(" if {guard}"));
            format!("  r{number}: {}{guard} => {},\n", join(alternatives, " | "), rule.body)
        });
        match self.priority {
            Some(priority) => write!(f, "  priority {priority} {{\n{}  }}\n", join(rules, "")),
            None => write!(f, "{}", join(rules, "")),
        }
    }
}

impl Display for World {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (owner, subsorts) in self.enums.iter().enumerate() {
            write!(
                f,
                "enum E{owner} {{ {}",
                join(subsorts.iter().map(|it| format!("..{it}, ")), "")
            )?;
            for (id, (_, fields)) in
                self.constructors.iter().enumerate().filter(|it| it.1.0 == owner)
            {
                node(f, id, fields)?;
                write!(f, ", ")?;
            }
            writeln!(f, "}}")?;
        }
        for (id, Function { params, result, groups }) in self.functions.iter().enumerate() {
            writeln!(f, "fn f{id}({}) -> {result} {{\n{}}}", join(params, ", "), join(groups, ""))?;
        }
        Ok(())
    }
}
