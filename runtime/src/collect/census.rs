//! Counts the words that are alive without moving them.
//!
//! A full collection needs fresh memory for all that lives. Where nearly all does, counting first saves that copy.

use rustc_hash::FxHashMap;

use super::references::for_each_field;
use crate::header::Header;
use crate::heap::WORD;
use crate::value::is_pointer;

/// Each bitmap covers so many words of addresses.
const PAGE_WORDS: usize = 1 << 15;

/// The objects that have been reached. It only reads the heap.
#[derive(Default)]
pub(super) struct Census {
    /// One bit for each word, which is set where an object that was reached starts.
    bitmaps: Vec<[u64; PAGE_WORDS / 64]>,
    bitmap_of_page: FxHashMap<usize, usize>,
    /// The last page and its bitmap. Objects mostly point at their neighbours.
    last: Option<(usize, usize)>,
    pending: Vec<u64>,
    words: usize,
}

impl Census {
    /// The size of the objects that have been counted.
    pub(super) fn words(&self) -> usize {
        self.words
    }

    /// Counts what `root` leads to, and stops early once the count is `enough`.
    ///
    /// # Safety
    /// `root` is a valid word, and no object has moved since the first call.
    pub(super) unsafe fn count(&mut self, root: u64, enough: usize) {
        self.reach(root);
        while self.words < enough
            && let Some(word) = self.pending.pop()
        {
            let object = word as *mut u64;
            // SAFETY: `reach` keeps only pointers, and the fields of a live object are valid words.
            unsafe {
                let header = Header(*object);
                if header.is_permanent() {
                    continue;
                }
                self.words += 1 + header.size();
                for_each_field(object, header, |field| self.reach(*field));
            }
        }
    }

    #[inline(always)]
    fn reach(&mut self, word: u64) {
        if !is_pointer(word) {
            return;
        }
        let (page, offset) = (word as usize / WORD / PAGE_WORDS, word as usize / WORD % PAGE_WORDS);
        let bitmap = match self.last {
            Some((last, bitmap)) if last == page => bitmap,
            _ => self.turn_to(page),
        };
        let (bits, bit) = (&mut self.bitmaps[bitmap][offset / 64], 1 << (offset % 64));
        if *bits & bit == 0 {
            *bits |= bit;
            self.pending.push(word);
        }
    }

    #[inline(never)]
    fn turn_to(&mut self, page: usize) -> usize {
        let bitmap = *self.bitmap_of_page.entry(page).or_insert_with(|| {
            self.bitmaps.push([0; _]);
            self.bitmaps.len() - 1
        });
        self.last = Some((page, bitmap));
        bitmap
    }
}
