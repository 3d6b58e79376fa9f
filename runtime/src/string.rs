//! Strings and names.
//!
//! Most are flat: a length, then the bytes, padded with zeros to a whole word. A long result of `+` is a
//! slice instead: a length, a buffer and an offset. The buffer has room to spare and knows how much of it
//! is used, so adding to either end of the newest slice copies only what is added.

use crate::fault::Fault;
use crate::header::Header;
use crate::heap::{Heap, WORD};
use crate::value::{Kind, Value};

/// A string of fewer bytes than this is always flat.
pub const MIN_SLICE: usize = 256;
/// Which word of a slice's payload is its buffer.
pub(crate) const BUFFER: usize = 1;

/// The payload of a buffer. The bytes in use never change.
#[repr(C)]
struct Buffer {
    start: usize,
    end: usize,
    bytes: [u8; 0],
}

/// Where in a buffer a slice lies.
#[derive(Clone, Copy)]
struct Slice<'h> {
    buffer: Value<'h>,
    start: usize,
    end: usize,
}

impl Heap {
    /// The string of these bytes.
    pub fn string(&self, bytes: &[u8]) -> Value<'_> {
        self.flat(Kind::String, bytes, &[])
    }

    /// The name with this spelling.
    pub fn name(&self, bytes: &[u8]) -> Value<'_> {
        self.flat(Kind::Name, bytes, &[])
    }

    fn flat(&self, kind: Kind, left: &[u8], right: &[u8]) -> Value<'_> {
        let length = left.len() + right.len();
        self.raw(kind.tag(), 1 + length.div_ceil(WORD), |payload| {
            payload[0] = length as u64;
            let bytes = as_bytes_mut(&mut payload[1..]);
            bytes[..left.len()].copy_from_slice(left);
            bytes[left.len()..length].copy_from_slice(right);
        })
    }

    /// The string `left + right`.
    pub(crate) fn join_strings<'h>(
        &'h self,
        left: Value<'h>,
        right: Value<'h>,
    ) -> Result<Value<'h>, Fault> {
        let [front, back] = [left, right].map(|it| it.as_bytes().expect("sorts are checked"));
        let length = front.len() + back.len();
        if length < MIN_SLICE {
            return self.admit(length).map(|()| self.flat(Kind::String, front, back));
        }
        let slices = [left.slice(), right.slice()];
        let extended =
            slices[0].and_then(|it| it.append(back)).or_else(|| slices[1]?.prepend(front));
        let slice = match extended {
            Some(slice) => slice,
            // Only a string that has grown before gets room to grow, and only if the limit allows.
            None if slices.iter().any(Option::is_some) && self.admit(4 * length).is_ok() => {
                self.buffer(front, back, length / 2)
            }
            None => self.admit(length + WORD).map(|()| self.buffer(front, back, 0))?,
        };
        Ok(self.object(Header::SLICE, &[length as u64, slice.buffer.word(), slice.start as u64]))
    }

    /// A new buffer that holds `front` and `back`, with `spare` bytes on each side.
    fn buffer(&self, front: &[u8], back: &[u8], spare: usize) -> Slice<'_> {
        let (start, end) = (spare, spare + front.len() + back.len());
        let buffer = self.raw(Kind::String.tag(), 2 + (end + spare).div_ceil(WORD), |payload| {
            (payload[0], payload[1]) = (start as u64, end as u64);
            let bytes = &mut as_bytes_mut(&mut payload[2..])[start..end];
            bytes[..front.len()].copy_from_slice(front);
            bytes[front.len()..].copy_from_slice(back);
        });
        Slice { buffer, start, end }
    }

    pub(crate) fn substring<'h>(
        &'h self,
        bytes: &[u8],
        start: Value<'h>,
        end: Value<'h>,
    ) -> Result<Value<'h>, Fault> {
        let end = end.to_index(bytes.len())?;
        let start = start.to_index(end)?;
        let continues_a_character = |at: usize| bytes.get(at).is_some_and(|b| b & 0xc0 == 0x80);
        if continues_a_character(start) || continues_a_character(end) {
            return Err(Fault::SplitCharacter);
        }
        Ok(self.string(&bytes[start..end]))
    }
}

