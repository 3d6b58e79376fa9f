//! The one-word representation of terms.
//!
//! | Low bits | Meaning                                                |
//! |----------|--------------------------------------------------------|
//! | `..1`    | a 63-bit integer                                       |
//! | `.10`    | a constructor without fields, by its tag               |
//! | `.00`    | a pointer to a [`Header`] and its payload, or `VACANT` |

use std::marker::PhantomData;

/// Says which constructor or builtin type a value is.
pub type Tag = u32;

/// A builtin type. Its values say so themselves, which makes widening one to a supersort free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Kind {
    Int,
    String,
    Name,
    List,
    Set,
    Map,
}

impl Kind {
    /// Above the tag of every constructor, and small enough for a constant to fit 31 bits.
    const FIRST_TAG: Tag = 1 << 28;
    const ALL: [Kind; 6] = [Kind::Int, Kind::String, Kind::Name, Kind::List, Kind::Set, Kind::Map];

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

    /// The payload of a string, a name or a big integer. Its first word determines its length, and two
    /// such values are equal exactly when their tags and these words are.
    #[inline]
    pub fn raw_words(self) -> &'h [u64] {
        match self.header() {
            // SAFETY: the payload is `size` initialised words.
            Some(header) if !header.is_traced() => unsafe { self.payload(header) },
            _ => &[],
        }
    }

    #[inline]
    pub(crate) fn header(self) -> Option<Header> {
        // SAFETY: by the contract of `from_word`, a pointer leads to a live header.
        is_pointer(self.word).then(|| Header(unsafe { *(self.word as *const u64) }))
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

/// The first word of an object: flags and the payload's size below, the tag in the high half.
///
/// A constructor's size takes 16 bits, and those above say which of its fields are binders.
/// It is odd, which tells it from the forwarding pointer that a collection leaves in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header(pub(crate) u64);

impl Header {
    const RAW: u64 = 0b010;
    const PERMANENT: u64 = 0b100;
    const SIZE_SHIFT: u32 = 3;
    /// The most words in a payload.
    pub(crate) const MAX_SIZE: usize = (u32::MAX >> Self::SIZE_SHIFT) as usize;
    /// Where in an object its 32-bit tag lies, in bytes.
    pub const TAG_OFFSET: i32 = if cfg!(target_endian = "little") { 4 } else { 0 };

    /// The most fields that a constructor can have.
    pub const MAX_FIELDS: usize = u16::MAX as usize;
    /// Only so many of the first fields can be binders.
    pub const MAX_BINDERS: usize = 13;
    const BINDERS_SHIFT: u32 = Self::SIZE_SHIFT + u16::BITS;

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

    pub(crate) const fn raw(tag: Tag, size: usize) -> Self {
        assert!(size <= Self::MAX_SIZE, "callers check the size of an object");
        Header((tag as u64) << 32 | (size as u64) << Self::SIZE_SHIFT | Self::RAW | 1)
    }

    pub(crate) const fn binders(self) -> u32 {
        if self.is_traced() { self.0 as u32 >> Self::BINDERS_SHIFT } else { 0 }
    }

    pub(crate) const fn binds_at(self, index: usize) -> bool {
        index < Self::MAX_BINDERS && self.binders() >> index & 1 == 1
    }

    pub(crate) const fn movable(self) -> Self {
        Header(self.0 & !Self::PERMANENT)
    }

    pub(crate) const fn permanent(self) -> Self {
        Header(self.0 | Self::PERMANENT)
    }

    /// The raw representation.
    pub const fn word(self) -> u64 {
        self.0
    }

    pub(crate) const fn tag(self) -> Tag {
        (self.0 >> 32) as Tag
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
