//! Sorted lists, which may have an item several times.
//!
//! Equal items are kept apart and not counted, since they can differ in a bound name or in the sign of a zero.

use std::hint::black_box;
use std::ops::Range;

use super::order::order;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::value::Value;

impl<'h> Value<'h> {
    /// How many items pass `is_before`, which all come before those that do not. With it comes the next item.
    #[inline]
    pub(super) fn partition(self, is_before: impl Fn(Self) -> bool) -> (usize, Option<Self>) {
        self.partition_by_index(|_, item| is_before(item))
    }

    /// The same, where `is_before` is also given the index of an item.
    #[inline]
    pub(super) fn partition_by_index(
        mut self,
        is_before: impl Fn(usize, Self) -> bool,
    ) -> (usize, Option<Self>) {
        let (mut count, mut next) = (0, None);
        while let Some((left, entry, right)) = self.open() {
            // Both subtrees are read before the item is compared, so that their misses in the cache overlap.
            let [before, _] = black_box([left.size(), right.size()]);
            if is_before(count + before, entry[0]) {
                (count, self) = (count + before + 1, right);
            } else {
                (next, self) = (Some(entry[0]), left);
            }
        }
        (count, next)
    }

    /// The index after the last item that is not greater than `item`.
    pub(super) fn end_of_run(self, item: Self) -> usize {
        self.partition(|other| order(other, item).is_le()).0
    }

    /// The indices of the items that equal `item`.
    pub(super) fn run_of(self, item: Self) -> Range<usize> {
        self.partition(|other| order(other, item).is_lt()).0..self.end_of_run(item)
    }

    /// Each distinct item, with its indices.
    pub(super) fn runs(self) -> impl Iterator<Item = (Self, Range<usize>)> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let item = self.item(start).ok()?;
            let end = self.end_of_run(item);
            Some((item, std::mem::replace(&mut start, end)..end))
        })
    }
}

impl Heap {
    /// The items of a list, which can be far longer than the memory that it takes.
    pub(super) fn items_of<'h>(&'h self, list: Value<'h>) -> Result<Vec<Value<'h>>, Fault> {
        self.admit(list.size().saturating_mul(size_of::<Value<'_>>()))?;
        Ok(list.entries().map(|entry| entry[0]).collect())
    }

    pub(super) fn sort_items<'h>(&'h self, list: Value<'h>) -> Result<Value<'h>, Fault> {
        let mut items = self.items_of(list)?;
        if items.is_sorted_by(|&left, &right| order(left, right).is_le()) {
            return Ok(list);
        }
        items.sort_by(|&left, &right| order(left, right));
        Ok(self.items(&items))
    }

    /// `list` with `item` after those that are not greater.
    pub(super) fn insert_sorted<'h>(&'h self, list: Value<'h>, item: Value<'h>) -> Value<'h> {
        match self.fingers.place_for(list, item) {
            Some(index) => self.insert_at(list, index, item),
            None => self.insert_by_order(list, item),
        }
    }

    fn insert_at<'h>(&'h self, list: Value<'h>, index: usize, item: Value<'h>) -> Value<'h> {
        let Some((left, entry, right)) = list.open() else {
            return self.branch(list, &[item], list);
        };
        match index.checked_sub(left.size() + 1) {
            None => self.balance(self.insert_at(left, index, item), entry, right),
            Some(past) => self.balance(left, entry, self.insert_at(right, past, item)),
        }
    }

    fn insert_by_order<'h>(&'h self, list: Value<'h>, item: Value<'h>) -> Value<'h> {
        match list.open() {
            Some((left, entry, right)) if order(item, entry[0]).is_lt() => {
                self.balance(self.insert_by_order(left, item), entry, right)
            }
            Some((left, entry, right)) => {
                self.balance(left, entry, self.insert_by_order(right, item))
            }
            None => self.branch(list, &[item], list),
        }
    }

    /// The items of both lists. It shares every stretch of one that has no item of the other inside it.
    pub(super) fn merge<'h>(
        &'h self,
        left: Value<'h>,
        right: Value<'h>,
    ) -> Result<Value<'h>, Fault> {
        Self::admit_joining(left, right)?;
        Ok(if left.size() < right.size() {
            self.weave(right, left)
        } else {
            self.weave(left, right)
        })
    }

    fn weave<'h>(&'h self, large: Value<'h>, small: Value<'h>) -> Value<'h> {
        let Some((left, entry, right)) = large.open() else { return small };
        match small.open() {
            None => large,
            Some((_, only, _)) if small.size() == 1 => self.insert_sorted(large, only[0]),
            Some(_) => {
                let (cut, _) = small.partition(|item| order(item, entry[0]).is_lt());
                let (before, after) = (self.take(small, cut), self.skip(small, cut));
                self.link(self.weave(left, before), entry, self.weave(right, after))
            }
        }
    }

    /// `list` without the first `count` items that are not less than `item`.
    pub(super) fn without_copies<'h>(
        &'h self,
        list: Value<'h>,
        item: Value<'h>,
        count: usize,
    ) -> Value<'h> {
        let (start, _) = list.partition(|other| order(other, item).is_lt());
        match count {
            1 => self.without_item(list, start),
            _ => self.append(self.take(list, start), self.skip(list, start + count)),
        }
    }

    /// The indices are distinct. The list need not be sorted.
    pub(super) fn without_items<'h>(&'h self, list: Value<'h>, indices: &mut [usize]) -> Value<'h> {
        indices.sort_unstable();
        indices.iter().rfold(list, |rest, &index| self.without_item(rest, index))
    }

    pub(super) fn without_item<'h>(&'h self, list: Value<'h>, index: usize) -> Value<'h> {
        let Some((left, entry, right)) = list.open() else { return list };
        match index.checked_sub(left.size()) {
            None => self.balance(self.without_item(left, index), entry, right),
            Some(0) if left.size() == 0 => right,
            Some(0) => match right.node_at(0).open() {
                Some((_, next, _)) => self.balance(left, next, self.without_item(right, 0)),
                None => left,
            },
            Some(past) => self.balance(left, entry, self.without_item(right, past - 1)),
        }
    }
}
