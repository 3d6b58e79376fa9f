//! The user's own Rust types, as seen at run time.
//!
//! `#[derive(Ast)]` describes a type with a constant [`Type`]. Reading goes through that description,
//! as a [`View`]. Building and changing go through generic methods, and so stay in safe Rust.

#![allow(unsafe_code)]
// Some types are public only for the derive, and are hidden.
#![allow(missing_debug_implementations, clippy::exhaustive_enums)]

pub(crate) mod activation;
mod ast;
mod closure;
mod collections;
mod context;
mod convert;
mod declare;
mod depth;
mod describe;
mod extent;
mod leaves;
mod lists;
mod param;
mod path;
mod route;
mod sample;
mod synthesise;

mod view;

pub use ast::{Ast, PartsOf, Source, Visitor};
pub(crate) use closure::Closure;
pub(crate) use closure::MAX_ARITY;
pub use closure::{Function, HostFn};
pub(crate) use context::Borrowed;
pub use context::Context;
pub(crate) use convert::{Converter, misfit};
pub(crate) use declare::{RustSorts, positions, reachable, sort_name};
pub(crate) use depth::discard;
pub(crate) use describe::{Data, Form, Holder, List};
pub use describe::{DropProbe, Field, NoDrop, Repr, Type, Variant, type_of};
pub use leaves::{Name, Opaque};
pub use param::{Param, Passing, Returned};
pub(crate) use path::Path;
pub(crate) use route::{Hop, Read, Route, Routes, Test, offset};
pub use synthesise::Shape;
pub(crate) use synthesise::{Synthesis, synthesise};
pub(crate) use view::View;
