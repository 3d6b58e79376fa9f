//! Rewriting until no rule applies, and searching every way to.

use std::collections::VecDeque;
use std::slice;

use super::found::{Match, RuleRef};
use super::machine::Machine;
use super::run::Run;
use super::term::Term;
use super::term_map::TermMap;
use crate::compiled::Goal;
use crate::error::Result;
use crate::interpret::Job;
use crate::rewrite::Order;
use crate::rules::{DefId, RuleId};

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
