//! Raw memory for objects: single blocks, and a growable space made of them.

use std::alloc::{self, Layout};
use std::ptr::{self, NonNull};

use crate::fault::Fault;
use crate::system;

/// A new chunk has at least the first of these, and at most the second to spare.
const MIN_CHUNK_WORDS: usize = 32 * 1024;
const MAX_SPARE_WORDS: usize = 512 * 1024;
/// Before a space grows past this, the system is asked whether the process can afford it.
const LARGE_SPACE_WORDS: usize = 4 << 20;

/// Uninitialised words that never move.
pub(crate) struct Block {
    start: NonNull<u64>,
    words: usize,
}

impl Block {
    /// `None` if the system has no room.
    pub(crate) fn new(words: usize) -> Option<Self> {
        // SAFETY: the layout's size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(Self::layout(words)) }.cast())?;
        Some(Block { start, words })
    }

    fn layout(words: usize) -> Layout {
        Layout::array::<u64>(words.max(1)).expect("a block is smaller than the address space")
    }

    pub(crate) fn start(&self) -> *mut u64 {
        self.start.as_ptr()
    }

    pub(crate) fn end(&self) -> *mut u64 {
        self.start().wrapping_add(self.words)
    }

    pub(crate) fn words(&self) -> usize {
        self.words
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: `new` allocated this pointer with this layout.
        unsafe { alloc::dealloc(self.start().cast(), Self::layout(self.words)) }
    }
}

/// Objects laid end to end in the order of their allocation.
pub(crate) struct Space {
    /// Each chunk with the end of its objects. That of the last chunk is `next`.
    chunks: Vec<(Block, *mut u64)>,
    next: *mut u64,
    end: *mut u64,
    closed_words: usize,
}

/// A point between two objects of a [`Space`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Position {
    chunk: usize,
    offset: usize,
}

impl Default for Space {
    fn default() -> Self {
        Space { chunks: Vec::new(), next: ptr::null_mut(), end: ptr::null_mut(), closed_words: 0 }
    }
}

impl Space {
    /// Takes words that have been reserved.
    #[inline]
    pub(crate) fn allocate(&mut self, words: usize) -> *mut u64 {
        debug_assert!(words <= self.free_words());
        let object = self.next;
        self.next = object.wrapping_add(words);
        object
    }

    /// How many words are reserved and not yet used.
    pub(crate) fn free_words(&self) -> usize {
        distance(self.next, self.end)
    }

    /// Makes room for objects of `words` in all. Only what is used of it takes memory.
    #[inline]
    pub(crate) fn reserve(&mut self, words: usize) -> Result<(), Fault> {
        if words <= self.free_words() { Ok(()) } else { self.grow(words) }
    }

    #[cold]
    fn grow(&mut self, words: usize) -> Result<(), Fault> {
        let size = (words + MAX_SPARE_WORDS.min(3 * words)).max(MIN_CHUNK_WORDS);
        let is_affordable =
            self.words() + size < LARGE_SPACE_WORDS || system::has_room(size * size_of::<u64>());
        let block =
            is_affordable.then(|| Block::new(size)).flatten().ok_or(Fault::HeapUnavailable)?;
        self.closed_words = self.words();
        if let Some((_, filled)) = self.chunks.last_mut() {
            *filled = self.next;
        }

        (self.next, self.end) = (block.start(), block.end());
        self.chunks.push((block, self.next));
        Ok(())
    }

    /// How many words the objects take.
    pub(crate) fn words(&self) -> usize {
        let open = self.chunks.last().map_or(0, |(block, _)| distance(block.start(), self.next));
        self.closed_words + open
    }

    /// Moves `position` over a run of adjacent objects and returns their bounds.
    pub(crate) fn advance(&self, position: &mut Position) -> Option<(*mut u64, *mut u64)> {
        loop {
            let (block, filled) = self.chunks.get(position.chunk)?;
            let is_last = position.chunk + 1 == self.chunks.len();
            let start = block.start().wrapping_add(position.offset);
            let end = if is_last { self.next } else { *filled };
            if start < end {
                position.offset = distance(block.start(), end);
                return Some((start, end));
            }
            if is_last {
                return None;
            }
            *position = Position { chunk: position.chunk + 1, offset: 0 };
        }
    }
}

pub(crate) fn distance(start: *mut u64, end: *mut u64) -> usize {
    (end as usize - start as usize) / size_of::<u64>()
}
