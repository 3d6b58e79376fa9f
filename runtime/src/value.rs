//! The one-word representation of terms.
//!
//! | Low bits | Meaning                                                |
//! |----------|--------------------------------------------------------|
//! | `..1`    | a 63-bit integer                                       |
//! | `.10`    | a constructor without fields, by its tag               |
//! | `.00`    | a pointer to a [`Header`] and its payload, or `VACANT` |

use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use crate::header::Header;

/// Says which constructor or builtin type a value is.
pub type Tag = u32;

/// A builtin type. Its values say so themselves, which makes widening one to a supersort free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Kind {
    Int,
    String,
    Name,
    List,
    Set,
    Map,
    F64,
    F32,
}

impl Kind {
    /// Above the tag of every constructor. Its low 16 bits are above those of most programs' too.
    pub const FIRST_TAG: Tag = Header::TAG_MASK - 15;
    const ALL: [Kind; 8] = [
        Kind::Int,
        Kind::String,
        Kind::Name,
        Kind::List,
        Kind::Set,
        Kind::Map,
        Kind::F64,
        Kind::F32,
    ];

    /// Whether it is one of the two floats.
    pub const fn is_float(self) -> bool {
        matches!(self, Kind::F64 | Kind::F32)
    }

    /// The tag of its objects, and of its empty collection.
    pub const fn tag(self) -> Tag {
        Self::FIRST_TAG + self as Tag
    }
}

/// A term, valid until the heap that it borrows next collects.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Value<'h> {
    word: u64,
    heap: PhantomData<&'h *const u64>,
}

impl Value<'static> {
    /// No term: a slot that has not been filled.
    pub const VACANT: Self = Value { word: 0, heap: PhantomData };
    /// The bits that are all clear in a pointer.
    pub const IMMEDIATE_MASK: u64 = 0b11;
    /// How far a constant's tag is shifted left.
    const CONSTANT_SHIFT: u32 = 2;

    /// The constructor `tag`, which has no fields.
    pub const fn constant(tag: Tag) -> Self {
        Value { word: (tag as u64) << Self::CONSTANT_SHIFT | 0b10, heap: PhantomData }
    }

    /// `false` and `true` are the constants 0 and 1.
    pub const fn bool(value: bool) -> Self {
        Self::constant(value as Tag)
    }

    /// The integer `n`, if it fits 63 bits.
    pub const fn small(n: i64) -> Option<Self> {
        match n.checked_mul(2) {
            Some(doubled) => Some(Value { word: doubled as u64 | 1, heap: PhantomData }),
            None => None,
        }
    }
}

impl<'h> Value<'h> {
    /// # Safety
    /// `word` is immediate, vacant, or points at an object that stays in place for `'h`.
    pub(crate) const unsafe fn from_word(word: u64) -> Self {
        Value { word, heap: PhantomData }
    }

    /// The raw representation.
    pub const fn word(self) -> u64 {
        self.word
    }

    /// Whether this is [`Value::VACANT`].
    pub const fn is_vacant(self) -> bool {
        self.word == 0
    }

    /// Whether the word is the whole term.
    pub const fn is_immediate(self) -> bool {
        self.word & Value::IMMEDIATE_MASK != 0
    }

    /// Whether this is `true`.
    pub const fn is_true(self) -> bool {
        self.word == Value::bool(true).word
    }

    /// The integer, if it is held in the word itself.
    pub const fn as_small(self) -> Option<i64> {
        if self.word & 1 == 1 { Some(self.word as i64 >> 1) } else { None }
    }

    /// The tag of a constant or an object. Small integers have none.
    #[inline]
    pub fn tag(self) -> Option<Tag> {
        if self.word & Value::IMMEDIATE_MASK == 0b10 {
            return Some((self.word >> Value::CONSTANT_SHIFT) as Tag);
        }
        self.header().map(Header::tag)
    }

    /// The builtin type, unless this is a constructor.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        match self.tag() {
            Some(tag) => Kind::ALL.get(tag.wrapping_sub(Kind::FIRST_TAG) as usize).copied(),
            None => Some(Kind::Int),
        }
    }

    /// The fields of a constructor, or of a collection's node.
    #[inline]
    pub fn fields(self) -> &'h [Value<'h>] {
        match self.header() {
            // SAFETY: the payload of a traced object is `size` values, which live as long as it.
            Some(header) if header.is_traced() => unsafe { self.payload(header) },
            _ => &[],
        }
    }

    /// The payload of a string, a name, a big integer or a float. Its tag and its first word determine its
    /// length. Two such values are equal exactly when their tags and these words are, but for slices and floats.
    #[inline]
    pub fn raw_words(self) -> &'h [u64] {
        match self.header() {
            // SAFETY: the payload is `size` initialised words.
            Some(header) if !header.is_traced() => unsafe { self.payload(header) },
            _ => &[],
        }
    }

    /// Whether a term with fields is compared by them alone, in their order.
    #[inline]
    pub(crate) fn is_plain(self) -> bool {
        self.header().is_none_or(Header::is_plain)
    }

    #[inline]
    pub(crate) fn header(self) -> Option<Header> {
        // SAFETY: by the contract of `from_word`, a pointer leads to a live header.
        is_pointer(self.word).then(|| Header(unsafe { *(self.word as *const u64) }))
    }

    /// # Safety
    /// This is an object that only the calling thread can reach, and `header` differs only in its notes.
    #[inline]
    pub(crate) unsafe fn set_header(self, header: Header) {
        // SAFETY: the caller's promise. Headers are read by value, so nothing borrows this one.
        unsafe { *(self.word as *mut u64) = header.word() }
    }

    /// # Safety
    /// `header` is this object's, and each payload word is a valid `T`.
    unsafe fn payload<T>(self, header: Header) -> &'h [T] {
        // SAFETY: the payload follows the header and is never written after construction.
        unsafe {
            std::slice::from_raw_parts((self.word as *const u64).add(1).cast(), header.size())
        }
    }
}

pub(crate) const fn is_pointer(word: u64) -> bool {
    word & Value::IMMEDIATE_MASK == 0 && word != 0
}
