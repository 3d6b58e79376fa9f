//! Rules as data: printing them, and turning them round.

use std::sync::Arc;

use super::input::Input;
use super::program::Program;
use crate::error::{Error, Result};
use crate::rules::{Definition, DefinitionKind, Rule, Spans, share_repeated_calls};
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
        let mut text = match definition.kind {
            _ if definition.host().is_some() => {
                return Ok(format!("extern fn {name}({}) -> {result};\n", params.join(", ")));
            }
            DefinitionKind::Function => {
                format!("fn {name}({}) -> {result} {{\n", params.join(", "))
            }
            _ => format!("rules {name}: {result} {{\n"),
        };
        for group in definition.rules.values().as_slice().chunk_by(|a, b| a.group == b.group) {
            let indent = if group.len() > 1 { "        " } else { "    " };
            let lines = group.iter().map(|rule| {
                let label = if rule.name.contains('#') {
                    String::new()
                } else {
                    format!("{}: ", rule.name)
                };
                format!(
                    "{indent}{label}{},\n",
                    self.rule_text(rule, rules.show_patterns(rule), rules.show(rule, &rule.body))
                )
            });
            let lines: String = lines.collect();
            text += &if group.len() > 1 {
                format!("    priority 50 {{\n{lines}    }}\n")
            } else {
                lines
            };
        }
        Ok(text + "}\n")
    }

    fn rule_text(&self, rule: &Rule, left: String, right: String) -> String {
        let guard =
            rule.guard.as_ref().map(|guard| format!(" if {}", self.rules.show(rule, guard)));
        format!("{left}{} => {right}", guard.unwrap_or_default())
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
            let text = self.rule_text(
                rule,
                self.rules.show(rule, &rule.body),
                self.rules.show_patterns(rule),
            );
            let checked = Input::from(&text).read(self.sources.limits, |source, report| {
                Some(check_rule(
                    &self.rules,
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
        share_repeated_calls(&mut inverse, &self.rules.effectful);
        Ok(self.with_definition(inverse))
    }

    pub(super) fn with_definition(&self, definition: Definition) -> Self {
        let mut rules = (*self.rules).clone();
        rules.definitions_by_name.insert(definition.name.clone(), rules.definitions.next_key());
        let id = rules.definitions.push(definition);
        rules.give_counters(id);
        self.with_rules(Arc::new(rules))
    }
}
