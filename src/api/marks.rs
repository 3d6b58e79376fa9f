//! Gives each traversal of a rewrite one of the heap's marks, with which it flags the terms that hold no redex.

use matchwood_runtime::{Header, Heap};
use rustc_hash::FxHashMap;

use crate::rewrite::Order;
use crate::rules::{DefId, Sort};

/// What a mark says has found nothing to do in a term.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Visitor {
    Native(DefId, Order),
    /// A combinator, by its address, at a position of this sort.
    Combinator(usize, Sort),
    /// The same, in the items of a collection.
    InItems(usize, Sort),
}

#[derive(Default)]
pub(super) struct Marks {
    firsts: FxHashMap<Visitor, u8>,
    used: u8,
}

impl Marks {
    /// The first of the `count` marks of `visitor`. They are good until the next call, since all are
    /// taken back when they run out.
    pub(super) fn of(&mut self, heap: &Heap, visitor: Visitor, count: u8) -> u8 {
        if let Some(&first) = self.firsts.get(&visitor) {
            return first;
        }
        if self.used + count > Header::MAX_MARK {
            self.clear(heap);
        }
        let first = self.used + 1;
        self.used += count;
        *self.firsts.entry(visitor).or_insert(first)
    }

    pub(super) fn clear(&mut self, heap: &Heap) {
        if std::mem::take(&mut self.used) > 0 {
            self.firsts.clear();
            heap.clear_marks();
        }
    }
}
