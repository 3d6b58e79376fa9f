//! Rules on Rust types.

mod agreement;
mod compile_fail;
mod matching;
mod rules;
