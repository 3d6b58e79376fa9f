//! Tells which rules are slow on Rust values.

use crate::api::Program;
use crate::jit::HostCode;
use crate::rules::DefId;
use crate::source::{Diagnostic, Severity, Span};

const INTERPRETED: &str =
    "is interpreted on Rust values, which copies what it binds and may convert that to terms";
const COPYING: &str =
    "copies what it binds, for a value that its result is not built from directly";
const CONVERTED: &str =
    "converts Rust values to terms and back, since a type has an associative constructor";
const HELP: &str = "the manual's page on Rust types lists what is generated code";

/// The notes on any `code`, which is for the definition `id`.
pub(super) fn notes(program: &Program, id: DefId, code: Option<&HostCode>) -> Vec<Diagnostic> {
    let definition = &program.rules.definitions[id];
    let note = |message: String, span: Span| {
        Diagnostic::unlocated(message, Some(HELP.into()))
            .with_severity(Severity::Note)
            .located(&program.sources, span)
    };
    let Some(HostCode { findings: found, .. }) = code else {
        let converted = || note(format!("`{}` {CONVERTED}", definition.name), definition.span);
        return Vec::from_iter(program.rust.has_operators.then(converted));
    };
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
        note(format!("{subject} {what}"), span)
    });
    notes.collect()
}
