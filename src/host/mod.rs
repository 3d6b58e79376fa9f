//! The values of the program that embeds matchwood: its Rust types, its functions, and rules on them.
//!
//! [`types`] describes those values, and the JIT reads the descriptions. [`items`] adds them to a program.
//! [`engine`] matches and rewrites them where they are, and uses the JIT.

pub(crate) mod declarations;
pub(crate) mod engine;
pub(crate) mod items;
pub(crate) mod types;
