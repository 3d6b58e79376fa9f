//! The hooks of `FLOAT`, on binary32 and binary64. Each result has the format of the first argument.

use std::cmp::Ordering;

use dashu_int::IBig;
use matchwood_runtime::{Builtin, Float, Kind};
use pxfm::*;

use super::call::{HookCall, Outcome, Standard};
use super::rounding::{nearest, root};
use super::value::HookValue;
use crate::syntax::kore::Domain;
use crate::syntax::kore::float::{self, Format, format_of, kind_of};

pub(super) fn hook(name: &str) -> Option<Standard> {
    Some(match name {
        "eq" => |call| call.compare(|order| order == Some(Ordering::Equal)),
        "ne" => |call| call.compare(|order| order != Some(Ordering::Equal)),
        "lt" => |call| call.compare(|order| order.is_some_and(Ordering::is_lt)),
        "le" => |call| call.compare(|order| order.is_some_and(Ordering::is_le)),
        "gt" => |call| call.compare(|order| order.is_some_and(Ordering::is_gt)),
        "ge" => |call| call.compare(|order| order.is_some_and(Ordering::is_ge)),

        "add" => |call| call.binary(|a, b| a + b, |a, b| a + b),
        "sub" => |call| call.binary(|a, b| a - b, |a, b| a - b),
        "mul" => |call| call.binary(|a, b| a * b, |a, b| a * b),
        "div" => |call| call.binary(|a, b| a / b, |a, b| a / b),
        "rem" => |call| call.binary(remainder, |a, b| remainder(a.into(), b.into()) as f32),
        "min" => |call| call.binary(least, |a, b| least(a.into(), b.into()) as f32),
        "max" => |call| {
            call.binary(|a, b| -least(-a, -b), |a, b| -least((-a).into(), (-b).into()) as f32)
        },
        "pow" => |call| call.binary(f_pow, f_powf),
        "atan2" => |call| call.binary(f_atan2, f_atan2f),

        "neg" => |call| call.unary(|it| -it, |it| -it),
        "abs" => |call| call.unary(f64::abs, f32::abs),
        "floor" => |call| call.unary(f64::floor, f32::floor),
        "ceil" => |call| call.unary(f64::ceil, f32::ceil),
        "trunc" => |call| call.unary(f64::trunc, f32::trunc),
        "exp" => |call| call.unary(f_exp, f_expf),
        "log" => |call| call.unary(f_log, f_logf),
        "sin" => |call| call.unary(f_sin, f_sinf),
        "cos" => |call| call.unary(f_cos, f_cosf),
        "tan" => |call| call.unary(f_tan, f_tanf),
        "sec" => |call| call.unary(f_sec, f_secf),
        "csc" => |call| call.unary(f_csc, f_cscf),
        "cot" => |call| call.unary(f_cot, f_cotf),
        "asin" => |call| call.unary(f_asin, f_asinf),
        "acos" => |call| call.unary(f_acos, f_acosf),
        "atan" => |call| call.unary(f_atan, f_atanf),
        "root" => |call| {
            let degree = u64::try_from(call.arg(1)?.int()?)
                .map_err(|_| "the degree is negative, or too large")?;
            call.float(root(call.arg(0)?.float()?, degree))
        },

        "round" => {
            |call| call.float(Float::rounded(call.format(1)?, call.arg(0)?.float()?.value()))
        }
        "int2float" => {
            |call| call.float(nearest(call.format(1)?, &call.arg(0)?.int()?, &IBig::ONE))
        }
        "rat2float" => |call| {
            let divisor =
                Some(call.arg(1)?.int()?).filter(|it| !it.is_zero()).ok_or("division by zero")?;
            call.float(nearest(call.format(2)?, &call.arg(0)?.int()?, &divisor))
        },
        "float2int" => |call| {
            let number = Some(call.arg(0)?.float()?.value())
                .filter(|it| it.is_finite())
                .ok_or("the float is not finite")?;
            call.int(
                call.builtin(
                    Builtin::Truncate,
                    &[call.heap.float(number.round_ties_even().into())],
                )
                .to_int(),
            )
        },
        "maxValue" => |call| {
            call.float(if call.format(0)? == Kind::F32 { f32::MAX.into() } else { f64::MAX.into() })
        },
        "minValue" => |call| call.float(Float { kind: call.format(0)?, bits: 1 }),

        "precision" => |call| call.int(format_of(call.arg(0)?.float()?.kind).0),
        "exponentBits" => |call| call.int(format_of(call.arg(0)?.float()?.kind).1),
        "exponent" => |call| {
            let Float { kind, bits } = call.arg(0)?.float()?;
            let (precision, width) = format_of(kind);
            call.int((bits >> (precision - 1) & ((1 << width) - 1)) as i64 + 1 - (1 << (width - 1)))
        },
        "isNaN" => |call| call.bool(call.arg(0)?.float()?.value().is_nan()),
        "sign" => |call| call.bool(call.arg(0)?.float()?.value().is_sign_negative()),
        _ => return None,
    })
}

