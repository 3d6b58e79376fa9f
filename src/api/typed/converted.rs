//! Strategies on Rust values that can hold an associative constructor. Those are converted to a term and back.

use std::cell::RefCell;

use crate::api::strategy::Combinator;
use crate::api::{Matcher, Run, Strategy};
use crate::deep::grow;
use crate::error::Result;
use crate::host::engine::Originals;
use crate::host::types::{Borrowed, BorrowedAst, View, discard};
use crate::rewrite::Order;
use crate::rules::Sort;

/// `strategy` for a whole value of `sort`. On a Rust value, `innermost` and `outermost` also reach what a value of
/// another type holds.
pub(super) fn for_terms(matcher: &Matcher, strategy: &Strategy, sort: &Sort) -> Result<Strategy> {
    let inner = |it: &Strategy| grow(|| for_terms(matcher, it, sort));
    let is_of_sort = |name: &str| {
        let program = matcher.program();
        program.rule_set(name).map(|id| program.rules.definitions[id].result == *sort)
    };
    Ok(match &**strategy.0 {
        Combinator::Normalise(name, order) if *order != Order::Top && !is_of_sort(name)? => {
            strategy.clone().top_down()
        }
        Combinator::Try(it) => inner(it)?.try_it(),
        Combinator::Repeat(it) => inner(it)?.repeat(),
        Combinator::Sequence(first, next) => inner(first)?.then(inner(next)?),
        Combinator::Choice(first, other) => inner(first)?.or(inner(other)?),
        _ => strategy.clone(),
    })
}

/// As [`Rewriter::rewrite`](super::Rewriter::rewrite), with a strategy that [`for_terms`] gave.
pub(super) fn rewrite<'a, T: BorrowedAst<'a>>(
    matcher: &Matcher,
    strategy: &Strategy,
    (context, value): (Borrowed, &mut T),
    run: &mut Run<'_>,
) -> Result<bool> {
    let (machine, originals) = (matcher.machine(), RefCell::new(Originals::default()));
    let term = machine
        .import_view(View::of(value), matcher.program().rust.has_skipped.then_some(&originals))?;
    // A context is only used by a run, and nothing else can run on this machine.
    machine.store.set_host_context(context);
    let Some(result) = machine.rewrite_any(strategy, &term, run)? else { return Ok(false) };
    if run.steps() > 0 {
        let new: T = result.export_with(originals.into_inner())?;
        discard::<T>(std::mem::replace(value, new));
    }
    Ok(true)
}
