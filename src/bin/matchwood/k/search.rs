//! K's `search`. Its depth counts the states that it expands, where that of `--search` is the length of a path.

use std::collections::VecDeque;
use std::fs::File;

use indexmap::IndexSet;
use matchwood::{Result, Term};

use super::request::{Request, fail, open};
use crate::args::InstalledArgs;
use crate::outcome::{Outcome, Status, at_path};
use crate::rewrite::Disjunction;
use crate::workspace::Workspace;

pub fn run(args: InstalledArgs) -> Outcome {
    let (request, mut workspace) = (Request::new(&args.words)?, open(args)?);
    let start = request.start(&mut workspace).map_err(fail)?;
    let sort = start.sort();
    let (results, expanded) = explore(&workspace, &request, start).map_err(fail)?;
    workspace.tell_stats_for(expanded);
    let file =
        File::create(&request.output).map_err(|error| at_path("write", &request.output, &error))?;
    request.write(file, expanded, Disjunction { sort: &sort, terms: &results })?;
    Ok(Status::Success)
}

/// The results, and how many states were expanded. As in K, a state is compared only with those in the queue, so a
/// long run takes little memory and a cycle never ends.
fn explore(workspace: &Workspace, request: &Request, start: Term) -> Result<(Vec<Term>, u64)> {
    let (rules, bound) =
        (workspace.rules_for(&start), request.bound.map_or(usize::MAX, |it| it as usize));
    let (mut queue, mut queued) = (VecDeque::from([start.clone()]), IndexSet::from([start]));
    let (mut results, mut expanded) = (IndexSet::new(), 0);
    while results.len() < bound
        && request.depth != Some(expanded)
        && let Some(state) = queue.pop_front()
    {
        queued.swap_remove(&state);
        expanded += 1;
        let next = rules
            .as_ref()
            .map_or(Ok(Vec::new()), |rules| workspace.machine.successors(rules, &state))?;
        if request.stops_at_branch && next.len() > 1 {
            return Ok((vec![state], expanded));
        }
        results.extend(next.is_empty().then_some(state));
        queue.extend(next.into_iter().filter(|it| queued.insert(it.clone())));
    }
    results.extend(queue);
    Ok((results.into_iter().take(bound).collect(), expanded))
}
