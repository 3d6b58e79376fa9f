//! Arithmetic on natural numbers of a few 64-bit digits (limbs), such as the words of the EVM. It reads them where they are
//! on the heap.
//!
//! `dashu` owns its limbs, so it would allocate for each operand and for the result.

use std::cmp::Ordering;

use crate::builtin::Builtin;
use crate::header::Header;
use crate::heap::Heap;
use crate::value::{Kind, Value};

/// Enough for the product of two 256-bit numbers.
const LIMBS: usize = 8;

/// The lowest first.
type Limbs = [u64; LIMBS];

/// The limbs of `number` and how many of them count, unless it is negative or has too many.
#[inline]
fn natural(number: Value<'_>) -> Option<(Limbs, usize)> {
    let mut limbs = [0; LIMBS];
    if let Some(small) = number.as_small() {
        limbs[0] = small.try_into().ok()?;
        return Some((limbs, 1));
    }
    // A negative number has a negative count.
    let (&count, own) = number.raw_words().split_first().filter(|it| *it.0 <= LIMBS as u64)?;
    limbs.iter_mut().zip(own).for_each(|(limb, &own)| *limb = own);
    Some((limbs, count as usize))
}

/// Compares two integers of which at least one is not small.
pub(crate) fn compare_large(left: Value<'_>, right: Value<'_>) -> Ordering {
    // Any small integer lies between the negative counts and the positive ones.
    let signed_count = |it: Value<'_>| it.raw_words().first().map_or(0, |&count| count as i64);
    signed_count(left).cmp(&signed_count(right)).then_with(|| {
        let magnitudes = left.raw_words().iter().rev().cmp(right.raw_words().iter().rev());
        if signed_count(left) < 0 { magnitudes.reverse() } else { magnitudes }
    })
}

