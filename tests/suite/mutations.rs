//! A quick, seeded stand-in for the fuzzers.

use fastrand::Rng;

use crate::random::seeds;

#[path = "../fuzz/checks.rs"]
mod properties;

fn mutate(rng: &mut Rng, original: &[u8]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.usize(1..4) {
        let mut stretch = |length: usize| {
            let start = rng.usize(..=length);
            start..length.min(start + rng.usize(..9))
        };
        let (cut, copied) = (stretch(bytes.len()), stretch(original.len()));
        match rng.u8(..8) {
            0 => bytes.truncate(cut.start.max(original.len() / 2)),
            1 => drop(bytes.splice(cut, [rng.u8(..)])),
            2..=4 => drop(bytes.splice(cut, rng.choice(*b"(){}[],;:|@_.\"\\/*-=>#%'\r\n\t\0 aA1"))),
            _ => drop(bytes.splice(cut, original[copied].iter().copied())),
        }
    }
    bytes
}

#[test]
fn damaged_input_is_read_or_refused() {
    for reader in ["mw", "rec", "kore", "terms"] {
        let accepts = |bytes: &[u8]| {
            if reader == "terms" {
                properties::terms(bytes)
            } else {
                properties::file(reader, bytes)
            }
        };
        for file in
            std::fs::read_dir(format!("{}/tests/fuzz/seeds/{reader}", env!("CARGO_MANIFEST_DIR")))
                .unwrap()
        {
            let original = std::fs::read(file.unwrap().path()).unwrap();
            assert!(accepts(&original), "{reader}");
            let accepted = seeds(1500)
                .filter(|&seed| accepts(&mutate(&mut Rng::with_seed(seed), &original)))
                .count();
            assert!(accepted >= seeds(1500).count() / 100, "{reader}: {accepted}");
        }
    }
}
