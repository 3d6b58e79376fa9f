//! `matchwood tree --format html`: the explorer, with the path of a term and the counts of a run.

use std::io::Write;

use matchwood::{Input, Program, Query, Result, Run, Term};

use crate::args::{ExplorerArgs, StrategyName, TreeArgs};
use crate::outcome::{Outcome, Status, Stop, report};
use crate::workspace::{Workspace, argument};

pub fn run(args: &TreeArgs, out: &mut impl Write) -> Outcome {
    let (page, shared) = (&args.explorer, &args.shared);
    if args.after.is_some() || args.successors || args.rule.is_some() || args.max_depth.is_some() {
        return Err(Stop::Usage("a page shows one whole tree; fold and search it there".into()));
    }
    let has_run = page.run.is_some() || page.input.is_some();
    let mut workspace = Workspace::open_with(shared, &shared.options().count_steps(has_run))?;
    let program = workspace.matcher.program().clone();
    let Some(name) = args.rules.as_deref().or(program.top_level_rules()) else {
        return Err(Stop::Usage("a page shows one tree, so name a rule set or a function".into()));
    };
    let is_top = program.top_level_rules() == Some(name);
    let mut explorer = workspace.matcher.explorer(name)?;

    let mut terms: Vec<Term> = Vec::new();
    if !page.terms.is_empty() {
        let inputs: Vec<Input<'_>> = page.terms.iter().map(|term| argument(term)).collect();
        let queries = program.arguments(name, &inputs)?;
        terms = queries.iter().map(|it| workspace.machine.evaluate(it)).collect::<Result<_>>()?;
    }
    // The run has a machine of its own, so the calls in `--term` are not counted.
    let (mut runner, mut status, mut reached) =
        (workspace.matcher.machine(), Status::Success, None);
    if let Some(start) = start_of_run(&program, name, page)? {
        let outcome = runner.evaluate(&start).and_then(|term| {
            let strategy = page.strategy.unwrap_or(if is_top {
                StrategyName::Top
            } else {
                StrategyName::Innermost
            });
            let mut run = page.depth.into_iter().fold(Run::new(), Run::depth);
            let rewrites = program.is_rule_set(name) || page.strategy.is_some();
            if rewrites { runner.rewrite(&strategy.of(name), &term, &mut run) } else { Ok(None) }
        });
        // The counts of a run that failed help to find out why.
        reached = outcome.map_err(|error| status = report(&error)).ok().flatten();
        explorer = explorer.with_counts(runner.coverage());
    }
    explorer = match reached {
        _ if !terms.is_empty() => explorer.following(&mut workspace.machine, &terms)?,
        Some(term) if is_top => explorer.following(&mut runner, &[term])?,
        _ => explorer,
    };
    writeln!(out, "{}", explorer.to_html())?;
    if shared.stats {
        workspace.tell_times();
    }
    Ok(status)
}

fn start_of_run(program: &Program, name: &str, page: &ExplorerArgs) -> Result<Option<Query>> {
    match (&page.run, &page.input) {
        (Some(term), _) if program.is_rule_set(name) => {
            program.subject(name, argument(term)).map(Some)
        }
        (Some(expr), _) => program.query(argument(expr)).map(Some),
        (None, path) => path.as_ref().map(|path| program.load_query(path)).transpose(),
    }
}
