//! Writes checked patterns back in the rule language.

use cranelift_entity::EntityRef;
use matchwood_runtime::Kind;

use super::{Head, Pattern, Role, Rule, Rules, VarId, arity, brackets};
use crate::deep::grow;

impl Rules {
    /// The left-hand side of `rule`.
    pub(crate) fn show_patterns(&self, rule: &Rule) -> String {
        let mut writer = PatternWriter { rules: self, rule, text: String::new() };
        for (index, row) in rule.alternatives.iter().enumerate() {
            writer.text += if index == 0 { "" } else { " | " };
            match &row[..] {
                [only] => writer.pattern(only),
                _ => writer.list(["(", ", ", ")"], row),
            }
        }
        writer.text
    }
}

struct PatternWriter<'a> {
    rules: &'a Rules,
    rule: &'a Rule,
    text: String,
}

impl PatternWriter<'_> {
    fn list(&mut self, [open, between, close]: [&str; 3], patterns: &[Pattern]) {
        self.text += open;
        for (index, pattern) in patterns.iter().enumerate() {
            self.text += if index == 0 { "" } else { between };
            self.pattern(pattern);
        }
        self.text += close;
    }

    fn pattern(&mut self, pattern: &Pattern) {
        let signature = &self.rules.signature;
        grow(|| match pattern {
            Pattern::Any => self.text += "_",
            Pattern::OfSort(sort) => self.text += &format!("_ as {}", signature.sort_name(sort)),
            Pattern::Bind(variable, inner) => self.binding(*variable, inner),
            Pattern::Or(alternatives) => self.list(["", " | ", ""], alternatives),
            Pattern::Head(Head::Builtin(sort), inner)
                if matches!(inner[0], Pattern::Any | Pattern::Bind(..)) =>
            {
                self.list(["", "", &format!(" as {}", signature.sort_name(sort))], inner);
            }
            Pattern::Provided(_, inner) | Pattern::Head(Head::Builtin(_), inner) => {
                self.pattern(&inner[0])
            }
            Pattern::Head(head @ (Head::Literal(_) | Head::Range(_)), _) => {
                self.text += &signature.head_name(head)
            }
            Pattern::Head(Head::Constructor(id), fields) => {
                self.text += &signature.path(*id);
                if !fields.is_empty() {
                    self.list(["(", ", ", ")"], fields);
                }
            }
            Pattern::Collection { kind, parts, rest } => {
                let mut entries: Vec<Option<&[Pattern]>> =
                    parts.chunks(arity(*kind)).map(Some).collect();
                rest.iter().for_each(|rest| {
                    entries.insert(
                        if *kind == Kind::List { rest.position } else { entries.len() },
                        None,
                    )
                });
                self.text += brackets(*kind)[0];
                for (index, entry) in entries.into_iter().enumerate() {
                    self.text += if index == 0 { "" } else { ", " };
                    self.list(
                        [if entry.is_none() { ".." } else { "" }, ": ", ""],
                        entry.unwrap_or_default(),
                    );
                    if let Some(variable) =
                        rest.and_then(|rest| rest.variable).filter(|_| entry.is_none())
                    {
                        self.text += &self.rule.variables[variable].name;
                    }
                }
                self.text += brackets(*kind)[1];
            }
        });
    }

    /// Undoes what the checker adds for binders.
    fn binding(&mut self, id: VarId, mut inner: &[Pattern]) {
        let variable = &self.rule.variables[id];
        match (variable.role, inner) {
            (Role::Spelled, _) => return self.text += &format!("'{}", variable.name),
            (Role::Opened, _) => return self.pattern(inner.first().unwrap_or(&Pattern::Any)),
            (_, [Pattern::Bind(alias, own)])
                if alias.index() >= self.rule.bound
                    && self.rule.variables[*alias].name == variable.name =>
            {
                inner = own
            }
            _ => {}
        }
        self.text += &variable.name;
        match inner {
            [] => {}
            [Pattern::OfSort(sort)] => {
                self.text += &format!(" as {}", self.rules.signature.sort_name(sort))
            }
            _ => {
                // Only `as` narrows a variable, so it is written wherever it could matter.
                let signature = &self.rules.signature;
                let is_subsort =
                    signature.enums.values().any(|it| it.subsorts.contains(&variable.sort));
                let sort = if is_subsort && !matches!(inner[0], Pattern::Bind(..)) {
                    format!(" as {}", signature.sort_name(&variable.sort))
                } else {
                    String::new()
                };
                let [open, close] =
                    if let Pattern::Or(_) = inner[0] { [" @ (", ")"] } else { [" @ ", ""] };
                self.list([open, "", &format!("{close}{sort}")], inner);
            }
        }
    }
}
