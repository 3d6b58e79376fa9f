//! The limits and the observers of one rewrite.

use std::cell::Cell;
use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::term::Term;
use crate::error::{Error, ErrorKind, Result};
use crate::source::Limit;

/// Generated code comes back after this many steps, for progress and cancellation.
const SLICE: u64 = 1 << 20;
/// The error at the step limit names the rules of this many last steps.
const LAST_RULES: usize = 8;

type Tracer<'a> = Box<dyn FnMut(&str, &Term) + 'a>;

/// The limits of one rewrite, and who watches it. It keeps the count of steps.
#[derive(Default)]
#[must_use]
pub struct Run<'a> {
    pub(super) depth: Option<u64>,
    max_steps: Option<u64>,
    pub(super) cancel: Option<Arc<AtomicBool>>,
    /// The flag may be cleared again, and a term that was cut short must not pass for a result.
    was_cancelled: Cell<bool>,
    trace: Option<Tracer<'a>>,
    progress: Option<Box<dyn FnMut(u64) + 'a>>,
    pub(super) steps: u64,
    last: VecDeque<Box<str>>,
    pub(super) reached: Vec<Term>,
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
    /// [reached](Run::reached). It takes the place of the flag of
    /// [`Machine::cancel_on`](crate::Machine::cancel_on).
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

    /// How many steps have been taken. After an error, those are the ones before it.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// After a cancellation, the term that [`Machine::rewrite`](crate::Machine::rewrite) had come to, or the
    /// states that a search had found final or not yet followed. Otherwise it is empty.
    pub fn reached(&self) -> &[Term] {
        &self.reached
    }

    /// Whether it has to be told of each step, and not only of their number.
    pub(super) fn is_watched(&self) -> bool {
        self.depth.is_some()
            || self.max_steps.is_some()
            || self.cancel.is_some()
            || self.trace.is_some()
            || self.progress.is_some()
    }

    pub(super) fn is_at_limit(&self) -> bool {
        self.max_steps.is_some_and(|most| self.steps >= most)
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
    pub(super) fn is_cancelled(&self) -> bool {
        if self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            self.was_cancelled.set(true);
        }
        self.was_cancelled.get()
    }

    /// `None` if a cancellation ended it.
    pub(super) fn unless_cancelled<T>(&self, outcome: Result<T>) -> Result<Option<T>> {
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
    pub(super) fn slice(&self) -> u64 {
        let unnamed = self.max_steps.map(|most| most.saturating_sub(LAST_RULES as u64));
        let bounds = [self.depth, unnamed, self.trace.as_ref().map(|_| 0)].into_iter().flatten();
        bounds.map(|bound| bound.saturating_sub(self.steps)).fold(SLICE, u64::min).max(1)
    }

    /// Counts the steps that were completed before a run failed.
    pub(super) fn count_before_failure(&mut self, steps: u64) {
        self.steps = (self.steps + steps).min(self.max_steps.unwrap_or(u64::MAX));
    }

    /// Counts `steps`, of which `rule` was the last and gave `term`.
    #[inline]
    pub(super) fn record(
        &mut self,
        steps: u64,
        rule: &str,
        term: impl FnOnce() -> Result<Term>,
    ) -> Result<()> {
        if let Some(most) = self.max_steps.filter(|&most| self.steps + steps > most) {
            let last = if self.last.is_empty() {
                rule.into()
            } else {
                self.last.make_contiguous().join(", ")
            };
            return Err(Error::past(
                Limit::Steps,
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
            observer(rule, &term()?);
        }
        self.progress.iter_mut().for_each(|observer| observer(self.steps));
        Ok(())
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("steps", &self.steps).finish_non_exhaustive()
    }
}
