//! The meaning of a program, written as plainly as possible.

use std::collections::BTreeMap;

use dashu_int::IBig;
use matchwood::ErrorKind;

use super::syntax::{Expr, Function, Group, Kind, Part, Pattern, Rule, Sort, Term, World, join};

pub type Bindings = BTreeMap<String, Term>;
/// The number of a rule, with its bindings.
pub type Found = (usize, Bindings);
type Outcome<T> = Result<T, ErrorKind>;

pub struct Model<'a>(pub &'a World);

pub fn show_match((rule, bindings): &Found) -> String {
    let shown = join(bindings.iter().map(|(name, term)| format!("{name} = {term}")), ", ");
    if shown.is_empty() { format!("r{rule}") } else { format!("r{rule}: {shown}") }
}

fn ranked(function: &Function) -> Vec<&Group> {
    let mut groups: Vec<_> = function.groups.iter().collect();
    groups.sort_by_key(|group| group.priority.unwrap_or(50));
    groups
}

impl Model<'_> {
    /// Every way to extend `bindings`, leftmost alternative first.
    fn matches(&self, pattern: &Pattern, term: &Term, mut bindings: Bindings) -> Vec<Bindings> {
        match (pattern, term) {
            (Pattern::Any, _) => vec![bindings],
            (Pattern::Bind(name, inner), _)
                if bindings.entry(name.clone()).or_insert(term.clone()) == term =>
            {
                self.matches(inner, term, bindings)
            }
            (Pattern::Literal(literal), _) if literal == term => vec![bindings],
            (Pattern::Node(wanted, patterns), Term::Node(id, terms)) if wanted == id => {
                self.all_match(patterns, terms, bindings)
            }
            (Pattern::Or(options), _) => {
                options.iter().flat_map(|it| self.matches(it, term, bindings.clone())).collect()
            }
            (Pattern::As(inner, sort), _) if self.has_sort(term, sort) => {
                self.matches(inner, term, bindings)
            }
            (Pattern::Collection(wanted, parts), Term::Collection(kind, _, entries))
                if wanted == kind =>
            {
                self.parts_match(*kind, parts, entries, bindings)
            }
            _ => vec![],
        }
    }

    fn all_match(&self, patterns: &[Pattern], terms: &[Term], bindings: Bindings) -> Vec<Bindings> {
        patterns.iter().zip(terms).fold(vec![bindings], |ways, (pattern, term)| {
            ways.into_iter().flat_map(|way| self.matches(pattern, term, way)).collect()
        })
    }

    /// A set's or a map's rest is written last.
    fn parts_match(
        &self,
        kind: Kind,
        parts: &[Part<Pattern, Option<String>>],
        entries: &[Vec<Term>],
        bindings: Bindings,
    ) -> Vec<Bindings> {
        let mut found = vec![];
        match parts {
            [] => found.extend(entries.is_empty().then_some(bindings)),
            [Part::Entry(patterns), later @ ..] => {
                for index in (0..entries.len()).filter(|&index| index == 0 || kind != Kind::List) {
                    let others = [&entries[..index], &entries[index + 1..]].concat();
                    for way in self.all_match(patterns, &entries[index], bindings.clone()) {
                        found.extend(self.parts_match(kind, later, &others, way));
                    }
                }
            }
            [Part::Rest(name), later @ ..] if later.len() <= entries.len() => {
                let (rest, last) = entries.split_at(entries.len() - later.len());
                let pattern = name
                    .clone()
                    .map_or(Pattern::Any, |name| Pattern::Bind(name, Box::new(Pattern::Any)));
                for way in self.matches(&pattern, &Term::collection(kind, rest.to_vec()), bindings)
                {
                    found.extend(self.parts_match(kind, later, last, way));
                }
            }
            _ => {}
        }
        found
    }

    pub fn has_sort(&self, term: &Term, sort: &Sort) -> bool {
        match (term, sort) {
            (Term::Int(_), Sort::Int)
            | (Term::Bool(_), Sort::Bool)
            | (Term::String(_), Sort::String) => true,
            (Term::Collection(kind, ..), Sort::Collection(wanted, _)) => kind == wanted,
            (Term::Node(id, _), Sort::Enum(owner)) if self.0.constructors[*id].0 == *owner => true,
            (_, Sort::Enum(owner)) => self.0.enums[*owner].iter().any(|it| self.has_sort(term, it)),
            _ => false,
        }
    }

    pub fn ways(&self, rule: &Rule, args: &[Term]) -> Vec<Bindings> {
        rule.alternatives
            .iter()
            .flat_map(|row| self.all_match(row, args, Bindings::new()))
            .collect()
    }

    /// The matches of the best group that has any, in written order.
    pub fn all_matches(&self, function: usize, args: &[Term]) -> Outcome<Vec<Found>> {
        for group in ranked(&self.0.functions[function]) {
            let mut found = Vec::new();
            for (number, rule) in &group.rules {
                for way in self.ways(rule, args) {
                    if self.passes(rule, &way)? {
                        found.push((*number, way));
                    }
                }
            }
            if !found.is_empty() {
                return Ok(found);
            }
        }
        Ok(vec![])
    }

    /// With ties broken in written order.
    pub fn call(&self, function: usize, args: &[Term]) -> Outcome<Term> {
        for (_, rule) in ranked(&self.0.functions[function]).iter().flat_map(|group| &group.rules) {
            for way in self.ways(rule, args) {
                if self.passes(rule, &way)? {
                    return self.evaluate(&rule.body, &way);
                }
            }
        }
        Err(ErrorKind::NoRule)
    }

    pub fn passes(&self, rule: &Rule, bindings: &Bindings) -> Outcome<bool> {
        rule.guard
            .as_ref()
            .map_or(Ok(true), |guard| Ok(self.evaluate(guard, bindings)? == Term::Bool(true)))
    }

    pub fn evaluate(&self, expr: &Expr, bindings: &Bindings) -> Outcome<Term> {
        let value = |expr| self.evaluate(expr, bindings);
        let values = |exprs: &'_ [Expr]| -> Outcome<Vec<Term>> {
            exprs.iter().map(|expr| self.evaluate(expr, bindings)).collect()
        };
        let holds = |expr| Ok(value(expr)? == Term::Bool(true));
        match expr {
            Expr::Variable(name) => Ok(bindings[name].clone()),
            Expr::Literal(term) => Ok(term.clone()),
            Expr::Node(id, fields) => Ok(Term::Node(*id, values(fields)?)),
            Expr::Call(id, args) => self.call(*id, &values(args)?),
            Expr::Collection(kind, parts) => {
                // A written key wins, and spreads are evaluated first.
                let mut parts: Vec<_> = parts.iter().collect();
                parts.sort_by_key(|part| *kind != Kind::List && matches!(part, Part::Entry(_)));
                let mut entries = vec![];
                for part in parts {
                    match part {
                        Part::Entry(entry) => entries.push(values(entry)?),
                        Part::Rest(other) => entries.extend(entries_of(&value(other)?)),
                    }
                }
                Ok(Term::collection(*kind, entries))
            }
            Expr::Let(name, bound, body) => {
                let mut inner = bindings.clone();
                inner.insert(name.clone(), value(bound)?);
                self.evaluate(body, &inner)
            }
            Expr::Apply("if", args) => value(&args[if holds(&args[0])? { 1 } else { 2 }]),
            Expr::Apply("&&", args) => Ok(Term::Bool(holds(&args[0])? && holds(&args[1])?)),
            Expr::Apply("||", args) => Ok(Term::Bool(holds(&args[0])? || holds(&args[1])?)),
            Expr::Apply(name, args) => builtin(name, &values(args)?),
        }
    }
}

