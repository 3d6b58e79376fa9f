//! Resolves names and checks sorts, turning a module into checked rules.
//!
//! Checking is bidirectional: an expected sort flows down, and picks among constructors that
//! share a name. An error gives [`Sort::Unknown`](crate::rules::Sort) and checking goes on. What
//! is returned means something only if the report has no error.

mod binding;
mod bound;
mod collection;
mod declare;
mod expr;
mod names;
mod operator;
mod pattern;
mod scope;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashSet;

pub(crate) use names::{collection_sort, resolve_constructor, unknown_definition};

use crate::rules::{DefId, Query, Rule, RuleId, Rules, Sort, share_repeated_calls};
use crate::source::Report;
use crate::syntax::ast;
use scope::{Expected, Scope};

/// The rules, and the expressions to print.
pub(crate) fn check_module(module: ast::Module, report: &mut Report) -> (Rules, Vec<Query>) {
    let mut rules = declare::declarations(&module, report);
    for (id, definition) in rules.definitions.keys().zip(module.definitions) {
        rules.definitions[id].rules = check_rules(&rules, id, &definition.groups, report);
        share_repeated_calls(&mut rules.definitions[id]);
    }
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
            let mut scope = Scope::new(rules, report);
            let alternatives = scope.arguments(&rule.pattern, &definition.params);
            let bound = scope.variables.len();
            let guard =
                rule.guard.as_ref().map(|guard| scope.expr(guard, Expected::Exactly(&Sort::BOOL)));
            let body = scope.expr(&rule.body, Expected::Exactly(&definition.result));
            let variables = scope.variables;
            checked.push((
                *priority,
                Rule { name, group, alternatives, guard, body, variables, bound },
            ));
        }
    }
    checked.sort_by_key(|&(priority, _)| priority);
    let mut ranked: Vec<Rule> = checked.into_iter().map(|(_, rule)| rule).collect();
    for (rank, group) in ranked.chunk_by_mut(|a, b| a.group == b.group).enumerate() {
        for rule in group {
            rule.group = rank;
            rule.note_uses();
        }
    }
    ranked.into_iter().collect()
}
