//! The curve alt_bn128 and its pairing (EIP-196 and EIP-197).
//!
//! A point of G1 is a constructor of two integers, and one of G2 has four, with each constant coefficient first. All
//! zeros is the point at infinity.

use ark_bn254::{Bn254, Fq, Fq2, Fr, G1Affine, G2Affine};
use ark_ec::pairing::Pairing;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{BigInt, BigInteger, PrimeField, Zero};
use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};

use crate::kore::call::{HookCall, Outcome, Standard};
use crate::kore::value::HookValue;

pub(super) fn hook(name: &str) -> Option<Standard> {
    Some(match name {
        "bn128valid" => |call| call.bool(g1(call.arg(0)?)?.is_some()),
        "bn128g2valid" => |call| call.bool(g2(call.arg(0)?)?.is_some()),
        "bn128add" => {
            |call| point(call, (valid(g1(call.arg(0)?))? + valid(g1(call.arg(1)?))?).into_affine())
        }
        "bn128mul" => |call| {
            let times = call.arg(1)?.int()?;
            let magnitude = Fr::from_le_bytes_mod_order(&(&times).unsigned_abs().to_le_bytes());
            point(
                call,
                (valid(g1(call.arg(0)?))?
                    * if times < IBig::ZERO { -magnitude } else { magnitude })
                .into_affine(),
            )
        },
        "bn128ate" => |call| {
            let firsts: Vec<G1Affine> =
                call.arg(0)?.parts().into_iter().map(g1).map(valid).collect::<Outcome<_>>()?;
            let seconds: Vec<G2Affine> =
                call.arg(1)?.parts().into_iter().map(g2).map(valid).collect::<Outcome<_>>()?;
            if firsts.len() != seconds.len() {
                return Err("the lists differ in length".into());
            }
            // The group of pairings is written as a sum, so its zero is the number one.
            call.bool(Bn254::multi_pairing(firsts, seconds).is_zero())
        },
        _ => return None,
    })
}

fn valid<T>(point: Outcome<Option<T>>) -> Outcome<T> {
    Ok(point?.ok_or("a point is not in its group")?)
}

/// `None` if one is negative, or not below the prime of the field.
fn coordinates<const N: usize>(point: HookValue<'_>) -> Outcome<Option<[Fq; N]>> {
    let numbers: Vec<IBig> =
        point.parts().into_iter().map(HookValue::int).collect::<Outcome<_>>()?;
    if numbers.len() != N {
        return Err(point.is_not(&format!("a point of {N} integers")));
    }
    let element = |number: IBig| {
        let (number, mut words) = (UBig::try_from(number).ok()?, [0; 4]);
        words.get_mut(..number.as_words().len())?.copy_from_slice(number.as_words());
        Fq::from_bigint(BigInt(words))
    };
    Ok(numbers
        .into_iter()
        .map(element)
        .collect::<Option<Vec<Fq>>>()
        .and_then(|it| it.try_into().ok()))
}

fn in_group<C: SWCurveConfig>(x: C::BaseField, y: C::BaseField) -> Option<Affine<C>> {
    let point =
        if x.is_zero() && y.is_zero() { Affine::identity() } else { Affine::new_unchecked(x, y) };
    (point.is_on_curve() && point.is_in_correct_subgroup_assuming_on_curve()).then_some(point)
}

fn g1(point: HookValue<'_>) -> Outcome<Option<G1Affine>> {
    Ok(coordinates(point)?.and_then(|[x, y]| in_group(x, y)))
}

fn g2(point: HookValue<'_>) -> Outcome<Option<G2Affine>> {
    Ok(coordinates(point)?
        .and_then(|[x0, x1, y0, y1]| in_group(Fq2::new(x0, x1), Fq2::new(y0, y1))))
}

/// `result`, with the constructor of the first argument.
fn point<'a>(call: &HookCall<'a>, result: G1Affine) -> Outcome<HookValue<'a>> {
    let (first, (x, y)) = (call.arg(0)?, result.xy().unwrap_or_default());
    let int = |element: Fq| call.int(UBig::from_le_bytes(&element.into_bigint().to_bytes_le()));
    call.construct(first.own_symbol().ok_or_else(|| first.is_not("a point"))?, &[int(x)?, int(y)?])
}
