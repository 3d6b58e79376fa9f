//! Order and equality of terms, with a short cut for the small ones that most operands are.

use std::cmp::Ordering;

use crate::collection::node::{KEY, LEFT, RIGHT};
use crate::compare::compare_tops;
use crate::value::{Kind, Value};

/// The short cut opens so many nodes. That bounds its recursion, and its waste on a shared term.
const MAX_OPENED: u32 = 128;

/// The same as [`Ord::cmp`].
#[inline]
pub(super) fn order<'h>(left: Value<'h>, right: Value<'h>) -> Ordering {
    compare_if_small::<true>(left, right).unwrap_or_else(|| left.cmp(&right))
}

/// The same as `==`.
#[inline]
pub(super) fn equal<'h>(left: Value<'h>, right: Value<'h>) -> bool {
    compare_if_small::<false>(left, right).map_or_else(|| left == right, Ordering::is_eq)
}

/// `None` where it takes the full comparison. Unless `ORDERS`, only whether the result is `Equal` means anything.
#[inline]
pub(crate) fn compare_if_small<'h, const ORDERS: bool>(
    left: Value<'h>,
    right: Value<'h>,
) -> Option<Ordering> {
    Shallow::<ORDERS> { allowance: MAX_OPENED }.terms(left, right)
}

struct Shallow<const ORDERS: bool> {
    allowance: u32,
}

impl<const ORDERS: bool> Shallow<ORDERS> {
    #[inline(always)]
    fn terms<'h>(&mut self, left: Value<'h>, right: Value<'h>) -> Option<Ordering> {
        match left.as_small().zip(right.as_small()) {
            Some((left, right)) => Some(left.cmp(&right)),
            None if left.word() == right.word() => Some(Ordering::Equal),
            None => self.opened(left, right),
        }
    }

    fn opened<'h>(&mut self, left: Value<'h>, right: Value<'h>) -> Option<Ordering> {
        let header = match left.header().zip(right.header()) {
            Some((own, other)) if own.fresh() == other.fresh() && own.is_traced() => own,
            _ => return Some(compare_tops(left, right)),
        };
        self.allowance = self.allowance.checked_sub(1)?;
        let (lefts, rights) = (left.fields(), right.fields());
        if header.tag() >= Kind::FIRST_TAG {
            let is_short_list = header.tag() == Kind::List.tag() && left.size() == right.size();
            return if is_short_list { self.items(left, right) } else { None };
        }
        match header.law() {
            _ if header.binders() != 0 => None,
            Some(law) if law.is_associative() => self.items(lefts[0], rights[0]),
            _ => self.in_turn(lefts.iter().copied().zip(rights.iter().copied())),
        }
    }

    /// Goes by the items from the left, and then by their number. Where the two trees have one shape they are walked
    /// together, which skips the subtrees that they share.
    fn items<'h>(&mut self, mut left: Value<'h>, mut right: Value<'h>) -> Option<Ordering> {
        let sizes = left.size().cmp(&right.size());
        if !ORDERS && sizes.is_ne() {
            return Some(sizes);
        }
        // Sorted neighbours start alike, so a difference is found sooner from the right.
        let [near, far] = if ORDERS { [LEFT, RIGHT] } else { [RIGHT, LEFT] };
        while left.word() != right.word() {
            let (ours, theirs) = (left.fields(), right.fields());
            if ours.len() <= KEY || theirs.len() <= KEY {
                break;
            }
            self.allowance = self.allowance.checked_sub(1)?;
            let mut order = Ordering::Equal;
            if ours[near].word() != theirs[near].word() {
                if ours[near].size() != theirs[near].size() {
                    return Some(self.one_by_one(left, right, [near, far])?.then(sizes));
                }
                order = self.items(ours[near], theirs[near])?;
            }
            if order.is_eq() {
                order = self.terms(ours[KEY], theirs[KEY])?;
            }
            if order.is_ne() {
                return Some(order);
            }
            (left, right) = (ours[far], theirs[far]);
        }
        Some(sizes)
    }

    /// Compares as many items as both lists have.
    fn one_by_one<'h>(
        &mut self,
        left: Value<'h>,
        right: Value<'h>,
        sides: [usize; 2],
    ) -> Option<Ordering> {
        self.allowance =
            self.allowance.checked_sub(left.size().max(right.size()).try_into().ok()?)?;
        let (mut lefts, mut rights) = (Cursor::new(left), Cursor::new(right));
        while let Some((left, right)) = lefts.next(sides).zip(rights.next(sides)) {
            let order = self.terms(left, right)?;
            if order.is_ne() {
                return Some(order);
            }
        }
        Some(Ordering::Equal)
    }

    #[inline(always)]
    fn in_turn<'h>(
        &mut self,
        mut pairs: impl DoubleEndedIterator<Item = (Value<'h>, Value<'h>)>,
    ) -> Option<Ordering> {
        while let Some((left, right)) = if ORDERS { pairs.next() } else { pairs.next_back() } {
            let order = self.terms(left, right)?;
            if order.is_ne() {
                return Some(order);
            }
        }
        Some(Ordering::Equal)
    }
}

/// Reads a short list from either end. Unlike [`Value::entries`] it never allocates, so all of it is inlined.
struct Cursor<'h> {
    unread: Value<'h>,
    /// The nodes whose item and far subtree come after that. A subtree has at most three quarters of its parent's
    /// weight, so this is enough for [`MAX_OPENED`] items.
    above: [Value<'h>; 16],
    depth: usize,
}

impl<'h> Cursor<'h> {
    #[inline(always)]
    fn new(list: Value<'h>) -> Self {
        Cursor { unread: list, above: [Value::VACANT; _], depth: 0 }
    }

    #[inline(always)]
    fn next(&mut self, [near, far]: [usize; 2]) -> Option<Value<'h>> {
        while let Some(&inner) = self.unread.fields().get(near) {
            (self.above[self.depth], self.unread) = (self.unread, inner);
            self.depth += 1;
        }
        self.depth = self.depth.checked_sub(1)?;
        let node = self.above[self.depth].fields();
        self.unread = node[far];
        Some(node[KEY])
    }
}
