//! Resolves names and checks sorts, turning a module into checked rules.
//!
//! Checking is bidirectional: an expected sort flows down, and picks among constructors that
//! share a name. An error gives [`Sort::Unknown`](crate::rules::Sort) and checking goes on. What
//! is returned means something only if the report has no error.
//!
//! Most of the language's forms end here. Tuples and structs become constructors, methods and indices
//! become calls, constants and named patterns are written out, and a builder becomes a plain call.

mod abbreviations;
mod anywhere;
mod arms;
mod binder;
mod binding;
mod bound;
mod collection;
mod constant;
mod construction;
mod declare;
mod expr;
mod fields;
mod generic;
mod laws;
mod list_pattern;
mod named_pattern;
mod names;
mod number;
mod operator;
mod pattern;
mod repeats;
mod rule;
mod scope;
mod sorts;
mod view;

pub(crate) use abbreviations::Abbreviations;
pub(crate) use names::{resolve_constructor, unknown_definition};
#[cfg(feature = "lsp")]
pub(crate) use sorts::BUILTIN_NAMES;
pub(crate) use sorts::{collection_sort, resolve_sort};

use crate::rules::{DefId, Definition, Expr, Op, Query, Rule, Rules, Sort};
use crate::source::{Report, Span};
use crate::syntax::ast;
use scope::{Expected, Scope};

/// All that a rule or an expression can name.
#[derive(Clone, Copy)]
pub(crate) struct Items<'a> {
    pub(crate) rules: &'a Rules,
    pub(crate) abbreviations: &'a Abbreviations,
}

/// A module once it is checked.
pub(crate) struct Checked {
    pub(crate) rules: Rules,
    pub(crate) abbreviations: Abbreviations,
    pub(crate) prints: Vec<Query>,
}

pub(crate) fn check_module(module: ast::Module, report: &mut Report) -> Checked {
    let mut rules = declare::declarations(&module, report);
    view::declare(&mut rules, &module.definitions, report);
    let (mut abbreviations, constants) = Abbreviations::declare(&mut rules, &module, report);
    let marked = rules.definitions.keys().zip(&module.definitions).filter(|(_, it)| it.is_anywhere);
    let simplifiers: Vec<[DefId; 2]> = marked
        .map(|(set, written)| {
            [set, anywhere::declare(&mut rules, &abbreviations, set, written, report)]
        })
        .collect();
    anywhere::add_recipe_runner(&mut rules, &module);
    constants
        .into_iter()
        .for_each(|written| constant::define(&mut rules, &mut abbreviations, written, report));

    for (id, written) in rules.definitions.keys().zip(module.definitions) {
        let (items, definition) =
            (Items { rules: &rules, abbreviations: &abbreviations }, &rules.definitions[id]);
        let checked = match written.host {
            Some(number) => vec![host_rule(items, definition, number)],
            None => rule::check_definition(items, definition, &written.groups, report),
        };
        rules.definitions[id].rules = checked.into_iter().collect();
        if written.host.is_none() {
            rules.give_counters(id);
        }
    }
    simplifiers
        .into_iter()
        .for_each(|[set, simplifier]| anywhere::define(&mut rules, set, simplifier));
    rules.finish_from(DefId::from_u32(0));
    view::require_purity(&rules, report);

    report.item = Some("print".into());
    let items = Items { rules: &rules, abbreviations: &abbreviations };
    let prints = module
        .prints
        .into_iter()
        .map(|expr| check_query(items, &expr, &[], None, report))
        .collect();
    Checked { rules, abbreviations, prints }
}

/// `params` are the query's first variables.
pub(crate) fn check_query(
    items: Items<'_>,
    expr: &ast::Expr,
    params: &[(String, Sort)],
    expected: Option<&Sort>,
    report: &mut Report,
) -> Query {
    let mut scope = Scope::new(items, &[], report);
    for (name, sort) in params {
        scope.introduce(name, sort.clone());
    }
    let expr = match expected {
        // The argument of a generic function says what its parameters are.
        Some(sort) if sort.is_generic() => scope.generic_argument(expr, sort),
        _ => scope.expr(expr, expected.map_or(Expected::Anything, Expected::Exactly)),
    };
    let variables = scope.variables.len();
    view::require_pure_arms(items.rules, [&expr], report);
    Query { expr, params: params.len(), variables }
}

/// A rule that is in no definition, from arguments of the first sorts to the second. It has no name and no
/// group yet.
pub(crate) fn check_rule(
    items: Items<'_>,
    (params, result): (&[Sort], &Sort),
    rule: &ast::Rule,
    report: &mut Report,
) -> Rule {
    let checked = Scope::new(items, &[], report).rule(rule, params, &[], Expected::Exactly(result));
    view::require_pure_guard(items.rules, &checked, report);
    view::require_pure_arms(items.rules, checked.expressions(), report);
    checked
}

/// The host's integers are checked against any ranges that the declaration gives them.
fn host_rule(items: Items<'_>, definition: &Definition, number: u32) -> Rule {
    let mut rule = Rule::for_all(&definition.params, |args| {
        let call = Expr::new(Op::Host(number), args.to_vec(), definition.result.unbounded());
        (
            None,
            Scope::new(items, &[], &mut Report::default()).coerce(
                call,
                &definition.result,
                Span::NOWHERE,
            ),
        )
    });
    rule.note_uses();
    rule
}
