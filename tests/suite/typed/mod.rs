//! Rules on Rust types.

mod agreement;
mod compile_fail;
mod forms;
mod hosts;
mod identity;
mod leaves;
mod matching;
mod moves;
mod rules;
