//! Runs a strategy a number of steps at a time. Between those slices it traces, reports progress and checks limits.

use std::slice;

use super::backend::Backend;
use super::machine::Machine;
use super::marks::Visitor;
use super::run::Run;
use super::specialiser::Turn;
use super::term::Term;
use crate::compiled::Goal;
use crate::error::Result;

use crate::rewrite::{Loop, Order};
use crate::rules::{DefId, Definition, RuleId};

impl Machine {
    /// Puts `run` under this machine's flag, unless it has its own. `body` gives the terms that it
    /// came to from `start`, which a cancellation turns into an error.
    pub(super) fn conduct(
        &self,
        start: &Term,
        run: &mut Run<'_>,
        body: impl FnOnce(&mut Run<'_>) -> Result<Vec<Term>>,
    ) -> Result<Vec<Term>> {
        let own = run.cancel.clone();
        run.cancel = own.clone().or_else(|| self.store.cancel.borrow().clone());
        run.begin();
        // An observer that panicked may have left marks behind.
        self.store.clear_marks();
        let outcome = body(run);
        self.store.clear_marks();
        run.cancel = own;
        let terms = run.unless_cancelled(outcome)?.unwrap_or_default();
        if let Err(error) = run.end() {
            run.reached = if terms.is_empty() { vec![start.clone()] } else { terms };
            return Err(error);
        }
        Ok(terms)
    }

    /// Takes steps until no rule applies, `run` is over, or `most` have been taken.
    pub(super) fn take_steps(
        &self,
        set: DefId,
        order: Order,
        term: &Term,
        most: u64,
        run: &mut Run<'_>,
    ) -> Result<Term> {
        let (store, definition) = (&self.store, &self.compiled().rules.definitions[set]);
        store.check_terms(&definition.name, &definition.params, slice::from_ref(term))?;
        let (mut term, end) = (term.clone(), run.steps.saturating_add(most));
        let slices =
            |(backend, derived): &'_ (Backend, Loop), term: Term, end: u64, run: &mut Run<'_>| {
                Slices { machine: self, set, order, backend, derived }.run(term, end, run)
            };
        let general = store.matcher.strategy(set, order);
        let specialiser =
            (order == Order::Top && most > 1).then(|| store.matcher.specialiser(set)).flatten();
        let Some(specialiser) = specialiser else { return slices(general, term, end, run) };
        loop {
            if let Some(specialised) = specialiser.current() {
                term = slices(specialised, term, end, run)?;
            }
            let (before, mut trace) = (run.steps, Vec::new());
            let until = |steps: u64| end.min(before.saturating_add(steps));
            let wanted = match specialiser.turn() {
                Turn::Unwatched(steps) => {
                    term = slices(general, term, until(steps), run)?;
                    steps
                }
                Turn::Recorded(steps) => {
                    for next in before + 1..=until(steps) {
                        term = slices(general, term, next, run)?;
                        if run.steps < next {
                            break;
                        }
                        trace.push(RuleId::from_u32(store.with_heap(|heap| heap.finish_steps()).1));
                    }
                    steps
                }
            };
            specialiser.note(self.compiled(), run.steps - before, trace);
            if run.steps - before < wanted {
                return Ok(term);
            }
        }
    }
}

/// One derived strategy on one machine.
struct Slices<'a> {
    machine: &'a Machine,
    set: DefId,
    order: Order,
    backend: &'a Backend,
    derived: &'a Loop,
}

impl Slices<'_> {
    /// Rewrites until no rule applies, `run` is over, or it has taken `end` steps in all.
    fn run(&self, mut term: Term, end: u64, run: &mut Run<'_>) -> Result<Term> {
        let store = &self.machine.store;
        let Definition { rules, result, .. } = &self.machine.compiled().rules.definitions[self.set];
        while !run.is_over() && run.steps < end {
            let slice = run.slice().min(end - run.steps);
            store.with_heap(|heap| {
                heap.allow_steps(slice);
                if self.derived.marks > 0 {
                    let visitor = Visitor::Native(self.set, self.order);
                    heap.number_marks_from(store.marks.borrow_mut().of(
                        heap,
                        visitor,
                        self.derived.marks,
                    ));
                }
            });
            let outcome = store.execute_on(
                &self.backend.compiled,
                run.cancel.clone(),
                slice::from_ref(&term),
                |heap| self.backend.run(heap, self.derived.entry, Goal::Evaluate),
            );
            let (left, last) = store.with_heap(|heap| heap.finish_steps());
            let outcome = run
                .unless_cancelled(outcome)
                .inspect_err(|_| run.count_before_failure(slice - left));
            let Some((reached, _)) = outcome? else { break };
            term = store.term(reached.expect("a strategy gives a term"), result);
            if left < slice {
                run.record(slice - left, &rules[RuleId::from_u32(last)].name, || Ok(term.clone()))?;
            }
            if left > 0 {
                break;
            }
        }
        Ok(term)
    }
}
