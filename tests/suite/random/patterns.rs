//! Generates patterns.

use super::generate::{Generator, Variables};
use super::syntax::{Kind, Part, Pattern, Sort};

pub fn variable(name: &str) -> Pattern {
    Pattern::Bind(name.into(), Box::new(Pattern::Any))
}

impl Generator {
    pub fn variables_of(&self, pattern: &Pattern, sort: &Sort, found: &mut Variables) {
        match pattern {
            Pattern::Any | Pattern::Literal(_) | Pattern::Range(..) | Pattern::Constant(..) => {}
            Pattern::Named(_, body, argument) => {
                self.variables_of(argument, &self.parameter_of(body, sort), found)
            }
            Pattern::View(_, inner) => self.variables_of(inner, sort, found),
            Pattern::Bind(name, inner) => {
                found.push((name.clone(), sort.clone()));
                self.variables_of(inner, sort, found);
            }
            Pattern::Node(id, fields) => {
                let sorts = &self.fields_of(*id, sort);
                fields.iter().zip(sorts).for_each(|(it, sort)| self.variables_of(it, sort, found));
            }
            Pattern::As(inner, subsort) => self.variables_of(inner, subsort, found),
            Pattern::Collection(kind, parts) => {
                let args = self.arguments_of(sort, *kind);
                for part in parts {
                    match part {
                        Part::Entry(entry) => entry
                            .iter()
                            .zip(&args)
                            .for_each(|(it, sort)| self.variables_of(it, sort, found)),
                        Part::Rest(name) => found.extend(
                            name.clone().map(|it| (it, Sort::Collection(*kind, args.clone()))),
                        ),
                    }
                }
            }
            Pattern::Or(alternatives) => self.variables_of(&alternatives[0], sort, found),
        }
    }

    /// One or more rows that bind the same variables.
    pub fn alternatives(
        &mut self,
        sorts: &[Sort],
        depth: usize,
        bound: &mut Variables,
    ) -> Vec<Vec<Pattern>> {
        let first: Vec<Pattern> =
            sorts.iter().map(|sort| self.pattern(sort, depth, bound)).collect();
        let mut wanted = vec![];
        first.iter().zip(sorts).for_each(|(it, sort)| self.variables_of(it, sort, &mut wanted));
        let mut rows = vec![first];
        for _ in 0..if self.one_in(3) { 6 } else { 0 } {
            let mut missing = wanted.clone();
            self.rng.shuffle(&mut missing);
            let row = sorts.iter().map(|sort| self.binding(sort, depth, &mut missing)).collect();
            if missing.is_empty() && rows.len() < 3 {
                rows.push(row);
            }
        }
        rows
    }

    pub fn name(&mut self, sort: &Sort, bound: &mut Variables, repeats: u32) -> String {
        let earlier =
            self.rng.choice(bound.iter().filter(|it| it.1 == *sort).collect::<Vec<_>>()).cloned();
        let name =
            earlier.filter(|_| self.one_in(repeats)).map_or(format!("v{}", bound.len()), |it| it.0);
        bound.push((name.clone(), sort.clone()));
        name
    }

    fn collection(
        &mut self,
        kind: Kind,
        args: &[Sort],
        depth: usize,
        bound: &mut Variables,
    ) -> Pattern {
        let mut parts = vec![];
        for _ in 0..self.rng.usize(0..4 - args.len()) + usize::from(self.one_in(5)) {
            let key = match kind {
                Kind::List => self.pattern(&args[0], depth, bound),
                _ if !self.may_choose || self.one_in(4) => Pattern::Literal(self.term(&args[0], 1)),
                _ if self.rng.bool() => variable(&self.name(&args[0], bound, 2)),
                _ => self.pattern(&args[0], depth, bound),
            };
            let value = args.get(1).map(|sort| self.pattern(sort, depth, bound));
            parts.push(Part::Entry([key].into_iter().chain(value).collect()));
        }
        if !self.one_in(3) {
            let name = self
                .rng
                .bool()
                .then(|| self.name(&Sort::Collection(kind, args.to_vec()), bound, 4));
            parts.insert(
                if kind == Kind::List { self.rng.usize(0..=parts.len()) } else { parts.len() },
                Part::Rest(name),
            );
        }
        Pattern::Collection(kind, parts)
    }

    /// `C(x, _) | C(_, x)`: every alternative matches, so only their order decides what is bound.
    fn any_field(&mut self, id: usize, fields: &[Sort], bound: &mut Variables) -> Pattern {
        let name = self.name(&fields[0], bound, 8);
        let at = |chosen| {
            (0..fields.len())
                .map(|it| if it == chosen { variable(&name) } else { Pattern::Any })
                .collect()
        };
        Pattern::Or((0..fields.len()).map(|chosen| Pattern::Node(id, at(chosen))).collect())
    }

    pub fn pattern(&mut self, sort: &Sort, depth: usize, bound: &mut Variables) -> Pattern {
        if let Some(pattern) = self.form_pattern(sort, depth, bound) {
            return pattern;
        }
        if let Some(subsort) = self.narrower(sort) {
            return match self.pattern(&subsort, depth, bound) {
                widened @ (Pattern::Literal(_) | Pattern::Node(..) | Pattern::Collection(..))
                    if self.rng.bool() =>
                {
                    widened
                }
                inner => Pattern::As(Box::new(inner), subsort),
            };
        }
        let is_leaf = depth == 0 || depth < 3 && self.one_in(3);
        match sort {
            _ if self.one_in(8) || is_leaf && self.rng.bool() => {
                let name = self.name(sort, bound, 4);
                let inner =
                    if is_leaf { Pattern::Any } else { self.pattern(sort, depth - 1, bound) };
                Pattern::Bind(name, Box::new(inner))
            }
            _ if is_leaf => Pattern::Any,
            _ if self.one_in(4) => {
                Pattern::Or(self.alternatives(std::slice::from_ref(sort), depth, bound).concat())
            }
            Sort::Collection(kind, args) => self.collection(*kind, args, depth - 1, bound),
            Sort::Enum(owner) => {
                let (id, fields) = self.constructor(*owner, depth);
                if fields.len() > 1 && fields.iter().all(|it| *it == fields[0]) && !self.one_in(4) {
                    return self.any_field(id, &fields, bound);
                }
                Pattern::Node(
                    id,
                    fields.iter().map(|it| self.pattern(it, depth - 1, bound)).collect(),
                )
            }
            _ => self.literal(sort),
        }
    }

    /// A pattern that binds only variables taken from `missing`.
    fn binding(&mut self, sort: &Sort, depth: usize, missing: &mut Variables) -> Pattern {
        if let Some(index) = missing.iter().position(|it| it.1 == *sort).filter(|_| !self.one_in(3))
        {
            return variable(&missing.remove(index).0);
        }
        match sort {
            _ if depth == 0 || self.one_in(4) => Pattern::Any,
            Sort::Collection(kind, args) if *kind == Kind::List || self.may_choose => {
                let entry = args.iter().map(|it| self.binding(it, depth - 1, missing)).collect();
                Pattern::Collection(*kind, vec![Part::Entry(entry), Part::Rest(None)])
            }
            Sort::Enum(owner) => {
                let (id, fields) = self.constructor(*owner, depth);
                Pattern::Node(
                    id,
                    fields.iter().map(|it| self.binding(it, depth - 1, missing)).collect(),
                )
            }
            _ => self.literal(sort),
        }
    }
}
