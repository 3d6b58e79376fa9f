//! The order of terms, with a short cut for the small ones that most operands are.

use std::cmp::Ordering;

use crate::compare::compare_tops;
use crate::value::Value;

/// The short cut opens so many nodes. That bounds its recursion, and its waste on a shared term.
const MAX_OPENED: u32 = 48;

/// The same as [`Ord::cmp`].
#[inline]
pub(super) fn order<'h>(left: Value<'h>, right: Value<'h>) -> Ordering {
    let mut allowance = MAX_OPENED;
    shallow(left, right, &mut allowance).unwrap_or_else(|| left.cmp(&right))
}

/// `None` where that takes the full comparison.
#[inline]
fn shallow<'h>(left: Value<'h>, right: Value<'h>, allowance: &mut u32) -> Option<Ordering> {
    match left.as_small().zip(right.as_small()) {
        Some((left, right)) => Some(left.cmp(&right)),
        None if left.word() == right.word() => Some(Ordering::Equal),
        None => opened(left, right, allowance),
    }
}

fn opened<'h>(left: Value<'h>, right: Value<'h>, allowance: &mut u32) -> Option<Ordering> {
    let (lefts, rights) = (left.fields(), right.fields());
    if lefts.is_empty() || left.tag() != right.tag() {
        return Some(compare_tops(left, right));
    }
    *allowance = allowance.checked_sub(1)?;
    if left.is_plain() && left.kind().is_none() {
        return in_turn(lefts.iter().copied().zip(rights.iter().copied()), allowance);
    }
    left.law()?.is_associative().then_some(())?;
    let (left, right) = (lefts[0], rights[0]);
    let operands = left.entries().zip(right.entries()).map(|(left, right)| (left[0], right[0]));
    (left.size().min(right.size()) <= MAX_OPENED as usize).then_some(())?;
    Some(in_turn(operands, allowance)?.then(left.size().cmp(&right.size())))
}

#[inline(always)]
fn in_turn<'h>(
    pairs: impl Iterator<Item = (Value<'h>, Value<'h>)>,
    allowance: &mut u32,
) -> Option<Ordering> {
    for (left, right) in pairs {
        let order = shallow(left, right, allowance)?;
        if order.is_ne() {
            return Some(order);
        }
    }
    Some(Ordering::Equal)
}
