//! The first word of an object on the heap, which holds its tag, its size and its flags.
//!
//! | Bits     | In a constructor or a collection's node       | In a raw object             |
//! |----------|-----------------------------------------------|-----------------------------|
//! | 0        | 1, which tells it from a forwarding pointer   | The same                    |
//! | 1, 2     | Whether it is raw, and whether it never moves | The same                    |
//! | 3 to 18  | The number of fields                          | The number of words, ...    |
//! | 19 to 31 | Which fields are binders                      | ... continued               |
//! | 32 to 54 | The tag                                       | The same                    |
//! | 55       | Whether it has laws                           | 0                           |
//! | 56 to 63 | Notes that a traversal makes and takes back   | Whether a string is a slice |
//!
//! A constructor with laws has only bits 19 to 21 for its binders. The next ten are two numbers: the indices of the
//! fields that commute, or else twice the number of another law.

use crate::laws::Law;
use crate::value::{Kind, Tag};

/// Flags, a size and a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header(pub(crate) u64);

impl Header {
    const RAW: u64 = 0b010;
    const PERMANENT: u64 = 0b100;
    const SIZE_SHIFT: u32 = 3;
    const BINDERS_SHIFT: u32 = Self::SIZE_SHIFT + u16::BITS;
    const LAW_SHIFT: u32 = Self::BINDERS_SHIFT + Self::MAX_BINDERS_WITH_LAWS as u32;
    const INDEX_BITS: u32 = Self::MAX_COMMUTING.ilog2();
    const HAS_LAW: u64 = 1 << 55;
    const NOTES_SHIFT: u32 = 56;
    const NOTES: u64 = 0xff << Self::NOTES_SHIFT;
    /// The note that [`Repeats`](crate::sharing::Repeats) has met the object. The others are its mark.
    pub(crate) const SEEN: u64 = 1 << 63;

    /// The most words in a payload.
    pub(crate) const MAX_SIZE: usize = (u32::MAX >> Self::SIZE_SHIFT) as usize;
    /// The most fields that a constructor can have.
    pub const MAX_FIELDS: usize = u16::MAX as usize;
    /// Only so many of the first fields can be binders.
    pub const MAX_BINDERS: usize = 13;
    /// The same in a constructor with laws.
    pub const MAX_BINDERS_WITH_LAWS: usize = 3;
    /// Only so many of the first fields can commute.
    pub const MAX_COMMUTING: usize = 32;
    /// The greatest [mark](crate::Heap::set_mark). An object without one has 0.
    pub const MAX_MARK: u8 = 127;
    /// The byte at which the tag starts, on the little-endian targets that code is generated for.
    pub const TAG_OFFSET: i32 = 4;
    /// The bits of a tag.
    pub const TAG_MASK: Tag = (1 << 23) - 1;

    /// The header of a string that is a slice of a buffer.
    pub const SLICE: Header = Header(Self::raw(Kind::String.tag(), 3).0 | 1 << Self::NOTES_SHIFT);

    /// The header of an integer that is too large for a term's own word, and whose magnitude fits 64 bits.
    pub const ONE_LIMB: Header = Self::raw(Kind::Int.tag(), 2);

    /// The header of a constructor with `size` fields, of which those in the bit set are binders.
    pub const fn node(tag: Tag, size: usize, binders: u16) -> Self {
        assert!(
            size <= Self::MAX_FIELDS && binders >> Self::MAX_BINDERS == 0,
            "declarations are checked"
        );
        Header(
            (tag as u64) << 32
                | (binders as u64) << Self::BINDERS_SHIFT
                | (size as u64) << Self::SIZE_SHIFT
                | 1,
        )
    }

    /// The header of an opaque leaf, whose one field is its number.
    ///
    /// It claims a binder past that field. Comparison then leaves its fast path, as it does for a real
    /// binder, and other terms pay for no second test.
    pub const fn opaque(tag: Tag) -> Self {
        Self::node(tag, 1, 0b10)
    }

    pub(crate) const fn raw(tag: Tag, size: usize) -> Self {
        assert!(size <= Self::MAX_SIZE, "callers check the size of an object");
        Header((tag as u64) << 32 | (size as u64) << Self::SIZE_SHIFT | Self::RAW | 1)
    }

    /// The same constructor with `law`.
    pub const fn with_law(self, law: Law) -> Self {
        let [first, second] = match law {
            Law::Commutative(pair) => pair,
            Law::Bag => [0; 2],
            Law::Associative { is_commutative } => [1 + is_commutative as usize; 2],
        };
        assert!(
            second < Self::MAX_COMMUTING && self.binders() >> Self::MAX_BINDERS_WITH_LAWS == 0,
            "declarations are checked"
        );
        let numbers = (second << Self::INDEX_BITS | first) as u64;
        Header(self.0 | Self::HAS_LAW | numbers << Self::LAW_SHIFT)
    }

    /// The laws of its constructor.
    #[inline]
    pub const fn law(self) -> Option<Law> {
        let numbers = (self.0 as u32 >> Self::LAW_SHIFT) as usize;
        Some(match [numbers % Self::MAX_COMMUTING, numbers >> Self::INDEX_BITS] {
            _ if self.0 & Self::HAS_LAW == 0 => return None,
            [first, second] if first != second => Law::Commutative([first, second]),
            [0, _] => Law::Bag,
            [number, _] => Law::Associative { is_commutative: number == 2 },
        })
    }

    /// Whether an object with fields has no binder and no law, and is no opaque leaf.
    pub const fn is_plain(self) -> bool {
        self.0 & (Self::HAS_LAW | (u32::MAX << Self::BINDERS_SHIFT) as u64) == 0
    }

    pub(crate) const fn binders(self) -> u32 {
        let bits = if self.is_traced() { self.0 as u32 >> Self::BINDERS_SHIFT } else { 0 };
        if self.0 & Self::HAS_LAW == 0 { bits } else { bits % (1 << Self::MAX_BINDERS_WITH_LAWS) }
    }

    pub(crate) const fn binds_at(self, index: usize) -> bool {
        index < Self::MAX_BINDERS && self.binders() >> index & 1 == 1
    }

    pub(crate) const fn is_opaque(self) -> bool {
        self.binders() == 0b10 && self.size() == 1
    }

    /// The header that a new object of this constructor gets.
    pub(crate) const fn fresh(self) -> Self {
        Header(self.0 & !(Self::PERMANENT | Self::NOTES))
    }

    pub(crate) const fn permanent(self) -> Self {
        Header(self.0 | Self::PERMANENT)
    }

    pub(crate) const fn mark(self) -> u8 {
        (self.0 >> Self::NOTES_SHIFT) as u8
    }

    pub(crate) const fn with_mark(self, mark: u8) -> Self {
        Header(self.0 & !Self::NOTES | (mark as u64) << Self::NOTES_SHIFT)
    }

    /// The raw representation.
    pub const fn word(self) -> u64 {
        self.0
    }

    pub(crate) const fn tag(self) -> Tag {
        (self.0 >> 32) as Tag & Self::TAG_MASK
    }

    pub(crate) const fn size(self) -> usize {
        let size = self.0 as u32 >> Self::SIZE_SHIFT;
        if self.is_traced() { size as u16 as usize } else { size as usize }
    }

    pub(crate) const fn is_traced(self) -> bool {
        self.0 & Self::RAW == 0
    }

    pub(crate) const fn is_permanent(self) -> bool {
        self.0 & Self::PERMANENT != 0
    }
}
