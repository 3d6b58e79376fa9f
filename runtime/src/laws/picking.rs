//! Finds the operands of a sorted list that could match one pattern.
//!
//! The order is an index. Those that start with one constructor and the same leading fields lie together, so the
//! first of them is found as a key is.

use std::cmp::Ordering;

use super::order::{equal, order};
use crate::compare::compare_tops;
use crate::heap::Heap;
use crate::value::Value;

/// How a term starts, in preorder.
#[derive(Clone, Copy, Default)]
pub struct Prefix<'a, 'h> {
    /// Whole terms, and the constants of the tags of constructors that are entered.
    pub parts: &'a [Value<'h>],
    /// Which of those are entered, as a bit set.
    pub entered: u32,
}

impl<'h> Prefix<'_, 'h> {
    /// The most parts that one can have.
    pub const MAX_PARTS: usize = 16;

    /// `Equal` if `term` starts so, and otherwise on which side of those it lies.
    #[inline(always)]
    fn locate(self, term: Value<'h>) -> Ordering {
        let mut own = std::slice::from_ref(&term);
        for (at, &part) in self.parts.iter().enumerate() {
            let (side, later) = match self.entered >> at & 1 {
                1 if own[0].tag() == part.tag() => (Ordering::Equal, own[0].fields()),
                1 => return compare_tops(own[0], part),
                _ => (order(own[0], part), &own[1..]),
            };
            if side.is_ne() {
                return side;
            }
            own = later;
        }
        Ordering::Equal
    }
}

/// A loop over the operands that have one prefix.
#[derive(Clone, Copy)]
pub struct Picking<'a, 'h> {
    /// The sorted list.
    pub list: Value<'h>,
    /// What the operands start with.
    pub prefix: Prefix<'a, 'h>,
    /// The indices that other parts of the pattern have taken.
    pub taken: &'a [Value<'h>],
    /// Whether a rule can tell equal operands apart. If not, only the first of them is given.
    pub tries_equals: bool,
    /// How many loops are around this one, which says what [window](Heap::item_in_turn) it uses.
    pub depth: usize,
}

impl<'h> Picking<'_, 'h> {
    /// The next operand with its index. `from` is 0 at first, and then one more than the last index.
    #[inline]
    pub fn next(self, heap: &'h Heap, from: usize) -> Option<(usize, Value<'h>)> {
        let Picking { list, prefix, taken, tries_equals, depth } = self;
        let at =
            |index: usize| (index < list.size()).then(|| heap.item_in_turn(list, index, depth));
        let last = from.checked_sub(1).filter(|_| !tries_equals).and_then(at);
        let (mut index, mut next) = match prefix.parts.first().filter(|_| from == 0) {
            Some(&like) => heap.fingers.seek(list, like, |item| prefix.locate(item).is_lt()),
            None => (from, at(from)),
        };
        loop {
            let item = next.filter(|&item| prefix.locate(item).is_eq())?;
            if last.is_some_and(|last| equal(last, item)) {
                index = list.end_of_run(item);
            } else if taken.iter().any(|it| it.as_small() == Some(index as i64)) {
                index += 1;
            } else {
                return Some((index, item));
            }
            next = at(index);
        }
    }
}
