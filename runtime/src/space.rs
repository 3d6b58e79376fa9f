//! Raw memory for objects: single blocks, and a growable space made of them.

use std::alloc::{self, Layout};
use std::ptr::{self, NonNull};

use crate::fault::Fault;
use crate::system;

/// Chunks of one small size are quickly used again by the allocator, with no new page faults.
const CHUNK_WORDS: usize = 32 * 1024;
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
    /// Takes words for which [`reserve`](Self::reserve) has found room.
    #[inline]
    pub(crate) fn allocate(&mut self, words: usize) -> *mut u64 {
        if words > self.free_words() {
            self.grow(words).unwrap_or_else(|_| alloc::handle_alloc_error(Block::layout(words)));
        }
        let object = self.next;
        self.next = object.wrapping_add(words);
        object
    }

    /// Takes words for one object, if the system has room.
    #[inline]
    pub(crate) fn try_allocate(&mut self, words: usize) -> Result<*mut u64, Fault> {
        if words > self.free_words() {
            self.is_affordable(words).then_some(()).ok_or(Fault::HeapUnavailable)?;
            self.grow(words)?;
        }
        Ok(self.allocate(words))
    }

    /// How many words of the last chunk are not yet used.
    pub(crate) fn free_words(&self) -> usize {
        distance(self.next, self.end)
    }

    /// Makes sure of room for objects of `words` in all.
    ///
    /// Chunks can be half empty. If the system has no room for that, the words are taken now, in one block.
    pub(crate) fn reserve(&mut self, words: usize) -> Result<(), Fault> {
        if words <= self.free_words() || self.is_affordable(2 * words) {
            return Ok(());
        }
        if self.is_affordable(words) { self.grow(words) } else { Err(Fault::HeapUnavailable) }
    }

    pub(crate) fn is_affordable(&self, words: usize) -> bool {
        self.words() + words < LARGE_SPACE_WORDS || system::has_room(words * size_of::<u64>())
    }

    #[cold]
    fn grow(&mut self, words: usize) -> Result<(), Fault> {
        let block = Block::new(words.max(CHUNK_WORDS)).ok_or(Fault::HeapUnavailable)?;
        self.append(block, 0);
        Ok(())
    }

    /// Makes `block` the last chunk. Its first `used` words are objects.
    pub(crate) fn append(&mut self, block: Block, used: usize) {
        self.closed_words = self.words();
        if let Some((_, filled)) = self.chunks.last_mut() {
            *filled = self.next;
        }
        (self.next, self.end) = (block.start().wrapping_add(used), block.end());
        self.chunks.push((block, self.next));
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
