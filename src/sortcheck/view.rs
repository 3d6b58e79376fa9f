//! Views and builders: their declarations, where they apply, and where effects may not be.

use super::abbreviations::Abbreviation;
use super::bound::Bound;
use super::number::associated_constant;
use super::scope::Scope;
use crate::rules::{
    Builder, Definition, DefinitionKind, EnumId, Expr, Op, Pattern, Rule, Rules, Sort, TUPLE_SIZES,
    View, ViewId,
};
use crate::source::{Report, Span};
use crate::syntax::ast::{self, PatternKind};

/// Declares the functions of `written` that are marked `#[view]` or `#[build]`.
pub(super) fn declare(rules: &mut Rules, written: &[ast::Definition], report: &mut Report) {
    let Rules { signature, definitions, .. } = rules;
    let effects = definitions.keys().zip(written).filter(|(_, it)| it.is_builder || it.has_effects);
    signature.effects.extend(effects.map(|it| it.0));
    for ((function, definition), written) in
        definitions.iter().zip(written).filter(|(_, it)| it.is_view || it.is_builder)
    {
        let (Definition { name, span, result, .. }, what) =
            (definition, if written.is_view { "view" } else { "builder" });
        let ([param], [], DefinitionKind::Function) =
            (&definition.params[..], &definition.generics[..], definition.kind)
        else {
            report.error(
                *span,
                format!("a {what} is a function of one argument, and is not generic"),
            );
            continue;
        };
        if [param, result].contains(&&Sort::Unknown) {
            continue;
        }
        let view =
            View { function, name: name.clone(), subject: param.clone(), result: result.clone() };
        let are_same = |left: [&Sort; 2], right: [&Sort; 2]| {
            left.into_iter().zip(right).all(|(a, b)| signature.differ_only_in_ranges(a, b))
        };
        let (sorts, rival) = match written.is_view {
            true => (
                [param, view.item()],
                signature
                    .views
                    .values()
                    .find(|it| are_same([&it.subject, it.item()], [param, view.item()]))
                    .map(|it| it.function),
            ),
            false => (
                [param, result],
                signature
                    .builders
                    .iter()
                    .find(|it| are_same([&it.from, &it.to], [param, result]))
                    .map(|it| it.function),
            ),
        };
        if let Some(first) = rival {
            let [from, to] = sorts.map(|sort| signature.sort_name(sort));
            report.duplicate(
                [definitions[first].span, *span],
                format!("there is already a {what} from `{from}` to `{to}`"),
            );
            continue;
        }
        signature.builders.extend(written.is_builder.then(|| Builder {
            function,
            from: param.clone(),
            to: result.clone(),
        }));
        if written.is_view {
            signature.views.push(view);
        }
    }
}

/// Refuses a guard, a view or a constant that can reach a builder, once all definitions are checked.
pub(super) fn require_purity(rules: &Rules, report: &mut Report) {
    if rules.signature.effects.is_empty() {
        return;
    }
    let views = rules.signature.views.values().map(|it| (it.function, "view"));
    let constants = rules
        .definitions
        .iter()
        .filter(|(_, it)| it.kind == DefinitionKind::Constant)
        .map(|(id, _)| (id, "constant"));
    for (id, what) in views.chain(constants).filter(|(id, _)| rules.effectful.contains(id)) {
        let Definition { name, span, .. } = &rules.definitions[id];
        report.error(
            *span,
            format!("the {what} `{name}` can reach a builder, which may have effects"),
        );
    }
    // The simplifier of `anywhere` rules has copies of them.
    for definition in rules.definitions.values().filter(|it| it.kind != DefinitionKind::Simplifier)
    {
        report.item = Some(definition.name.to_string());
        definition.rules.values().for_each(|rule| require_pure_guard(rules, rule, report));
    }
}

pub(super) fn require_pure_guard(rules: &Rules, rule: &Rule, report: &mut Report) {
    let mut conditions = rules
        .walk_through_arms(rule.conditions())
        .take_while(|_| !rules.signature.effects.is_empty());
    let has_effects = |expr: &&Expr| matches!(expr.op, Op::Call(id) if rules.effectful.contains(&id) && rules.arms(expr).is_none());
    if let Some(&Expr { op: Op::Call(id), .. }) = conditions.find(has_effects) {
        let name = &rules.definitions[id].name;
        let help =
            || Some("a builder may have effects, so it runs only once its rule has won".into());
        report.error_with_help(
            rule.spans.whole,
            format!("the guard of this rule can reach a builder, through `{name}`"),
            help,
        );
    }
}

