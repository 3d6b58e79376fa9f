//! The run-time half of matchwood: values, the heap, builtins, and what generated code calls.
//!
//! This crate is an implementation detail of `matchwood` and makes no stability promise.
//!
//! One rule keeps it simple: **allocating never collects**. Allocation takes `&Heap` and a
//! collection takes `&mut Heap`, so the borrow checker rejects a [`Value`] held across one.
//! Whatever must survive goes on the root stack or behind a [`Handle`].

#[cfg(not(target_pointer_width = "64"))]
compile_error!("matchwood needs a 64-bit target");

mod binder;
mod bits;
mod builtin;
mod bytes;
mod call_stack;
mod cell;
mod collect;
pub mod collection;
mod compare;
mod digest;
mod effects;
mod encoding;
mod fault;
mod float;
mod frames;
mod header;
mod heap;
mod host;
mod int;
mod integer;
mod laws;
mod leaves;
mod limbs;
mod marks;
pub mod native;
mod parts;
mod radix;
mod roots;
mod sharing;
mod space;
mod spill;
pub mod stack;
mod string;
pub mod system;
mod value;
mod weak;

pub use binder::{Token, Tokens};
pub use builtin::Builtin;
pub use cell::HeapCell;
pub use digest::Digests;
pub use encoding::Encoder;
pub use fault::{Fault, abandon, panic_message, rescue};
pub use float::Float;
pub use header::Header;
pub use heap::{Constants, Heap, HeapConfig, IdleHeap};
pub use host::HostFunction;
pub use integer::{Integer, RangePlan};
pub use laws::{Law, Operator, Picking, Prefix};
pub use leaves::Leaf;
pub use marks::CONSTRUCTOR_MARKS;
pub use parts::Parts;
pub use roots::Handle;
pub use sharing::Repeats;
pub use string::MIN_SLICE;
pub use value::{Kind, Tag, Value};
