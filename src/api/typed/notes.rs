//! Tells which rules are slow on Rust values.

use crate::api::Program;
use crate::jit::HostCode;
use crate::rules::DefId;
use crate::source::{Diagnostic, Severity};

const INTERPRETED: &str =
    "is interpreted on Rust values, which copies what it binds and may convert that to terms";
const COPYING: &str =
    "copies what it binds, for a value that its result is not built from directly";
const HELP: &str = "the manual's page on Rust types lists what is generated code";

/// The notes on `code`, which is for the definition `id`.
pub(super) fn notes(program: &Program, id: DefId, code: &HostCode) -> Vec<Diagnostic> {
    let (definition, found) = (&program.rules.definitions[id], &code.findings);
    let copying =
        found.copying.iter().map(|&rule| Some(rule)).filter(|it| !found.interpreted.contains(it));
    let all = found
        .interpreted
        .iter()
        .map(|&it| (it, INTERPRETED))
        .chain(copying.map(|it| (it, COPYING)));
    let notes = all.map(|(rule, what)| {
        let (subject, span) = match rule.map(|it| &definition.rules[it]) {
            Some(rule) => (format!("`{}`", rule.name), rule.spans.whole),
            None => (format!("a test in `{}`", definition.name), definition.span),
        };
        let note = Diagnostic::unlocated(format!("{subject} {what}"), Some(HELP.into()));
        note.with_severity(Severity::Note).located(&program.sources, span)
    });
    notes.collect()
}
