//! Memory for generated code that has more variables, or more arguments, than suit a frame.

use crate::heap::{Heap, WORD};

/// The spilled variables of one call.
struct Area {
    words: Vec<u64>,
    /// So many of the first words hold terms.
    terms: usize,
}

#[derive(Default)]
pub(crate) struct Spills {
    /// Innermost last.
    areas: Vec<Area>,
    arguments: Vec<u64>,
}

impl Spills {
    pub(crate) fn roots(&mut self) -> impl Iterator<Item = *mut u64> {
        self.areas.iter_mut().flat_map(|area| {
            let start = area.words.as_mut_ptr();
            (0..area.terms).map(move |index| start.wrapping_add(index))
        })
    }

    pub(crate) fn words(&self) -> usize {
        self.areas.iter().map(|area| area.terms).sum()
    }

    /// Frees what the calls of a failed run left open.
    pub(crate) fn clear(&mut self) {
        self.areas.clear();
    }
}

impl Heap {
    /// An area of `words` zeros, of which the first `terms` are roots. It counts as stack.
    pub(crate) fn open_area(&mut self, terms: usize, words: usize) -> Option<*mut u64> {
        let mut area = Area { words: Vec::new(), terms };
        area.words.try_reserve_exact(words).ok()?;
        area.words.resize(words, 0);
        let start = area.words.as_mut_ptr();
        self.spills.areas.push(area);
        self.stack_floor += words * WORD;
        Some(start)
    }

    pub(crate) fn close_area(&mut self) {
        self.stack_floor -= self.spills.areas.pop().map_or(0, |area| area.words.len() * WORD);
    }

    /// Room for `count` arguments, which the callee reads before anything can collect.
    pub(crate) fn argument_buffer(&mut self, count: usize) -> *mut u64 {
        let buffer = &mut self.spills.arguments;
        buffer.resize(buffer.len().max(count), 0);
        buffer.as_mut_ptr()
    }
}
