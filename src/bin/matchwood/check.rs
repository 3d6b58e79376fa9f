//! `matchwood check`: prints a program's warnings and notes.

use std::collections::BTreeMap;
use std::io::{self, Write};

use matchwood::{Finding, Location};
use serde_json::{Value, json};

use crate::args::CheckArgs;
use crate::outcome::{Outcome, Status, shown, tell};
use crate::workspace::Workspace;

pub fn run(args: &CheckArgs, out: &mut impl Write) -> Outcome {
    let workspace = Workspace::open(&args.shared)?;
    let program = workspace.matcher.program();
    let findings = args.budget.map_or_else(|| program.check(), |steps| program.check_within(steps));
    // A script that reads the array may take any entry for a warning, so notes are in it only on request.
    let notes = if args.json && !args.notes { Vec::new() } else { program.notes() };
    let mut all = findings.iter().chain(&notes);
    let written = match args.json {
        true => writeln!(
            out,
            "{}",
            all.enumerate().map(|(at, it)| to_json(it, at >= findings.len())).collect::<Value>()
        ),
        false => all.try_for_each(|finding| {
            writeln!(out, "{}\n", shown(finding.diagnostic(), &io::stdout()))
        }),
    };
    let written = written.and_then(|()| out.flush());
    if !args.json {
        let counts = [count_by_kind(&findings, "warning"), count_by_kind(&notes, "note")];
        counts.into_iter().flatten().for_each(tell);
    }
    if args.shared.stats {
        workspace.tell_times();
    }
    // The verdict stands even if nobody reads the warnings.
    if args.deny_warnings && !(findings.is_empty() && program.warnings().is_empty()) {
        return Ok(Status::Failure);
    }
    written?;
    Ok(Status::Success)
}

/// Such as `3 warnings: 1 non-exhaustive, 2 overlap`, if there are any.
fn count_by_kind(findings: &[Finding], noun: &str) -> Option<String> {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    findings.iter().for_each(|it| *counts.entry(it.kind().to_string()).or_default() += 1);
    let each: Vec<String> = counts.iter().map(|(kind, count)| format!("{count} {kind}")).collect();
    let plural = if findings.len() == 1 { "" } else { "s" };
    (!findings.is_empty())
        .then(|| format!("{} {noun}{plural}: {}", findings.len(), each.join(", ")))
}

fn to_json(finding: &Finding, is_note: bool) -> Value {
    let place = |at: Location<'_>| json!({ "column": at.column, "file": at.file, "line": at.line });
    let mut entry = json!({
        "alternative": finding.is_alternative(),
        "covered_by": finding.covered_by(),

        "definition": finding.definition(),
        "kind": finding.kind().to_string(),
        "location": finding.diagnostic().location().map(place),
        "message": finding.diagnostic().message(),

        "rules": finding.rules(),
        "witnesses": finding.witnesses(),
    });
    for (key, _) in
        [("cut_short", finding.is_cut_short()), ("note", is_note)].into_iter().filter(|it| it.1)
    {
        entry[key] = true.into();
    }
    entry
}
