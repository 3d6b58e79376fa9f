//! Fuzzes the reader of REC files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    matchwood_fuzz::file("rec", bytes);
});
