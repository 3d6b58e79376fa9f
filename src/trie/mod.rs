//! Tries over terms and patterns, after Peyton Jones and Graf's "Triemaps that match".
//!
//! The paper nests one map for each field of each constructor. Reading a key in preorder gives the
//! same branching in one flat trie, which needs no recursion and no type for each sort.

mod index;
mod radix;

pub(crate) use index::{PatternIndex, Subject};
pub(crate) use radix::Radix;
