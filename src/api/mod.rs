//! The safe surface over the engines. Every sort and every heap is checked here.

mod failure;
mod found;
mod machine;
mod matcher;
mod program;
mod term;

pub use found::Match;
pub use machine::Machine;
pub use matcher::{Matcher, Timings};
pub use program::{Input, Program, Query};
pub use term::Term;
