//! `matchwood explain`: says why each rule does or does not take a term.

use std::io::Write;

use matchwood::{Input, Result, Term};

use crate::args::ExplainArgs;
use crate::outcome::{Outcome, Status, tell};
use crate::workspace::{Workspace, argument};

pub fn run(args: &ExplainArgs, out: &mut impl Write) -> Outcome {
    let mut workspace = Workspace::open(&args.shared)?;
    let Workspace { matcher, machine, .. } = &mut workspace;
    let inputs: Vec<Input<'_>> = args.terms.iter().map(|term| argument(term)).collect();
    let queries = matcher.program().arguments(&args.rules, &inputs)?;
    let terms: Vec<Term> =
        queries.iter().map(|query| machine.evaluate(query)).collect::<Result<_>>()?;
    let mut explanations = machine.explain(&args.rules, &terms)?;
    if let Some(wanted) = &args.rule {
        explanations.retain(|explanation| explanation.rule() == wanted);
        if explanations.is_empty() {
            tell(format_args!("error: `{}` has no rule `{}`", args.rules, wanted.escape_debug()));
            return Ok(Status::BadInput);
        }
    }
    explanations.iter().try_for_each(|explanation| writeln!(out, "{explanation}"))?;
    if args.shared.stats {
        workspace.tell_times();
    }
    Ok(Status::Success)
}
