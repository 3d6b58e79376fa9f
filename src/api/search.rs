//! Following every way to rewrite a term at the top.

use std::cmp::Ordering;
use std::slice;

use cranelift_entity::EntityRef;
use matchwood_runtime::{Digests, Encoder, Fault, Handle};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::found::{Match, RuleRef};
use super::machine::Machine;
use super::run::Run;
use super::term::Term;
use crate::compiled::Goal;
use crate::error::Result;
use crate::interpret::Job;
use crate::rules::{DefId, Rule, RuleId};
use crate::tree::Search;

/// About what one move takes outside the heap.
const BYTES_PER_MOVE: usize = 128;

/// The states that a search has met. A state costs the nodes that it does not share with earlier ones, and a small
/// one its encoding too.
#[derive(Default)]
struct Seen {
    /// In the order in which they were met.
    states: Vec<Term>,
    by_encoding: FxHashMap<Box<[u8]>, usize>,
    encoder: Encoder,
    /// For those without an encoding. Each list is sorted by state. States that differ only in the names under their
    /// binders share one.
    by_digest: FxHashMap<u64, SmallVec<[usize; 2]>>,
    digests: Digests,
    /// How many collections the heap had made when `digests` was started.
    collections: u64,
}

impl Seen {
    /// The index of `state`, which is the last if it is new.
    #[inline]
    fn insert(&mut self, state: &Term) -> usize {
        state.store.with_heap(|heap| {
            let value = heap.held(state.handle);
            if let Some(encoding) = self.encoder.encode(value) {
                return self.by_encoding.get(encoding).copied().unwrap_or_else(|| {
                    self.by_encoding.insert(encoding.into(), self.states.len());
                    self.states.push(state.clone());
                    self.states.len() - 1
                });
            }
            if std::mem::replace(&mut self.collections, heap.collections()) != heap.collections() {
                self.digests = Digests::default();
            }
            let alike = self.by_digest.entry(self.digests.of(value)).or_default();
            let known = |index: usize| heap.held(self.states[index].handle);
            let place = match alike[..] {
                [only] if known(only) == value => Ok(0),
                _ => alike.binary_search_by(|&it| known(it).cmp(&value)),
            };
            if let Err(place) = place {
                alike.insert(place, self.states.len());
                self.states.push(state.clone());
            }
            alike[place.unwrap_or_else(|place| place)]
        })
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

    /// The state that each match of the best group leads to, in the order of the rules.
    ///
    /// # Errors
    /// As for [`Machine::search`].
    #[doc(hidden)]
    pub fn successors(&self, rules: &str, term: &Term) -> Result<Vec<Term>> {
        let moves = self.moves(self.store.matcher.program().in_a_search(rules), term)?;
        Ok(moves.into_iter().map(|it| it.1).collect())
    }

    fn explore(&self, rules: &str, term: &Term, run: &mut Run<'_>) -> Result<Vec<Term>> {
        let id = self.store.matcher.program().rule_set(rules)?;
        let set = &self.compiled().rules.definitions[id];
        let has_operands = set.rules.values().any(Rule::has_operands);
        let (mut seen, mut finals, mut steps) = (Seen::default(), Vec::new(), FxHashSet::default());
        // States are followed in the order in which they were met. Those before `deeper` are at most `depth` steps away.
        let (mut index, mut depth, mut deeper) = (seen.insert(term), 0, 1);
        while let Some(state) = seen.states.get(index).cloned() {
            if index == deeper {
                (depth, deeper) = (depth + 1, seen.states.len());
            }
            let mut moves = Vec::new();
            if !run.is_cancelled() && run.depth.is_none_or(|most| depth < most) {
                let own = self.store.cancel.replace(run.cancel.clone());
                let outcome = match has_operands {
                    true => self.results(rules, id, &state),
                    false => self.moves(rules, &state),
                };
                self.store.cancel.replace(own);
                moves = run.unless_cancelled(outcome)?.unwrap_or_default();
            }
            finals.extend(moves.is_empty().then_some(state));
            steps.clear();
            for (rule, next) in moves {
                let reached = seen.insert(&next);
                // Among operands many matches lead to one state, and they are one step.
                if !has_operands || steps.insert((rule, reached)) {
                    self.store.with_heap(|heap| heap.count_firing(set.rules[rule].counter));
                    run.record(1, &set.rules[rule].name, || Ok(next))?;
                }
            }
            index += 1;
        }
        finals.sort_by(Term::order);
        Ok(finals)
    }

    /// The rule and the result of every match of the best group, from one run of the engine.
    fn results(&self, rules: &str, id: DefId, state: &Term) -> Result<Vec<(RuleId, Term)>> {
        let (store, set) = (&self.store, &self.compiled().rules.definitions[id]);
        let most = self.compiled().options.heap_limit / BYTES_PER_MOVE + 1;
        let reported = store.as_one_match(|| {
            let mut group = set.rules.values().next().map_or(0, |it| it.group);
            if set.rules.values().any(|it| it.group != group) {
                let Some(first) = self.matches(rules, state, Search::First)?.pop() else {
                    return Ok(Vec::new());
                };
                group = first.checked_rule().group;
            }
            store.with_heap(|heap| heap.want_matches(Some(most)));
            let outcome = self.pursue(id, Goal::Follow(group), slice::from_ref(state));
            store.with_heap(|heap| heap.want_matches(None));
            outcome.map(|it| it.1)
        })?;
        if reported.len() / 2 >= most {
            reported.into_iter().for_each(|handle| store.release(handle));
            return Err(store.error(Fault::HeapLimit));
        }
        let result = |pair: &[Handle]| {
            let number = store.with_heap(|heap| heap.held(pair[1]).as_small());
            store.release(pair[1]);
            let rule = RuleId::new(number.expect("it is the number of a rule") as usize);
            (rule, store.term(pair[0], &set.result))
        };
        Ok(reported.chunks(2).map(result).collect())
    }

    /// The rule of each distinct match of the best group, with the state that it leads to. They are ordered by
    /// their terms, since the text of a shared term can be far longer than the term.
    fn moves(&self, rules: &str, state: &Term) -> Result<Vec<(RuleId, Term)>> {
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
            let (RuleRef::Defined(set, id), rule) = (&found.rule, found.checked_rule()) else {
                unreachable!("it is of a rule set")
            };
            let (next, _) = self.store.execute(&found.terms, |heap| {
                heap.resize(heap.depth() + rule.matched - rule.bound);
                self.store.matcher.perform(heap, Job::Part(*set, rule, &rule.body))
            })?;
            let sort = self.compiled().rules.definitions[*set].result.clone();
            Ok((*id, self.store.term(next.expect("an expression has a value"), &sort)))
        };
        matches.into_iter().map(follow).collect()
    }
}
