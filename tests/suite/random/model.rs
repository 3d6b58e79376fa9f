//! The meaning of a program, written as plainly as possible.

use std::collections::BTreeMap;
use std::mem::discriminant;
use std::ops::{Bound, RangeBounds};

use matchwood::ErrorKind;

use super::builtins::{Outcome, builtin, cast, entries_of, equal};
use super::patterns::variable;
use super::syntax::{
    DUO, Expr, Function, Group, Kind, NONE, Part, Pattern, Rule, SOME, Sort, Term, World,
};
use super::text::join;

pub type Bindings = BTreeMap<String, Term>;
/// The number of a rule, with its bindings.
pub type Found = (usize, Bindings);
/// A value that has to match a pattern, or else be true.
type Condition<'a> = (Option<&'a Pattern>, &'a Expr);

const PANIC: ErrorKind = ErrorKind::InvalidArgument;

pub struct Model<'a>(pub &'a World);

pub fn show_match((rule, bindings): &Found) -> String {
    let shown = join(bindings.iter().map(|(name, term)| format!("{name} = {term}")), ", ");
    if shown.is_empty() { format!("r{rule}") } else { format!("r{rule}: {shown}") }
}

fn conditions(guard: Option<&Expr>) -> Vec<Condition<'_>> {
    match guard {
        Some(Expr::Chain(all)) => {
            all.iter().map(|(pattern, value)| (pattern.as_ref(), value)).collect()
        }
        plain => Vec::from_iter(plain.map(|it| (None, it))),
    }
}

fn hiding(outer: &Bindings, inner: Bindings) -> Bindings {
    outer.clone().into_iter().chain(inner).collect()
}

fn fields_of(term: Term) -> Vec<Term> {
    let Term::Node(_, fields) = term else { panic!("{term} has no fields") };
    fields
}

fn ranked(function: &Function) -> Vec<&Group> {
    let mut groups: Vec<_> = function.groups.iter().collect();
    groups.sort_by_key(|group| group.priority.unwrap_or(50));
    groups
}