/// `None` if a carry or a borrow is left over.
fn with_carry(
    left: &Limbs,
    right: &Limbs,
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> Option<Limbs> {
    let (mut result, mut carry) = ([0; LIMBS], false);
    (0..LIMBS).for_each(|at| (result[at], carry) = step(left[at], right[at], carry));
    (!carry).then_some(result)
}

/// The two have at most [`LIMBS`] limbs between them.
fn multiply(left: &[u64], right: &[u64]) -> Limbs {
    let mut result = [0; LIMBS];
    for (row, &factor) in left.iter().enumerate() {
        let mut carry = 0;
        for (limb, &other) in result[row..].iter_mut().zip(right) {
            (*limb, carry) = factor.carrying_mul_add(other, *limb, carry);
        }
        result[row + right.len()] = carry;
    }
    result
}

/// The quotient and the remainder by 2 to the power of `bits`.
fn split_at_bit(number: &Limbs, bits: usize) -> [Limbs; 2] {
    let (whole, part) = (bits / 64, bits % 64);
    let limb = |at: usize| u128::from(number.get(at).copied().unwrap_or(0));
    let high =
        std::array::from_fn(|at| ((limb(at + whole + 1) << 64 | limb(at + whole)) >> part) as u64);
    let low = std::array::from_fn(|at| match at.cmp(&whole) {
        Ordering::Less => number[at],
        Ordering::Equal => number[at] & ((1 << part) - 1),
        Ordering::Greater => 0,
    });
    [high, low]
}

/// The quotient and the remainder, where those need no long division.
fn divide(number: &Limbs, divisor: &[u64]) -> Option<[Limbs; 2]> {
    let (&top, lower) = divisor.split_last()?;
    if top.is_power_of_two() && lower.iter().all(|&it| it == 0) {
        return Some(split_at_bit(number, 64 * lower.len() + top.ilog2() as usize));
    }
    let (mut quotient, mut remainder) = ([0; LIMBS], [0; LIMBS]);
    (lower.is_empty() && top != 0).then_some(())?;
    for at in (0..LIMBS).rev().skip_while(|&at| number[at] == 0) {
        let both = u128::from(remainder[0]) << 64 | u128::from(number[at]);
        (quotient[at], remainder[0]) =
            ((both / u128::from(top)) as u64, (both % u128::from(top)) as u64);
    }
    Some([quotient, remainder])
}

/// `number`, if its magnitude fits 64 bits.
#[inline(always)]
fn one_limb(number: Value<'_>) -> Option<i128> {
    match (number.as_small(), number.raw_words()) {
        (Some(small), _) => Some(small.into()),
        (_, &[count, limb]) => Some(i128::from(count as i64) * i128::from(limb)),
        _ => None,
    }
}

impl Builtin {
    /// The result for two integers, if it and they have one limb each. Counters that start at the top of an `i64` or a
    /// `u64`, as gas does, are just too large for a term's own word.
    #[inline(always)]
    pub(crate) fn apply_to_words<'h>(
        self,
        heap: &'h Heap,
        left: Value<'h>,
        right: Value<'h>,
    ) -> Option<Value<'h>> {
        let (a, b) = (one_limb(left)?, one_limb(right)?);
        let result = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Less => return Some(Value::bool(a < b)),
            Self::LessOrEqual => return Some(Value::bool(a <= b)),
            Self::Greater => return Some(Value::bool(a > b)),
            Self::GreaterOrEqual => return Some(Value::bool(a >= b)),
            _ => return None,
        };
        let small: Option<Value<'h>> = i64::try_from(result).ok().and_then(Value::small);
        let limb = u64::try_from(result.unsigned_abs()).ok()?;
        Some(
            small.unwrap_or_else(|| heap.object(Header::ONE_LIMB, &[result.signum() as u64, limb])),
        )
    }

    /// The result for two integers, of which one is not small. `None` leaves it to the general arithmetic.
    pub(crate) fn apply_to_limbs<'h>(
        self,
        heap: &'h Heap,
        left: Value<'h>,
        right: Value<'h>,
    ) -> Option<Value<'h>> {
        let ((a, a_count), (b, b_count)) = (natural(left)?, natural(right)?);
        let each = |step: fn(u64, u64) -> u64| std::array::from_fn(|at| step(a[at], b[at]));
        let bits = || right.as_small().map(|it| it as usize);
        let result: Limbs = match self {
            Self::Add => with_carry(&a, &b, u64::carrying_add)?,
            Self::Subtract => with_carry(&a, &b, u64::borrowing_sub)?,
            Self::Multiply if a_count + b_count <= LIMBS => multiply(&a[..a_count], &b[..b_count]),
            Self::BitAnd => each(|a, b| a & b),
            Self::BitOr => each(|a, b| a | b),
            Self::BitXor => each(|a, b| a ^ b),
            Self::Remainder | Self::RemEuclid if compare_large(left, right).is_lt() => {
                return Some(left);
            }
            Self::Divide | Self::DivEuclid => divide(&a, &b[..b_count])?[0],
            Self::Remainder | Self::RemEuclid => divide(&a, &b[..b_count])?[1],
            Self::ShiftRight => split_at_bit(&a, bits()?)[0],
            Self::Wrap => split_at_bit(&a, bits()?)[1],
            _ => return None,
        };
        let count = result.iter().rposition(|&it| it != 0).map_or(1, |top| top + 1);
        let small: Option<Value<'h>> =
            i64::try_from(result[0]).ok().filter(|_| count == 1).and_then(Value::small);
        Some(small.unwrap_or_else(|| {
            heap.raw(Kind::Int.tag(), 1 + count, |payload| {
                payload[0] = count as u64;
                payload[1..].copy_from_slice(&result[..count]);
            })
        }))
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;
    use dashu_int::ops::RemEuclid;

    use super::*;

    /// Most are next to a power of two, where carries run far.
    fn number(rng: &mut fastrand::Rng) -> IBig {
        let bits =
            rng.choice([0, 1, 62, 63, 64, 65, 128, 200, 255, 256, 448, 511, 512, 513]).unwrap();
        let magnitude = match rng.bool() {
            true => (IBig::ONE << bits) + rng.i8(-1..2),
            false => (0..9).fold(IBig::ZERO, |all, _| (all << 64) + rng.u64(..)) >> (576 - bits),
        };
        if rng.u8(..5) == 0 { -magnitude } else { magnitude }
    }

    #[test]
    fn limbs_agree_with_dashu() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let (a, b, bits) = (number(rng), number(rng), rng.usize(..600));
            let mut cases = vec![
                (Builtin::Add, b.clone(), &a + &b),
                (Builtin::Subtract, b.clone(), &a - &b),
                (Builtin::Multiply, b.clone(), &a * &b),
                (Builtin::BitAnd, b.clone(), &a & &b),
                (Builtin::BitOr, b.clone(), &a | &b),
                (Builtin::BitXor, b.clone(), &a ^ &b),
                (Builtin::ShiftRight, bits.into(), &a >> bits),
                (Builtin::Wrap, bits.into(), (&a).rem_euclid(IBig::ONE << bits).into()),
            ];
            if !b.is_zero() {
                cases.extend([
                    (Builtin::Divide, b.clone(), &a / &b),
                    (Builtin::Remainder, b.clone(), &a % &b),
                ]);
            }
            Heap::with_scratch(1 << 20, |heap| {
                let left = heap.int(&a);
                for (builtin, right, expected) in cases {
                    let (args, expected) = ([left, heap.int(&right)], heap.int(&expected));
                    let results = [
                        builtin.apply(heap, &args).ok(),
                        builtin.apply_to_words(heap, args[0], args[1]).or(Some(expected)),
                    ];
                    // One integer has one representation.
                    let parts = |it: Value<'_>| (it.as_small(), it.raw_words().to_vec());
                    assert!(
                        results.iter().all(|it| it.map(parts) == Some(parts(expected))),
                        "{builtin:?} of {a} and {right}"
                    );
                }
                assert_eq!(left.cmp(&heap.int(&b)), a.cmp(&b), "{a} and {b}");
                let is_less = Builtin::Less.apply_to_words(heap, left, heap.int(&b));
                assert!(is_less.is_none_or(|it| it.is_true() == (a < b)), "{a} and {b}");
            });
        }
    }
}
