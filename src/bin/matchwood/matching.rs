//! `matchwood match`

use std::io::{self, BufRead, BufReader, Write};

use matchwood::{Input, Match};
use serde_json::{Map, Value, json};

use crate::args::MatchArgs;
use crate::outcome::{Outcome, Status, report, tell};
use crate::workspace::{Workspace, argument};

pub fn run(args: &MatchArgs, out: &mut impl Write) -> Outcome {
    let mut workspace = Workspace::open(&args.shared)?;
    workspace.matcher.program().subject_sort(&args.rules)?;
    let mut status = Status::Success;
    for term in &args.terms {
        status = status.max(answer(&mut workspace, args, argument(term), out)?);
    }
    if args.terms.is_empty() {
        status = answer_lines(&mut workspace, args, out)?;
    }
    workspace.tell_stats();
    Ok(status)
}

fn answer_lines(workspace: &mut Workspace, args: &MatchArgs, out: &mut impl Write) -> Outcome {
    let (mut input, mut status) = (BufReader::new(io::stdin()), Status::Success);
    let mut bytes: Vec<u8> = Vec::new();
    for number in 1.. {
        // Whoever is typing, or waiting on a pipe, sees each answer before sending the next term.
        if input.buffer().is_empty() {
            out.flush()?;
        }
        bytes.clear();
        if input.read_until(b'\n', &mut bytes)? == 0 {
            break;
        }
        status = status.max(match std::str::from_utf8(&bytes) {
            Ok(line) if line.trim().is_empty() => Status::Success,
            Ok(line) => answer(workspace, args, Input::new(line, "<stdin>", number), out)?,
            Err(_) => {
                tell(format_args!("error: line {number} of standard input is not UTF-8"));
                Status::BadInput
            }
        });
    }
    Ok(status)
}

/// An error in one term is reported, and leaves the others to run.
fn answer(
    workspace: &mut Workspace,
    args: &MatchArgs,
    term: Input<'_>,
    out: &mut impl Write,
) -> Outcome {
    let matches = match find(workspace, args, term) {
        Ok(matches) => matches,
        Err(error) => {
            out.flush()?;
            return Ok(report(&error));
        }
    };
    if args.json {
        let mut each = matches.iter().map(to_json);
        writeln!(
            out,
            "{}",
            if args.all { each.collect() } else { each.next().unwrap_or(Value::Null) }
        )?;
    } else if matches.is_empty() {
        writeln!(out, "no match")?;
    } else {
        matches.iter().try_for_each(|found| writeln!(out, "{found}"))?;
    }
    Ok(if matches.is_empty() { Status::Failure } else { Status::Success })
}

fn find(
    workspace: &mut Workspace,
    args: &MatchArgs,
    term: Input<'_>,
) -> matchwood::Result<Vec<Match>> {
    let Workspace { matcher, machine, .. } = workspace;
    let term = machine.evaluate(&matcher.program().subject(&args.rules, term)?)?;
    Ok(match args.all {
        true => machine.find_all(&args.rules, &term)?.collect(),
        false => machine.find(&args.rules, &term)?.into_iter().collect(),
    })
}

fn to_json(found: &Match) -> Value {
    let bindings =
        found.bindings().map(|(variable, term)| (variable.into(), term.to_string().into()));
    json!({ "bindings": bindings.collect::<Map<String, Value>>(), "rule": found.rule() })
}
