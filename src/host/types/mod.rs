//! The user's own Rust types, as seen at run time.
//!
//! `#[derive(Ast)]` describes a type with a constant [`Type`]. Reading goes through that description,
//! as a [`View`]. Building and changing go through generic methods, and so stay in safe Rust.

#![allow(unsafe_code)]
// Some types are public only for the derive, and are hidden.
#![allow(missing_debug_implementations, clippy::exhaustive_enums)]

pub(crate) mod activation;
pub(crate) mod aliases;
mod ast;
mod closure;
mod context;
mod convert;
mod declare;
mod depth;
mod describe;
mod extent;
mod holders;
mod kept;
mod laws;
mod leaves;
mod lists;
mod offsets;
mod operations;
mod param;
mod path;
mod prefetch;
mod remote;
mod route;
mod sample;
mod synthesise;
mod tables;
mod variants;
mod view;

pub use ast::{Ast, BorrowedAst};
pub(crate) use closure::{Closure, MAX_ARITY, Variants, variants_index};
pub use closure::{Function, HostFn};
pub(crate) use context::Borrowed;
pub use context::{Borrowing, Context, Loan, Taking};
pub(crate) use convert::{Converter, Note, misfit};
pub(crate) use declare::{RustSorts, positions, reachable, sort_name};
pub(crate) use depth::discard;
pub(crate) use describe::{Form, Holder, List};
pub use describe::{Type, type_of};
pub use kept::Kept;
pub use laws::{Laws, same_bags};
pub use leaves::{Name, Opaque, Static};
pub(crate) use offsets::measured_offsets;
pub use operations::{BorrowsFor, Describe, PartsOf, Source, Visitor};
pub use param::{Lend, Param, Passing, Returned};
pub(crate) use path::Path;
pub use remote::{Mirror, Remote, Unlisted};
pub(crate) use route::{Hop, Read, Route, Routes, Test, offset};
pub use synthesise::Shape;
pub(crate) use synthesise::{Synthesis, synthesise};
pub(crate) use variants::Data;
pub use variants::{DropProbe, Field, NoDrop, Repr, Variant};
pub(crate) use view::View;
