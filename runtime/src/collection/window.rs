//! Reads the items of a list in turn, each in constant time.
//!
//! Finding an item by its index takes logarithmic time. So the heap keeps a few windows, each a copy of the stretch
//! of a list that some loop has come through. A collection empties them.

use std::cell::RefCell;
use std::ops::Range;

use super::node::KEY;
use crate::heap::Heap;
use crate::value::Value;

/// A window starts with so many items, and doubles until it has the most.
const FEWEST_ITEMS: usize = 4;
const MOST_ITEMS: usize = 4096;
/// A list of at most so many items is read as fast without a window.
const SHORT: usize = 15;

#[derive(Default)]
struct Window {
    /// The word of the list, or 0.
    list: u64,
    start: usize,
    items: Vec<u64>,
}

/// Loops inside one another each have their own.
#[derive(Default)]
pub(crate) struct Windows([RefCell<Window>; 4]);

impl Windows {
    pub(crate) fn clear(&mut self) {
        self.0.iter_mut().for_each(|window| window.get_mut().list = 0);
    }
}

impl Heap {
    /// The item at `index`, which `list` has, for a loop that is inside `depth` others.
    #[inline]
    pub fn item_in_turn<'h>(&'h self, list: Value<'h>, index: usize, depth: usize) -> Value<'h> {
        if list.size() <= SHORT {
            return list.node_at(index).fields()[KEY];
        }
        let mut window = self.windows.0[depth % self.windows.0.len()].borrow_mut();
        let word = match window.items.get(index.wrapping_sub(window.start)) {
            Some(&word) if window.list == list.word() => word,
            _ => window.move_to(list, index),
        };
        // SAFETY: it is an item of `list`, and no collection has run since it was copied.
        unsafe { Value::from_word(word) }
    }
}

impl Window {
    #[cold]
    fn move_to(&mut self, list: Value<'_>, index: usize) -> u64 {
        let length = self.items.len();
        let goes_on = self.list == list.word() && index == self.start + length;
        if !goes_on || length >= MOST_ITEMS {
            (self.list, self.start) = (list.word(), index);
            self.items.clear();
        }
        let more = if goes_on { length.min(MOST_ITEMS) } else { FEWEST_ITEMS };
        self.copy(list, index..index + more);
        self.items[index - self.start]
    }

    fn copy(&mut self, mut tree: Value<'_>, Range { mut start, mut end }: Range<usize>) {
        while let Some((left, entry, right)) = tree.open().filter(|_| start < end) {
            let own = left.size();
            if start < own {
                self.copy(left, start..end);
            }
            if start <= own && own < end {
                self.items.push(entry[0].word());
            }
            (tree, start, end) =
                (right, start.saturating_sub(own + 1), end.saturating_sub(own + 1));
        }
    }
}
