//! The hooks of `KRYPTO`, which KEVM uses. Raw bytes are a `String` or `Bytes`, as the definition declares them.

mod blake2;
mod bn128;
mod ecdsa;

use ripemd::Ripemd160;
use sha2::{Digest, Sha256, Sha512, Sha512_256};
use sha3::{Keccak256, Sha3_256};

use super::call::{HookCall, Outcome, Standard};
use super::value::HookValue;

pub(super) fn hook(name: &str) -> Option<Standard> {
    Some(match name {
        "keccak256" => digest::<Keccak256, false>,
        "keccak256raw" => digest::<Keccak256, true>,
        "sha3" => digest::<Sha3_256, false>,
        "sha3raw" => digest::<Sha3_256, true>,
        "sha256" => digest::<Sha256, false>,
        "sha256raw" => digest::<Sha256, true>,
        "sha512" => digest::<Sha512, false>,
        "sha512raw" => digest::<Sha512, true>,
        "sha512_256" => digest::<Sha512_256, false>,
        "sha512_256raw" => digest::<Sha512_256, true>,
        "ripemd160" => digest::<Ripemd160, false>,
        "ripemd160raw" => digest::<Ripemd160, true>,

        // These four give an empty result for bad input.
        "blake2compress" => |call| {
            call.result(hex(
                &blake2::compress(&call.arg(0)?.text()?, || call.admit(0)).unwrap_or_default()
            ))
        },
        "ecdsaPubKey" => {
            |call| call.result(hex(&ecdsa::public_key(&call.arg(0)?.text()?).unwrap_or_default()))
        }
        "ecdsaSign" => |call| {
            call.result(hex(
                &ecdsa::sign(&call.arg(0)?.text()?, &call.arg(1)?.text()?).unwrap_or_default()
            ))
        },
        "ecdsaRecover" => |call| {
            let (hash, v, r, s) = (
                call.arg(0)?.text()?,
                call.arg(1)?.int()?,
                call.arg(2)?.text()?,
                call.arg(3)?.text()?,
            );
            call.result(
                u8::try_from(v)
                    .ok()
                    .and_then(|v| ecdsa::recover(&hash, v, [&r, &s]))
                    .unwrap_or_default(),
            )
        },
        _ => return bn128::hook(name),
    })
}

fn digest<'a, D: Digest, const IS_RAW: bool>(call: &HookCall<'a>) -> Outcome<HookValue<'a>> {
    let digest = D::digest(call.arg(0)?.text()?);
    if IS_RAW { call.result(&digest[..]) } else { call.result(hex(&digest)) }
}

fn hex(bytes: &[u8]) -> Vec<u8> {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .map(|it| b"0123456789abcdef"[usize::from(it)])
        .collect()
}
