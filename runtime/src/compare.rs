//! Structural equality, order and hashing. They cost the distinct nodes of a term, however deep it is.
//!
//! Integers come first, by value. All else goes by tag, and then strings by bytes, collections by
//! size and entries, and constructors by fields or by operands. The shape of a collection's tree plays no part,
//! and nor do the names of binders. Floats go by their [rank](crate::Float::rank), so this order is total.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use crate::binder::{Nameless, Tokens};
use crate::collection::node::{KEY, LEFT, RIGHT, SIZE};
use crate::digest::Digests;
use crate::float::Float;
use crate::header::Header;
use crate::laws::{Law, compare_if_small};
use crate::parts::Parts;
use crate::sharing::Revisits;
use crate::value::{Kind, Value};

/// Compares all but the parts. Terms that tie here have equally many fields or entries.
#[inline]
pub(crate) fn compare_tops(left: Value<'_>, right: Value<'_>) -> Ordering {
    match (left.kind(), right.kind()) {
        (Some(Kind::Int), Some(Kind::Int)) => left.compare_ints(right),
        (Some(Kind::Int), _) => Ordering::Less,
        (_, Some(Kind::Int)) => Ordering::Greater,
        (Some(Kind::String), Some(Kind::String)) if left.is_slice() || right.is_slice() => {
            left.as_bytes().cmp(&right.as_bytes())
        }
        (Some(Kind::String), Some(Kind::String)) | (Some(Kind::Name), Some(Kind::Name)) => {
            compare_texts(left.raw_words(), right.raw_words())
        }
        (Some(Kind::F64), Some(Kind::F64)) | (Some(Kind::F32), Some(Kind::F32)) => {
            left.as_float().map(Float::rank).cmp(&right.as_float().map(Float::rank))
        }
        (Some(kind), Some(other)) if kind == other => left.size().cmp(&right.size()),
        _ => left.tag().cmp(&right.tag()),
    }
}

/// Padding is zeros, so whole words can be compared, and the lengths last.
#[inline]
fn compare_texts(left: &[u64], right: &[u64]) -> Ordering {
    let unequal = left.iter().zip(right).skip(1).find(|(left, right)| left != right);
    unequal.map_or_else(|| left[0].cmp(&right[0]), |(left, right)| left.to_be().cmp(&right.to_be()))
}

/// Unless `needs_order`, only whether the result is `Equal` means anything.
///
/// A token or a wrapped number is settled here, without setting up a stack.
fn compare<'h>(mut left: Value<'h>, mut right: Value<'h>, needs_order: bool) -> Ordering {
    while let Some(((header, lefts), (other, rights))) = left.unwrapped().zip(right.unwrapped())
        && header == other
        && left.word() != right.word()
    {
        (left, right) = (lefts, rights);
    }
    if left.fields().is_empty() || left.tag() != right.tag() {
        return compare_tops(left, right);
    }
    // Going from the left, a difference at the head of a long chain is found at once.
    let settled = match needs_order || left.is_plain() {
        true => compare_if_small::<true>(left, right),
        false => compare_if_small::<false>(left, right),
    };
    settled.unwrap_or_else(|| compare_parts(left, right, needs_order))
}

#[inline(never)]
fn compare_parts<'h>(mut left: Value<'h>, mut right: Value<'h>, needs_order: bool) -> Ordering {
    // A pair that comes up again was equal, or the comparison would have ended.
    let (mut revisits, mut nameless) = (Revisits::new(), None);
    let mut pending: SmallVec<[(Parts<'_>, Parts<'_>); 8]> = SmallVec::new();
    loop {
        if left.word() != right.word() && !revisits.is_repeat([left.word(), right.word()]) {
            let is_plain = left.is_plain();
            let has_binder = !is_plain && left.has_binder() && right.has_binder();
            let order = if has_binder {
                nameless.get_or_insert_with(|| Nameless::new(needs_order)).compare(left, right)
            } else {
                compare_tops(left, right)
            };
            if order.is_ne() {
                return order;
            }
            match (left.fields(), right.fields()) {
                ([], _) => {}
                _ if has_binder => {}
                // Operands go from the left, and only then by their number.
                (&[lefts], &[rights])
                    if !is_plain
                        && needs_order
                        && left.law().is_some_and(Law::is_associative)
                        && lefts.size() != rights.size() =>
                {
                    let [own, other] =
                        [lefts, rights].map(|it| Parts::of(&it.fields()[SIZE..LEFT]));
                    pending.extend([(own, other), (lefts.parts(), rights.parts())]);
                }
                (lefts, rights) if !is_plain => pending.push((Parts::of(lefts), Parts::of(rights))),
                // Trees that split alike are compared subtree by subtree, which skips those that they share.
                (lefts, rights)
                    if left.kind().is_some() && lefts[LEFT].size() == rights[LEFT].size() =>
                {
                    for range in [RIGHT..KEY, KEY..lefts.len(), LEFT..RIGHT] {
                        pending.push((Parts::of(&lefts[range.clone()]), Parts::of(&rights[range])));
                    }
                }
                _ => pending.push((left.parts(), right.parts())),
            }
        }
        (left, right) = loop {
            let Some((lefts, rights)) = pending.last_mut() else { return Ordering::Equal };
            let pair = lefts.next().zip(rights.next());
            if pair.is_none() || lefts.is_finished() {
                pending.pop();
            }
            if let Some(pair) = pair {
                break pair;
            }
        };
    }
}

impl<'h> Value<'h> {
    /// The header and the field of a constructor that has only one.
    #[inline(always)]
    pub(crate) fn unwrapped(self) -> Option<(Header, Value<'h>)> {
        let &[only] = self.fields() else { return None };
        self.header().filter(|it| it.is_plain()).map(|it| (it.fresh(), only))
    }
}

impl Ord for Value<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.as_small().zip(other.as_small()) {
            Some((left, right)) => left.cmp(&right),
            None => compare(*self, *other, true),
        }
    }
}

impl PartialOrd for Value<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let are_objects = !self.is_immediate() && !other.is_immediate();
        self.word() == other.word() || are_objects && compare(*self, *other, false).is_eq()
    }
}

impl Eq for Value<'_> {}

impl Hash for Value<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut tokens = Tokens::new(*self);
        tokens.by_ref().for_each(|token| token.encode(|word| state.write_u64(word)));
        if tokens.are_cut_short() {
            state.write_u64(Digests::default().of(*self));
        }
    }
}
