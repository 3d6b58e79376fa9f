//! Finger search: a look-up among many sorted operands starts where the last one ended, which is often near.
//!
//! A rule that looks for an operand in vain often adds it next, and one that works through a sorted list looks near
//! its last place. A finger is only a guess that is checked, so nothing has to keep it up to date.

use std::cell::Cell;

use super::order::order;
use crate::value::Value;

/// In a shorter list, searching again costs no more than checking a guess.
const FEWEST_ITEMS: usize = 32;
/// How far from the last search one still counts as near it.
const NEAR: usize = 4;

#[derive(Clone, Copy, Default)]
struct Finger {
    index: usize,
    /// Whether the last search ended near the one before. If not, the next does not bet on it.
    is_steady: bool,
}

/// One for each of a few classes of tags, so that the searches of different rules seldom disturb each other.
#[derive(Default)]
pub(crate) struct Fingers([Cell<Finger>; 16]);

impl Fingers {
    fn of(&self, like: Value<'_>) -> &Cell<Finger> {
        &self.0[like.tag().unwrap_or_default() as usize % self.0.len()]
    }

    /// As [`Value::partition`], in a search for terms with the constructor of `like`.
    #[inline]
    pub(super) fn seek<'h>(
        &self,
        list: Value<'h>,
        like: Value<'h>,
        is_before: impl Fn(Value<'h>) -> bool,
    ) -> (usize, Option<Value<'h>>) {
        if list.size() < FEWEST_ITEMS {
            return list.partition(is_before);
        }
        let (finger, mut open) = (self.of(like), 0..list.size());
        let Finger { index: last, is_steady } = finger.get();
        for probe in [last + NEAR, last.wrapping_sub(NEAR)] {
            if is_steady && open.contains(&probe) {
                match list.item(probe).is_ok_and(&is_before) {
                    true => open.start = probe + 1,
                    false => open.end = probe,
                }
            }
        }
        let found = list.partition_by_index(|index, item| {
            index < open.start || index < open.end && is_before(item)
        });
        finger.set(Finger { index: found.0, is_steady: found.0.abs_diff(last) <= NEAR });
        found
    }

    /// The index after the items that are not greater than `item`, if the last search for its like ended there.
    pub(super) fn place_for<'h>(&self, list: Value<'h>, item: Value<'h>) -> Option<usize> {
        let guess = self.of(item).get().index;
        let is_right = list.size() >= guess.max(FEWEST_ITEMS)
            && list.item(guess).ok().is_none_or(|next| order(item, next).is_lt())
            && list.item(guess.wrapping_sub(1)).ok().is_none_or(|last| order(last, item).is_le());
        is_right.then_some(guess)
    }
}
