//! Following every way to rewrite a term at the top.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::slice;

use matchwood_runtime::Digests;
use rustc_hash::FxHashMap;

use super::found::{Match, RuleRef};
use super::machine::Machine;
use super::run::Run;
use super::term::Term;
use crate::error::Result;
use crate::interpret::Job;

/// The states that a search has met. A state costs the nodes that it does not share with earlier ones.
#[derive(Default)]
struct Seen {
    /// Each list is sorted. States that differ only in the names under their binders share one.
    by_digest: FxHashMap<u64, Vec<Term>>,
    digests: Digests,
    /// How many collections the heap had made when `digests` was started.
    collections: u64,
}

impl Seen {
    /// Says whether `state` is new.
    fn insert(&mut self, state: &Term) -> bool {
        let collections = state.store.with_heap(|heap| heap.collections());
        if std::mem::replace(&mut self.collections, collections) != collections {
            self.digests = Digests::default();
        }
        let alike = self
            .by_digest
            .entry(state.read(|value| self.digests.of(value)))
            .or_insert_with(|| Vec::with_capacity(1));
        let place = alike.binary_search_by(|other| other.order(state)).err();
        place.map(|place| alike.insert(place, state.clone())).is_some()
    }
}

impl Machine {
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
        let (mut seen, mut finals) = (Seen::default(), Vec::new());
        let mut pending = VecDeque::from([(term.clone(), 0)]);
        seen.insert(term);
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
                run.record(1, found.rule(), || Ok(next.clone()))?;
                if seen.insert(&next) {
                    pending.push_back((next, depth + 1));
                }
            }
        }
        finals.sort_by(Term::order);
        Ok(finals)
    }

    /// Each distinct match of the best group, with the state that it leads to. They are ordered by
    /// their terms, since the text of a shared term can be far longer than the term.
    fn moves(&self, rules: &str, state: &Term) -> Result<Vec<(Match, Term)>> {
        let by_terms = |left: &Match, right: &Match| {
            let mut bindings =
                left.bindings().zip(right.bindings()).map(|(left, right)| left.1.order(right.1));
            left.number()
                .cmp(&right.number())
                .then_with(|| bindings.find(|it| it.is_ne()).unwrap_or(Ordering::Equal))
        };
        let mut matches = self.best_group(rules, state)?;
        matches.sort_by(by_terms);
        matches.dedup_by(|left, right| by_terms(left, right).is_eq());
        let follow = |found: Match| {
            let (RuleRef::Defined(set, _), rule) = (&found.rule, found.checked_rule()) else {
                unreachable!("it is of a rule set")
            };
            found.count();
            let (next, _) = self.store.execute(&found.terms, |heap| {
                self.store.matcher.perform(heap, Job::Part(*set, rule, &rule.body))
            })?;
            let sort = self.compiled().rules.definitions[*set].result.clone();
            Ok((found, self.store.term(next.expect("an expression has a value"), sort)))
        };
        matches.into_iter().map(follow).collect()
    }
}
