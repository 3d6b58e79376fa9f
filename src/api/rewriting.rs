//! Rewriting until no rule applies, and searching every way to.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, slice};

use super::found::{Match, RuleRef};
use super::machine::Machine;
use super::term::Term;
use super::term_map::TermMap;
use crate::compiled::Goal;
use crate::error::{Error, ErrorKind, Result};
use crate::interpret::Job;
use crate::rewrite::Order;
use crate::rules::{DefId, RuleId};

/// Generated code comes back after this many steps, for progress and cancellation. It is a count and
/// not a time, so that where rules tie the answer does not depend on the clock.
const SLICE: u64 = 1 << 20;
/// The error at the step limit names the rules of this many last steps.
const LAST_RULES: usize = 8;

type Tracer<'a> = Box<dyn FnMut(&str, &Term) + 'a>;

/// The limits of one rewrite, and who watches it. It keeps the count of steps.
#[derive(Default)]
#[must_use]
pub struct Run<'a> {
    depth: Option<u64>,
    max_steps: Option<u64>,
    cancel: Option<Arc<AtomicBool>>,
    /// The flag may be cleared again, and a term that was cut short must not pass for a result.
    was_cancelled: Cell<bool>,
    trace: Option<Tracer<'a>>,
    progress: Option<Box<dyn FnMut(u64) + 'a>>,
    steps: u64,
    last: VecDeque<Box<str>>,
    reached: Vec<Term>,
}

impl<'a> Run<'a> {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops after this many steps, and succeeds. In a search it bounds the length of a path.
    pub fn depth(self, steps: u64) -> Self {
        Run { depth: Some(steps), ..self }
    }

    /// Fails if more than this many steps are needed.
    pub fn max_steps(self, steps: u64) -> Self {
        Run { max_steps: Some(steps), ..self }
    }

    /// Once any thread sets `flag`, fails soon with [`ErrorKind::Cancelled`], and keeps what it
    /// [reached](Run::reached). It takes the place of the flag of [`Machine::cancel_on`].
    pub fn cancel(self, flag: Arc<AtomicBool>) -> Self {
        Run { cancel: Some(flag), ..self }
    }

    /// Shows `observer` each rule that fires, with the term after it. This is slow.
    pub fn trace(self, observer: impl FnMut(&str, &Term) + 'a) -> Self {
        Run { trace: Some(Box::new(observer)), ..self }
    }

    /// Shows `observer` the count of steps from time to time.
    pub fn progress(self, observer: impl FnMut(u64) + 'a) -> Self {
        Run { progress: Some(Box::new(observer)), ..self }
    }

    /// How many steps have been taken.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// After a cancellation, the term that [`Machine::rewrite`] had come to, or the states that
    /// [`Machine::search`] had found final or not yet followed. Otherwise it is empty.
    pub fn reached(&self) -> &[Term] {
        &self.reached
    }

    pub(super) fn begin(&mut self) {
        self.reached.clear();
        self.was_cancelled.set(false);
    }

    pub(super) fn end(&self) -> Result<()> {
        match self.was_cancelled.get() {
            true => Err(Error::new(ErrorKind::Cancelled, "cancelled")),
            false => Ok(()),
        }
    }

