//! Integers as text in a radix from 2 to 62, as GMP reads and writes them.
//!
//! Up to 36 a letter's case is ignored. Above it the capitals come first, and small letters follow from 36.

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

pub(crate) const GREATEST: usize = DIGITS.len();
/// The greatest radix that `dashu` converts by itself.
const CASELESS: u32 = 36;
const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/// An optional sign and digits. White space may stand anywhere but directly after a minus.
pub(crate) fn read(text: &[u8], radix: u32) -> Option<IBig> {
    let is_space = |byte: &u8| byte.is_ascii_whitespace() || *byte == 0x0b;
    let text = text.strip_prefix(b"+").unwrap_or(text);
    let text = &text[text.iter().position(|it| !is_space(it))?..];
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    unsigned.first().filter(|it| !is_space(it))?;
    let value = |byte: &u8| {
        let byte = if radix <= CASELESS { byte.to_ascii_uppercase() } else { *byte };
        DIGITS[..radix as usize].iter().position(|&it| it == byte).map(|it| it as u8)
    };
    let digits: Vec<u8> =
        unsigned.iter().filter(|it| !is_space(it)).map(value).collect::<Option<_>>()?;
    let magnitude = IBig::from(from_digits(&digits, radix));
    Some(if unsigned.len() < text.len() { -magnitude } else { magnitude })
}

/// Halving keeps a long number from taking quadratic time.
fn from_digits(digits: &[u8], radix: u32) -> UBig {
    const IN_A_WORD: usize = 10;
    if digits.len() <= IN_A_WORD {
        return digits
            .iter()
            .fold(0, |sum: u64, &it| sum * u64::from(radix) + u64::from(it))
            .into();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    from_digits(high, radix) * UBig::from(radix).pow(low.len()) + from_digits(low, radix)
}

pub(crate) fn write(number: IBig, radix: u32) -> Vec<u8> {
    if radix <= CASELESS {
        return number.in_radix(radix as _).to_string().into_bytes();
    }
    let (is_negative, magnitude) = (number < IBig::ZERO, number.unsigned_abs());
    // Each digit holds over five bits.
    let mut digits = vec![b'0'; magnitude.bit_len() / 5 + 1];
    fill(&mut digits, magnitude, radix);
    let first = digits.iter().position(|&it| it != b'0').unwrap_or(digits.len() - 1);
    [&b"-"[..usize::from(is_negative)], &digits[first..]].concat()
}

fn fill(digits: &mut [u8], number: UBig, radix: u32) {
    if let [only] = digits {
        *only = DIGITS[usize::try_from(number).expect("it is below the radix")];
    } else {
        let (high, low) = digits.split_at_mut(digits.len() / 2);
        let (quotient, remainder) = number.div_rem(UBig::from(radix).pow(low.len()));
        fill(high, quotient, radix);
        fill(low, remainder, radix);
    }
}
