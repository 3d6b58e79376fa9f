//! Persistent lists, sets and maps, all as one kind of weight-balanced tree on the heap.
//!
//! Sets and maps are ordered by [`Value`]'s `Ord`, so they iterate and print sorted. Every node
//! knows its size, so a position is as good as an iterator.

mod balance;
mod list;
mod ordered;
mod window;

use smallvec::SmallVec;

pub(crate) use window::Windows;

use crate::value::{Kind, Value};

/// Where a node keeps each part, for generated code. The empty collection is the constant of its
/// kind's tag, and every subtree is itself a collection.
pub mod node {
    /// The number of entries, as a small integer.
    pub const SIZE: usize = 0;
    /// The left subtree.
    pub const LEFT: usize = 1;
    /// The right subtree.
    pub const RIGHT: usize = 2;
    /// An item of a list or a set, or a key of a map.
    pub const KEY: usize = 3;
    /// The value of a map's key.
    pub const VALUE: usize = 4;
}

/// An item alone, or a key and its value.
pub type Entry<'h> = &'h [Value<'h>];

impl<'h> Value<'h> {
    /// The empty collection of this kind.
    pub const fn empty(kind: Kind) -> Self {
        Value::constant(kind.tag())
    }

    /// How many entries this collection has.
    #[inline]
    pub fn size(self) -> usize {
        self.fields().get(node::SIZE).and_then(|size| size.as_small()).unwrap_or(0) as usize
    }

    #[inline]
    pub(crate) fn open(self) -> Option<(Self, Entry<'h>, Self)> {
        let fields = self.fields();
        (fields.len() > node::KEY)
            .then(|| (fields[node::LEFT], &fields[node::KEY..], fields[node::RIGHT]))
    }

    /// The node of this collection's entry at `index`, or a vacant value.
    #[inline]
    pub fn node_at(mut self, mut index: usize) -> Self {
        while let Some((left, _, right)) = self.open() {
            match index.checked_sub(left.size()) {
                None => self = left,
                Some(0) => return self,
                Some(past) => (self, index) = (right, past - 1),
            }
        }
        Value::VACANT
    }

    /// This collection's entries, in order.
    pub fn entries(self) -> Entries<'h> {
        let mut entries = Entries { above: SmallVec::new() };
        entries.descend(self);
        entries
    }
}

/// An iterator over a collection.
pub struct Entries<'h> {
    /// The nodes whose own entry and right subtree are still to come.
    above: SmallVec<[Value<'h>; 8]>,
}

impl<'h> Entries<'h> {
    fn descend(&mut self, mut tree: Value<'h>) {
        while let Some((left, ..)) = tree.open() {
            self.above.push(tree);
            tree = left;
        }
    }
}

impl<'h> Iterator for Entries<'h> {
    type Item = Entry<'h>;

    fn next(&mut self) -> Option<Entry<'h>> {
        let (_, entry, right) = self.above.pop()?.open()?;
        self.descend(right);
        Some(entry)
    }
}

#[cfg(test)]
mod tests;
