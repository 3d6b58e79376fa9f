//! Checks left-hand sides.

use std::collections::BTreeSet;

use super::names::{resolve_constructor, resolve_sort};
use super::scope::Scope;
use crate::deep::{Children, grow};
use crate::rules::{CtorId, Head, Pattern, Sort, VarId};
use crate::source::{Span, plural};
use crate::syntax::ast::{self, ConstructorPath, Name, PatternKind};

/// The variables that a pattern binds.
type Bound = BTreeSet<VarId>;

impl Scope<'_> {
    /// The alternatives of a whole left-hand side, each with a pattern for every argument.
    pub(super) fn arguments(
        &mut self,
        pattern: &ast::Pattern,
        params: &[Sort],
    ) -> Vec<Vec<Pattern>> {
        self.argument_rows(pattern, params, &mut Bound::new())
    }

    fn argument_rows(
        &mut self,
        pattern: &ast::Pattern,
        params: &[Sort],
        bound: &mut Bound,
    ) -> Vec<Vec<Pattern>> {
        let wanted = || plural(params.len(), "pattern");
        match (&pattern.kind, params) {
            (PatternKind::Tuple, _) => vec![self.fields(pattern, params, bound, |found| {
                format!("expected {}, one for each argument, found {found}", wanted())
            })],
            (_, [only]) => vec![vec![self.pattern(pattern, only, bound)]],
            (PatternKind::Any, _) => vec![vec![Pattern::Any; params.len()]],
            (PatternKind::Or, _) => self
                .alternatives(&pattern.args, bound, |scope, alternative, bound| {
                    scope.argument_rows(alternative, params, bound)
                })
                .concat(),
            _ => {
                self.report.error(pattern.span, format!("expected a tuple of {}", wanted()));
                vec![vec![self.pattern(pattern, &Sort::Unknown, bound)]]
            }
        }
    }

    fn pattern(&mut self, pattern: &ast::Pattern, sort: &Sort, bound: &mut Bound) -> Pattern {
        let leaf = |head: Head| Pattern::Head(head, Children::default());
        grow(|| match &pattern.kind {
            PatternKind::Any => Pattern::Any,
            PatternKind::Variable(name) => {
                let variable = self.pattern_variable(name, sort);
                bound.insert(variable);
                let inner = pattern.args.iter().map(|inner| self.pattern(inner, sort, bound));
                Pattern::Bind(variable, inner.collect())
            }
            PatternKind::OfSort(written) => {
                let narrowed = resolve_sort(&self.rules.signature, written, self.report);
                self.require_fit(&narrowed, sort, pattern.span);
                self.pattern(&pattern.args[0], sort, bound)
            }
            PatternKind::Bool(value) => {
                self.require_fit(&Sort::BOOL, sort, pattern.span);
                leaf(Head::Constructor(CtorId::of_bool(*value)))
            }
            PatternKind::Literal(literal) => {
                self.require_fit(&literal.sort(), sort, pattern.span);
                leaf(Head::Literal(literal.clone()))
            }
            PatternKind::Constructor(path) => self.constructor_pattern(pattern, path, sort, bound),
            PatternKind::Or => {
                let options = self.alternatives(&pattern.args, bound, |scope, option, bound| {
                    scope.pattern(option, sort, bound)
                });
                Pattern::Or(options.into_iter().collect())
            }
            PatternKind::Tuple => {
                self.report
                    .error(pattern.span, "a tuple can only stand for a function's arguments");
                self.salvage(&pattern.args, bound)
            }
            PatternKind::Rest => {
                self.report.error(pattern.span, "`..` can only stand for fields, and only once");
                Pattern::Any
            }
        })
    }

    fn constructor_pattern(
        &mut self,
        pattern: &ast::Pattern,
        path: &ConstructorPath,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Pattern {
        let signature = &self.rules.signature;
        let Some(id) = resolve_constructor(signature, path, Some(sort), self.report) else {
            return self.salvage(&pattern.args, bound);
        };
        self.require_fit(&signature.sort_of(id), sort, pattern.span);
        let sorts = &signature.constructors[id].fields;
        let fields = self.fields(pattern, sorts, bound, |found| {
            format!("`{}` takes {}, not {found}", path.name.text, plural(sorts.len(), "field"))
        });
        Pattern::Head(Head::Constructor(id), fields.into_iter().collect())
    }

    /// The arguments of `pattern`, one for each of `sorts`.
    fn fields(
        &mut self,
        pattern: &ast::Pattern,
        sorts: &[Sort],
        bound: &mut Bound,
        wrong_count: impl FnOnce(usize) -> String,
    ) -> Vec<Pattern> {
        match spread(&pattern.args, sorts.len()) {
            Ok(fields) => (fields.into_iter().zip(sorts))
                .map(|(field, sort)| field.map_or(Pattern::Any, |it| self.pattern(it, sort, bound)))
                .collect(),
            Err(found) => {
                self.report.error(pattern.span, wrong_count(found));
                vec![self.salvage(&pattern.args, bound)]
            }
        }
    }

    /// Binds the variables inside a pattern that has an error, so that their uses have none.
    fn salvage(&mut self, patterns: &[ast::Pattern], bound: &mut Bound) -> Pattern {
        for pattern in patterns.iter().filter(|it| !matches!(it.kind, PatternKind::Rest)) {
            self.pattern(pattern, &Sort::Unknown, bound);
        }
        Pattern::Any
    }

    fn pattern_variable(&mut self, name: &Name, sort: &Sort) -> VarId {
        let Some(id) = self.look_up(&name.text) else {
            return self.introduce(&name.text, sort.clone());
        };
        let earlier = &self.variables[id].sort;
        if !sort.fits(earlier) {
            let [here, there] = [sort, earlier].map(|sort| self.rules.signature.sort_name(sort));
            let message = format!("`{}` is `{here}` here, but `{there}` elsewhere", name.text);
            self.report.error(name.span, message);
        }
        id
    }

    fn alternatives<T>(
        &mut self,
        alternatives: &[ast::Pattern],
        bound: &mut Bound,
        mut check: impl FnMut(&mut Self, &ast::Pattern, &mut Bound) -> T,
    ) -> Vec<T> {
        let mut each: Vec<(Span, Bound)> = Vec::new();
        let checked = alternatives.iter().map(|alternative| {
            let mut own = Bound::new();
            let checked = grow(|| check(self, alternative, &mut own));
            each.push((alternative.span, own));
            checked
        });
        let checked = checked.collect();
        let all: Bound = each.iter().flat_map(|(_, own)| own).copied().collect();
        for (span, own) in &each {
            if let Some(&missing) = all.difference(own).next() {
                let name = &self.variables[missing].name;
                self.report.error(*span, format!("this alternative does not bind `{name}`"));
            }
        }
        bound.extend(all);
        checked
    }
}

/// Lays `patterns` over `count` fields, with `None` for those that a `..` covers. The error is
/// how many were written.
pub(super) fn spread(
    patterns: &[ast::Pattern],
    count: usize,
) -> Result<Vec<Option<&ast::Pattern>>, usize> {
    let rest = patterns.iter().position(|pattern| matches!(pattern.kind, PatternKind::Rest));
    let written = patterns.len() - usize::from(rest.is_some());
    let mut fields: Vec<_> = patterns.iter().map(Some).collect();
    if let Some(rest) = rest.filter(|_| written <= count) {
        fields.splice(rest..=rest, vec![None; count - written]);
    } else if written != count {
        return Err(written);
    }
    Ok(fields)
}
