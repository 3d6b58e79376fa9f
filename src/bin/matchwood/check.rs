//! `matchwood check`

use std::io::Write;

use matchwood::Finding;
use serde_json::{Value, json};

use crate::args::CheckArgs;
use crate::outcome::{Outcome, Status};
use crate::workspace::Workspace;

pub fn run(args: &CheckArgs, out: &mut impl Write) -> Outcome {
    let workspace = Workspace::open(&args.shared)?;
    let program = workspace.matcher.program();
    let findings = args.budget.map_or_else(|| program.check(), |steps| program.check_within(steps));
    let written = match args.json {
        true => writeln!(out, "{}", findings.iter().map(to_json).collect::<Value>()),
        false => findings.iter().try_for_each(|finding| writeln!(out, "{finding}\n")),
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

fn to_json(finding: &Finding) -> Value {
    let place = |(file, line, column): (&str, usize, usize)| json!({ "column": column, "file": file, "line": line });
    json!({
        "alternative": finding.is_alternative(),
        "covered_by": finding.covered_by(),
        "definition": finding.definition(),
        "kind": finding.kind().to_string(),
        "location": finding.diagnostic().location().map(place),
        "message": finding.diagnostic().message(),
        "rules": finding.rules(),
        "witnesses": finding.witnesses(),
    })
}
