//! Random rule sets whose rules lead to one another, and a model of one step.

use super::generate::{Generator, Scope, Variables};
use super::model::Model;
use super::syntax::{Expr, Kind, Part, Pattern, Sort, Term, World};
use super::text::join;

impl Generator {
    /// Adds a function from `sort` to `sort` that may fail, and gives the source with it as `step`.
    pub fn add_rule_set(&mut self, sort: &Sort) -> String {
        let id = self.add_function(vec![sort.clone()], 8);
        let mut set = self.world.functions.pop().unwrap();
        set.groups.pop();
        let rules = || set.groups.iter().flat_map(|group| &group.rules);
        let patterns: Vec<Pattern> = rules().map(|it| it.1.alternatives[0][0].clone()).collect();
        // A stand-in keeps the set from being called by its own rules.
        self.world.functions.push(set.clone());
        for (_, rule) in set.groups.iter_mut().flat_map(|group| &mut group.rules) {
            let mut variables: Variables = vec![];
            self.variables_of(&rule.alternatives[0][0], sort, &mut variables);
            let mut scope = Scope { variables, smaller: vec![] };
            if let Some(Expr::Chain(_)) = rule.guard {
                self.calls.clear();
                rule.guard = Some(self.condition(1, &mut scope));
            }
            let branch = |it: &mut Self| {
                let next = it.pick(&patterns);
                it.calls.clear();
                it.near(&next, sort, &scope)
            };
            rule.body = branch(self);
            if self.one_in(5) {
                let parts = vec![self.guard(&scope), rule.body.clone(), branch(self)];
                rule.body = Expr::Apply("if", parts);
            }
        }
        self.world.functions.pop();
        let source = format!("{}rules step: {sort} {{\n{}}}", self.world, join(&set.groups, ""));
        self.world.functions.insert(id, set);
        source
    }

    /// An expression with much of the shape of `pattern`.
    fn near(&mut self, pattern: &Pattern, sort: &Sort, scope: &Scope) -> Expr {
        match pattern {
            _ if self.one_in(12) => self.expr(sort, 1, scope),
            Pattern::Any => {
                let depth = self.rng.usize(0..5) / 3;
                self.expr(sort, depth, scope)
            }
            Pattern::Bind(_, inner) => self.near(inner, sort, scope),
            Pattern::As(inner, subsort) => self.near(inner, subsort, scope),
            Pattern::Literal(Term::Int(_)) if self.rng.bool() => {
                self.expr(if let Sort::Bounded(..) = sort { sort } else { &Sort::Int }, 1, scope)
            }
            Pattern::Literal(Term::Bool(_)) if self.rng.bool() => self.expr(&Sort::Bool, 1, scope),
            Pattern::Literal(term) | Pattern::Constant(_, term) => Expr::Literal(term.clone()),
            Pattern::Range(..) | Pattern::Named(..) | Pattern::View(..) => {
                Expr::Literal(self.instance(pattern, sort, &mut Default::default()))
            }
            Pattern::Or(options) => {
                let chosen = self.pick(options);
                self.near(&chosen, sort, scope)
            }
            Pattern::Node(id, fields) => {
                let sorts = self.fields_of(*id, sort);
                Expr::Node(*id, self.all_near(fields, &sorts, scope))
            }
            Pattern::Collection(kind, parts) => {
                let args = self.arguments_of(sort, *kind);
                let own = Sort::Collection(*kind, args.clone());
                let parts = parts.iter().map(|part| match part {
                    Part::Entry(entry) => Part::Entry(self.all_near(entry, &args, scope)),
                    Part::Rest(_) => Part::Rest(self.expr(&own, 0, scope)),
                });
                Expr::Collection(*kind, parts.collect())
            }
        }
    }

    fn all_near(&mut self, patterns: &[Pattern], sorts: &[Sort], scope: &Scope) -> Vec<Expr> {
        patterns.iter().zip(sorts).map(|(it, sort)| self.near(it, sort, scope)).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Top,
    Innermost,
    Outermost,
}

fn includes(world: &World, wide: &Sort, narrow: &Sort) -> bool {
    let Sort::Enum(id) = wide else { return wide == narrow };
    wide == narrow || world.enums[*id].iter().any(|it| includes(world, it, narrow))
}

/// Every legal step of the last function, each with its rule. The first has ties in written order.
pub fn steps(it: &Generator, order: Order, term: &Term, position: &Sort) -> Vec<(String, Term)> {
    let (world, model) = (&it.world, Model(&it.world));
    let set = world.functions.last().unwrap();
    let here = || {
        if !includes(world, position, &set.params[0]) || !model.has_sort(term, &set.params[0]) {
            return vec![];
        }
        let found = model.all_matches(world.functions.len() - 1, std::slice::from_ref(term));
        let step = |(number, bindings)| {
            let mut rules = set.groups.iter().flat_map(|group| &group.rules);
            let body = &rules.find(|it| it.0 == number).unwrap().1.body;
            (format!("r{number}"), model.evaluate(body, &bindings).unwrap())
        };
        found.unwrap().into_iter().map(step).collect()
    };
    let inside = || {
        let parts: Vec<(&Term, Sort)> = match term {
            Term::Node(id, fields) => fields.iter().zip(it.fields_of(*id, position)).collect(),
            Term::Collection(kind @ (Kind::List | Kind::Map), _, entries) => {
                let sort = it.arguments_of(position, *kind).pop().unwrap();
                entries.iter().map(|entry| (entry.last().unwrap(), sort.clone())).collect()
            }
            _ => vec![],
        };
        let mut all = parts.iter().map(|(part, sort)| steps(it, order, part, sort)).enumerate();
        let (at, found) = all.find(|it| !it.1.is_empty()).unwrap_or_default();
        found.into_iter().map(|(rule, part)| (rule, with_part(term, at, part))).collect()
    };
    let or_else = |first: Vec<_>, other: &dyn Fn() -> Vec<_>| match first.is_empty() {
        true => other(),
        false => first,
    };
    match order {
        Order::Top => here(),
        Order::Innermost => or_else(inside(), &here),
        Order::Outermost => or_else(here(), &inside),
    }
}

fn with_part(term: &Term, at: usize, part: Term) -> Term {
    let mut term = term.clone();
    match &mut term {
        Term::Node(_, fields) => fields[at] = part,
        Term::Collection(_, _, entries) => *entries[at].last_mut().unwrap() = part,
        _ => unreachable!(),
    }
    term
}
