//! `matchwood match`: prints the winning rule and its bindings for each term.

use std::cell::RefCell;
use std::io::{self, BufReader, Read, Write};

use matchwood::{Machine, Match, Query, Result};
use serde_json::{Map, Value, json};

use crate::args::MatchArgs;
use crate::outcome::{Outcome, Status, report};
use crate::workspace::{Workspace, argument};

pub fn run(args: &MatchArgs, out: &mut impl Write) -> Outcome {
    let mut workspace = Workspace::open_to_run(&args.shared)?;
    let (program, out) = (workspace.matcher.program().clone(), RefCell::new(out));
    program.subject_sort(&args.rules)?;
    let queries: Box<dyn Iterator<Item = Result<Query>>> = match args.terms.is_empty() {
        true => Box::new(program.subjects(&args.rules, "<stdin>", BufReader::new(Prompting(&out)))),
        false => {
            Box::new(args.terms.iter().map(|term| program.subject(&args.rules, argument(term))))
        }
    };
    let mut status = Status::Success;
    for query in queries {
        let matches = query.and_then(|query| find(&mut workspace.machine, args, &query));
        status = status.max(answer(args, matches, &mut *out.borrow_mut())?);
    }
    workspace.tell_stats();
    Ok(status)
}

/// Standard input. Whoever is typing, or waiting on a pipe, sees each answer before sending more.
struct Prompting<'a, W>(&'a RefCell<W>);

impl<W: Write> Read for Prompting<'_, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // With nobody to read the answers, the input is over. The last flush says why.
        self.0.borrow_mut().flush().map_or(Ok(0), |()| io::stdin().read(buffer))
    }
}

/// An error in one term is reported, and leaves the others to run.
fn answer(args: &MatchArgs, matches: Result<Vec<Match>>, out: &mut impl Write) -> Outcome {
    let matches = match matches {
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

fn find(machine: &mut Machine, args: &MatchArgs, query: &Query) -> Result<Vec<Match>> {
    let term = machine.evaluate(query)?;
    Ok(match args.all {
        true => machine.find_all(&args.rules, &term)?.finish()?,
        false => machine.find(&args.rules, &term)?.into_iter().collect(),
    })
}

fn to_json(found: &Match) -> Value {
    let bindings =
        found.bindings().map(|(variable, term)| (variable.into(), term.to_string().into()));
    json!({ "bindings": bindings.collect::<Map<String, Value>>(), "rule": found.rule() })
}