impl Model<'_> {
    /// Every way to extend `bindings`, leftmost alternative first.
    pub fn matches(&self, pattern: &Pattern, term: &Term, mut bindings: Bindings) -> Vec<Bindings> {
        match (pattern, term) {
            (Pattern::Any, _) => vec![bindings],
            (Pattern::Bind(name, inner), _)
                if bindings.get(name).is_none_or(|it| equal(it, term)) =>
            {
                bindings.entry(name.clone()).or_insert(term.clone());
                self.matches(inner, term, bindings)
            }
            (Pattern::Literal(literal) | Pattern::Constant(_, literal), _)
                if equal(literal, term) =>
            {
                vec![bindings]
            }
            (Pattern::Range(low, high), Term::Int(_) | Term::Float(_)) => {
                let range = (low.as_ref().map_or(Bound::Unbounded, Bound::Included), high.as_ref());
                let is_alike = |end: &Term| discriminant(end) == discriminant(term);
                let end = if let Bound::Included(end) | Bound::Excluded(end) = high {
                    Some(end)
                } else {
                    low.as_ref()
                };
                let fits = end.is_some_and(is_alike) && equal(term, term) && range.contains(term);
                Vec::from_iter(fits.then_some(bindings))
            }
            (Pattern::Named(_, body, argument), _) => {
                let ways = self.matches(body, term, Bindings::new());
                ways.iter()
                    .flat_map(|way| self.matches(argument, &way["p"], bindings.clone()))
                    .collect()
            }
            (Pattern::View(view, inner), _) => {
                let seen = match self.call(*view, std::slice::from_ref(term)).unwrap() {
                    Term::Node(NONE | SOME, fields) => fields,
                    Term::Collection(_, _, entries) => entries.concat(),
                    plain => vec![plain],
                };
                seen.iter().flat_map(|it| self.matches(inner, it, bindings.clone())).collect()
            }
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
            [Part::Rest(name), later @ ..] => {
                let pattern = name.as_deref().map_or(Pattern::Any, variable);
                for (rest, last) in (0..=entries.len()).map(|at| entries.split_at(at)) {
                    let rest = Term::collection(kind, rest.to_vec());
                    for way in self.matches(&pattern, &rest, bindings.clone()) {
                        found.extend(self.parts_match(kind, later, last, way));
                    }
                }
            }
        }
        found
    }

    pub fn has_sort(&self, term: &Term, sort: &Sort) -> bool {
        match (term, sort) {
            (Term::Int(_), Sort::Int)
            | (Term::Bool(_), Sort::Bool)
            | (Term::Float(_), Sort::Float)
            | (Term::String(_), Sort::String) => true,
            (Term::Int(_), Sort::Bounded(..)) => cast(term, sort).as_ref() == Ok(term),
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
                    self.solve(&conditions(rule.guard.as_ref()), way, &mut |way| {
                        found.push((*number, way));
                        false
                    })?;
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
        let groups = ranked(&self.0.functions[function]);
        self.apply(
            groups.iter().flat_map(|group| &group.rules).map(|it| &it.1),
            args,
            &Bindings::new(),
        )
    }

    /// The result of the first of `rules` that matches. Its variables hide those of `outer`.
    fn apply<'a>(
        &self,
        rules: impl IntoIterator<Item = &'a Rule>,
        args: &[Term],
        outer: &Bindings,
    ) -> Outcome<Term> {
        for rule in rules {
            for way in self.ways(rule, args) {
                if let Some(way) = self.first_solution(rule.guard.as_ref(), hiding(outer, way))? {
                    return self.evaluate(&rule.body, &way);
                }
            }
        }
        Err(ErrorKind::NoRule)
    }

    pub fn passes(&self, rule: &Rule, bindings: &Bindings) -> Outcome<bool> {
        Ok(self.first_solution(rule.guard.as_ref(), bindings.clone())?.is_some())
    }

    fn first_solution(
        &self,
        guard: Option<&Expr>,
        bindings: Bindings,
    ) -> Outcome<Option<Bindings>> {
        let mut first = None;
        self.solve(&conditions(guard), bindings, &mut |way| first.replace(way).is_none())?;
        Ok(first)
    }

    /// Offers each way in which `conditions` hold, until `takes` takes one. Says whether it did.
    fn solve(
        &self,
        conditions: &[Condition],
        bindings: Bindings,
        takes: &mut dyn FnMut(Bindings) -> bool,
    ) -> Outcome<bool> {
        let [(pattern, value), later @ ..] = conditions else { return Ok(takes(bindings)) };
        let value = self.evaluate(value, &bindings)?;
        for way in self.matches(
            pattern.unwrap_or(&Pattern::Literal(Term::Bool(true))),
            &value,
            Bindings::new(),
        ) {
            if self.solve(later, hiding(&bindings, way), takes)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn evaluate(&self, expr: &Expr, bindings: &Bindings) -> Outcome<Term> {
        let value = |expr| self.evaluate(expr, bindings);
        let values = |exprs: &'_ [Expr]| -> Outcome<Vec<Term>> {
            exprs.iter().map(|expr| self.evaluate(expr, bindings)).collect()
        };
        let holds = |expr| Ok(value(expr)? == Term::Bool(true));
        match expr {
            Expr::Variable(name) => Ok(bindings[name].clone()),
            Expr::Literal(term) | Expr::Constant(_, term) => Ok(term.clone()),
            Expr::Method(inner) | Expr::Typed(inner, _) => value(inner),
            Expr::Cast(inner, sort) => cast(&value(inner)?, sort),
            Expr::Fit(inner, sort) => Some(value(inner)?)
                .filter(|it| self.has_sort(it, sort))
                .ok_or(ErrorKind::InvalidArgument),
            Expr::Field(whole, _, at) => Ok(fields_of(value(whole)?).swap_remove(*at)),
            Expr::Update(parts) => Ok(Term::Node(
                DUO,
                vec![fields_of(value(&parts[0])?).swap_remove(0), value(&parts[1])?],
            )),
            Expr::Build(builder, inner) => self.call(*builder, &[value(inner)?]),
            Expr::Match(subject, arms) => self.apply(arms, &[value(subject)?], bindings),
            Expr::Chain(_) => panic!("{expr} stands outside a condition"),
            Expr::Matches(inner, pattern) => {
                Ok(Term::Bool(!self.matches(pattern, &value(inner)?, Bindings::new()).is_empty()))
            }
            Expr::LetElse(pattern, parts) => {
                let way =
                    self.matches(pattern, &value(&parts[0])?, Bindings::new()).into_iter().next();
                self.evaluate(&parts[1], &hiding(bindings, way.ok_or(PANIC)?))
            }
            Expr::Panic => Err(PANIC),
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
            Expr::Apply("if", args) => {
                match self.first_solution(Some(&args[0]), bindings.clone())? {
                    Some(inner) => self.evaluate(&args[1], &inner),
                    None => value(&args[2]),
                }
            }
            Expr::Apply("&&", args) => Ok(Term::Bool(holds(&args[0])? && holds(&args[1])?)),
            Expr::Apply("||", args) => Ok(Term::Bool(holds(&args[0])? || holds(&args[1])?)),
            Expr::Apply(name, args) => builtin(name, &values(args)?),
        }
    }
}
