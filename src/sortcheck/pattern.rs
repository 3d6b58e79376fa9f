//! Checks left-hand sides.

use matchwood_runtime::Kind;

use super::bound::Bound;
use super::fields::spread;
use super::names::{resolve_constructor, resolve_sort};
use super::scope::Scope;
use crate::deep::{Children, grow};
use crate::rules::{CtorId, Head, Pattern, Rest, Sort, arity};
use crate::source::{Report, plural};
use crate::syntax::ast::{self, ConstructorPath, PatternKind};

impl Scope<'_> {
    /// The alternatives of a whole left-hand side, each with a pattern for every argument.
    pub(super) fn arguments(
        &mut self,
        pattern: &ast::Pattern,
        params: &[Sort],
    ) -> Vec<Vec<Pattern>> {
        let mut bound = Bound::new();
        let rows = self.argument_rows(pattern, params, &mut bound);
        bound.into_iter().for_each(|(id, (sort, _))| self.variables[id].sort = sort);
        rows
    }

    fn argument_rows(
        &mut self,
        pattern: &ast::Pattern,
        params: &[Sort],
        bound: &mut Bound,
    ) -> Vec<Vec<Pattern>> {
        let wanted = || plural(params.len(), "pattern");
        if params.len() == 1 || !matches!(pattern.kind, PatternKind::Or) {
            self.spans.rows.push(pattern.span);
        }
        match (&pattern.kind, params) {
            (PatternKind::Tuple, _) => match spread(&pattern.args, params.len()) {
                Ok(written) => vec![self.fields(written, params, bound)],
                Err(found) => {
                    self.report.error(
                        pattern.span,
                        format!("expected {}, one for each argument, found {found}", wanted()),
                    );
                    vec![vec![self.salvage(&pattern.args, bound)]]
                }
            },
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
        self.narrowed(pattern, sort, sort, bound)
    }

    /// A pattern for the terms of `sort` that are also of its subsort `wanted`.
    fn narrowed(
        &mut self,
        pattern: &ast::Pattern,
        sort: &Sort,
        wanted: &Sort,
        bound: &mut Bound,
    ) -> Pattern {
        let leaf = |head: Head| Pattern::Head(head, Children::default());
        let anything = || (sort != wanted).then(|| Pattern::OfSort(wanted.clone()));
        grow(|| match &pattern.kind {
            PatternKind::Any => anything().unwrap_or(Pattern::Any),
            PatternKind::Variable(name) => {
                let variable = self
                    .look_up(&name.text)
                    .unwrap_or_else(|| self.introduce(&name.text, Sort::Unknown));
                let inner = pattern.args.first().map(|it| self.narrowed(it, sort, wanted, bound));
                self.bind(
                    bound,
                    variable,
                    self.stated_sort(pattern).unwrap_or_else(|| wanted.clone()),
                    name.span,
                );
                Pattern::Bind(variable, inner.or_else(anything).into_iter().collect())
            }
            PatternKind::OfSort(written) => {
                let subsort = resolve_sort(&self.rules.signature, written, self.report);
                self.require_testable(&subsort, wanted, pattern);
                self.narrowed(&pattern.args[0], sort, &subsort, bound)
            }
            PatternKind::Bool(value) => {
                self.require_fit(&Sort::BOOL, wanted, pattern.span);
                leaf(Head::Constructor(CtorId::of_bool(*value)))
            }
            PatternKind::Literal(literal) => {
                self.require_fit(&literal.sort(), wanted, pattern.span);
                within(sort, &literal.sort(), leaf(Head::Literal(literal.clone())))
            }
            PatternKind::Constructor(path) => {
                self.constructor_pattern(pattern, path, wanted, bound)
            }
            PatternKind::Collection(kind) => {
                let Some(member) = self.rules.signature.member(wanted, *kind).cloned() else {
                    let found = Sort::collection(*kind, vec![Sort::Never; arity(*kind)]);
                    self.require_fit(&found, wanted, pattern.span);
                    return self.salvage(&pattern.args, bound);
                };
                within(sort, &member, self.collection_pattern(&pattern.args, *kind, &member, bound))
            }
            PatternKind::Or => {
                let options = self.alternatives(&pattern.args, bound, |scope, option, bound| {
                    scope.spans.alternatives.push(Some(option.span));
                    scope.narrowed(option, sort, wanted, bound)
                });
                Pattern::Or(options.into_iter().collect())
            }
            PatternKind::Labelled(_) => self.salvage(&pattern.args, bound),
            PatternKind::Entry => {
                self.report.error(pattern.span, "`key: value` can only be a part of a map");
                self.salvage(&pattern.args, bound)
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

    /// The sort of `x @ p as Sort`. Any error in it is reported with `p`.
    fn stated_sort(&self, mut pattern: &ast::Pattern) -> Option<Sort> {
        let mut innermost = None;
        while let (PatternKind::Variable(_) | PatternKind::OfSort(_), [inner]) =
            (&pattern.kind, &pattern.args[..])
        {
            if let PatternKind::OfSort(written) = &pattern.kind {
                innermost = Some(written);
            }
            pattern = inner;
        }
        Some(resolve_sort(&self.rules.signature, innermost?, &mut Report::default()))
    }

    /// A term says which kind of collection it is, but not what the sort of its items is.
    fn require_testable(&mut self, subsort: &Sort, sort: &Sort, pattern: &ast::Pattern) {
        let signature = &self.rules.signature;
        self.require_fit(subsort, sort, pattern.span);
        let whole = subsort.kind().and_then(|kind| signature.member(sort, kind));
        if whole.is_some_and(|whole| whole != subsort && signature.fits(subsort, whole)) {
            self.report.error(pattern.span, "`as` cannot test the items of a collection");
        }
    }

    fn collection_pattern(
        &mut self,
        written: &[ast::Pattern],
        kind: Kind,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Pattern {
        let (mut parts, mut rest) = (Vec::new(), None);
        for part in written {
            match (&part.kind, sort.args()) {
                (PatternKind::Rest, _) => {
                    if rest.is_some() {
                        self.report.error(part.span, "a collection pattern can have only one `..`");
                    }
                    let variable = match part.args.first().map(|it| self.pattern(it, sort, bound)) {
                        Some(Pattern::Bind(variable, _)) => Some(variable),
                        _ => None,
                    };
                    rest = Some(Rest { position: parts.len(), variable });
                }
                (PatternKind::Entry, sorts @ [_, _]) => {
                    parts.extend(
                        part.args.iter().zip(sorts).map(|(it, sort)| self.pattern(it, sort, bound)),
                    );
                }
                (_, [item]) => parts.push(self.pattern(part, item, bound)),
                _ => self.report.error(part.span, "expected `key: value`"),
            }
        }
        match rest {
            // With nothing but a rest, it is a variable.
            Some(Rest { variable, .. }) if parts.is_empty() => variable
                .map_or(Pattern::Any, |variable| Pattern::Bind(variable, Children::default())),
            _ => Pattern::Collection { kind, parts: parts.into_iter().collect(), rest },
        }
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
        let constructor = &signature.constructors[id];
        let Some(fields) = self.arrange(constructor, &pattern.args, pattern.span) else {
            return self.salvage(&pattern.args, bound);
        };
        Pattern::Head(
            Head::Constructor(id),
            self.fields(fields, &constructor.fields, bound).into_iter().collect(),
        )
    }

    fn fields(
        &mut self,
        written: Vec<Option<&ast::Pattern>>,
        sorts: &[Sort],
        bound: &mut Bound,
    ) -> Vec<Pattern> {
        let fields = written.into_iter().zip(sorts);
        fields
            .map(|(field, sort)| field.map_or(Pattern::Any, |it| self.pattern(it, sort, bound)))
            .collect()
    }

    /// Binds the variables inside a pattern that has an error, so that their uses have none.
    fn salvage(&mut self, patterns: &[ast::Pattern], bound: &mut Bound) -> Pattern {
        for pattern in patterns {
            match pattern.kind {
                PatternKind::Rest | PatternKind::Entry => self.salvage(&pattern.args, bound),
                _ => self.pattern(pattern, &Sort::Unknown, bound),
            };
        }
        Pattern::Any
    }
}

/// `pattern`, which is for the builtin sort `member`, as a pattern for `sort`.
fn within(sort: &Sort, member: &Sort, pattern: Pattern) -> Pattern {
    if sort == member {
        return pattern;
    }
    Pattern::Head(Head::Builtin(member.clone()), [pattern].into_iter().collect())
}
