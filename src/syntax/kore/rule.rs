//! Translates one axiom to one rule.

use super::axiom::Axiom;
use super::expr::{builtin, call, let_in, variable};
use super::names::SETTLE;
use super::pattern::{Translator, bind, constructor, variable_name};
use super::term::{Form, Term};
use super::vocabulary::{Role, SortId, SortKind, Symbol, Vocabulary, refuse};
use crate::source::Report;
use crate::syntax::Parsed;
use crate::syntax::ast::{Definition, Expr, ExprKind, Operator, Pattern, PatternKind, Rule, Sort};
use crate::syntax::build::named;

const CONFIGURATION: &str = "#configuration";

/// What an axiom is a rule of.
#[derive(Clone, Copy)]
pub(super) enum Owner<'v> {
    Top(SortId),
    Symbol(&'v Symbol),
}

/// `helpers` gains any functions that the rule needs.
pub(super) fn translate<'a>(
    axiom: &'a Axiom<'_>,
    owner: Owner<'a>,
    vocabulary: &'a Vocabulary,
    helpers: &mut Vec<Definition>,
    report: &'a mut Report,
) -> Parsed<Rule> {
    let (mut it, span) = (Translator::new(vocabulary, report), axiom.left.span);
    axiom
        .terms()
        .filter(|term| term.form == Form::Variable)
        .for_each(|term| *it.uses.entry(term.head).or_default() += 1);
    it.rests = axiom.left.walk().all(|term| !term.is("\\or")).then(Default::default);
    let (patterns, result) = match owner {
        Owner::Top(sort) => (it.pattern(&axiom.left, sort)?.map(|only| vec![only]), sort),
        Owner::Symbol(symbol) => (it.arguments(&axiom.left, symbol)?, symbol.result),
    };
    let mut patterns =
        patterns.ok_or_else(|| refuse(it.report, span, "the sorts in this pattern do not fit"))?;
    let indexed = it.indexed_items(&axiom.left, helpers)?;
    let conditions: Vec<Expr> =
        axiom.conditions.iter().map(|term| it.condition(term)).collect::<Parsed<_>>()?;
    let (guard, mut body) = (conditions.into_iter().reduce(both), it.expr(&axiom.right, result)?);
    if let Some(last) = patterns.pop_if(|_| !it.fresh.is_empty()) {
        patterns.push(bind(CONFIGURATION, Some(last), span));
    }
    body = it.with_fresh(body, CONFIGURATION)?;
    if matches!(owner, Owner::Top(sort) if vocabulary.settled == Some(sort)) {
        body = call(SETTLE, [body], span);
    }
    if let Owner::Symbol(Symbol { role: Role::Constructor { .. }, name, .. }) = owner {
        patterns = vec![constructor(name, patterns, span)];
    }
    let guard = indexed.iter().rfold(guard, |guard, item| {
        Some(guard.into_iter().fold(item.test.clone(), |test, it| both(test, item.around(it))))
    });
    let body = indexed.iter().rfold(body, |body, item| item.around(body));
    Ok(Rule { name: None, pattern: Pattern::new(PatternKind::Tuple, patterns, span), guard, body })
}

fn both(left: Expr, right: Expr) -> Expr {
    Expr::infix(left, Operator::And, right)
}

/// The pattern `L[I <- V]`, as a condition and as the values of the variables that only `V` binds.
struct Indexed {
    test: Expr,
    bindings: Vec<(String, Expr)>,
}

impl Indexed {
    fn around(&self, body: Expr) -> Expr {
        self.bindings.iter().rfold(body, |body, (name, value)| let_in(name, value.clone(), body))
    }
}

pub(super) fn helper(
    name: &str,
    params: Vec<Sort>,
    result: Sort,
    rules: Vec<(Pattern, Expr)>,
) -> Definition {
    let groups = rules.into_iter().map(|(pattern, body)| Rule::new(pattern, body).into()).collect();
    Definition { is_hidden: true, ..Definition::function(named(name), params, result, groups) }
}

impl<'a, 's> Translator<'a, 's> {
    fn indexed_items(
        &mut self,
        left: &'a Term<'s>,
        helpers: &mut Vec<Definition>,
    ) -> Parsed<Vec<Indexed>> {
        let (vocabulary, all) = (self.vocabulary, std::mem::take(&mut self.indexed));
        let mut later: Vec<&Term<'_>> =
            all.iter().flat_map(|(term, _)| term.args[1..].iter().flat_map(Term::walk)).collect();
        self.rests = self.rests.take().filter(|_| all.is_empty());
        let mut items = Vec::new();
        for (number, &(term, sort)) in all.iter().enumerate() {
            let (span, list) = (term.span, variable(&format!("#list{number}"), term.span));
            let (SortKind::Collection(_, parts, _), (index, int)) =
                (&vocabulary.sorts[sort].kind, self.sorted(&term.args[1])?)
            else {
                unreachable!("it is a list")
            };
            let item = self.hooked(
                "LIST.get",
                vec![(list.clone(), sort), (index.clone(), int)],
                parts[0],
                span,
            );
            let pattern =
                self.pattern(&term.args[2], parts[0])?.filter(|_| self.indexed.is_empty());
            let pattern = pattern.ok_or_else(|| {
                refuse(self.report, span, "this item cannot be matched by its index")
            })?;
            let mut apply = |result, rules| {
                let name = format!("item {} by index", helpers.len());
                helpers.push(helper(&name, vec![vocabulary.written(parts[0])], result, rules));
                call(&name, [item.clone()], span)
            };
            let length = builtin("len", [list], span);
            let in_range = both(
                Expr::infix(index.clone(), Operator::Less, length.clone()),
                Expr::infix(
                    index,
                    Operator::GreaterOrEqual,
                    Expr::new(ExprKind::Negate, [length], span),
                ),
            );
            let mut test = both(
                in_range,
                apply(
                    "Bool".into(),
                    vec![(pattern.clone(), Expr::bool(true)), (Pattern::any(), Expr::bool(false))],
                ),
            );
            let mut bindings = Vec::new();
            for own in
                term.args[2].walk().filter(|it| it.form == Form::Variable && self.uses[it.head] > 1)
            {
                let (name, sort) =
                    (variable_name(own), vocabulary.sort(&own.sorts[0], own.span, self.report)?);
                let value =
                    apply(vocabulary.written(sort), vec![(pattern.clone(), variable(&name, span))]);
                let is_bound = left.walk().any(|it| {
                    it.is_same(own) && !later.iter().any(|other| std::ptr::eq(*other, it))
                });
                match is_bound {
                    true => {
                        test =
                            both(test, Expr::infix(variable(&name, span), Operator::Equal, value))
                    }
                    false => bindings.push((name, value)),
                }
            }
            later.retain(|it| !term.args[2].walk().any(|own| std::ptr::eq(own, *it)));
            items.push(Indexed { test, bindings });
        }
        Ok(items)
    }
}
