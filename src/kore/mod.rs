//! The terms of a K definition while it runs: reading and printing them as K sees them, and the hooks that are
//! written in Rust.

mod dictionary;
mod print;
mod value;

pub(crate) use dictionary::Dictionary;