fn as_bytes_mut(words: &mut [u64]) -> &mut [u8] {
    // SAFETY: any bytes make valid words.
    unsafe { std::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), size_of_val(words)) }
}

impl<'h> Slice<'h> {
    fn payload(self) -> *mut Buffer {
        (self.buffer.word() as *mut u64).wrapping_add(1).cast()
    }

    /// The range of the buffer that is in use.
    fn used(self) -> (usize, usize) {
        // SAFETY: `Heap::buffer` wrote both.
        unsafe { ((*self.payload()).start, (*self.payload()).end) }
    }

    fn bytes(self) -> &'h [u8] {
        // SAFETY: a slice lies in the part of its buffer that is in use.
        unsafe {
            let first = (&raw const (*self.payload()).bytes).cast::<u8>().add(self.start);
            std::slice::from_raw_parts(first, self.end - self.start)
        }
    }

    fn append(self, more: &[u8]) -> Option<Self> {
        self.fill(self.end, more).then_some(Slice { end: self.end + more.len(), ..self })
    }

    fn prepend(self, more: &[u8]) -> Option<Self> {
        let start = self.start.checked_sub(more.len())?;
        self.fill(start, more).then_some(Slice { start, ..self })
    }

    /// Makes `bytes` those of the buffer from `start` on, if they are already or nothing is there yet.
    /// The range touches the part in use.
    fn fill(self, start: usize, bytes: &[u8]) -> bool {
        let (end, (used_start, used_end)) = (start + bytes.len(), self.used());
        if used_start <= start && end <= used_end {
            return Slice { start, end, ..self }.bytes() == bytes;
        }
        let capacity = self.buffer.header().map_or(0, |it| it.size() * WORD - size_of::<Buffer>());
        let is_free = end == used_start || start == used_end && end <= capacity;
        if is_free {
            // SAFETY: the range is in the buffer, no slice refers to it, and no other thread has the heap.
            unsafe {
                let payload = self.payload();
                let first = (&raw mut (*payload).bytes).cast::<u8>().add(start);
                first.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                ((*payload).start, (*payload).end) = (used_start.min(start), used_end.max(end));
            }
        }
        is_free
    }
}

impl<'h> Value<'h> {
    /// The bytes, if this is a string.
    pub fn as_bytes(self) -> Option<&'h [u8]> {
        self.slice().map(Slice::bytes).or_else(|| self.spelling(Kind::String))
    }

    /// The spelling, if this is a name.
    pub fn as_name(self) -> Option<&'h [u8]> {
        self.spelling(Kind::Name)
    }

    #[inline]
    pub(crate) fn is_slice(self) -> bool {
        self.header() == Some(Header::SLICE)
    }

    #[inline]
    fn slice(self) -> Option<Slice<'h>> {
        let &[length, buffer, start] = self.is_slice().then(|| self.raw_words())? else {
            return None;
        };
        // SAFETY: the collector keeps a slice's buffer alive, and updates the word.
        let buffer = unsafe { Value::from_word(buffer) };
        Some(Slice { buffer, start: start as usize, end: (start + length) as usize })
    }

    /// The length and the bytes, if this is of one word under `header`. The bytes sort as a number.
    #[inline(always)]
    pub(crate) fn short_text(self, header: Header) -> Option<(u64, u64)> {
        // SAFETY: the size in the header says that two words follow it.
        (self.header()?.fresh() == header && header.size() == 2).then(|| unsafe {
            let payload = (self.word() as *const u64).add(1);
            (*payload, (*payload.add(1)).to_be())
        })
    }

    /// The bytes of a flat string or a name.
    fn spelling(self, kind: Kind) -> Option<&'h [u8]> {
        let words = self.raw_words();
        // SAFETY: `Heap::flat` wrote as many bytes as the first word says.
        (self.tag() == Some(kind.tag())).then(|| unsafe {
            std::slice::from_raw_parts(words[1..].as_ptr().cast(), words[0] as usize)
        })
    }
}
