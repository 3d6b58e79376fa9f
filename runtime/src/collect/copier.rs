//! Copies the objects that live, breadth first, as in Cheney's algorithm.

use super::references::for_each_field;
use crate::header::Header;
use crate::space::{Position, Space};
use crate::value::is_pointer;

/// Unless it is `FULL`, it moves only what is in the nursery.
pub(super) struct Copier<'a, const FULL: bool> {
    pub(super) young_start: u64,
    pub(super) young_bytes: u64,
    pub(super) to: &'a mut Space,
}

impl<const FULL: bool> Copier<'_, FULL> {
    /// Moves the object that `slot` points at, unless it may stay, and updates `slot`.
    ///
    /// # Safety
    /// `slot` holds a valid word that this collection has not yet updated, and `to` has room.
    #[inline(always)]
    pub(super) unsafe fn forward(&mut self, slot: *mut u64) {
        // SAFETY: a pointer leads to a header or a forwarding pointer, and `to` gives new memory.
        unsafe {
            let word = *slot;
            let is_young = word.wrapping_sub(self.young_start) < self.young_bytes;
            if !is_pointer(word) || !(FULL || is_young) {
                return;
            }
            let object = word as *mut u64;
            let header = Header(*object);
            if is_pointer(header.word()) {
                *slot = header.word();
            } else if !header.is_permanent() {
                let words = 1 + header.size();
                let copy = self.to.allocate(words);
                match words {
                    // A length that the compiler can see saves a call to `memcpy`.
                    2 => copy.copy_from_nonoverlapping(object, 2),
                    3 => copy.copy_from_nonoverlapping(object, 3),
                    4 => copy.copy_from_nonoverlapping(object, 4),
                    5 => copy.copy_from_nonoverlapping(object, 5),
                    _ => copy.copy_from_nonoverlapping(object, words),
                }
                *object = copy as u64;
                *slot = copy as u64;
            }
        }
    }

    /// Forwards the fields of every object from `position` on, those that this adds included.
    ///
    /// # Safety
    /// No field past `position` has been updated by this collection.
    pub(super) unsafe fn scan(&mut self, position: &mut Position) {
        while let Some((mut object, end)) = self.to.advance(position) {
            while object < end {
                // SAFETY: a run is whole objects, end to end.
                unsafe {
                    let header = Header(*object);
                    for_each_field(object, header, |field| self.forward(field));
                    object = object.add(1 + header.size());
                }
            }
        }
    }
}
