//! Listing every match, of which there can be exponentially many.

use std::fmt;
use std::vec::IntoIter;

use rustc_hash::FxHashSet;

use super::found::{Match, distinct};
use super::machine::Machine;
use super::term::Term;
use crate::error::Result;
use crate::rules::RuleId;
use crate::tree::Search;

/// Where rules have patterns for operands, so many matches are looked for at first.
const FIRST_BATCH: usize = 1024;

/// The distinct matches that [`Machine::find_all`] gives.
///
/// They come by rule, and then by the text of the bindings. But a pattern for associative operands or for a bag can
/// match in more ways than any memory holds. If such rules match in over a thousand, the matches come as they are
/// found, and more are looked for only as these are taken. An error then ends them early, and
/// [`Matches::finish`] gives it.
pub struct Matches {
    ready: IntoIter<Match>,
    later: Result<Option<Later>>,
}

/// What it takes to find more. A search has no state to keep, so it is repeated for twice as many.
struct Later {
    machine: Machine,
    rules: Box<str>,
    term: Term,
    group: usize,
    /// How many matches have been found, with their repeats.
    found: usize,
    /// Those that have been given.
    given: FxHashSet<(Option<RuleId>, Vec<Term>)>,
}

impl Machine {
    /// Every distinct match of the best group that has any.
    ///
    /// # Errors
    /// As for [`Machine::find`].
    pub fn find_all(&mut self, rules: &str, term: &Term) -> Result<Matches> {
        self.store.as_one_match(|| {
            let Some(first) = self.matches(rules, term, Search::First)?.pop() else {
                return Ok(Matches::sorted(Vec::new()));
            };
            let (id, group) =
                (self.store.matcher.program().matchable(rules)?, first.checked_rule().group);
            let mut all = self.compiled().rules.definitions[id].rules.values();
            let most = all.any(|it| it.group == group && it.has_operands()).then_some(FIRST_BATCH);
            let machine = Machine::on(self.store.clone());
            let mut later = Later {
                machine,
                rules: rules.into(),
                term: term.clone(),
                group,
                found: 0,
                given: FxHashSet::default(),
            };
            let found = later.find(most)?;
            Ok(match Some(found.len()) == most {
                true => Matches { ready: found.into_iter(), later: Ok(Some(later)) },
                false => Matches::sorted(found),
            })
        })
    }
}

impl Later {
    /// The matches that follow those found so far, in their order, up to `most` in all.
    fn find(&mut self, most: Option<usize>) -> Result<Vec<Match>> {
        let store = &self.machine.store;
        store.with_heap(|heap| heap.want_matches(most));
        let found = self.machine.matches(&self.rules, &self.term, Search::All(self.group));
        store.with_heap(|heap| heap.want_matches(None));
        let found = found?;
        let known = std::mem::replace(&mut self.found, found.len());
        Ok(found.into_iter().rev().skip(known).collect())
    }

    fn is_new(&mut self, found: &Match) -> bool {
        self.given.insert((found.number(), found.terms.to_vec()))
    }
}

impl Matches {
    fn sorted(matches: Vec<Match>) -> Self {
        Matches { ready: Vec::from_iter(distinct(matches)).into_iter(), later: Ok(None) }
    }

    /// All that have not been taken, by rule and then by the text of the bindings.
    ///
    /// # Errors
    /// If a guard fails to run, or the search passes a limit or is cancelled, now or while matches were taken.
    pub fn finish(self) -> Result<Vec<Match>> {
        let mut left: Vec<Match> = self.ready.collect();
        if let Some(mut later) = self.later? {
            left.extend(later.find(None)?);
            left = distinct(left)
                .filter(|it| !later.given.contains(&(it.number(), it.terms.to_vec())))
                .collect();
        }
        left.iter().for_each(Match::count);
        Ok(left)
    }

    /// Makes more matches ready, and says whether it could.
    fn look_further(&mut self) -> Result<bool> {
        let Ok(Some(later)) = &mut self.later else { return Ok(false) };
        self.ready = later.find(Some(2 * later.found))?.into_iter();
        Ok(self.ready.len() > 0)
    }
}

impl Iterator for Matches {
    type Item = Match;

    fn next(&mut self) -> Option<Match> {
        loop {
            match (self.ready.next(), &mut self.later) {
                (Some(found), later) => {
                    if later.iter_mut().flatten().all(|it| it.is_new(&found)) {
                        found.count();
                        return Some(found);
                    }
                }
                (None, _) => match self.look_further() {
                    Ok(true) => {}
                    Ok(false) => return None,
                    Err(error) => self.later = Err(error),
                },
            }
        }
    }
}

impl fmt::Debug for Matches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matches").finish_non_exhaustive()
    }
}
