//! `matchwood run`: evaluates expressions, or runs a K definition.

use std::io::Write;
use std::time::{Duration, Instant};

use matchwood::{Query, Strategy};

use crate::args::{RunArgs, Steps};
use crate::outcome::{Outcome, Status, report, tell};
use crate::rewrite::rewrite;
use crate::workspace::{Workspace, argument};

/// A result stays buffered for at most this long, plus the time of the next query.
const FLUSH_INTERVAL: Duration = Duration::from_millis(20);

pub fn run(args: &RunArgs, out: &mut impl Write) -> Outcome {
    let mut workspace = Workspace::open_to_run(&args.shared)?;
    let program = workspace.matcher.program().clone();
    if let Some((rules, input)) = program.top_level_rules().zip(args.input.as_ref()) {
        let term = workspace.machine.evaluate(&program.load_query(input)?)?;
        if workspace.rules_for(&term).is_none() {
            tell(format_args!(
                "warning: the input is of sort `{}`, so no top-level rule applies",
                term.sort()
            ));
            writeln!(out, "{term}")?;
            return Ok(Status::Success);
        }
        return rewrite(&mut workspace, (rules, &Strategy::top(rules)), &term, &args.steps, out);
    }
    let Steps { depth, max_steps, search, trace } = args.steps;
    if depth.is_some() || max_steps.is_some() || search || trace {
        tell(
            "error: only a K definition with `--input` takes steps here; for others, use `rewrite`",
        );
        return Ok(Status::BadInput);
    }
    let mut given: Vec<Query> = (args.exprs.iter())
        .filter_map(|text| program.query(argument(text)).map_err(|error| report(&error)).ok())
        .collect();
    if given.len() < args.exprs.len() {
        return Ok(Status::BadInput);
    }
    given.extend(args.input.as_ref().map(|path| program.load_query(path)).transpose()?);
    let queries = if given.is_empty() { program.prints() } else { &given };
    if queries.is_empty() {
        tell("warning: nothing to run: the file prints nothing, and no expression was given");
    }
    let outcome = print_each(&mut workspace, queries, out);
    workspace.tell_stats();
    outcome
}

fn print_each(workspace: &mut Workspace, queries: &[Query], out: &mut impl Write) -> Outcome {
    /// So many results are shown at once. Only a long run of quick ones is batched.
    const PROMPT_RESULTS: usize = 100;
    let mut flushed = Instant::now();
    for (index, query) in queries.iter().enumerate() {
        writeln!(out, "{}", workspace.machine.evaluate(query)?)?;
        if index < PROMPT_RESULTS || flushed.elapsed() > FLUSH_INTERVAL {
            out.flush()?;
            flushed = Instant::now();
        }
    }
    Ok(Status::Success)
}
