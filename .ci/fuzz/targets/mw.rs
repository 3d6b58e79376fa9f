//! Fuzzes the reader of `.mw` files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    matchwood_fuzz::file("mw", bytes);
});
