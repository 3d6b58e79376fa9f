//! Running a derived strategy in slices, between which the observers of a run get their turn.

use std::slice;

use matchwood_runtime::Builtin;

use super::backend::Backend;
use super::machine::Machine;
use super::marks::Visitor;
use super::run::Run;
use super::term::Term;
use crate::compiled::Goal;
use crate::error::Result;
use crate::interpret::Job;
use crate::layout::counter;
use crate::rewrite::{Loop, Order};
use crate::rules::{DefId, RuleId, Sort};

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
        // The step at which a run is specialised must not depend on how it is sliced.
        let warm =
            if order == Order::Top && most > 1 { store.matcher.warm_up(set) } else { u64::MAX };
        for (is_warm, end) in [(false, end.min(warm)), (true, end)] {
            if run.steps < end && !run.is_over() {
                let (backend, derived) = store.matcher.strategy(set, order, is_warm);
                term =
                    Slices { machine: self, set, order, backend, derived }.run(term, end, run)?;
                if run.steps < end {
                    break;
                }
            }
        }
        Ok(term)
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
    fn run(&self, term: Term, end: u64, run: &mut Run<'_>) -> Result<Term> {
        let (store, mut state) = (&self.machine.store, self.state_of(term));
        let rules = &self.machine.compiled().rules.definitions[self.set].rules;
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
                slice::from_ref(&state),
                |heap| self.backend.run(heap, self.derived.entry, Goal::Evaluate),
            );
            let (left, last) = store.with_heap(|heap| heap.finish_steps());
            let outcome = run
                .unless_cancelled(outcome)
                .inspect_err(|_| run.count_before_failure(slice - left));
            let Some((reached, _)) = outcome? else { break };
            state = store.term(reached.expect("a strategy gives a term"), self.result_sort());
            if left < slice {
                run.record(slice - left, &rules[RuleId::from_u32(last)].name, || {
                    self.term_of(&state)
                })?;
            }
            if left > 0 {
                break;
            }
        }
        self.term_of(&state)
    }

    fn result_sort(&self) -> Sort {
        self.backend.compiled.rules.definitions[self.derived.entry].result.clone()
    }

    /// What the strategy's entry takes to start from `term`.
    fn state_of(&self, term: Term) -> Term {
        if self.derived.subjects.is_empty() {
            return term;
        }
        self.machine.store.make(self.result_sort(), |heap| {
            Builtin::ListOf
                .apply(heap, &[counter(0), heap.held(term.handle)])
                .expect("any items make a list")
        })
    }

    fn term_of(&self, state: &Term) -> Result<Term> {
        if self.derived.subjects.is_empty() {
            return Ok(state.clone());
        }
        let (store, items) = (&self.machine.store, state.items().expect("a state is a list"));
        let subject =
            &self.derived.subjects[items[0].read(|it| it.as_small()).unwrap_or_default() as usize];
        // Without a flag, since a cancelled run still has to say what it reached.
        let (term, _) = store.execute_on(self.machine.compiled(), None, &items[1..], |heap| {
            store.matcher.perform(heap, Job::Query(subject))
        })?;
        let sort = self.machine.compiled().rules.definitions[self.set].result.clone();
        Ok(store.term(term.expect("an expression has a value"), sort))
    }
}
