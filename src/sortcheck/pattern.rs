//! Checks left-hand sides.

use super::abbreviations::Abbreviation;
use super::bound::Bound;
use super::fields::{Written, spread};
use super::named_pattern::PRIVATE;
use super::number::associated_constant;
use super::scope::Scope;
use super::sorts::tuple_sort;
use crate::deep::{Children, grow};
use crate::rules::{CtorId, EnumId, Head, Interval, Op, Pattern, Role, Sort, TUPLE_SIZES, arity};
use crate::source::{Span, plural};
use crate::syntax::ast::{self, NamedPattern, PatternKind};

impl<'a> Scope<'a> {
    /// The alternatives of a whole left-hand side, each with a pattern for every argument.
    pub(super) fn arguments(
        &mut self,
        pattern: &ast::Pattern,
        params: &[Sort],
    ) -> Vec<Vec<Pattern>> {
        self.binding_all(|scope, bound| scope.argument_rows(pattern, params, bound))
    }

    /// The pattern of a `let` in a guard.
    pub(super) fn whole_pattern(&mut self, pattern: &ast::Pattern, sort: &Sort) -> Pattern {
        self.binding_all(|scope, bound| scope.pattern(pattern, sort, bound))
    }

    /// Gives the variables that `check` binds their sorts.
    fn binding_all<T>(&mut self, check: impl FnOnce(&mut Self, &mut Bound) -> T) -> T {
        let mut bound = Bound::new();
        let checked = check(self, &mut bound);
        for (id, (sort, span)) in bound {
            self.variables[id].sort = sort;
            self.mention(id, span);
        }
        checked
    }

