//! The float that is nearest to a quotient or to a root, by exact arithmetic.

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use matchwood_runtime::{Float, Kind};

use crate::syntax::kore::float::format_of;

/// A root of a higher degree is not checked, since that takes numbers of too many bits. Its estimate is off by at most
/// a fiftieth of a unit more than a correct rounding is.
const MAX_CHECKED_DEGREE: u64 = 1 << 16;

/// The bits of precision, and the exponent of the smallest subnormal.
fn limits(kind: Kind) -> (usize, isize) {
    let (precision, width) = format_of(kind);
    (precision as usize, 3 - (1 << (width - 1)) - precision as isize)
}

/// `a * 2^shift` and `b`, both scaled so that they are integers.
fn scaled(a: &UBig, shift: isize, b: &UBig) -> (UBig, UBig) {
    (a << shift.max(0) as usize, b << (-shift).max(0) as usize)
}

/// Ties go to even. `divisor` is not zero.
pub(super) fn nearest(kind: Kind, dividend: &IBig, divisor: &IBig) -> Float {
    let ((precision, lowest), a, b) =
        (limits(kind), dividend.unsigned_abs(), divisor.unsigned_abs());
    // The exponent of the last place is this or one more.
    let mut place = (a.bit_len() as isize - b.bit_len() as isize - precision as isize).max(lowest);
    let significand = loop {
        let (a, b) = scaled(&a, -place, &b);
        let (quotient, remainder) = a.div_rem(&b);
        if quotient.bit_len() <= precision {
            let rounds_up = (remainder << 1, quotient.bit(0)) > (b, false);
            break u64::try_from(quotient).expect("it has few bits") + u64::from(rounds_up);
        }
        place += 1;
    };
    // The power can be out of range where the product is not, so it is applied in halves.
    let place = place.min(2 * (f64::MAX_EXP as isize - 1)) as i32;
    let magnitude = significand as f64 * 2f64.powi(place / 2) * 2f64.powi(place - place / 2);
    Float::rounded(
        kind,
        if !dividend.is_zero() && dividend.sign() != divisor.sign() {
            -magnitude
        } else {
            magnitude
        },
    )
}

pub(super) fn root(of: Float, degree: u64) -> Float {
    let (number, is_even) = (of.value(), degree.is_multiple_of(2));
    if degree == 0 || is_even && number < 0.0 {
        return Float::rounded(of.kind, f64::NAN);
    }
    let mut root = Float::rounded(
        of.kind,
        if degree == 2 {
            number.abs().sqrt()
        } else {
            pxfm::f_pow(number.abs(), 1.0 / degree as f64)
        },
    );
    if (3..=MAX_CHECKED_DEGREE).contains(&degree) && number.is_finite() && number != 0.0 {
        let (target, scale) = split(Float::rounded(of.kind, number.abs()));
        // Whether the true root is past the middle of the gap above the float with these bits.
        let is_above = |bits: u64| {
            let (significand, exponent) = split(Float { bits, ..of });
            let power = (significand * 2u8 + 1u8).pow(degree as usize);
            let (power, target) = scaled(&power, (exponent - 1) * degree as isize - scale, &target);
            power < target
        };
        while is_above(root.bits) {
            root.bits += 1;
        }
        while !is_above(root.bits - 1) {
            root.bits -= 1;
        }
    }
    Float::rounded(of.kind, if is_even { root.value() } else { root.value().copysign(number) })
}

/// A positive float as an integer and the power of two to multiply that by.
fn split(float: Float) -> (UBig, isize) {
    let (precision, lowest) = limits(float.kind);
    let steps = (float.bits >> (precision - 1)).saturating_sub(1);
    ((float.bits - (steps << (precision - 1))).into(), lowest + steps as isize)
}
