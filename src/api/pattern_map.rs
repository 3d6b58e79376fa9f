//! The triemap with patterns as keys.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::found::Match;
use super::pattern::Pattern;
use super::stamp::fresh_stamp;
use super::term::Term;
use crate::error::{Error, Result};
use crate::trie::{PatternIndex, Subject};
use crate::unify::Patterns;

/// Patterns of one sort with a value each, in a trie that finds those that fit without trying all.
///
/// Every look-up gives its entries in the order of their insertion.
#[derive(Clone)]
pub struct PatternMap<V> {
    index: PatternIndex,
    entries: BTreeMap<u64, (Pattern, V)>,
    inserted: u64,
    stamp: u64,
}

/// Names one entry of a [`PatternMap`], or one rule of a [`RuleSet`](crate::RuleSet). It names nothing
/// in any other, clones aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key {
    number: u64,
    stamp: u64,
}

impl<V> Default for PatternMap<V> {
    fn default() -> Self {
        PatternMap {
            index: PatternIndex::default(),
            entries: BTreeMap::new(),
            inserted: 0,
            stamp: fresh_stamp(),
        }
    }
}

impl<V> PatternMap<V> {
    /// An empty map.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an entry, even if an equal pattern is there already.
    ///
    /// # Errors
    /// If the pattern is of another program or sort than those in the map.
    pub fn insert(&mut self, pattern: Pattern, value: V) -> Result<Key> {
        self.check(&pattern)?;
        self.inserted += 1;
        pattern.flats.iter().for_each(|flat| self.index.insert(flat, self.inserted));
        self.entries.insert(self.inserted, (pattern, value));
        Ok(self.key(self.inserted))
    }

    /// Takes an entry out.
    pub fn remove(&mut self, key: Key) -> Option<(Pattern, V)> {
        let (pattern, value) =
            (key.stamp == self.stamp).then(|| self.entries.remove(&key.number))??;
        pattern.flats.iter().for_each(|flat| self.index.remove(flat, key.number));
        Some((pattern, value))
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Every entry.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Key, &Pattern, &V)> {
        self.entries.iter().map(|(&key, (pattern, value))| (self.key(key), pattern, value))
    }

    /// The entries whose patterns match `term`, each with its bindings.
    ///
    /// # Errors
    /// As for [`Pattern::matches`].
    pub fn matching(&self, term: &Term) -> Result<Vec<(Match, &V)>> {
        Ok(self.confirmed(term)?.into_iter().map(|(_, found, value)| (found, value)).collect())
    }

    /// Those of [`PatternMap::matching`] that are not more general than another of them.
    ///
    /// A pattern with a set, a map or a list's rest is never taken to be the more general.
    ///
    /// # Errors
    /// As for [`Pattern::matches`].
    pub fn most_specific(&self, term: &Term) -> Result<Vec<(Match, &V)>> {
        let (all, patterns) =
            (self.confirmed(term)?, Patterns::new(&term.compiled().rules.signature));
        let covers = |general: &Pattern, special: &Pattern| {
            special
                .flats
                .iter()
                .all(|special| general.flats.iter().any(|it| patterns.subsumes(it, special)))
        };
        let is_best =
            |own: &Pattern| all.iter().all(|(other, ..)| !covers(own, other) || covers(other, own));
        Ok(all
            .iter()
            .filter(|(own, ..)| is_best(own))
            .map(|(_, found, value)| (found.clone(), *value))
            .collect())
    }

    /// The entries whose patterns unify with `query`, its variables being apart from theirs.
    ///
    /// None is missed. One too many is possible where either has a set, a map or a list's rest, or
    /// opens a binder that the other spells out.
    ///
    /// # Errors
    /// As for [`PatternMap::insert`].
    pub fn unifying(&self, query: &Pattern) -> Result<Vec<(&Pattern, &V)>> {
        self.check(query)?;
        let signature = &query.program.rules.signature;
        let (patterns, mut found) = (Patterns::new(signature), BTreeMap::new());
        for flat in query.flats.iter() {
            for key in self.index.candidates(signature, Subject::Pattern(flat, 0)) {
                let (pattern, value) = &self.entries[&key];
                if pattern.flats.iter().any(|own| patterns.may_overlap(own, flat)) {
                    found.insert(key, (pattern, value));
                }
            }
        }
        Ok(found.into_values().collect())
    }

    pub(super) fn candidates(&self, term: &Term) -> Result<impl Iterator<Item = &(Pattern, V)>> {
        self.entries.values().next().map_or(Ok(()), |(any, _)| any.check_subject(term))?;
        let compiled = term.compiled();
        let keys = term.read(|value| {
            self.index.candidates(
                &compiled.rules.signature,
                Subject::Term(&compiled.layout, value, term.static_sort()),
            )
        });
        Ok(keys.into_iter().map(|key| &self.entries[&key]))
    }

    fn key(&self, number: u64) -> Key {
        Key { number, stamp: self.stamp }
    }

    fn confirmed(&self, term: &Term) -> Result<Vec<(&Pattern, Match, &V)>> {
        let mut confirmed = Vec::new();
        for (pattern, value) in self.candidates(term)? {
            confirmed.extend(pattern.matches(term)?.map(|found| (pattern, found, value)));
        }
        Ok(confirmed)
    }

    fn check(&self, pattern: &Pattern) -> Result<()> {
        let differs = |(any, _): &&(Pattern, V)| {
            !Arc::ptr_eq(&any.program.rules, &pattern.program.rules) || any.sort != pattern.sort
        };
        match self.entries.values().next().filter(differs) {
            Some(_) => Err(Error::invalid(
                "the patterns of a map must be of one program and one sort",
                None,
            )),
            None => Ok(()),
        }
    }
}

impl<V: fmt::Debug> fmt::Debug for PatternMap<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter().map(|(_, pattern, value)| (pattern, value))).finish()
    }
}
