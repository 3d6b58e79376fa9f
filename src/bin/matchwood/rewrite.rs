//! `matchwood rewrite`: applies a rule set to a term until no rule matches.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use matchwood::{ErrorKind, Run, Strategy, Term};
use signal_hook::consts::SIGINT;

use crate::args::{RewriteArgs, Steps};
use crate::outcome::{Outcome, Status, tell};
use crate::workspace::{Workspace, argument};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(500);
const CLEAR_LINE: &str = "\r\x1b[K";

pub fn run(args: &RewriteArgs, out: &mut impl Write) -> Outcome {
    let mut workspace = Workspace::open_to_run(&args.shared)?;
    let Workspace { matcher, machine, .. } = &mut workspace;
    let term = machine.evaluate(&matcher.program().subject(&args.rules, argument(&args.term))?)?;
    let strategy = args.strategy.of(&args.rules);
    rewrite(&mut workspace, (&args.rules, &strategy), &term, &args.steps, out)
}

pub fn rewrite(
    workspace: &mut Workspace,
    (rules, strategy): (&str, &Strategy),
    term: &Term,
    args: &Steps,
    out: &mut impl Write,
) -> Outcome {
    let Workspace { matcher, machine, .. } = workspace;
    // The first Ctrl-C stops cleanly, and a second ends the process.
    let interrupted = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_default(SIGINT, interrupted.clone())?;
    signal_hook::flag::register(SIGINT, interrupted.clone())?;
    let mut run = Run::new().cancel(interrupted);
    run = args.depth.into_iter().fold(run, Run::depth);
    run = args.max_steps.into_iter().fold(run, Run::max_steps);
    let shows_progress = io::stderr().is_terminal() && !args.trace;
    if args.trace {
        run = run.trace(|rule, term| tell(format_args!("{rule}: {term}")));
    } else if shows_progress {
        run = run.progress(progress_line());
    }

    let results: matchwood::Result<Vec<Term>> = match args.search {
        true => machine.search(rules, term, &mut run),
        false => machine.rewrite(strategy, term, &mut run).map(Vec::from_iter),
    };
    if shows_progress {
        write!(io::stderr(), "{CLEAR_LINE}")?;
    }
    let kore_sort = matcher
        .program()
        .top_level_rules()
        .filter(|_| args.search)
        .map(|_| matcher.program().subject_sort(rules));
    workspace.tell_stats_for(run.steps());
    let (terms, is_interrupted): (&[Term], bool) = match &results {
        Ok(terms) => (terms, false),
        Err(error) if error.kind() == ErrorKind::Cancelled => (run.reached(), true),
        Err(error) => return Err(error.clone().into()),
    };
    match kore_sort {
        Some(sort) => writeln!(out, "{}", Disjunction { sort: &sort?, terms }),
        None => terms.iter().try_for_each(|term| writeln!(out, "{term}")),
    }?;
    if is_interrupted {
        let plural = if run.steps() == 1 { "" } else { "s" };
        tell(format_args!("interrupted after {} step{plural}", run.steps()));
        return Ok(Status::Failure);
    }
    Ok(Status::Success)
}

fn progress_line() -> impl FnMut(u64) {
    let (started, mut shown) = (Instant::now(), Instant::now());
    move |steps: u64| {
        if shown.elapsed() > PROGRESS_INTERVAL {
            shown = Instant::now();
            let rate = steps as f64 / started.elapsed().as_secs_f64();
            write!(io::stderr(), "{CLEAR_LINE}{steps} steps, {rate:.0} a second").ok();
        }
    }
}

/// K prints the results of a search as one pattern.
pub struct Disjunction<'a> {
    pub sort: &'a str,
    pub terms: &'a [Term],
}

impl fmt::Display for Disjunction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "\\{}{{Sort{}{{}}}}(",
            if self.terms.is_empty() { "bottom" } else { "or" },
            self.sort
        )?;
        for (index, term) in self.terms.iter().enumerate() {
            write!(f, "{}{term}", if index == 0 { "" } else { "," })?;
        }
        f.write_str(")")
    }
}
