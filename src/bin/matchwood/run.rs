//! `matchwood run`

use std::io::Write;
use std::time::{Duration, Instant};

use matchwood::Query;

use crate::args::RunArgs;
use crate::outcome::{Outcome, Status, report, tell};
use crate::workspace::{Workspace, argument};

/// A result stays buffered for at most this long, plus the time of the next query.
const FLUSH_INTERVAL: Duration = Duration::from_millis(20);

pub fn run(args: &RunArgs, out: &mut impl Write) -> Outcome {
    let mut workspace = Workspace::open(&args.shared)?;
    let program = workspace.matcher.program().clone();
    let given: Vec<Query> = (args.exprs.iter())
        .filter_map(|text| program.query(argument(text)).map_err(|error| report(&error)).ok())
        .collect();
    if given.len() < args.exprs.len() {
        return Ok(Status::BadInput);
    }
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
