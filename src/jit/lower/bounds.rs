//! What can be known of the result of an operation on integers, from the bounds of its operands.

use matchwood_runtime::Builtin;

use super::unboxed::{Bounds, Sign};

impl Bounds {
    fn spanning(values: [Option<i128>; 4]) -> Option<Bounds> {
        let [a, b, c, d] = values;
        let values = [a?, b?, c?, d?];
        Some(Bounds { low: values.into_iter().min()?, high: values.into_iter().max()? })
    }

    /// For an operation that is monotonic in each operand.
    fn corners(a: Bounds, b: Bounds, apply: impl Fn(i128, i128) -> Option<i128>) -> Option<Bounds> {
        Bounds::spanning(
            [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)]
                .map(|(a, b)| apply(a, b)),
        )
    }

    fn with_zero(self) -> Bounds {
        Bounds { low: self.low.min(0), high: self.high.max(0) }
    }

    fn magnitude(self) -> Option<i128> {
        Some(self.low.checked_abs()?.max(self.high.checked_abs()?))
    }

    /// All the integers that have no more bits than these.
    fn of_bits(a: Bounds, b: Bounds) -> Option<Bounds> {
        let widest = [a.low, a.high, b.low, b.high]
            .map(|it| if it < 0 { !it } else { it })
            .into_iter()
            .max()?;
        let high = i128::MAX.checked_shr(widest.leading_zeros() - 1)?;
        Some(Bounds { low: if a.low.min(b.low) < 0 { !high } else { 0 }, high })
    }

    /// The bounds of what `builtin` gives, if it gives anything. A unary one has its operand twice.
    pub(super) fn of_result(
        builtin: Builtin,
        a: Option<Bounds>,
        b: Option<Bounds>,
    ) -> Option<Bounds> {
        let is_natural = |bounds: &Bounds| bounds.low >= 0;
        let by_shift = |shift: fn(i128, u32) -> Option<i128>| {
            Bounds::corners(a?, b.filter(is_natural)?, |a, count| shift(a, count.try_into().ok()?))
        };
        match builtin {
            Builtin::Add => Bounds::corners(a?, b?, i128::checked_add),
            Builtin::Subtract => Bounds::corners(a?, b?, i128::checked_sub),
            Builtin::Multiply => Bounds::corners(a?, b?, i128::checked_mul),
            Builtin::Negate => Bounds::corners(a?, a?, |a, _| a.checked_neg()),
            Builtin::BitNot => Bounds::corners(a?, a?, |a, _| Some(!a)),
            Builtin::Min => Bounds::corners(a?, b?, |a, b| Some(a.min(b))),
            Builtin::Max => Bounds::corners(a?, b?, |a, b| Some(a.max(b))),
            Builtin::BitAnd
                if let Some(mask) =
                    a.into_iter().chain(b).filter(is_natural).min_by_key(|it| it.high) =>
            {
                Some(mask.with_zero())
            }
            Builtin::BitAnd | Builtin::BitOr | Builtin::BitXor => Bounds::of_bits(a?, b?),
            Builtin::ShiftLeft => by_shift(|a, count| a.checked_mul(2i128.checked_pow(count)?)),
            Builtin::ShiftRight => {
                by_shift(|a, count| Some(a >> count.min(127))).or(a.map(Bounds::with_zero))
            }
            Builtin::Divide if b.is_some_and(|it| is_natural(&it)) => a.map(Bounds::with_zero),
            Builtin::Divide => a?.magnitude().map(|most| Bounds { low: -most, high: most }),
            Builtin::Remainder => {
                let (a, most) = (
                    a?.with_zero(),
                    b.and_then(Bounds::magnitude).map_or(i128::MAX, |it| (it - 1).max(0)),
                );
                Some(Bounds { low: a.low.max(-most), high: a.high.min(most) })
            }
            // They count the bits of something in memory.
            Builtin::CountOnes | Builtin::TrailingZeros | Builtin::Log2 => {
                Some(match Bounds::common_sign(&[a]) {
                    Some(_) => Bounds { low: 0, high: 64 },
                    None => Bounds::of_width(60, Sign::Unsigned),
                })
            }
            _ => None,
        }
    }
}
