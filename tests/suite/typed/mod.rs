//! Rules on Rust types.

mod agreement;
mod compile_fail;
mod contexts;
mod cranelift;
mod declarations;
mod derives;
mod forms;
mod hosts;
mod identity;
mod in_place;
mod leaves;
mod lifetimes;
mod matching;
mod moves;
mod remote;
mod results;
mod rules;