/// The same for each `match` inside `roots` that is no definition.
pub(super) fn require_pure_arms<'r>(
    rules: &'r Rules,
    roots: impl IntoIterator<Item = &'r Expr>,
    report: &mut Report,
) {
    let all = rules.walk_through_arms(roots).take_while(|_| !rules.signature.effects.is_empty());
    all.filter_map(|it| rules.arms(it))
        .flat_map(|it| it.rules.values())
        .for_each(|rule| require_pure_guard(rules, rule, report));
}

impl<'a> Scope<'a> {
    /// `position`, and then each sort that a builder turns into it.
    pub(super) fn accepted<'s>(
        &self,
        position: &'s Sort,
    ) -> impl Iterator<Item = &'s Sort> + use<'a, 's>
    where
        'a: 's,
    {
        let signature = &self.rules.signature;
        let builders = signature.builders.iter().filter(move |it| signature.fits(&it.to, position));
        [position].into_iter().chain(builders.map(|it| &it.from))
    }

    /// `expr` given to the builder that makes a term of `expected` from it. The error is `expr`, if none does.
    pub(super) fn built(&mut self, expr: Expr, expected: &Sort, span: Span) -> Result<Expr, Expr> {
        let signature = &self.rules.signature;
        let mut builders = signature.builders.iter().filter(|it| {
            signature.fits_loosely(&expr.sort, &it.from) && signature.fits(&it.to, expected)
        });
        let Some(builder) = builders.next() else { return Err(expr) };
        if let Some(other) = builders.next() {
            let [first, second] =
                [builder, other].map(|it| &self.rules.definitions[it.function].name);
            self.report.error_with_help(
                span,
                format!("both `{first}` and `{second}` could build this"),
                || Some("call one".into()),
            );
        }
        Ok(Expr::new(
            Op::Call(builder.function),
            [self.coerce(expr, &builder.from, span)],
            builder.to.clone(),
        ))
    }

    /// Whether the top of `pattern` is one for terms of `sort`. It is `None` for one that leaves that open.
    fn is_pattern_for(&self, pattern: &ast::Pattern, sort: &Sort) -> Option<bool> {
        let signature = &self.rules.signature;
        let fits = |own: &Sort| signature.fits_loosely(own, sort);
        Some(match &pattern.kind {
            PatternKind::Constructor(path) => match self.abbreviations.get(path) {
                Some(Abbreviation::Constant(id)) => fits(&self.rules.definitions[*id].result),
                Some(_) => return None,
                None => associated_constant(path)
                    .map_or_else(|| self.has_constructor(sort, path), |it| fits(&it.sort)),
            },
            PatternKind::Literal(literal) => fits(&literal.sort()),
            PatternKind::Float(_) => fits(&Sort::F64) || fits(&Sort::F32),
            PatternKind::Bool(_) => fits(&Sort::BOOL),
            PatternKind::Range { .. } => self.is_pattern_for(pattern.args.first()?, sort)?,
            PatternKind::Collection(kind) => signature.member(sort, *kind).is_some(),
            PatternKind::Tuple => TUPLE_SIZES
                .into_iter()
                .any(|size| signature.instance_in(sort, EnumId::tuple(size)).is_some()),
            PatternKind::OfSort(written) => fits(&self.sort_quietly(written)),
            _ => return None,
        })
    }

    /// `pattern` through a view of `sort`, if it is no pattern for `sort` itself and there is such a view.
    pub(super) fn through_view(
        &mut self,
        pattern: &ast::Pattern,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Option<Pattern> {
        let signature = &self.rules.signature;
        (!signature.views.is_empty()
            && !self.is_pattern_for(pattern, sort)?
            && !matches!(sort, Sort::Unknown | Sort::Never))
        .then_some(())?;
        let applies = |view: &View| {
            signature.fits(sort, &view.subject)
                && self.is_pattern_for(pattern, view.item()) == Some(true)
        };
        let views: Vec<(ViewId, &View)> =
            signature.views.iter().filter(|(_, it)| applies(it)).collect();
        let &(id, view) = views.first()?;
        if let [_, (_, other), ..] = views[..] {
            let help = || {
                Some("say which sort the pattern is for, as in `Sort::Name` or `p as Sort`".into())
            };
            self.report.error_with_help(
                pattern.span,
                format!("both `{}` and `{}` could view this", view.name, other.name),
                help,
            );
        }
        let inner = view.wrap(signature, self.pattern(pattern, view.item(), bound));
        Some(Pattern::View(id, [inner].into_iter().collect()))
    }
}
