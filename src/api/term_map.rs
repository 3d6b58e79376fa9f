//! The triemap with exact keys.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use matchwood_runtime::{Digests, Tokens};

use super::term::Term;
use crate::error::{Error, Result};
use crate::rules::{Rules, Sort};
use crate::trie::Radix;

/// A map from terms, which ignores the choice of bound names in its keys.
///
/// It is a trie, so a look-up reads its key once however many others begin the same way. The keys
/// are of one program and share a sort. One of thousands of nodes goes by a hash of its distinct nodes.
#[derive(Clone)]
pub struct TermMap<V> {
    trie: Radix<u64, (Term, V)>,
    /// The keys that are too long to spell out, by digest and then in order.
    long: BTreeMap<u64, Vec<(Term, V)>>,
    keys: Option<(Arc<Rules>, Sort)>,
}

impl<V> Default for TermMap<V> {
    fn default() -> Self {
        TermMap { trie: Radix::default(), long: BTreeMap::new(), keys: None }
    }
}

/// `None` for a long key.
fn spelling(key: &Term) -> Option<Vec<u64>> {
    key.read(|value| {
        let (mut words, mut tokens) = (Vec::with_capacity(256), Tokens::new(value));
        tokens.by_ref().for_each(|token| token.encode(|word| words.push(word)));
        (!tokens.are_cut_short()).then_some(words)
    })
}

fn digest(key: &Term) -> u64 {
    key.read(|value| Digests::default().of(value))
}

impl<V> TermMap<V> {
    /// An empty map.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many keys there are.
    pub fn len(&self) -> usize {
        self.trie.len() + self.long.values().map(Vec::len).sum::<usize>()
    }

    /// Whether there is no key.
    pub fn is_empty(&self) -> bool {
        self.trie.len() == 0 && self.long.is_empty()
    }

    /// The value of `key`.
    pub fn get(&self, key: &Term) -> Option<&V> {
        self.sort_with(&key.compiled().rules, key.static_sort())?;
        let found = self.trie.get(|step| {
            key.read(|value| {
                let mut is_on_path = true;
                let mut tokens = Tokens::new(value);
                while is_on_path && let Some(token) = tokens.next() {
                    token.encode(|word| is_on_path = step(word));
                }
            });
        });
        let among_long = || {
            let alike = (!self.long.is_empty()).then(|| self.long.get(&digest(key)))??;
            alike.get(alike.binary_search_by(|(other, _)| other.order(key)).ok()?)
        };
        found.or_else(among_long).map(|(_, value)| value)
    }

    /// Sets the value of `key`, and gives the old one.
    ///
    /// # Errors
    /// If the key is of another program than those before it, or shares no sort with them.
    pub fn insert(&mut self, key: &Term, value: V) -> Result<Option<V>> {
        let mut replaced = None;
        self.alter(key, |old| {
            replaced = old;
            Some(value)
        })?;
        Ok(replaced)
    }

    /// Takes `key` out, and gives its value.
    pub fn remove(&mut self, key: &Term) -> Option<V> {
        self.get(key)?;
        let mut removed = None;
        self.alter_entry(key, |old| {
            removed = old.map(|(_, value)| value);
            None
        });
        removed
    }

    /// Replaces the value of `key`, where `None` is no value. A key that is there keeps its names.
    ///
    /// # Errors
    /// As for [`TermMap::insert`].
    pub fn alter(&mut self, key: &Term, change: impl FnOnce(Option<V>) -> Option<V>) -> Result<()> {
        self.admit(&key.compiled().rules, key.static_sort())?;
        self.alter_entry(key, |old| {
            let (stored, old) = old.unzip();
            Some((stored.unwrap_or_else(|| key.clone()), change(old)?))
        });
        Ok(())
    }

    fn alter_entry(
        &mut self,
        key: &Term,
        change: impl FnOnce(Option<(Term, V)>) -> Option<(Term, V)>,
    ) {
        if let Some(words) = spelling(key) {
            return self.trie.alter(&words, change);
        }
        let digest = digest(key);
        let alike = self.long.entry(digest).or_default();
        let place = alike.binary_search_by(|(other, _)| other.order(key));
        let new = change(place.ok().map(|at| alike.remove(at)));
        new.into_iter().for_each(|entry| alike.insert(place.unwrap_or_else(|at| at), entry));
        if alike.is_empty() {
            self.long.remove(&digest);
        }
    }

    /// Adds the entries of `other`. For a key in both, `combine` is given this value and then that.
    ///
    /// # Errors
    /// As for [`TermMap::insert`].
    pub fn union_with(&mut self, other: Self, mut combine: impl FnMut(V, V) -> V) -> Result<()> {
        other.keys.iter().try_for_each(|(rules, sort)| self.admit(rules, sort))?;
        let mut merge = |old: Option<(Term, V)>, (key, value): (Term, V)| match old {
            Some((stored, old)) => Some((stored, combine(old, value))),
            None => Some((key, value)),
        };
        other.trie.drain(|words, entry| self.trie.alter(words, |old| merge(old, entry)));
        for entry in other.long.into_values().flatten() {
            self.alter_entry(&entry.0.clone(), |old| merge(old, entry));
        }
        Ok(())
    }

    /// The entries, in an order that depends only on the keys.
    pub fn iter(&self) -> impl Iterator<Item = (&Term, &V)> {
        self.trie.values().chain(self.long.values().flatten()).map(|(key, value)| (key, value))
    }

    /// The same keys with other values.
    pub fn map<W>(self, mut change: impl FnMut(&Term, V) -> W) -> TermMap<W> {
        self.filter_map(|key, value| Some(change(key, value)))
    }

    /// The entries that `keep` accepts.
    #[must_use]
    pub fn filter(self, mut keep: impl FnMut(&Term, &V) -> bool) -> Self {
        self.filter_map(|key, value| keep(key, &value).then_some(value))
    }

    fn filter_map<W>(self, mut change: impl FnMut(&Term, V) -> Option<W>) -> TermMap<W> {
        let mut trie = Radix::default();
        self.trie.drain(|words, (key, value)| {
            trie.alter(words, |_| change(&key, value).map(|new| (key, new)))
        });
        let long = self.long.into_iter().map(|(digest, alike)| {
            let kept = alike
                .into_iter()
                .filter_map(|(key, value)| change(&key, value).map(|new| (key, new)));
            (digest, Vec::from_iter(kept))
        });
        TermMap {
            trie,
            long: long.filter(|(_, alike)| !alike.is_empty()).collect(),
            keys: self.keys,
        }
    }

    /// A sort for the keys so far and for one more.
    fn sort_with(&self, rules: &Arc<Rules>, sort: &Sort) -> Option<Sort> {
        let Some((own, so_far)) = &self.keys else { return Some(sort.clone()) };
        Arc::ptr_eq(own, rules).then(|| rules.signature.join(so_far, sort))?
    }

    fn admit(&mut self, rules: &Arc<Rules>, sort: &Sort) -> Result<()> {
        let refusal =
            || Error::invalid("the keys of a map must be of one program and share a sort", None);
        self.keys = Some((rules.clone(), self.sort_with(rules, sort).ok_or_else(refusal)?));
        Ok(())
    }
}

impl<V: fmt::Debug> fmt::Debug for TermMap<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
