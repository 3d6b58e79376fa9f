//! Strings and names: a length, then the bytes, padded with zeros to a whole word.

use crate::fault::Fault;
use crate::heap::{Heap, WORD};
use crate::value::{Header, Kind, Value};

impl Heap {
    /// The string of these bytes.
    pub fn string(&self, bytes: &[u8]) -> Value<'_> {
        self.concatenation(Kind::String, bytes, &[])
    }

    /// The name with this spelling.
    pub fn name(&self, bytes: &[u8]) -> Value<'_> {
        self.concatenation(Kind::Name, bytes, &[])
    }

    pub(crate) fn concatenation(&self, kind: Kind, left: &[u8], right: &[u8]) -> Value<'_> {
        let length = left.len() + right.len();
        self.raw(kind.tag(), 1 + length.div_ceil(WORD), |payload| {
            payload[0] = length as u64;
            // SAFETY: the words after the first have room for `length` bytes.
            let bytes: &mut [u8] =
                unsafe { std::slice::from_raw_parts_mut(payload[1..].as_mut_ptr().cast(), length) };
            bytes[..left.len()].copy_from_slice(left);
            bytes[left.len()..].copy_from_slice(right);
        })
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

impl<'h> Value<'h> {
    /// The bytes, if this is a string.
    pub fn as_bytes(self) -> Option<&'h [u8]> {
        self.spelling(Kind::String)
    }

    /// The spelling, if this is a name.
    pub fn as_name(self) -> Option<&'h [u8]> {
        self.spelling(Kind::Name)
    }

    /// The length and the bytes, if this is of one word under `header`. The bytes sort as a number.
    #[inline(always)]
    pub(crate) fn short_text(self, header: Header) -> Option<(u64, u64)> {
        // SAFETY: the size in the header says that two words follow it.
        (self.header()?.movable() == header && header.size() == 2).then(|| unsafe {
            let payload = (self.word() as *const u64).add(1);
            (*payload, (*payload.add(1)).to_be())
        })
    }

    fn spelling(self, kind: Kind) -> Option<&'h [u8]> {
        let words = self.raw_words();
        // SAFETY: `concatenation` wrote as many bytes as the first word says.
        (self.tag() == Some(kind.tag())).then(|| unsafe {
            std::slice::from_raw_parts(words[1..].as_ptr().cast(), words[0] as usize)
        })
    }
}