    pub(super) fn abbreviation(&self, pattern: &ast::Pattern) -> Option<&'a Abbreviation> {
        if let PatternKind::Constructor(path) = &pattern.kind {
            self.abbreviations.get(path)
        } else {
            None
        }
    }

    /// What `check` makes of the use of a named pattern, once that is written out. `None` follows an error.
    fn expanded<T>(
        &mut self,
        (named, used): (&NamedPattern, &ast::Pattern),
        bound: &mut Bound,
        check: impl FnOnce(&mut Self, &ast::Pattern, &mut Bound) -> T,
    ) -> Option<T> {
        let ((pattern, ending), first) = (self.expand(named, used)?, self.variables.next_key());
        let checked = grow(|| check(self, &pattern, bound));
        // Its private variables end with it, so other alternatives need not bind them.
        let own: Vec<_> = bound
            .range(first..)
            .map(|(&id, _)| id)
            .filter(|&id| self.variables[id].name.ends_with(&ending))
            .collect();
        for (id, (sort, _)) in own.into_iter().filter_map(|id| Some((id, bound.remove(&id)?))) {
            let variable = &mut self.variables[id];
            (variable.name, variable.sort, variable.role) =
                (variable.name.replace(PRIVATE, "__").into(), sort, Role::Private);
        }
        Some(checked)
    }

    /// Whether a tuple pattern is for the only argument, and not for the list of arguments.
    fn is_for_only_argument(&self, pattern: &ast::Pattern, params: &[Sort]) -> bool {
        let [only] = params else { return false };
        let is_tuple = self.is_in_arms || only.enum_id().is_some_and(EnumId::is_tuple);
        let has_rest = pattern.args.iter().any(Written::is_rest);
        if is_tuple {
            has_rest || pattern.args.len() > 1
        } else {
            spread(&pattern.args, 1).is_err() && self.takes_tuples(only)
        }
    }

    fn takes_tuples(&self, sort: &Sort) -> bool {
        self.tuple_in(sort, None).is_some() || !self.rules.signature.views.is_empty()
    }

    /// The tuple that a term of `sort` can be, with this many parts if that is known.
    fn tuple_in(&self, sort: &Sort, size: Option<usize>) -> Option<EnumId> {
        let sizes = TUPLE_SIZES.filter(|it| size.is_none_or(|size| size == *it));
        sizes.map(EnumId::tuple).find(|&id| self.rules.signature.instance_in(sort, id).is_some())
    }

    fn argument_rows(
        &mut self,
        pattern: &ast::Pattern,
        params: &[Sort],
        bound: &mut Bound,
    ) -> Vec<Vec<Pattern>> {
        let wanted = || plural(params.len(), "pattern");
        if let (Some(Abbreviation::Pattern(named)), true) =
            (self.abbreviation(pattern), params.len() != 1)
        {
            let rows = self.expanded((named, pattern), bound, |scope, pattern, bound| {
                scope.argument_rows(pattern, params, bound)
            });
            return rows.unwrap_or_else(|| vec![vec![self.salvage(&pattern.args, bound)]]);
        }
        if params.len() == 1 || !matches!(pattern.kind, PatternKind::Or) {
            self.spans.rows.push(pattern.span);
        }
        match (&pattern.kind, params) {
            (PatternKind::Tuple, _) if !self.is_for_only_argument(pattern, params) => {
                match spread(&pattern.args, params.len()) {
                    Ok(written) => vec![self.fields(written, params, bound)],
                    Err(found) => {
                        self.report.error(
                            pattern.span,
                            format!("expected {}, one for each argument, found {found}", wanted()),
                        );
                        vec![vec![self.salvage(&pattern.args, bound)]]
                    }
                }
            }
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

    pub(super) fn pattern(
        &mut self,
        pattern: &ast::Pattern,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Pattern {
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
        if let Some(viewed) =
            (sort == wanted).then(|| grow(|| self.through_view(pattern, sort, bound))).flatten()
        {
            return viewed;
        }
        grow(|| match &pattern.kind {
            PatternKind::Any => self.any_of(sort, wanted).unwrap_or(Pattern::Any),
            PatternKind::Variable(name) => {
                let variable = self
                    .look_up(&name.text)
                    .filter(|&id| id >= self.first_of_pattern)
                    .unwrap_or_else(|| self.introduce(&name.text, Sort::Unknown));
                self.mention(variable, name.span);
                let inner = pattern.args.first().map(|it| self.narrowed(it, sort, wanted, bound));
                self.bind(
                    bound,
                    variable,
                    self.stated_sort(pattern)
                        .filter(|it| self.rules.signature.fits_loosely(it, wanted))
                        .unwrap_or_else(|| wanted.clone()),
                    name.span,
                );
                Pattern::Bind(
                    variable,
                    inner.or_else(|| self.any_of(sort, wanted)).into_iter().collect(),
                )
            }
            PatternKind::OfSort(written) => {
                let subsort = self.sort(written);
                self.require_testable(&subsort, wanted, pattern);
                // `as Int` asks for no more than the range that is wanted already.
                let kept = self
                    .rules
                    .signature
                    .counterpart(wanted, &subsort)
                    .filter(|it| self.rules.signature.fits(it, &subsort));
                self.narrowed(&pattern.args[0], sort, kept.unwrap_or(&subsort), bound)
            }
            PatternKind::Bool(value) => {
                self.require_fit(&Sort::BOOL, wanted, pattern.span);
                leaf(Head::Constructor(CtorId::of_bool(*value)))
            }
            PatternKind::Literal(literal) => {
                self.literal_pattern(literal, sort, wanted, pattern.span)
            }
            PatternKind::Float(float) => {
                let literal = self.float(*float, Some(wanted), pattern.span);
                self.literal_pattern(&literal, sort, wanted, pattern.span)
            }
            &PatternKind::Range { has_start, is_inclusive } => {
                self.range_pattern(pattern, (has_start, is_inclusive), sort, wanted)
            }
            PatternKind::Constructor(_) if let Some(abbreviation) = self.abbreviation(pattern) => {
                let checked = self.abbreviated(abbreviation, pattern, [sort, wanted], bound);
                checked.unwrap_or_else(|| self.salvage(&pattern.args, bound))
            }
            PatternKind::Constructor(path)
                if let Some(Op::Literal(literal)) = associated_constant(path).map(|it| it.op) =>
            {
                self.require_count((&path.name.text, "field"), 0, pattern.args.len(), pattern.span);
                self.literal_pattern(&literal, sort, wanted, pattern.span)
            }
            PatternKind::Constructor(_) | PatternKind::Tuple => {
                self.constructor_pattern(pattern, wanted, bound)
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
                    // All the parts of a named pattern have the span of its use.
                    let is_named = option.span == pattern.span && option.span != Span::NOWHERE;
                    scope.spans.alternatives.push(Some(option.span).filter(|_| !is_named));
                    scope.narrowed(option, sort, wanted, bound)
                });
                Pattern::Or(options.into_iter().collect())
            }
            PatternKind::Labelled(_) => self.salvage(&pattern.args, bound),
            PatternKind::Entry => {
                self.report.error(pattern.span, "`key: value` can only be a part of a map");
                self.salvage(&pattern.args, bound)
            }
            PatternKind::Rest => {
                self.report.error(pattern.span, "`..` can only stand for fields, and only once");
                Pattern::Any
            }
        })
    }

    /// What tells the terms of `wanted` from the others of `sort`, if there are others.
    fn any_of(&self, sort: &Sort, wanted: &Sort) -> Option<Pattern> {
        let signature = &self.rules.signature;
        match wanted {
            _ if sort == wanted || signature.fits(sort, wanted) && sort.is_int() => None,
            Sort::Bounded(integer) if signature.counterpart(sort, wanted) != Some(wanted) => {
                Some(self.number_pattern(
                    Head::Range(Interval::of_integer(*integer).into()),
                    wanted,
                    sort,
                ))
            }
            _ => Some(Pattern::OfSort(wanted.clone())),
        }
    }

    /// A constant or a named pattern. `None` follows an error.
    fn abbreviated(
        &mut self,
        abbreviation: &Abbreviation,
        used: &ast::Pattern,
        [sort, wanted]: [&Sort; 2],
        bound: &mut Bound,
    ) -> Option<Pattern> {
        match *abbreviation {
            Abbreviation::Broken => None,
            Abbreviation::Pattern(ref named) => {
                self.expanded((named, used), bound, |scope, pattern, bound| {
                    scope.narrowed(pattern, sort, wanted, bound)
                })
            }
            Abbreviation::Constant(id) => {
                let (constant, errors) = (&self.rules.definitions[id], self.report.error_count());
                self.require_count((&constant.name, "field"), 0, used.args.len(), used.span);
                self.require_loose_fit(&constant.result, wanted, used.span);
                let value = self
                    .value_of(id)
                    .filter(|_| self.report.error_count() == errors && *wanted != Sort::Unknown)?;
                if let Op::Literal(literal) = &value.op {
                    return Some(self.literal_pattern(literal, sort, wanted, used.span));
                }
                Some(self.constant_pattern(value, sort, used.span))
            }
        }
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
        Some(self.sort_quietly(innermost?))
    }

    /// A term says which collection or generic enum it is, but not what the sorts of its parts are.
    fn require_testable(&mut self, subsort: &Sort, sort: &Sort, pattern: &ast::Pattern) {
        let signature = &self.rules.signature;
        self.require_loose_fit(subsort, sort, pattern.span);
        let whole = signature.counterpart(sort, subsort).filter(|_| !subsort.is_int());
        if whole.is_some_and(|whole| {
            !signature.fits(whole, subsort) && signature.fits_loosely(subsort, whole)
        }) {
            let what =
                if subsort.is_enum() { "arguments of a sort" } else { "items of a collection" };
            self.report.error(pattern.span, format!("`as` cannot test the {what}"));
        }
    }

    /// The constructor of `sort` that a constructor or a tuple is a pattern for. `None` follows an error.
    pub(super) fn constructor_of(&mut self, pattern: &ast::Pattern, sort: &Sort) -> Option<CtorId> {
        let signature = &self.rules.signature;
        let id = match &pattern.kind {
            PatternKind::Constructor(path) => self.resolve_constructor(path, Some(sort))?,
            _ => {
                let size =
                    Some(pattern.args.len()).filter(|_| !pattern.args.iter().any(Written::is_rest));
                let written = || {
                    vec![Sort::Never; pattern.args.len().max(if size.is_none() { 2 } else { 0 })]
                };
                let owner = self
                    .tuple_in(sort, size)
                    .or_else(|| tuple_sort(written(), pattern.span, self.report).enum_id())?;
                signature.variant(owner, 0)
            }
        };
        self.require_fit(&signature.sort_of(id), sort, pattern.span);
        Some(id)
    }

    fn constructor_pattern(
        &mut self,
        pattern: &ast::Pattern,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Pattern {
        let (signature, id) = (&self.rules.signature, self.constructor_of(pattern, sort));
        if let Some(id) = id.filter(|&id| signature.is_associative(id)) {
            let checked = self.associative_pattern(id, pattern, sort, bound);
            return checked.unwrap_or_else(|| self.salvage(&pattern.args, bound));
        }
        let Some((id, fields)) = id.and_then(|id| {
            Some((id, self.arrange(&signature.constructors[id], &pattern.args, pattern.span)?))
        }) else {
            return self.salvage(&pattern.args, bound);
        };
        let fields = self.fields(fields, signature.fields(id, sort), bound);
        self.with_fields(id, fields, pattern.span)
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
pub(super) fn within(sort: &Sort, member: &Sort, pattern: Pattern) -> Pattern {
    if sort == member {
        return pattern;
    }
    Pattern::Head(Head::Builtin(member.clone()), [pattern].into_iter().collect())
}
