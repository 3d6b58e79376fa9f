//! Powers, Euclid's division, and integers as unbounded two's complement.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{BitTest, DivEuclid, Gcd, PowerOfTwo, RemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::builtin::Builtin;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::value::Value;

impl Builtin {
    pub(crate) fn apply_to_bits<'h>(
        self,
        heap: &'h Heap,
        args: &[Value<'h>],
    ) -> Result<Value<'h>, Fault> {
        let int = |index: usize| args[index].to_int();
        let count = || {
            UBig::try_from(int(1))
                .map(|it| usize::try_from(it).unwrap_or(usize::MAX))
                .map_err(|_| Fault::Undefined)
        };
        let bits = || int(0).unsigned_abs().bit_len();
        match self {
            Self::BitAnd => heap.arithmetic((args[0], args[1]), |a, b| Some(a & b), |a, b| a & b),
            Self::BitOr => heap.arithmetic((args[0], args[1]), |a, b| Some(a | b), |a, b| a | b),
            Self::BitXor => heap.arithmetic((args[0], args[1]), |a, b| Some(a ^ b), |a, b| a ^ b),
            Self::ShiftLeft | Self::Power if bits() == 0 && count()? > 0 => Ok(args[0]),
            Self::ShiftLeft => {
                heap.admit(count()?.saturating_add(bits()).div_ceil(8))?;
                Ok(heap.int(&(int(0) << count()?)))
            }
            // It rounds down.
            Self::ShiftRight => Ok(heap.int(&(int(0) >> count()?.min(bits())))),
            Self::Power if bits() == 1 => {
                count().map(|_| if int(1).bit(0) { args[0] } else { heap.count(1) })
            }
            Self::Power => heap
                .admit(count()?.saturating_mul(bits()).div_ceil(8))
                .and_then(|()| Ok(heap.int(&int(0).pow(count()?)))),
            Self::PowerModulo => {
                power_modulo(int(0), int(1), int(2).unsigned_abs()).map(|it| heap.int(&it.into()))
            }
            Self::BitNot => heap.arithmetic((args[0], args[0]), |a, _| Some(!a), |a, _| !a),
            Self::Wrap | Self::WrapSigned => {
                let is_signed = self == Self::WrapSigned;
                if count()? > bits() && (is_signed || int(0) >= IBig::ZERO) {
                    return Ok(args[0]);
                }
                heap.admit(count()?.div_ceil(8))?;
                let modulus = IBig::ONE << count()?;
                let low = int(0) & (&modulus - IBig::ONE);
                let is_negative = is_signed && count()? > 0 && low.bit(count()? - 1);
                Ok(heap.int(&if is_negative { low - modulus } else { low }))
            }
            Self::Gcd if bits() == 0 => Self::Abs.apply(heap, &args[1..]),
            Self::Gcd => Ok(heap.int(&int(0).gcd(int(1)).into())),
            Self::DivEuclid | Self::RemEuclid if int(1).is_zero() => Err(Fault::DivisionByZero),
            Self::DivEuclid => {
                heap.arithmetic((args[0], args[1]), i64::checked_div_euclid, DivEuclid::div_euclid)
            }
            Self::RemEuclid => {
                heap.arithmetic((args[0], args[1]), i64::checked_rem_euclid, |a, b| {
                    a.rem_euclid(b).into()
                })
            }
            // A negative number has ones without end, and zero has zeros without end.
            Self::CountOnes => UBig::try_from(int(0))
                .map(|it| heap.count(it.count_ones()))
                .map_err(|_| Fault::Undefined),
            Self::TrailingZeros => {
                int(0).trailing_zeros().map(|it| heap.count(it)).ok_or(Fault::Undefined)
            }
            Self::IsPowerOfTwo => {
                Ok(Value::bool(UBig::try_from(int(0)).is_ok_and(|it| it.is_power_of_two())))
            }
            _ => (int(0) > IBig::ZERO).then(|| heap.count(bits() - 1)).ok_or(Fault::Undefined),
        }
    }
}

/// A negative exponent asks for the inverse.
fn power_modulo(base: IBig, exponent: IBig, modulus: UBig) -> Result<UBig, Fault> {
    if modulus <= UBig::ONE {
        return if modulus.is_zero() { Err(Fault::DivisionByZero) } else { Ok(UBig::ZERO) };
    }
    let (base, ring) = (base.rem_euclid(IBig::from(modulus.clone())), ConstDivisor::new(modulus));
    let base = ring.reduce(base);
    let base = if exponent < IBig::ZERO { base.inv().ok_or(Fault::Undefined)? } else { base };
    Ok(base.pow(&exponent.unsigned_abs()).residue())
}
