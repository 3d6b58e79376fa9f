//! Lists the subsets of some sorted operands. It is the slow way to match, for a variable that can take any of them.
//!
//! Subsets are numbered, so a search keeps one number and no table. Single items come first, by their indices. The
//! numbers after those count in a mixed radix, whose digits say how many of each distinct item are taken. The empty
//! subset is last. A variable that stands several times needs that many *copies* of its subset.

use std::ops::Range;

use crate::heap::Heap;
use crate::value::{Kind, Value};

impl Value<'_> {
    /// The least number of a subset from `from` on, if there is one.
    pub fn next_subset(self, copies: usize, mut from: usize) -> Option<usize> {
        while let Ok(item) = self.item(from) {
            let run = self.run_of(item);
            if run.start == from && run.len() >= copies {
                return Some(from);
            }
            from = run.end;
        }
        loop {
            let taken = self.counted_subset(copies, from)?;
            if taken.iter().map(Range::len).sum::<usize>() != 1 {
                return Some(from);
            }
            from += 1;
        }
    }

    /// The stretches of the subset with this number, which is no index. `None` if it is past the last.
    fn counted_subset(self, copies: usize, number: usize) -> Option<Vec<Range<usize>>> {
        let (mut left, mut taken) = (number - self.size() + 1, Vec::new());
        for (_, run) in self.runs() {
            let radix = run.len() / copies + 1;
            taken.extend(Some(run.start..run.start + left % radix).filter(|it| !it.is_empty()));
            left /= radix;
            if left == 0 {
                return Some(taken);
            }
        }
        (left == 1 && taken.is_empty()).then_some(taken)
    }
}

impl Heap {
    /// The subset of `list` with a number that [`Value::next_subset`] gave.
    pub fn subset_of<'h>(&'h self, list: Value<'h>, copies: usize, number: usize) -> Value<'h> {
        match list.item(number) {
            Ok(only) => self.items(&[only]),
            Err(_) => {
                self.stretches(list, list.counted_subset(copies, number).into_iter().flatten())
            }
        }
    }

    /// The subset of which `list` is so many copies, if there is one.
    pub(super) fn every_nth<'h>(&'h self, list: Value<'h>, copies: usize) -> Value<'h> {
        self.stretches(list, list.runs().map(|(_, run)| run.start..run.start + run.len() / copies))
    }

    fn stretches<'h>(
        &'h self,
        list: Value<'h>,
        stretches: impl Iterator<Item = Range<usize>>,
    ) -> Value<'h> {
        stretches.fold(Value::empty(Kind::List), |all, stretch| {
            self.append(all, self.skip(self.take(list, stretch.end), stretch.start))
        })
    }
}
