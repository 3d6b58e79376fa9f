//! IEEE floats. Each is an object that holds its bits, which nothing but arithmetic changes.

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, Sign};
use serde::{Deserialize, Serialize};

use crate::builtin::Builtin;
use crate::collection::node;
use crate::fault::Fault;
use crate::header::Header;
use crate::heap::Heap;
use crate::integer::Integer;
use crate::value::{Kind, Value};

/// A float of either width. The derived comparisons go by its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Float {
    /// [`Kind::F64`] or [`Kind::F32`].
    pub kind: Kind,
    /// As Rust's `to_bits` gives them.
    pub bits: u64,
}

impl From<f64> for Float {
    fn from(number: f64) -> Self {
        Float { kind: Kind::F64, bits: number.to_bits() }
    }
}

impl From<f32> for Float {
    fn from(number: f32) -> Self {
        Float { kind: Kind::F32, bits: number.to_bits().into() }
    }
}

impl Float {
    /// The header of the objects of this kind.
    pub const fn header(kind: Kind) -> Header {
        Header::raw(kind.tag(), 1)
    }

    /// The bit that holds the sign in a float of this kind.
    pub const fn sign_bit(kind: Kind) -> u64 {
        if let Kind::F32 = kind { 1 << 31 } else { 1 << 63 }
    }

    /// The float of this kind that is nearest to `number`.
    pub fn rounded(kind: Kind, number: f64) -> Self {
        if kind == Kind::F32 { (number as f32).into() } else { number.into() }
    }

    /// Its value, which an `f64` always holds exactly.
    pub fn value(self) -> f64 {
        match self.kind {
            Kind::F32 => f32::from_bits(self.bits as u32).into(),
            _ => f64::from_bits(self.bits),
        }
    }

    /// Its place in the total order: neighbours differ by one, both zeros are 0, and every NaN is last.
    pub fn rank(self) -> i64 {
        let magnitude = (self.bits & !Self::sign_bit(self.kind)) as i64;
        match self.is_negative() {
            _ if self.value().is_nan() => i64::MAX,
            true => -magnitude,
            false => magnitude,
        }
    }

    /// The float of this kind that has `rank`.
    pub fn of_rank(kind: Kind, rank: i64) -> Self {
        Float { kind, bits: rank.unsigned_abs() | if rank < 0 { Self::sign_bit(kind) } else { 0 } }
    }

    fn is_negative(self) -> bool {
        self.bits & Self::sign_bit(self.kind) != 0
    }

    /// The float of this kind that is nearest to `number`, which is rounded only once.
    fn of_int(kind: Kind, number: IBig) -> Self {
        let (sign, magnitude) = (number.sign(), number.unsigned_abs());
        let shift = magnitude.bit_len().saturating_sub(u128::BITS as usize);
        // The lowest bit says whether any that were cut off is set.
        let is_inexact = magnitude.trailing_zeros().is_some_and(|zeros| zeros < shift);
        let top = u128::try_from(magnitude >> shift).unwrap_or_default() | u128::from(is_inexact);
        let top = if kind == Kind::F32 { f64::from(top as f32) } else { top as f64 };
        let scaled = (0..shift.min(f64::MAX_EXP as usize)).fold(top, |it, _| it * 2.0);
        Float::rounded(kind, if sign == Sign::Negative { -scaled } else { scaled })
    }

    /// The integer nearest to it toward zero, if it is finite.
    fn truncated(self) -> Option<IBig> {
        let (mut number, mut shift) = (Some(self.value()).filter(|it| it.is_finite())?, 0);
        while number.abs() >= i128::MAX as f64 {
            (number, shift) = (number / 2.0, shift + 1);
        }
        Some(IBig::from(number as i128) << shift)
    }

    /// As Rust's `as` converts it.
    fn saturated(self, integer: Integer) -> IBig {
        match self.truncated() {
            Some(number) => number.clamp(integer.least(), integer.greatest()),
            None if self.value().is_nan() => IBig::ZERO,
            None if self.is_negative() => integer.least(),
            None => integer.greatest(),
        }
    }
}

impl Heap {
    /// The float as a term.
    pub fn float(&self, number: Float) -> Value<'_> {
        self.object(Float::header(number.kind), &[number.bits])
    }
}

impl Value<'_> {
    /// The float, if this is one.
    #[inline]
    pub fn as_float(self) -> Option<Float> {
        let kind = self.kind().filter(|kind| kind.is_float())?;
        Some(Float { kind, bits: self.raw_words()[0] })
    }

    /// Whether it has a NaN outside any key, which makes it unequal to itself under `==`.
    pub(crate) fn has_nan(self) -> bool {
        let outside_keys = |term: Value<'_>| match term.kind() {
            Some(Kind::Set) => [0..0, 0..0],
            Some(Kind::Map) => [node::LEFT..node::KEY, node::VALUE..node::VALUE + 1],
            _ => [0..term.fields().len(), 0..0],
        };
        self.any_within(
            |term| outside_keys(term).into_iter().flat_map(move |range| &term.fields()[range]),
            |term| term.as_float().is_some_and(|it| it.value().is_nan()),
        )
    }
}

impl Builtin {
    /// An `f32` is worked on as an `f64`. That has more than twice its digits, so rounding the result
    /// gives what the narrow operation would.
    pub(crate) fn apply_to_floats<'h>(
        self,
        heap: &'h Heap,
        args: &[Value<'h>],
    ) -> Result<Value<'h>, Fault> {
        let target = if self == Self::ToF32 { Kind::F32 } else { Kind::F64 };
        let Some(first) = args[0].as_float() else {
            return Ok(heap.float(Float::of_int(target, args[0].to_int())));
        };
        let (a, b) =
            (first.value(), args.get(1).and_then(|it| it.as_float()).map_or(0.0, Float::value));
        let rounded = |number: f64| heap.float(Float::rounded(first.kind, number));
        let sign = Float::sign_bit(first.kind);
        Ok(match self {
            Self::FloatAdd => rounded(a + b),
            Self::FloatSubtract => rounded(a - b),
            Self::FloatMultiply => rounded(a * b),
            Self::FloatDivide => rounded(a / b),
            Self::FloatRemainder => rounded(a % b),
            Self::Sqrt => rounded(a.sqrt()),
            Self::Floor => rounded(a.floor()),
            Self::Ceil => rounded(a.ceil()),
            Self::FloatNegate => heap.float(Float { bits: first.bits ^ sign, ..first }),
            Self::FloatAbs => heap.float(Float { bits: first.bits & !sign, ..first }),
            Self::FloatMin => args[usize::from(b < a || a.is_nan())],
            Self::FloatMax => args[usize::from(b > a || a.is_nan())],
            Self::FloatLess => Value::bool(a < b),
            Self::FloatLessOrEqual => Value::bool(a <= b),
            Self::FloatGreater => Value::bool(a > b),
            Self::FloatGreaterOrEqual => Value::bool(a >= b),
            Self::IsNan => Value::bool(a.is_nan()),
            Self::IsSignNegative => Value::bool(first.is_negative()),
            Self::ToBits => heap.int(&first.bits.into()),
            Self::Truncate => heap.int(&first.truncated().ok_or(Fault::Undefined)?),
            Self::Saturate => heap.int(&first.saturated(Integer::of_code(args[1]))),
            _ if first.kind == target => args[0],
            _ => heap.float(Float::rounded(target, a)),
        })
    }
}
