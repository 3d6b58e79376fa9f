//! The operations on lists, which find an item by its index.

use super::node;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::value::{Kind, Value};

impl Heap {
    pub(crate) fn list<'h>(&'h self, items: impl Iterator<Item = &'h Value<'h>>) -> Value<'h> {
        self.collection(Kind::List, &items.map(std::slice::from_ref).collect::<Vec<_>>())
    }

    /// The list of `items`.
    pub(crate) fn items<'h>(&'h self, items: &[Value<'h>]) -> Value<'h> {
        let (before, rest) = items.split_at(items.len() / 2);
        match rest.split_first() {
            Some((middle, after)) => self.branch(self.items(before), &[*middle], self.items(after)),
            None => Value::empty(Kind::List),
        }
    }

    pub(crate) fn concatenate<'h>(
        &'h self,
        left: Value<'h>,
        right: Value<'h>,
    ) -> Result<Value<'h>, Fault> {
        Self::admit_joining(left, right).map(|()| self.append(left, right))
    }

    /// Joining a list to itself costs almost no memory, so length needs a limit of its own.
    /// A few items more are always allowed, so a list that a rule writes out cannot fail.
    pub(crate) fn admit_joining(left: Value<'_>, right: Value<'_>) -> Result<(), Fault> {
        let is_too_long =
            left.size() + right.size() > 1 << 60 && left.size().min(right.size()) > 1 << 32;
        if is_too_long { Err(Fault::HeapLimit) } else { Ok(()) }
    }

    /// Its halves are shared, so it takes logarithmic space.
    pub(crate) fn replicate<'h>(&'h self, count: usize, item: Value<'h>) -> Value<'h> {
        if count == 0 {
            return Value::empty(Kind::List);
        }
        let half = self.replicate((count - 1) / 2, item);
        self.link(
            half,
            &[item],
            if count.is_multiple_of(2) { self.push_back(half, item) } else { half },
        )
    }

    pub(crate) fn push_back<'h>(&'h self, list: Value<'h>, item: Value<'h>) -> Value<'h> {
        self.link(list, &[item], Value::empty(Kind::List))
    }

    /// All but the first `count` entries.
    pub(crate) fn skip<'h>(&'h self, tree: Value<'h>, count: usize) -> Value<'h> {
        match tree.open().filter(|_| count > 0) {
            Some((left, _, right)) if count > left.size() => {
                self.skip(right, count - left.size() - 1)
            }
            Some((left, entry, right)) => self.link(self.skip(left, count), entry, right),
            None => tree,
        }
    }

    /// The first `count` entries.
    pub(crate) fn take<'h>(&'h self, tree: Value<'h>, count: usize) -> Value<'h> {
        match tree.open().filter(|_| count < tree.size()) {
            Some((left, ..)) if count <= left.size() => self.take(left, count),
            Some((left, entry, right)) => {
                self.link(left, entry, self.take(right, count - left.size() - 1))
            }
            None => tree,
        }
    }

    pub(crate) fn replace<'h>(
        &'h self,
        list: Value<'h>,
        index: usize,
        item: Value<'h>,
    ) -> Result<Value<'h>, Fault> {
        let (left, entry, right) = list.open().ok_or(Fault::OutOfRange)?;
        Ok(match index.checked_sub(left.size()) {
            None => self.branch(self.replace(left, index, item)?, entry, right),
            Some(0) => self.branch(left, &[item], right),
            Some(past) => self.branch(left, entry, self.replace(right, past - 1, item)?),
        })
    }
}

impl<'h> Value<'h> {
    /// Whether this list has `item`. A subtree that it has many times is searched once.
    pub(crate) fn has_item(self, item: Value<'h>) -> bool {
        let subtrees = |tree: Value<'h>| &tree.fields()[node::LEFT..node::KEY];
        self.any_within(subtrees, |tree| tree.fields().get(node::KEY) == Some(&item))
    }
    pub(crate) fn item(self, index: usize) -> Result<Self, Fault> {
        self.node_at(index).fields().get(node::KEY).copied().ok_or(Fault::OutOfRange)
    }
}
