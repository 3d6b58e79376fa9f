//! Unbounded integers. One that fits 63 bits is always immediate, so each has one representation.

use std::cmp::Ordering;

use dashu_int::{IBig, Sign, UBig};

use crate::fault::Fault;
use crate::heap::{Heap, WORD};
use crate::limbs::compare_large;
use crate::value::{Kind, Value};

impl Heap {
    /// The integer `n`.
    pub fn int(&self, n: &IBig) -> Value<'_> {
        if let Some(small) = i64::try_from(n).ok().and_then(Value::small) {
            return small;
        }
        // The payload is the number of limbs, negated for a negative integer, then the limbs.
        let (sign, limbs) = n.as_sign_words();
        self.raw(Kind::Int.tag(), 1 + limbs.len(), |payload| {
            let count = limbs.len() as u64;
            payload[0] = if sign == Sign::Negative { count.wrapping_neg() } else { count };
            payload[1..].copy_from_slice(limbs);
        })
    }

    /// The integer `n`, which counts something in memory.
    #[inline]
    pub(crate) fn count(&self, n: usize) -> Value<'_> {
        Value::small(n as i64).expect("memory holds fewer than 2^62 things")
    }

    /// The string that spells the integer `n` in this radix.
    pub(crate) fn digits(&self, n: Value<'_>, radix: u32) -> Result<Value<'_>, Fault> {
        let bits = n.raw_words().len().saturating_sub(2) * u64::BITS as usize;
        self.admit((bits as f64 / f64::from(radix).log2()) as usize)?;
        Ok(self.string(&crate::radix::write(n.to_int(), radix)))
    }

    /// Applies `small` if it gives an immediate result, and `big` otherwise.
    pub(crate) fn arithmetic<'h>(
        &'h self,
        (left, right): (Value<'h>, Value<'h>),
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: impl FnOnce(IBig, IBig) -> IBig,
    ) -> Result<Value<'h>, Fault> {
        let operands = left.as_small().zip(right.as_small());
        if let Some(result) = operands.and_then(|(a, b)| small(a, b)).and_then(Value::small) {
            return Ok(result);
        }
        self.admit((left.raw_words().len() + right.raw_words().len()) * WORD)?;
        Ok(self.int(&big(left.to_int(), right.to_int())))
    }
}

impl Value<'_> {
    /// The integer that this value is.
    pub fn to_int(self) -> IBig {
        if let Some(small) = self.as_small() {
            return small.into();
        }
        let words = self.raw_words();
        let sign = if (words[0] as i64) < 0 { Sign::Negative } else { Sign::Positive };
        IBig::from_parts(sign, UBig::from_words(&words[1..]))
    }

    pub(crate) fn compare_ints(self, other: Self) -> Ordering {
        match self.as_small().zip(other.as_small()) {
            Some((left, right)) => left.cmp(&right),
            None => compare_large(self, other),
        }
    }

    /// This integer as an index of at most `last`.
    pub(crate) fn to_index(self, last: usize) -> Result<usize, Fault> {
        let index = self.as_small().and_then(|n| usize::try_from(n).ok());
        index.filter(|&index| index <= last).ok_or(Fault::OutOfRange)
    }
}
