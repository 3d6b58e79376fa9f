//! Fuzzes the reader of K definitions.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    matchwood_fuzz::file("kore", bytes);
});
