//! `matchwood check`

use std::io::{self, Write};

use matchwood::{Finding, Location};
use serde_json::{Value, json};

use crate::args::CheckArgs;
use crate::outcome::{Outcome, Status, shown};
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
