//! Structural equality, order and hashing, without recursion on the machine stack.
//!
//! Integers come first, by value. All else goes by tag, and then strings by bytes, collections by
//! size and entries, and constructors by fields. The shape of a collection's tree plays no part,
//! and nor do the names of binders.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use crate::binder::Tokens;
use crate::parts::Parts;
use crate::value::{Header, Kind, Value};

/// Compares all but the parts. Terms that tie here have equally many.
#[inline]
pub(crate) fn compare_tops(left: Value<'_>, right: Value<'_>) -> Ordering {
    match (left.kind(), right.kind()) {
        (Some(Kind::Int), Some(Kind::Int)) => left.compare_ints(right),
        (Some(Kind::Int), _) => Ordering::Less,
        (_, Some(Kind::Int)) => Ordering::Greater,
        (Some(Kind::String), Some(Kind::String)) | (Some(Kind::Name), Some(Kind::Name)) => {
            compare_texts(left.raw_words(), right.raw_words())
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

/// A token or a wrapped number is settled here, without setting up a stack.
fn compare<'h>(mut left: Value<'h>, mut right: Value<'h>) -> Ordering {
    while let Some(((header, lefts), (other, rights))) = left.unwrapped().zip(right.unwrapped())
        && header == other
        && left.word() != right.word()
    {
        (left, right) = (lefts, rights);
    }
    if left.fields().is_empty() || left.tag() != right.tag() {
        compare_tops(left, right)
    } else {
        compare_parts(left, right)
    }
}

#[inline(never)]
fn compare_parts(mut left: Value<'_>, mut right: Value<'_>) -> Ordering {
    let mut pending: SmallVec<[(Parts<'_>, Parts<'_>); 8]> = SmallVec::new();
    loop {
        if left.word() != right.word() {
            let has_binder = left.has_binder() && right.has_binder();
            let order = if has_binder {
                left.compare_without_names(right)
            } else {
                compare_tops(left, right)
            };
            if order.is_ne() {
                return order;
            }
            if !has_binder && !left.fields().is_empty() {
                pending.push((left.parts(), right.parts()));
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
        self.header().filter(|it| it.binders() == 0).map(|it| (it.movable(), only))
    }
}

impl Ord for Value<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.as_small().zip(other.as_small()) {
            Some((left, right)) => left.cmp(&right),
            None => compare(*self, *other),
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
        self.word() == other.word() || are_objects && compare(*self, *other).is_eq()
    }
}

impl Eq for Value<'_> {}

impl Hash for Value<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Tokens::new(*self).for_each(|token| token.encode(|word| state.write_u64(word)));
    }
}
