//! K's floats as text.
//!
//! Matching tells 0 from -0 and takes a NaN to equal itself, and our floats do neither. So those two, like a float of
//! another format, are held as their text. Any other is an `f64` or an `f32`.

use matchwood_runtime::{Float, Kind};

use super::domain::DomainValue;
use crate::rules::Literal;

/// The bits of precision, and those of the exponent.
pub(crate) type Format = (u64, u64);

pub(crate) fn format_of(kind: Kind) -> Format {
    if kind == Kind::F32 { (24, 8) } else { (53, 11) }
}

pub(crate) fn kind_of(format: Format) -> Result<Kind, Format> {
    [Kind::F64, Kind::F32].into_iter().find(|&it| format_of(it) == format).ok_or(format)
}

/// `None` if `text` is no literal. One that is neither binary32 nor binary64 gives its format.
pub(crate) fn read(text: &str) -> Option<Result<Float, Format>> {
    let (number, format) = match text.split_once(['p', 'P']) {
        Some((number, format)) => {
            let (precision, exponent) = format.split_once(['x', 'X'])?;
            (number, (precision.parse().ok()?, exponent.parse().ok()?))
        }
        None => match text.strip_suffix(['f', 'F']) {
            Some(number) => (number, format_of(Kind::F32)),
            None => (text.strip_suffix(['d', 'D']).unwrap_or(text), format_of(Kind::F64)),
        },
    };
    let unsigned = number.strip_prefix(['+', '-']).unwrap_or(number);
    let is_decimal = unsigned.starts_with(|it: char| it.is_ascii_digit() || it == '.');
    let double: f64 =
        number.parse().ok().filter(|_| is_decimal || unsigned == "Infinity" || number == "NaN")?;
    Some(match kind_of(format) {
        Ok(Kind::F32) => Ok(number.parse::<f32>().ok()?.into()),
        kind => kind.map(|_| double.into()),
    })
}

/// As K prints it: one is `0.10000000000000000e1`, or `0.100000000e1f`.
pub(crate) fn show(float: Float) -> String {
    let (number, (digits, suffix)) =
        (float.value(), if float.kind == Kind::F32 { (9, "f") } else { (17, "") });
    let sign = if number.is_sign_negative() { "-" } else { "" };
    let scientific = format!("{:.*e}", digits - 1, number.abs());
    match scientific.split_once('e') {
        None if number.is_nan() => format!("NaN{suffix}"),
        None => format!("{sign}Infinity{suffix}"),
        Some((digits, exponent)) => {
            let exponent = exponent.parse::<i32>().unwrap_or_default() + i32::from(number != 0.0);
            format!("{sign}0.{}e{exponent}{suffix}", digits.replace('.', ""))
        }
    }
}

pub(crate) fn held(float: Float) -> DomainValue {
    match float.value() {
        number if number.is_nan() || number == 0.0 && number.is_sign_negative() => {
            DomainValue::Wrapped(Literal::String(show(float).into_bytes().into()))
        }
        _ => DomainValue::Bare(Literal::Float(float)),
    }
}
