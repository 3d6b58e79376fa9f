//! Writes checked patterns back in the rule language.

use cranelift_entity::EntityRef;
use matchwood_runtime::Kind;

use super::{
    Head, Interval, Operands, Pattern, Role, Rule, Rules, Sort, VarId, Width, arity, brackets,
};
use crate::deep::grow;

impl Rules {
    /// `pattern`, which belongs to `rule`.
    pub(crate) fn show_pattern(&self, rule: &Rule, pattern: &Pattern) -> String {
        let mut writer = PatternWriter { rules: self, rule, text: String::new() };
        writer.pattern(pattern);
        writer.text
    }

    /// The left-hand side of `rule`, for so many of its first arguments.
    pub(crate) fn show_patterns(&self, rule: &Rule, arguments: usize) -> String {
        let mut writer = PatternWriter { rules: self, rule, text: String::new() };
        for (index, row) in rule.alternatives.iter().enumerate() {
            writer.text += if index == 0 { "" } else { " | " };
            match &row[..arguments] {
                [only] => writer.pattern(only),
                row => writer.list(["(", ", ", ")"], row),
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
            Pattern::View(view, inner) => self.pattern(signature.views[*view].unwrap(&inner[0])),
            Pattern::Collection { kind, .. } => self.collection(*kind, pattern),
            Pattern::Cut(_) => self.collection(Kind::List, pattern),
            Pattern::Operands(operands, parts) => self.operands(operands, parts),
        });
    }

    fn operands(&mut self, Operands { constructor, shares, .. }: &Operands, parts: &[Pattern]) {
        let signature = &self.rules.signature;
        let is_bag = !signature.is_associative(*constructor);
        self.text += &if is_bag { "[".into() } else { signature.path(*constructor) + "(" };
        for (index, (share, part)) in shares.iter().zip(parts).enumerate() {
            self.text += if index == 0 { "" } else { ", " };
            if share.width != Width::Rest {
                self.pattern(part);
                continue;
            }
            self.text += "..";
            let name = part
                .walk()
                .find_map(Pattern::own_variable)
                .map(|id| &*self.rule.variables[id].name);
            self.text += name.unwrap_or_default();
        }
        // The checker has left the identities out.
        if let Some(identity) = signature.constructors[*constructor].identity {
            for index in parts.len()..2 {
                self.text += if index == 0 { "" } else { ", " };
                self.text += &signature.path(identity);
            }
        }
        self.text += if is_bag { "]" } else { ")" };
    }

    fn collection(&mut self, kind: Kind, pattern: &Pattern) {
        self.text += brackets(kind)[0];
        self.entries(pattern, self.text.len());
        self.text += brackets(kind)[1];
    }

    /// What stands between the brackets, which open at `start` in the text.
    fn entries(&mut self, pattern: &Pattern, start: usize) {
        let separate = |text: &mut String| *text += if text.len() == start { "" } else { ", " };
        let (entries, rest): (Vec<&[Pattern]>, _) = match pattern {
            Pattern::Cut(halves) => {
                return halves.iter().for_each(|half| grow(|| self.entries(half, start)));
            }
            Pattern::Provided(_, inner) => return self.entries(&inner[0], start),
            Pattern::Collection { kind, parts, rest } => {
                let entries = parts.chunks(arity(*kind));
                let rest = rest
                    .map(|rest| if *kind == Kind::List { rest.position } else { entries.len() });
                (entries.collect(), rest)
            }
            // A half of a list that has nothing but a rest.
            _ => (Vec::new(), Some(0)),
        };
        for index in 0..=entries.len() {
            if rest == Some(index) {
                separate(&mut self.text);
                self.text += "..";
                self.text += pattern.own_variable().map_or("", |id| &self.rule.variables[id].name);
            }
            if let Some(entry) = entries.get(index) {
                separate(&mut self.text);
                self.list(["", ": ", ""], entry);
            }
        }
    }

    fn is_written_with_bars(mut pattern: &Pattern) -> bool {
        while let Pattern::Provided(_, inner) | Pattern::Head(Head::Builtin(_), inner) = pattern {
            pattern = &inner[0];
        }
        matches!(pattern, Pattern::Or(_))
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
            [Pattern::Provided(_, inner)] if matches!(inner[0], Pattern::Any) => {}
            [Pattern::OfSort(sort)] => {
                self.text += &format!(" as {}", self.rules.signature.sort_name(sort))
            }
            [Pattern::Head(Head::Range(range), _)]
                if matches!(variable.sort, Sort::Bounded(_))
                    && **range == Interval::of_sort(&variable.sort) =>
            {
                self.text += &format!(" as {}", self.rules.signature.sort_name(&variable.sort))
            }
            _ => {
                // Only `as` narrows a variable, so it is written wherever it could matter.
                let signature = &self.rules.signature;
                let is_subsort = signature.enums.values().any(|it| {
                    it.subsorts.contains(&variable.sort)
                        || it.subsorts.contains(&variable.sort.unbounded())
                });
                let sort =
                    if is_subsort && !matches!(inner[0], Pattern::Bind(..) | Pattern::View(..)) {
                        format!(" as {}", signature.sort_name(&variable.sort))
                    } else {
                        String::new()
                    };
                let [open, close] =
                    if Self::is_written_with_bars(&inner[0]) { [" @ (", ")"] } else { [" @ ", ""] };
                self.list([open, "", &format!("{close}{sort}")], inner);
            }
        }
    }
}
