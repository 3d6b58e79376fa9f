//! Generates ranges, constants, named patterns, several rests and patterns that look through a view.

use std::ops::Bound;

use super::builtins::equal;
use super::generate::{Generator, Variables};
use super::model::{Bindings, Model};
use super::patterns::variable;
use super::syntax::{Kind, Part, Pattern, Sort, Term};

impl Generator {
    pub fn form_pattern(
        &mut self,
        sort: &Sort,
        depth: usize,
        bound: &mut Variables,
    ) -> Option<Pattern> {
        let graph = self.forms.as_ref()?.graph?;
        let inner = depth.checked_sub(1).filter(|_| !self.one_in(4))?;
        match sort {
            _ if self.one_in(12) => self.constant_pattern(sort),
            Sort::Int if self.one_in(6) => {
                let narrow = self.bounded_sort();
                let name = self.name(&narrow, bound, 8);
                Some(Pattern::As(Box::new(variable(&name)), narrow))
            }
            Sort::Int | Sort::Bounded(..) | Sort::Float if self.rng.bool() => self.range(sort),
            Sort::Instance(..) => {
                let (id, fields) = self.generic_constructor(sort);
                Some(self.node_pattern(id, &fields, inner, bound))
            }
            &Sort::Enum(owner) if owner == graph.handle => {
                let (id, fields) = self.constructor(graph.viewed, 1);
                Some(Pattern::View(0, Box::new(self.node_pattern(id, &fields, inner, bound))))
            }
            &Sort::Enum(owner) if self.one_in(6) => self.named_pattern(owner, inner, bound),
            Sort::Collection(Kind::List, args) if self.rng.bool() => {
                let count = self.rng.usize(3..6);
                let rests =
                    [0, count - 1].map(|it| it.abs_diff(usize::from(count > 3 && self.rng.bool())));
                let part = |at: usize| match rests.contains(&at) || self.one_in(6) {
                    true => Part::Rest(self.rng.bool().then(|| self.name(sort, bound, 6))),
                    false => Part::Entry(vec![self.pattern(&args[0], inner, bound)]),
                };
                Some(Pattern::Collection(Kind::List, (0..count).map(part).collect()))
            }
            _ => None,
        }
    }

    fn node_pattern(
        &mut self,
        id: usize,
        fields: &[Sort],
        depth: usize,
        bound: &mut Variables,
    ) -> Pattern {
        Pattern::Node(id, fields.iter().map(|it| self.pattern(it, depth, bound)).collect())
    }

    /// A NaN is no pattern, and a set or a map as a term reads differently as one.
    fn pattern_term(&mut self, sort: &Sort, depth: usize) -> Option<Term> {
        Some(self.term(sort, depth)).filter(|it| equal(it, it) && !it.to_string().contains('{'))
    }

    pub fn literal(&mut self, sort: &Sort) -> Pattern {
        match self.forms {
            Some(_) => self.pattern_term(sort, 0).map_or(Pattern::Any, Pattern::Literal),
            None => Pattern::Literal(self.term(sort, 0)),
        }
    }

    fn constant_pattern(&mut self, sort: &Sort) -> Option<Pattern> {
        let value = self.pattern_term(sort, 2)?;
        Some(Pattern::Constant(self.add_constant(sort, &value), value))
    }

    fn range(&mut self, sort: &Sort) -> Option<Pattern> {
        let mut ends = [self.pattern_term(sort, 0)?, self.pattern_term(sort, 0)?];
        ends.sort();
        let [low, high] = ends;
        Some(match self.rng.usize(0..5) {
            0 => Pattern::Range(Some(low), Bound::Unbounded),
            1 => Pattern::Range(None, Bound::Included(high)),
            2 if low < high => Pattern::Range(Some(low), Bound::Excluded(high)),
            _ => Pattern::Range(Some(low), Bound::Included(high)),
        })
    }

    /// The parameter stands in one field, in either of two, or in both. Other fields have private variables.
    fn named_pattern(
        &mut self,
        owner: usize,
        depth: usize,
        bound: &mut Variables,
    ) -> Option<Pattern> {
        let (id, fields) = self.constructor(owner, 1);
        let sort = self.rng.choice(&fields)?;
        let places: Vec<usize> = (0..fields.len()).filter(|&at| fields[at] == *sort).collect();
        let node = |places: &[usize], other: &dyn Fn(usize) -> Pattern| {
            let field = |at| if places.contains(&at) { variable("p") } else { other(at) };
            Pattern::Node(id, (0..fields.len()).map(field).collect())
        };
        let body = match self.rng.bool() {
            true => node(&places, &|at| variable(&format!("v{at}"))),
            false => Pattern::Or(places.chunks(1).map(|it| node(it, &|_| Pattern::Any)).collect()),
        };
        let name = format!("P{}", self.world.declarations.len());
        self.world.declarations.push(format!("pattern {name}(p) = {body};"));
        Some(Pattern::Named(name, Box::new(body), Box::new(self.pattern(sort, depth, bound))))
    }

    pub fn parameter_of(&self, body: &Pattern, sort: &Sort) -> Sort {
        let mut variables = vec![];
        self.variables_of(body, sort, &mut variables);
        variables.into_iter().find(|it| it.0 == "p").unwrap().1
    }

    /// A term that matches, if a few tries find one.
    pub fn fitting_term(
        &mut self,
        pattern: &Pattern,
        sort: &Sort,
        bindings: &mut Bindings,
    ) -> Term {
        for _ in 0..12 {
            let term = self.term(sort, 1);
            if let Some(way) = Model(&self.world).matches(pattern, &term, bindings.clone()).pop() {
                *bindings = way;
                return term;
            }
        }
        self.term(sort, 1)
    }
}
