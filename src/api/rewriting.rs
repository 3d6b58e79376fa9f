//! Rewriting until no rule applies, and searching every way to.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, slice};

use super::found::RuleRef;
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
    trace: Option<Tracer<'a>>,
    progress: Option<Box<dyn FnMut(u64) + 'a>>,
    steps: u64,
    last: VecDeque<Box<str>>,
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

    /// Once any thread sets `flag`, stops soon and gives a term that was reached. A function that
    /// loops for ever without allocating is not interrupted.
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

    /// Whether the flag of [`Run::cancel`] is set.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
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
                store.matcher.strategy(set, order, run.steps >= store.matcher.warm_up(set))?;
            let slice = run.slice().min(end - run.steps);
            store.heap.borrow_mut().allow_steps(slice, run.cancel.clone());
            let outcome = store.execute_on(&backend.compiled, slice::from_ref(&term), |heap| {
                backend.run(heap, *entry, Goal::Evaluate)
            });
            let (left, last) = store.heap.borrow_mut().finish_steps();
            let reached = match outcome {
                Err(error) if error.kind() == ErrorKind::Cancelled => break,
                outcome => outcome?.0.expect("a strategy gives a term"),
            };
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
    /// ends, sorted. Those that the depth or a cancellation cut off are among them.
    pub fn search(&mut self, rules: &str, term: &Term, run: &mut Run<'_>) -> Result<Vec<Term>> {
        let rules = self.store.matcher.program().in_a_search(rules);
        self.store.matcher.program().rule_set(rules)?;
        let (mut seen, mut finals) = (TermMap::new(), Vec::new());
        let mut pending = VecDeque::from([(term.clone(), 0)]);
        seen.insert(term, ())?;
        while let Some((state, depth)) = pending.pop_front() {
            let is_cut_off = run.is_cancelled() || run.depth.is_some_and(|most| depth >= most);
            let matches: Vec<_> =
                if is_cut_off { Vec::new() } else { self.find_all(rules, &state)?.collect() };
            finals.extend(matches.is_empty().then_some(state));
            for found in matches {
                let (RuleRef::Defined(set, _), rule) = (&found.rule, found.checked_rule()) else {
                    unreachable!("it is of a rule set")
                };
                let (next, _) = self.store.execute(&found.terms, |heap| {
                    self.store.matcher.perform(heap, Job::Part(*set, rule, &rule.body))
                })?;
                let next = self.store.term(
                    next.expect("an expression has a value"),
                    self.compiled().rules.definitions[*set].result.clone(),
                );
                run.record(1, found.rule(), || next.clone())?;
                if seen.insert(&next, ())?.is_none() {
                    pending.push_back((next, depth + 1));
                }
            }
        }
        finals.sort_by(|left, right| left.partial_cmp(right).expect("the states share a sort"));
        Ok(finals)
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("steps", &self.steps).finish_non_exhaustive()
    }
}
