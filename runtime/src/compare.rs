//! Structural equality, without recursion on the machine stack.

use smallvec::SmallVec;

use crate::value::Value;

impl PartialEq for Value<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.word() == other.word() || objects_equal(*self, *other)
    }
}

impl Eq for Value<'_> {}

fn objects_equal(left: Value<'_>, right: Value<'_>) -> bool {
    let mut pending: SmallVec<[(Value<'_>, Value<'_>); 16]> = SmallVec::new();
    let mut next = Some((left, right));
    while let Some((left, right)) = next {
        let Some((left_header, right_header)) = left.header().zip(right.header()) else {
            return false;
        };
        if left_header.tag() != right_header.tag() || left.raw_words() != right.raw_words() {
            return false;
        }
        let pairs = left.fields().iter().copied().zip(right.fields().iter().copied());
        pending.extend(pairs.rev().filter(|(left, right)| left.word() != right.word()));
        next = pending.pop();
    }
    true
}