fn entries_of(term: &Term) -> Vec<Vec<Term>> {
    let Term::Collection(_, _, entries) = term else { panic!("{term} is no collection") };
    entries.clone()
}

fn on_collection(name: &str, kind: Kind, all: &[Vec<Term>], args: &[Term]) -> Outcome<Term> {
    let entry = |key: &Term| all.iter().find(|it| it[0] == *key);
    let index = |at: usize, end: usize| match &args[at] {
        Term::Int(n) => {
            usize::try_from(n).ok().filter(|&n| n < end).ok_or(ErrorKind::InvalidArgument)
        }
        other => panic!("{other} is no index"),
    };
    let column = |at: usize| all.iter().map(|it| vec![it[at].clone()]).collect();
    let keep =
        |keeps: &dyn Fn(&Vec<Term>) -> bool| all.iter().filter(|it| keeps(it)).cloned().collect();
    let (kind, entries) = match name {
        "len" => return Ok(Term::Int(all.len().into())),
        "contains" => return Ok(Term::Bool(entry(&args[0]).is_some())),
        "is_subset" => {
            return Ok(Term::Bool(all.iter().all(|it| entries_of(&args[0]).contains(it))));
        }
        "get" if kind == Kind::List => return Ok(all[index(0, all.len())?][0].clone()),
        "get" => return entry(&args[0]).map(|it| it[1].clone()).ok_or(ErrorKind::InvalidArgument),
        "get_or" => return Ok(entry(&args[0]).map_or(&args[1], |it| &it[1]).clone()),
        "+" | "union" => (kind, [all, &entries_of(&args[0])].concat()),
        "push" | "insert" => (kind, [all, &[args.to_vec()]].concat()),
        "remove" => (kind, keep(&|it| it[0] != args[0])),
        "intersection" => (kind, keep(&|it| entries_of(&args[0]).contains(it))),
        "difference" => (kind, keep(&|it| !entries_of(&args[0]).contains(it))),
        "reverse" => (kind, all.iter().rev().cloned().collect()),
        "slice" => {
            (kind, all[index(0, index(1, all.len() + 1)? + 1)?..index(1, all.len() + 1)?].to_vec())
        }
        "update" => (
            kind,
            [&all[..index(0, all.len())?], &[args[1..].to_vec()], &all[index(0, all.len())? + 1..]]
                .concat(),
        ),
        "to_set" | "keys" => (Kind::Set, column(0)),
        "to_list" => (Kind::List, column(0)),
        "values" => (Kind::List, column(1)),
        _ => panic!("the model lacks {name}"),
    };
    Ok(Term::collection(kind, entries))
}

