//! Operations by key, on sets and maps.

use std::cmp::Ordering;

use super::Entry;
use crate::heap::Heap;
use crate::value::{Kind, Value};

impl<'h> Value<'h> {
    /// The node of `key` in this set or map, or a vacant value.
    pub fn find(mut self, key: Value<'h>) -> Self {
        while let Some((left, entry, right)) = self.open() {
            self = match key.cmp(&entry[0]) {
                Ordering::Less => left,
                Ordering::Equal => return self,
                Ordering::Greater => right,
            };
        }
        Value::VACANT
    }

    pub(crate) fn has_key(self, key: Value<'h>) -> bool {
        !self.find(key).is_vacant()
    }
}

impl Heap {
    /// Of entries with equal keys, the last is kept.
    pub(crate) fn sorted<'h>(&'h self, kind: Kind, mut entries: Vec<&[Value<'h>]>) -> Value<'h> {
        entries.reverse();
        entries.sort_by_key(|entry| entry[0]);
        entries.dedup_by_key(|entry| entry[0]);
        self.collection(kind, &entries)
    }

    pub(crate) fn insert<'h>(&'h self, tree: Value<'h>, new: &[Value<'h>]) -> Value<'h> {
        let Some((left, entry, right)) = tree.open() else { return self.branch(tree, new, tree) };
        match new[0].cmp(&entry[0]) {
            Ordering::Less => self.balance(self.insert(left, new), entry, right),
            Ordering::Equal => self.branch(left, new, right),
            Ordering::Greater => self.balance(left, entry, self.insert(right, new)),
        }
    }

    pub(crate) fn remove<'h>(&'h self, tree: Value<'h>, key: Value<'h>) -> Value<'h> {
        let Some((left, entry, right)) = tree.open() else { return tree };
        match key.cmp(&entry[0]) {
            Ordering::Less => self.balance(self.remove(left, key), entry, right),
            Ordering::Equal => self.append(left, right),
            Ordering::Greater => self.balance(left, entry, self.remove(right, key)),
        }
    }

    /// Where both have a key, the entry of `right` is kept. The smaller is the one walked.
    pub(crate) fn union<'h>(&'h self, left: Value<'h>, right: Value<'h>) -> Value<'h> {
        if right.size() <= left.size() {
            return right.entries().fold(left, |all, entry| self.insert(all, entry));
        }
        let missing = left.entries().filter(|entry| !right.has_key(entry[0]));
        missing.fold(right, |all, entry| self.insert(all, entry))
    }

    pub(crate) fn intersection<'h>(&'h self, left: Value<'h>, right: Value<'h>) -> Value<'h> {
        let (small, large) =
            if left.size() <= right.size() { (left, right) } else { (right, left) };
        self.subset(small, |entry| large.has_key(entry[0]))
    }

    pub(crate) fn difference<'h>(&'h self, left: Value<'h>, right: Value<'h>) -> Value<'h> {
        if left.size() <= right.size() {
            return self.subset(left, |entry| !right.has_key(entry[0]));
        }
        right.entries().fold(left, |rest, entry| self.remove(rest, entry[0]))
    }

    fn subset<'h>(&'h self, set: Value<'h>, keep: impl FnMut(&Entry<'h>) -> bool) -> Value<'h> {
        self.collection(Kind::Set, &set.entries().filter(keep).collect::<Vec<Entry<'h>>>())
    }
}
