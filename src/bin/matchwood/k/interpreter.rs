//! Stands in for K's `interpreter`, which rewrites one configuration and writes the result to a file.

use std::fs::OpenOptions;

use matchwood::{Run, Strategy, Term};

use super::request::{Request, fail, open};
use crate::args::InstalledArgs;
use crate::outcome::{Stop, at_path};
use crate::workspace::Workspace;

/// The exit status after a call that no equation matches.
const STUCK: u8 = 113;

/// Gives the exit status.
pub fn run(args: InstalledArgs) -> Result<u8, Stop> {
    let request = Request::new(&args.words)?;
    let file = OpenOptions::new().append(true).create(true).open(&request.output);
    let file = file.map_err(|error| at_path("write", &request.output, &error))?;
    let (mut workspace, mut run) =
        (open(args)?, request.depth.into_iter().fold(Run::new(), Run::depth));
    let end = request.start(&mut workspace).and_then(|start| match workspace.rules_for(&start) {
        Some(rules) => Ok(workspace
            .machine
            .rewrite(&Strategy::top(&rules), &start, &mut run)?
            .unwrap_or(start)),
        None => Ok(start),
    });
    workspace.tell_stats_for(run.steps());
    match end {
        Ok(end) => request.write(file, run.steps(), &end).map(|()| exit_code(&mut workspace, end)),
        Err(ref error) if let Some(call) = error.stuck_call() => {
            request.write(file, run.steps(), call).map(|()| STUCK)
        }
        Err(error) => Err(fail(error)),
    }
}

/// What the definition's `getExitCode` gives, without its sign and modulo 256. It is 0 if that gives nothing.
fn exit_code(workspace: &mut Workspace, end: Term) -> u8 {
    let code = workspace.machine.call("getExitCode", &[end]).ok().filter(|it| it.sort() == "Int");
    // The integer may be of any size, and its digits are the only ones in its KORE.
    let text = code.map(|it| it.to_string()).unwrap_or_default();
    text.bytes()
        .filter(u8::is_ascii_digit)
        .fold(0, |low: u8, digit| low.wrapping_mul(10).wrapping_add(digit - b'0'))
}