fn builtin(name: &str, args: &[Term]) -> Outcome<Term> {
    use Term::{Bool, Int, String};
    Ok(match (name, args) {
        ("==", [a, b]) => Bool(a == b),
        ("!=", [a, b]) => Bool(a != b),
        (_, [Term::Collection(kind, _, entries), rest @ ..]) => {
            on_collection(name, *kind, entries, rest)?
        }
        ("<", [a, b]) => Bool(a < b),
        ("<=", [a, b]) => Bool(a <= b),
        (">", [a, b]) => Bool(a > b),
        (">=", [a, b]) => Bool(a >= b),
        ("min", [a, b]) => a.min(b).clone(),
        ("max", [a, b]) => a.max(b).clone(),
        ("!", [Bool(a)]) => Bool(!a),
        ("-", [Int(a)]) => Int(-a),
        ("abs", [Int(a)]) => Int(a.clone().max(-a)),
        ("/" | "%", [_, Int(b)]) if *b == IBig::ZERO => return Err(ErrorKind::DivisionByZero),
        ("+", [Int(a), Int(b)]) => Int(a + b),
        ("-", [Int(a), Int(b)]) => Int(a - b),
        ("*", [Int(a), Int(b)]) => Int(a * b),
        ("/", [Int(a), Int(b)]) => Int(a / b),
        ("%", [Int(a), Int(b)]) => Int(a % b),
        ("+", [String(a), String(b)]) => String(format!("{a}{b}")),
        ("len", [String(a)]) => Int(a.len().into()),
        ("to_string", [Int(a)]) => String(a.to_string()),
        _ => panic!("the model lacks {name} on {args:?}"),
    })
}
