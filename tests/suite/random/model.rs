//! The meaning of a program, written as plainly as possible.

use std::collections::BTreeMap;

use dashu_int::IBig;
use matchwood::ErrorKind;

use super::syntax::{Expr, Function, Group, Pattern, Rule, Term, World, join};

pub type Bindings = BTreeMap<String, Term>;
type Outcome<T> = Result<T, ErrorKind>;

pub struct Model<'a>(pub &'a World);

pub fn show_match((rule, bindings): &(usize, Bindings)) -> String {
    let shown = join(bindings.iter().map(|(name, term)| format!("{name} = {term}")), ", ");
    if shown.is_empty() { format!("r{rule}") } else { format!("r{rule}: {shown}") }
}

fn ranked(function: &Function) -> Vec<&Group> {
    let mut groups: Vec<_> = function.groups.iter().collect();
    groups.sort_by_key(|group| group.priority.unwrap_or(50));
    groups
}

/// Every way to extend `bindings`, leftmost alternative first.
fn matches(pattern: &Pattern, term: &Term, mut bindings: Bindings) -> Vec<Bindings> {
    match (pattern, term) {
        (Pattern::Any, _) => vec![bindings],
        (Pattern::Bind(name, inner), _)
            if bindings.entry(name.clone()).or_insert(term.clone()) == term =>
        {
            matches(inner, term, bindings)
        }
        (Pattern::Literal(literal), _) if literal == term => vec![bindings],
        (Pattern::Node(wanted, patterns), Term::Node(id, terms)) if wanted == id => {
            all_match(patterns, terms, bindings)
        }
        (Pattern::Or(options), _) => {
            options.iter().flat_map(|it| matches(it, term, bindings.clone())).collect()
        }
        _ => vec![],
    }
}

fn all_match(patterns: &[Pattern], terms: &[Term], bindings: Bindings) -> Vec<Bindings> {
    patterns.iter().zip(terms).fold(vec![bindings], |ways, (pattern, term)| {
        ways.into_iter().flat_map(|way| matches(pattern, term, way)).collect()
    })
}

fn ways(rule: &Rule, args: &[Term]) -> Vec<Bindings> {
    rule.alternatives.iter().flat_map(|row| all_match(row, args, Bindings::new())).collect()
}

impl Model<'_> {
    /// The matches of the best group that has any, in written order.
    pub fn all_matches(&self, function: usize, args: &[Term]) -> Outcome<Vec<(usize, Bindings)>> {
        for group in ranked(&self.0.functions[function]) {
            let mut found = Vec::new();
            for (number, rule) in &group.rules {
                for way in ways(rule, args) {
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
            for way in ways(rule, args) {
                if self.passes(rule, &way)? {
                    return self.evaluate(&rule.body, &way);
                }
            }
        }
        Err(ErrorKind::NoRule)
    }

    fn passes(&self, rule: &Rule, bindings: &Bindings) -> Outcome<bool> {
        rule.guard
            .as_ref()
            .map_or(Ok(true), |guard| Ok(self.evaluate(guard, bindings)? == Term::Bool(true)))
    }

    fn evaluate(&self, expr: &Expr, bindings: &Bindings) -> Outcome<Term> {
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

fn builtin(name: &str, args: &[Term]) -> Outcome<Term> {
    use Term::{Bool, Int, String};
    Ok(match (name, args) {
        ("==", [a, b]) => Bool(a == b),
        ("!=", [a, b]) => Bool(a != b),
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
