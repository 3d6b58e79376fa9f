//! Signatures on secp256k1. Hashes, keys and coordinates have 32 bytes each, the highest first.

use k256::ecdsa::{RecoveryId, Signature, SigningKey, VerifyingKey};

const BYTES: usize = 32;
/// Ethereum's `v` is this more than the parity of a point.
const FIRST_V: u8 = 27;

fn signing_key(key: &[u8]) -> Option<SigningKey> {
    SigningKey::from_slice(key).ok().filter(|_| key.len() == BYTES)
}

/// Its x and its y.
fn coordinates(key: &VerifyingKey) -> Vec<u8> {
    key.to_sec1_point(false).as_bytes()[1..].into()
}

pub(super) fn public_key(key: &[u8]) -> Option<Vec<u8>> {
    Some(coordinates(signing_key(key)?.verifying_key()))
}

/// Gives r, a low s and the parity. The nonce is that of RFC 6979.
pub(super) fn sign(hash: &[u8], key: &[u8]) -> Option<Vec<u8>> {
    let (signature, parity) =
        signing_key(key).filter(|_| hash.len() == BYTES)?.sign_prehash_recoverable(hash);
    Some([&signature.to_bytes()[..], &[parity.to_byte()]].concat())
}

pub(super) fn recover(hash: &[u8], v: u8, [r, s]: [&[u8]; 2]) -> Option<Vec<u8>> {
    let parity = v
        .checked_sub(FIRST_V)
        .filter(|&it| it <= 1 && [hash, r, s].iter().all(|it| it.len() == BYTES))?;
    let signature = Signature::from_slice(&[r, s].concat()).ok()?;
    Some(coordinates(
        &VerifyingKey::recover_from_prehash(hash, &signature, RecoveryId::from_byte(parity)?)
            .ok()?,
    ))
}
