//! Operations by key, on sets and maps.

use std::cmp::Ordering;

use super::{Entry, node};
use crate::header::Header;
use crate::heap::Heap;
use crate::value::{Kind, Value};

const MAP_NODE: Header = Header::node(Kind::Map.tag(), node::VALUE + 1, 0);
const SHORT_NAME: Header = Header::raw(Kind::Name.tag(), 2);
const SHORT_STRING: Header = Header::raw(Kind::String.tag(), 2);

/// Gives `$order` a comparison with `$key`. Most stores are keyed by short names, or by short strings,
/// bare or in a constructor. Those get code of their own that reads the key once.
macro_rules! with_order {
    ($key:ident, |$order:ident| $search:expr) => {
        if let Some(text) = $key.short_text(SHORT_NAME) {
            let $order = move |other| order_short($key, text, other, SHORT_NAME);
            $search
        } else if let Some(text) = $key.short_text(SHORT_STRING) {
            let $order = move |other| order_short($key, text, other, SHORT_STRING);
            $search
        } else if let Some((header, inner)) = $key.unwrapped()
            && let Some(text) = inner.short_text(SHORT_STRING)
        {
            let $order = move |other| match Value::unwrapped(other) {
                Some((own, other)) if own == header => {
                    order_short(inner, text, other, SHORT_STRING)
                }
                _ => $key.cmp(&other),
            };
            $search
        } else {
            let $order = move |other| $key.cmp(&other);
            $search
        }
    };
}

#[inline(always)]
fn order_short<'h>(
    key: Value<'h>,
    (length, bytes): (u64, u64),
    other: Value<'h>,
    header: Header,
) -> Ordering {
    match other.short_text(header) {
        Some((_, others)) if bytes < others => Ordering::Less,
        Some((_, others)) if bytes > others => Ordering::Greater,
        Some((others, _)) if length == others => Ordering::Equal,
        _ => {
            std::hint::cold_path();
            key.cmp(&other)
        }
    }
}

impl<'h> Value<'h> {
    /// The node of `key` in this set or map, or a vacant value.
    #[inline]
    pub fn find(self, key: Value<'h>) -> Self {
        with_order!(key, |order| self.find_by(order))
    }

    #[inline(always)]
    fn find_by(mut self, order: impl Fn(Value<'h>) -> Ordering) -> Self {
        while let Some(&[_, left, right, key]) = self.fields().first_chunk() {
            self = match order(key) {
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

    /// The set or map of the entries of two others and `entry`. It is quick if they are in order.
    pub(crate) fn in_order<'h>(
        &'h self,
        left: Value<'h>,
        entry: &[Value<'h>],
        right: Value<'h>,
    ) -> Value<'h> {
        let is_in_order =
            left.item(left.size().wrapping_sub(1)).ok().is_none_or(|last| last < entry[0])
                && right.item(0).ok().is_none_or(|first| entry[0] < first);
        if is_in_order {
            return self.link(left, entry, right);
        }
        self.union(self.insert(left, entry), right)
    }

    #[inline]
    pub(crate) fn insert<'h>(&'h self, tree: Value<'h>, new: &[Value<'h>]) -> Value<'h> {
        let key = new[0];
        with_order!(key, |order| self.insert_by(tree, new, &order).0)
    }

    /// Also says whether the key is new. If it is not, no size changes and nothing needs balancing.
    fn insert_by<'h>(
        &'h self,
        tree: Value<'h>,
        new: &[Value<'h>],
        order: &impl Fn(Value<'h>) -> Ordering,
    ) -> (Value<'h>, bool) {
        let fields = tree.fields();
        let Some(&[size, mut left, mut right, key]) = fields.first_chunk() else {
            return (self.branch(tree, new, tree), true);
        };
        let (mut entry, mut has_grown) = (&fields[node::KEY..], false);
        match order(key) {
            Ordering::Less => (left, has_grown) = self.insert_by(left, new, order),
            Ordering::Equal => entry = new,
            Ordering::Greater => (right, has_grown) = self.insert_by(right, new, order),
        }
        match *entry {
            _ if has_grown => (self.balance(left, entry, right), true),
            [key, value] => (self.node(MAP_NODE, &[size, left, right, key, value]), false),
            _ => (self.branch(left, entry, right), false),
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

    pub(crate) fn subset<'h>(
        &'h self,
        set: Value<'h>,
        keep: impl FnMut(&Entry<'h>) -> bool,
    ) -> Value<'h> {
        self.collection(
            set.kind().unwrap_or(Kind::Set),
            &set.entries().filter(keep).collect::<Vec<Entry<'h>>>(),
        )
    }
}
