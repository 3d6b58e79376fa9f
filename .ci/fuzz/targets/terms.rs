//! Fuzzes the reader of terms, patterns and single rules.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    matchwood_fuzz::terms(bytes);
});