    #[inline]
    fn is_cancelled(&self) -> bool {
        if self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            self.was_cancelled.set(true);
        }
        self.was_cancelled.get()
    }

    /// `None` if a cancellation ended it.
    fn unless_cancelled<T>(&self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if error.kind() == ErrorKind::Cancelled => {
                self.was_cancelled.set(true);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    #[inline]
    pub(super) fn is_over(&self) -> bool {
        self.is_cancelled() || self.depth.is_some_and(|depth| self.steps >= depth)
    }

    /// How many steps may be taken unwatched.
    fn slice(&self) -> u64 {
        let unnamed = self.max_steps.map(|most| most.saturating_sub(LAST_RULES as u64));
        let bounds = [self.depth, unnamed, self.trace.as_ref().map(|_| 0)].into_iter().flatten();
        bounds.map(|bound| bound.saturating_sub(self.steps)).fold(SLICE, u64::min).max(1)
    }

    /// Counts `steps`, of which `rule` was the last and gave `term`.
    #[inline]
    pub(super) fn record(
        &mut self,
        steps: u64,
        rule: &str,
        term: impl FnOnce() -> Term,
    ) -> Result<()> {
        if let Some(most) = self.max_steps.filter(|&most| self.steps + steps > most) {
            let last = if self.last.is_empty() {
                rule.into()
            } else {
                self.last.make_contiguous().join(", ")
            };
            return Err(Error::new(
                ErrorKind::StepLimit,
                format!("rewriting passed the limit of {most} steps; the last rules were {last}"),
            ));
        }
        self.steps += steps;
        if self.max_steps.is_some() {
            self.last.drain(..(self.last.len() + 1).saturating_sub(LAST_RULES));
            self.last.push_back(rule.into());
        }
        if let Some(observer) = &mut self.trace {
            observer(rule, &term());
        }
        self.progress.iter_mut().for_each(|observer| observer(self.steps));
        Ok(())
    }
}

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
        let outcome = body(run);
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
        while !run.is_over() && run.steps < end {
            let (backend, entry) =
                store.matcher.strategy(set, order, run.steps >= store.matcher.warm_up(set));
            let slice = run.slice().min(end - run.steps);
            store.heap.borrow().allow_steps(slice);
            let outcome = store.execute_on(
                &backend.compiled,
                run.cancel.clone(),
                slice::from_ref(&term),
                |heap| backend.run(heap, *entry, Goal::Evaluate),
            );
            let (left, last) = store.heap.borrow().finish_steps();
            let Some((reached, _)) = run.unless_cancelled(outcome)? else { break };
            let reached = reached.expect("a strategy gives a term");
            term = store.term(reached, definition.result.clone());
            if left < slice {
                run.record(slice - left, &definition.rules[RuleId::from_u32(last)].name, || {
                    term.clone()
                })?;
            }
            if left > 0 {
                break;
            }
        }
        Ok(term)
    }

    /// Follows every match of the best group at the top, and gives the distinct states at which that
    /// ends, sorted. Those that the depth cuts off are among them.
    ///
    /// # Errors
    /// As for [`Machine::rewrite`].
    pub fn search(&mut self, rules: &str, term: &Term, run: &mut Run<'_>) -> Result<Vec<Term>> {
        let rules = self.store.matcher.program().in_a_search(rules);
        let set =
            &self.compiled().rules.definitions[self.store.matcher.program().rule_set(rules)?];
        self.store.check_terms(&set.name, &set.params, slice::from_ref(term))?;
        self.conduct(term, run, |run| self.explore(rules, term, run))
    }

    fn explore(&self, rules: &str, term: &Term, run: &mut Run<'_>) -> Result<Vec<Term>> {
        let (mut seen, mut finals) = (TermMap::new(), Vec::new());
        let mut pending = VecDeque::from([(term.clone(), 0)]);
        seen.insert(term, ())?;
        while let Some((state, depth)) = pending.pop_front() {
            let mut moves = Vec::new();
            if !run.is_cancelled() && run.depth.is_none_or(|most| depth < most) {
                let own = self.store.cancel.replace(run.cancel.clone());
                let outcome = self.moves(rules, &state);
                self.store.cancel.replace(own);
                moves = run.unless_cancelled(outcome)?.unwrap_or_default();
            }
            finals.extend(moves.is_empty().then_some(state));
            for (found, next) in moves {
                run.record(1, found.rule(), || next.clone())?;
                if seen.insert(&next, ())?.is_none() {
                    pending.push_back((next, depth + 1));
                }
            }
        }
        finals.sort_by(|left, right| left.partial_cmp(right).expect("the states share a sort"));
        Ok(finals)
    }

    /// Each match of the best group, with the state that it leads to.
    fn moves(&self, rules: &str, state: &Term) -> Result<Vec<(Match, Term)>> {
        let follow = |found: Match| {
            let (RuleRef::Defined(set, _), rule) = (&found.rule, found.checked_rule()) else {
                unreachable!("it is of a rule set")
            };
            let (next, _) = self.store.execute(&found.terms, |heap| {
                self.store.matcher.perform(heap, Job::Part(*set, rule, &rule.body))
            })?;
            let sort = self.compiled().rules.definitions[*set].result.clone();
            Ok((found, self.store.term(next.expect("an expression has a value"), sort)))
        };
        self.best_group(rules, state)?.map(follow).collect()
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("steps", &self.steps).finish_non_exhaustive()
    }
}
