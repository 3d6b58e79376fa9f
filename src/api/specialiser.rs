//! Decides when the steps of `top` rewriting are recorded, and keeps the loops that are specialised for those steps.
//!
//! The general loop runs first. When it has taken enough steps, its next few are recorded and a loop is made for them.
//! Whenever that has no code for a step, the general loop takes it. If those add up, they are recorded in their turn, and a
//! new loop takes them in. Each waits twice as long as the last, so there are few.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use elsa::sync::FrozenVec;

use super::backend::Backend;
use crate::compiled::Compiled;
use crate::jit::is_tiered;
use crate::options::{Engine, Optimization};
use crate::rewrite::{Loop, Profile, can_retry, specialise};
use crate::rules::{DefId, RuleId};

/// Making a loop takes about as long as so many steps, when they are interpreted and when they are native.
const INTERPRETED_STEPS: u64 = 4_000;
const NATIVE_STEPS: u64 = 500_000;
/// A step that a specialised loop hands back counts for so many.
const HANDED_BACK: u64 = 2;
/// So many steps are recorded for each loop, in so many stretches. Each stretch is replayed from no knowledge, as a loop
/// starts after a pause.
const RECORDED_STEPS: u64 = 2048;
const STRETCHES: u64 = 4;

/// What the general loop does next.
pub(super) enum Turn {
    /// Takes up to so many steps.
    Unwatched(u64),
    /// The same one by one, to see which rules fire.
    Recorded(u64),
}

/// It serves all runs of one rule set. Which loop takes a step makes no difference to the step.
pub(super) struct Specialiser {
    set: DefId,
    /// Older ones are kept, since terms may point at their constants.
    loops: FrozenVec<Box<(Backend, Loop)>>,
    profile: Mutex<Profile>,
    /// The steps of the general loop since the last specialised one was made.
    steps: AtomicU64,
    /// After so many of those, recording starts.
    patience: AtomicU64,
    recorded_steps: u64,
}

impl Specialiser {
    /// `None` if `set` is never specialised.
    pub(super) fn new(compiled: &Compiled, set: DefId) -> Option<Self> {
        let options = &compiled.options;
        // The reference engine is never specialised, and a guard that is tried again would be counted again.
        let is_wanted = options.engine != Engine::Naive
            && options.specialize_threshold > 0.0
            && !options.count_steps;
        (is_wanted && can_retry(&compiled.rules, set)).then(|| {
            let is_native = options.engine == Engine::Jit && !is_tiered(compiled);
            let (patience, recorded_steps) = match options.warm_up {
                Some(steps) => (0, steps.max(1) as u64),
                None => (if is_native { NATIVE_STEPS } else { INTERPRETED_STEPS }, RECORDED_STEPS),
            };
            let (loops, profile, steps) = Default::default();
            Specialiser { set, loops, profile, steps, patience: patience.into(), recorded_steps }
        })
    }

    pub(super) fn loops(&self) -> impl Iterator<Item = &(Backend, Loop)> {
        self.loops.iter()
    }

    /// The newest loop, unless steps are being recorded.
    pub(super) fn current(&self) -> Option<&(Backend, Loop)> {
        let is_recording = self.steps.load(Relaxed) >= self.patience.load(Relaxed);
        self.loops.get(self.loops.len().checked_sub(1).filter(|_| !is_recording)?)
    }

    pub(super) fn turn(&self) -> Turn {
        match self.patience.load(Relaxed).saturating_sub(self.steps.load(Relaxed)) {
            0 => Turn::Recorded(self.recorded_steps.min(RECORDED_STEPS / STRETCHES)),
            _ if !self.loops.is_empty() => Turn::Recorded(1),
            left => Turn::Unwatched(left),
        }
    }

    /// Hears that the general loop took so many `steps`, and by which rules if they were recorded.
    pub(super) fn note(&self, compiled: &Compiled, steps: u64, trace: Vec<RuleId>) {
        if trace.is_empty() {
            self.steps.fetch_add(steps, Relaxed);
            return;
        }
        let mut profile = self.profile.lock().unwrap_or_else(PoisonError::into_inner);
        profile.add(trace);
        let steps = if self.current().is_some() { HANDED_BACK * steps } else { steps };
        if self.steps.fetch_add(steps, Relaxed) + steps
            < self.patience.load(Relaxed) + self.recorded_steps
        {
            return;
        }
        let (rules, derived) =
            specialise(&compiled.rules, self.set, &profile, compiled.options.specialize_threshold);
        // It is known to be hot.
        let options = compiled.options.for_top().without(Optimization::Tiering);
        self.loops.push(Box::new((Backend::new(rules.into(), options), derived)));
        self.steps.store(0, Relaxed);
        self.patience.store((4 * self.recorded_steps) << self.loops.len().min(40), Relaxed);
    }
}
