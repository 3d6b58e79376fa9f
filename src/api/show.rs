//! Prints rules in the rule language, and makes the inverse of a rule set.

use std::sync::Arc;

use super::input::Input;
use super::program::Program;
use crate::error::{Error, Result};
use crate::rules::{Definition, DefinitionKind, Rule, Spans};
use crate::sortcheck::check_rule;
use crate::syntax::mw;

impl Program {
    /// A function or a rule set in the rule language, with its best rules first.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn show(&self, name: &str) -> Result<String> {
        let (rules, definition) = (&self.rules, &self.rules.definitions[self.definition(name)?]);
        let params: Vec<String> =
            definition.params.iter().map(|sort| rules.signature.sort_name(sort)).collect();
        let result = rules.signature.sort_name(&definition.result);
        let header = match definition.kind {
            DefinitionKind::Function => {
                format!("fn {name}{}({}) -> {result}", generics(definition), params.join(", "))
            }
            _ => format!("rules {name}: {result}"),
        };
        let id = self.definition(name)?;
        let is_view = rules.signature.views.values().any(|it| it.function == id);
        let is_builder = rules.signature.builders.iter().any(|it| it.function == id);
        let attribute =
            ["#[view]\n".repeat(is_view.into()), "#[build]\n".repeat(is_builder.into())].concat();
        if definition.host().is_some() {
            return Ok(format!("{attribute}extern {header};\n"));
        }
        let lines: String =
            rules.show_rules(definition).iter().map(|line| format!("    {line}\n")).collect();
        Ok(format!("{attribute}{header} {{\n{lines}}}\n"))
    }

    /// This program with one more rule set, `name`, whose rules are those of `rules` from right to left.
    ///
    /// # Errors
    /// If `rules` is unknown or `name` is taken. Also unless each right-hand side is a pattern, with all
    /// of the rule's variables, and each pattern is an expression.
    pub fn with_inverse(&self, rules: &str, name: &str) -> Result<Program> {
        let original = &self.rules.definitions[self.rule_set(rules)?];
        self.require_new_name(name)?;
        let mut inverse = Definition::new(
            name,
            DefinitionKind::RuleSet,
            original.params.clone(),
            original.result.clone(),
        );
        for rule in original.rules.values() {
            let guard =
                self.rules.show_guard(rule).map(|guard| format!(" if {guard}")).unwrap_or_default();
            let text = format!(
                "{}{guard} => {}",
                self.rules.show(rule, &rule.body),
                self.rules.show_patterns(rule, 1)
            );
            let checked = Input::from(&text).read(self.sources.limits, |source, report| {
                Some(check_rule(
                    self.items(),
                    (&inverse.params, &inverse.result),
                    &mw::read_group(&source, report)?.rules[0],
                    report,
                ))
            });
            let checked = checked.map_err(|error| {
                let help = format!("in `{text}`: {}", error.diagnostics()[0].message());
                Error::invalid(format!("`{}` cannot be inverted", rule.name), Some(help))
            })?;
            inverse.rules.push(Rule {
                name: rule.name.clone(),
                group: rule.group,
                spans: Spans::default(),
                ..checked
            });
        }

        Ok(self.with_definition(inverse))
    }

    pub(super) fn with_definition(&self, definition: Definition) -> Self {
        let mut rules = (*self.rules).clone();
        rules.definitions_by_name.insert(definition.name.clone(), rules.definitions.next_key());
        let id = rules.definitions.push(definition);
        rules.give_counters(id);
        rules.finish_from(id);
        self.with_rules(Arc::new(rules))
    }
}

/// `<A, B>`, for a function that is generic.
fn generics(definition: &Definition) -> String {
    let names = definition.generics.join(", ");
    if names.is_empty() { names } else { format!("<{names}>") }
}