/// `STRING.float2string` and `STRING.string2float`, which refuse the formats that the other hooks refuse.
pub(super) fn convert<'a>(call: &HookCall<'a>) -> Outcome<HookValue<'a>> {
    let (given, made) = (call.arg(0)?, call.result(call.arg(0)?.text()?)?);
    if given.own_sort().domain == Domain::Float { given } else { made }.float()?;
    Ok(made)
}

fn unsupported((precision, exponent): Format) -> String {
    format!(
        "floats of the format `p{precision}x{exponent}` are not supported, only binary32 and binary64"
    )
}

impl HookValue<'_> {
    pub(super) fn float(self) -> Outcome<Float> {
        if let Some(float) = self.value.as_float() {
            return Ok(float);
        }
        let text = self.domain_text().filter(|_| self.own_sort().domain == Domain::Float);
        let read = text.and_then(|it| float::read(std::str::from_utf8(&it).ok()?));
        Ok(read.ok_or_else(|| self.is_not("a `Float`"))?.map_err(unsupported)?)
    }
}

impl<'a> HookCall<'a> {
    fn float(&self, number: Float) -> Outcome<HookValue<'a>> {
        Ok(self.domain_value(self.sort_with(Domain::Float)?, &float::held(number)))
    }

    /// The format that the argument at `index` and the next one give.
    fn format(&self, index: usize) -> Outcome<Kind> {
        Ok(kind_of((self.arg(index)?.parse()?, self.arg(index + 1)?.parse()?))
            .map_err(unsupported)?)
    }

    fn compare(&self, holds: fn(Option<Ordering>) -> bool) -> Outcome<HookValue<'a>> {
        self.bool(holds(self.arg(0)?.float()?.value().partial_cmp(&self.arg(1)?.float()?.value())))
    }

    fn unary(&self, double: fn(f64) -> f64, single: fn(f32) -> f32) -> Outcome<HookValue<'a>> {
        let a = self.arg(0)?.float()?;
        self.float(if a.kind == Kind::F32 {
            single(a.value() as f32).into()
        } else {
            double(a.value()).into()
        })
    }

    fn binary(
        &self,
        double: fn(f64, f64) -> f64,
        single: fn(f32, f32) -> f32,
    ) -> Outcome<HookValue<'a>> {
        let (a, b) = (self.arg(0)?.float()?, self.arg(1)?.float()?);
        self.float(match (a.kind, b.kind) {
            (Kind::F32, Kind::F32) => single(a.value() as f32, b.value() as f32).into(),
            _ => Float::rounded(a.kind, double(a.value(), b.value())),
        })
    }
}

/// A lone NaN is ignored, and -0 is below 0.
fn least(a: f64, b: f64) -> f64 {
    if a.is_nan() || !b.is_nan() && b.total_cmp(&a).is_lt() { b } else { a }
}

/// What is left when the quotient is rounded to the nearest integer, and to an even one in a tie. It is exact.
fn remainder(a: f64, b: f64) -> f64 {
    let divisor = b.abs();
    let mut left = a.abs() % (2.0 * divisor);
    if 2.0 * left > divisor {
        left -= divisor;
        if 2.0 * left >= divisor {
            left -= divisor;
        }
    }
    if a.is_sign_negative() { -left } else { left }
}
