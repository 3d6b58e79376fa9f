//! `Program::notes`, which words the rules that are legal and probably mistakes.

use super::check::{Finding, FindingKind};
use super::program::Program;
use crate::check::{Slip, slips};
use crate::rules::{Rule, VarId};
use crate::source::{Diagnostic, Severity};

impl Program {
    /// Looks for rules that run as they are written, and very likely not as they were meant. Unlike the
    /// findings of [`Program::check`], these are guesses.
    ///
    /// ```
    /// use matchwood::{FindingKind, Program};
    ///
    /// let program = Program::parse("fn f(Int, Int) -> Int { (_n, _n) => 0, _ => 1 }")?;
    /// assert_eq!(program.notes()[0].kind(), FindingKind::RepeatedVariable);
    /// # Ok::<(), matchwood::Error>(())
    /// ```
    pub fn notes(&self) -> Vec<Finding> {
        let notes = slips(&self.rules).into_iter().map(|(definition, id, slip)| {
            let rule = &definition.rules[id];
            let (kind, message, help) = self.describe(rule, slip);
            let note =
                Diagnostic::unlocated(format!("{kind}: `{}` {message}", rule.name), Some(help));
            let note = note.with_severity(Severity::Note).located(&self.sources, rule.spans.whole);
            Finding::of_rule(kind, definition, rule, note)
        });
        notes.collect()
    }

    /// The kind of a slip, what the rule does, and how that might be put right.
    fn describe(&self, rule: &Rule, slip: Slip) -> (FindingKind, String, String) {
        let name = |id: VarId| &rule.variables[id].name;
        let guard = |binder: &str, id: VarId| match binder {
            "_" => format!("name the binder `x`, and add the guard `!is_free(x, {})`", name(id)),
            _ => format!("add the guard `!is_free({binder}, {})`", name(id)),
        };
        match slip {
            Slip::Capture(id, binder) => (
                FindingKind::Capture,
                format!(
                    "moves `{}` under the binder `{binder}`, which captures that name if it is free there",
                    name(id)
                ),
                guard(&binder, id),
            ),
            Slip::Escape(id, binder) => (
                FindingKind::Escape,
                format!(
                    "takes `{}` out from under the binder `{binder}`, whose name may be free in it",
                    name(id)
                ),
                guard(&binder, id) + ", or replace the name with `subst`",
            ),
            Slip::RepeatedUnderscore(id) => (
                FindingKind::RepeatedVariable,
                format!("has `{}` twice, so the two terms must be equal", name(id)),
                "write `_` to ignore a term".into(),
            ),
            Slip::ContainsItself(id) => (
                FindingKind::ContainsItself,
                format!("asks for `{}` to be a part of itself, which no term is", name(id)),
                "give the inner one another name".into(),
            ),
            Slip::NeverBuilt(id) => (
                FindingKind::Unreachable,
                format!(
                    "needs `{}`, which `anywhere` rules always rewrite away",
                    self.rules.signature.path(id)
                ),
                "match what it is rewritten to".into(),
            ),
        }
    }
}
