//! Resolves names and checks sorts, turning a module into checked rules.
//!
//! Checking is bidirectional: an expected sort flows down, and picks among constructors that
//! share a name. An error gives [`Sort::Unknown`](crate::rules::Sort) and checking goes on. What
//! is returned means something only if the report has no error.

mod anywhere;
mod binder;
mod binding;
mod bound;
mod collection;
mod declare;
mod expr;
mod fields;
mod names;
mod operator;
mod pattern;
mod scope;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashSet;

pub(crate) use names::{collection_sort, resolve_constructor, resolve_sort, unknown_definition};

use crate::rules::{
    DefId, Definition, Expr, Op, Query, Rule, RuleId, Rules, Sort, Spans, rank_groups,
};
use crate::source::Report;
use crate::syntax::ast;
use scope::{Expected, Scope};

/// The rules, and the expressions to print.
pub(crate) fn check_module(module: ast::Module, report: &mut Report) -> (Rules, Vec<Query>) {
    let mut rules = declare::declarations(&module, report);
    let marked = rules.definitions.keys().zip(&module.definitions).filter(|(_, it)| it.is_anywhere);
    let simplifiers: Vec<[DefId; 2]> = marked
        .map(|(set, written)| [set, anywhere::declare(&mut rules, set, written, report)])
        .collect();
    anywhere::add_recipe_runner(&mut rules);
    for (id, definition) in rules.definitions.keys().zip(module.definitions) {
        if let Some(number) = definition.host {
            let rule = host_rule(&rules.definitions[id], number);
            rules.definitions[id].rules.push(rule);
            continue;
        }
        rules.definitions[id].rules = check_rules(&rules, id, &definition.groups, report);
        rules.give_counters(id);
    }
    simplifiers
        .into_iter()
        .for_each(|[set, simplifier]| anywhere::define(&mut rules, set, simplifier));
    rules.finish_from(DefId::from_u32(0));
    report.item = Some("print".into());
    let prints =
        module.prints.into_iter().map(|expr| check_query(&rules, &expr, &[], None, report));
    let prints = prints.collect();
    (rules, prints)
}

/// `params` are the query's first variables.
pub(crate) fn check_query(
    rules: &Rules,
    expr: &ast::Expr,
    params: &[(String, Sort)],
    expected: Option<&Sort>,
    report: &mut Report,
) -> Query {
    let mut scope = Scope::new(rules, report);
    for (name, sort) in params {
        scope.introduce(name, sort.clone());
    }
    let expr = scope.expr(expr, expected.map_or(Expected::Anything, Expected::Exactly));
    Query { expr, params: params.len(), variables: scope.variables.len() }
}

/// A rule from arguments of the first sorts to the second, with no name and no group yet.
pub(crate) fn check_rule(
    rules: &Rules,
    (params, result): (&[Sort], &Sort),
    rule: &ast::Rule,
    report: &mut Report,
) -> Rule {
    let mut scope = Scope::new(rules, report);
    let errors = scope.report.error_count();
    let mut alternatives = scope.arguments(&rule.pattern, params);
    let bound = scope.variables.len();
    if scope.report.error_count() == errors {
        scope.resolve_binders(&mut alternatives, rule.pattern.span);
    }
    let matched = scope.variables.len();
    let guard = rule.guard.as_ref().map(|guard| scope.expr(guard, Expected::Exactly(&Sort::BOOL)));
    let spans = Spans { whole: rule.pattern.span, ..std::mem::take(&mut scope.spans) };
    let (body, variables) = (scope.expr(&rule.body, Expected::Exactly(result)), scope.variables);
    let mut rule = Rule {
        name: "".into(),
        group: 0,
        alternatives,
        premises: Vec::new(),
        guard,
        body,
        variables,
        bound,
        matched,
        counter: None,
        spans,
    };
    rule.note_uses();
    rule
}

fn host_rule(definition: &Definition, number: u32) -> Rule {
    let call = |args: &[Expr]| {
        (None, Expr::new(Op::Host(number), args.to_vec(), definition.result.clone()))
    };
    let mut rule = Rule::for_all(&definition.params, call);
    rule.note_uses();
    rule
}

fn check_rules(
    rules: &Rules,
    id: DefId,
    groups: &[ast::Group],
    report: &mut Report,
) -> PrimaryMap<RuleId, Rule> {
    let definition = &rules.definitions[id];
    let mut names: FxHashSet<Box<str>> = FxHashSet::default();
    let mut checked: Vec<(i64, Rule)> = Vec::new();
    for (group, ast::Group { priority, rules: written }) in groups.iter().enumerate() {
        for rule in written {
            let by_place = || format!("{}#{}", definition.name, checked.len() + 1).into();
            let name = rule.name.as_ref().map_or_else(by_place, |name| name.text.clone());
            report.item = Some(name.to_string());
            if let Some(given) = rule.name.as_ref().filter(|_| !names.insert(name.clone())) {
                report.error(given.span, format!("another rule is already named `{name}`"));
            }
            let sorts = (&definition.params[..], &definition.result);
            checked
                .push((*priority, Rule { name, group, ..check_rule(rules, sorts, rule, report) }));
        }
    }
    rank_groups(checked).into_iter().collect()
}
