//! Building balanced trees, after Adams, with the parameters that Hirai and Yamamoto proved right.

use super::{Entry, node};
use crate::header::Header;
use crate::heap::Heap;
use crate::value::{Kind, Value};

/// A subtree may weigh this many times its sibling.
const DELTA: usize = 3;
/// An inner grandchild that weighs this many times the outer one calls for a double rotation.
const GAMMA: usize = 2;

fn weight(tree: Value<'_>) -> usize {
    tree.size() + 1
}

pub(super) fn outweighs(heavy: Value<'_>, light: Value<'_>) -> bool {
    weight(heavy) > DELTA * weight(light)
}

fn open(tree: Value<'_>) -> (Value<'_>, Entry<'_>, Value<'_>) {
    tree.open().expect("a tree that outweighs another is not empty")
}

impl Heap {
    /// A node over subtrees that balance each other.
    #[inline]
    pub(crate) fn branch<'h>(
        &'h self,
        left: Value<'h>,
        entry: &[Value<'h>],
        right: Value<'h>,
    ) -> Value<'h> {
        let size = self.count(left.size() + 1 + right.size());
        let tag = left.tag().expect("a subtree has its kind's tag");
        match *entry {
            [key, value] => {
                self.node(Header::node(tag, node::KEY + 2, 0), &[size, left, right, key, value])
            }
            _ => self.node(Header::node(tag, node::KEY + 1, 0), &[size, left, right, entry[0]]),
        }
    }

    /// A node over subtrees that are at most one step from balancing each other.
    pub(crate) fn balance<'h>(
        &'h self,
        left: Value<'h>,
        entry: &[Value<'h>],
        right: Value<'h>,
    ) -> Value<'h> {
        if outweighs(right, left) {
            let (inner, top, outer) = open(right);
            if weight(inner) < GAMMA * weight(outer) {
                return self.branch(self.branch(left, entry, inner), top, outer);
            }
            let (first, middle, second) = open(inner);
            self.branch(self.branch(left, entry, first), middle, self.branch(second, top, outer))
        } else if outweighs(left, right) {
            let (outer, top, inner) = open(left);
            if weight(inner) < GAMMA * weight(outer) {
                return self.branch(outer, top, self.branch(inner, entry, right));
            }
            let (first, middle, second) = open(inner);
            self.branch(self.branch(outer, top, first), middle, self.branch(second, entry, right))
        } else {
            self.branch(left, entry, right)
        }
    }

    /// `left`, `entry` and `right` in order, whatever their sizes.
    pub(crate) fn link<'h>(
        &'h self,
        left: Value<'h>,
        entry: &[Value<'h>],
        right: Value<'h>,
    ) -> Value<'h> {
        if outweighs(right, left) {
            let (inner, top, outer) = open(right);
            self.balance(self.link(left, entry, inner), top, outer)
        } else if outweighs(left, right) {
            let (outer, top, inner) = open(left);
            self.balance(outer, top, self.link(inner, entry, right))
        } else {
            self.branch(left, entry, right)
        }
    }

    /// The entries of `left` and then those of `right`.
    pub(crate) fn append<'h>(&'h self, left: Value<'h>, right: Value<'h>) -> Value<'h> {
        match right.node_at(0).open() {
            Some((_, first, _)) if left.size() > 0 => self.link(left, first, self.skip(right, 1)),
            Some(_) => right,
            None => left,
        }
    }

    /// The collection of exactly these entries, in this order.
    pub(crate) fn collection<'h>(&'h self, kind: Kind, entries: &[&[Value<'h>]]) -> Value<'h> {
        let (before, rest) = entries.split_at(entries.len() / 2);
        match rest.split_first() {
            Some((middle, after)) => {
                self.branch(self.collection(kind, before), middle, self.collection(kind, after))
            }
            None => Value::empty(kind),
        }
    }
}
