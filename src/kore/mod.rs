//! The terms of a K definition while it runs: reading and printing them as K sees them, and the hooks that are
//! written in Rust.

mod call;
mod dictionary;
mod float;
mod hooks;
mod json;
#[cfg(feature = "krypto")]
mod krypto;
mod print;
mod range_map;
mod rounding;
mod substitution;
mod value;
mod variables;

pub use call::HookCall;
pub(crate) use dictionary::Dictionary;
pub(crate) use hooks::Hooks;
pub use value::HookValue;
