//! Decides when a definition of a large program has been interpreted for long enough to get native code.
//!
//! Compiling takes time in proportion to the size of all that a definition can call. It waits until interpreting has
//! cost a fraction of that, so a short run never pays for code and a long one loses little.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashSet;

use super::facts::callees;
use crate::compiled::Compiled;
use crate::options::Optimization;
use crate::rules::{DefId, Definition, Pattern, Rule, Rules};

/// A program of up to this size compiles in a few milliseconds, and does so at once.
const SMALL_PROGRAM: usize = 2500;
/// Even the smallest definition waits for so many calls.
const FEWEST_CALLS: usize = 500;
/// A larger one waits for a call for each node that would be compiled, up to so many. That is more steps than a run at the
/// top takes before it is specialised, after which its general loop may never need code.
const MANY_CALLS: usize = 16_000;
/// A very large one waits for a call for every so many nodes.
const NODES_PER_CALL: usize = 4;

pub(super) struct WarmUp {
    /// Empty if nothing waits.
    definitions: PrimaryMap<DefId, Heat>,
    /// No definition is hot before so many calls. The first waits longer, since it pays for a survey of the whole program.
    fewest_calls: AtomicUsize,
    /// In tests, the number of calls that every definition waits for.
    fixed_calls: Option<usize>,
}

/// Threads may lose each other's counts, which only delays the code a little.
#[derive(Default)]
struct Heat {
    /// Its calls so far, and the rounds of its tree's loops.
    calls: AtomicUsize,
    /// It is known not to be hot before so many.
    cold_until: AtomicUsize,
    /// Whether a definition that can call it has been compiled, and so it has too.
    has_code: AtomicBool,
    /// Its own size, and what it calls.
    outline: OnceLock<(usize, Vec<DefId>)>,
}

/// How many nodes its patterns and expressions have.
fn size(definition: &Definition) -> usize {
    let patterns = definition.rules.values().flat_map(Rule::patterns).flat_map(Pattern::walk);
    patterns.count() + definition.walk().count()
}

/// Whether definitions are interpreted before they are compiled.
pub(crate) fn is_tiered(Compiled { rules, options, .. }: &Compiled) -> bool {
    let mut total = 0;
    let is_past_small = |definition: &Definition| {
        total += size(definition);
        total > SMALL_PROGRAM
    };
    options.uses(Optimization::Tiering)
        && (options.warm_up.is_some() || rules.definitions.values().any(is_past_small))
}

impl WarmUp {
    pub(super) fn new(compiled: &Compiled) -> Self {
        let count = if is_tiered(compiled) { compiled.rules.definitions.len() } else { 0 };
        WarmUp {
            definitions: std::iter::repeat_with(Heat::default).take(count).collect(),
            fewest_calls: FEWEST_CALLS.max(2 * count).into(),
            fixed_calls: compiled.options.warm_up,
        }
    }

    /// Counts some work of `id`, and gives how much there has been.
    pub(super) fn count(&self, id: DefId) -> usize {
        self.definitions.get(id).map_or(usize::MAX, |heat| {
            let calls = heat.calls.load(Relaxed) + 1;
            heat.calls.store(calls, Relaxed);
            calls
        })
    }

    /// Counts a call of `id`, and says whether it should be compiled now.
    pub(super) fn is_hot(&self, rules: &Rules, id: DefId) -> bool {
        let (calls, Some(heat)) = (self.count(id), self.definitions.get(id)) else { return true };
        if let Some(fixed) = self.fixed_calls {
            return calls > fixed;
        }
        if calls < self.fewest_calls.load(Relaxed).max(heat.cold_until.load(Relaxed)) {
            return false;
        }
        let (size, uncompiled) = self.uncompiled(rules, id, 2 * calls * NODES_PER_CALL);
        let due = size.min(MANY_CALLS).max(size / NODES_PER_CALL);
        heat.cold_until.store(due, Relaxed);
        if calls >= due {
            self.fewest_calls.store(FEWEST_CALLS, Relaxed);
            uncompiled
                .into_iter()
                .for_each(|it| self.definitions[it].has_code.store(true, Relaxed));
        }
        calls >= due
    }

    /// The size of what compiling `root` would add, with its definitions. It stops once that passes `bound`.
    fn uncompiled(&self, rules: &Rules, root: DefId, bound: usize) -> (usize, FxHashSet<DefId>) {
        let (mut total, mut seen, mut pending) = (0, FxHashSet::default(), vec![root]);
        while let Some(id) = pending.pop().filter(|_| total <= bound) {
            let heat = &self.definitions[id];
            if !heat.has_code.load(Relaxed) && seen.insert(id) {
                let (size, callees) = heat
                    .outline
                    .get_or_init(|| (size(&rules.definitions[id]), callees(rules, id).collect()));
                total += size;
                pending.extend(callees);
            }
        }
        (total, seen)
    }
}
