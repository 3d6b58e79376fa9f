//! `anywhere rules`: building one of their constructors becomes a call.

use super::check_rule;
use crate::rules::{CtorId, DefId, Definition, DefinitionKind, Head, Pattern, Rule, Rules, Sort};
use crate::source::Report;
use crate::syntax::ast;

/// Gives each constructor that `written` can match at its top a function that simplifies it.
pub(super) fn declare(
    rules: &mut Rules,
    set: DefId,
    written: &ast::Definition,
    report: &mut Report,
) -> DefId {
    let (name, sort) = (&written.name, rules.definitions[set].result.clone());
    let id = rules
        .definitions
        .push(Definition { kind: DefinitionKind::Simplifier, ..rules.definitions[set].clone() });
    if matches!(sort, Sort::Enum(owner) if rules.signature.enums[owner].is_rust) {
        report.error(
            name.span,
            "a Rust type cannot have `anywhere` rules, since Rust builds it without them",
        );
    }
    let mut tops: Vec<CtorId> = Vec::new();
    for rule in written.groups.iter().flat_map(|group| &group.rules) {
        // Any error in the rule is reported when it is checked for good.
        let mut checked =
            check_rule(rules, (std::slice::from_ref(&sort), &sort), rule, &mut Report::default());
        let mut pending: Vec<&mut Pattern> = checked.alternatives.iter_mut().flatten().collect();
        while let Some(pattern) = pending.pop() {
            let is_wrapper = matches!(pattern, Pattern::Bind(..) | Pattern::Or(_))
                && !pattern.parts_mut().is_empty();
            match pattern.constructor() {
                _ if is_wrapper => pending.extend(pattern.parts_mut()),
                Some(top) if rules.signature.sort_of(top) == sort => tops.push(top),
                None if matches!(
                    (&*pattern, &sort),
                    (Pattern::Any | Pattern::Bind(..), Sort::Enum(_))
                ) =>
                {
                    let all = rules.signature.heads(&sort).iter().filter_map(Head::constructor);
                    tops.extend(all.filter(|&top| rules.signature.sort_of(top) == sort));
                }
                _ => report.error(
                    rule.pattern.span,
                    "an `anywhere` rule must be for a constructor that its own enum declares",
                ),
            }
        }
    }
    for top in tops {
        let constructor = &mut rules.signature.constructors[top];
        if constructor.simplifier.replace(id).is_some_and(|other| other != id) {
            report.error(name.span, format!("`{}` already has `anywhere` rules", constructor.name));
        }
    }
    id
}

/// The simplifier has the rules of the set, and leaves a term that none matches as it is.
pub(super) fn define(rules: &mut Rules, set: DefId, simplifier: DefId) {
    let mut definition =
        Definition { kind: DefinitionKind::Simplifier, ..rules.definitions[set].clone() };
    let (sort, group) = (&definition.result, definition.rules.len());
    let keep = ast::Rule::new(ast::Pattern::variable("term"), ast::Expr::variable("term"));
    definition.rules.push(Rule {
        group,
        ..check_rule(rules, (std::slice::from_ref(sort), sort), &keep, &mut Report::default())
    });
    rules.definitions[simplifier] = definition;
}
