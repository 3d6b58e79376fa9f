//! Structural equality, order and hashing, without recursion on the machine stack.
//!
//! Integers come first, by value. All else goes by tag, and then strings by bytes, collections by
//! size and entries, and constructors by fields. The shape of a collection's tree plays no part.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::iter::Flatten;
use std::slice;

use smallvec::SmallVec;

use crate::collection::Entries;
use crate::value::{Kind, Value};

/// The terms directly inside a term.
enum Parts<'h> {
    Fields(slice::Iter<'h, Value<'h>>),
    Entries(Box<Flatten<Entries<'h>>>),
}

impl<'h> Parts<'h> {
    fn of(value: Value<'h>) -> Self {
        match value.kind() {
            Some(Kind::List | Kind::Set | Kind::Map) => {
                Parts::Entries(Box::new(value.entries().flatten()))
            }
            _ => Parts::Fields(value.fields().iter()),
        }
    }

    fn next(&mut self) -> Option<Value<'h>> {
        match self {
            Parts::Fields(fields) => fields.next().copied(),
            Parts::Entries(entries) => entries.next().copied(),
        }
    }

    /// Dropping finished parts early keeps a long chain from filling the stack of them.
    fn is_finished(&self) -> bool {
        matches!(self, Parts::Fields(fields) if fields.len() == 0)
    }
}

/// Compares all but the parts. Terms that tie here have equally many.
#[inline]
fn compare_tops(left: Value<'_>, right: Value<'_>) -> Ordering {
    match (left.kind(), right.kind()) {
        (Some(Kind::Int), Some(Kind::Int)) => left.compare_ints(right),
        (Some(Kind::Int), _) => Ordering::Less,
        (_, Some(Kind::Int)) => Ordering::Greater,
        (Some(Kind::String), Some(Kind::String)) => left.as_bytes().cmp(&right.as_bytes()),
        (Some(kind), Some(other)) if kind == other => left.size().cmp(&right.size()),
        _ => left.tag().cmp(&right.tag()),
    }
}

fn compare(mut left: Value<'_>, mut right: Value<'_>) -> Ordering {
    let mut pending: SmallVec<[(Parts<'_>, Parts<'_>); 8]> = SmallVec::new();
    loop {
        if left.word() != right.word() {
            let order = compare_tops(left, right);
            if order.is_ne() {
                return order;
            }
            if !left.fields().is_empty() {
                pending.push((Parts::of(left), Parts::of(right)));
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
        let mut pending = vec![Parts::Fields(slice::from_ref(self).iter())];
        while let Some(parts) = pending.last_mut() {
            let next = parts.next();
            if next.is_none() || parts.is_finished() {
                pending.pop();
            }
            match next {
                Some(value) if value.is_immediate() => value.word().hash(state),
                Some(value) => {
                    (value.tag(), value.raw_words()).hash(state);
                    value.kind().map(|_| value.size()).hash(state);
                    pending.push(Parts::of(value));
                }
                None => {}
            }
        }
    }
}
