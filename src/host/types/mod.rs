//! The user's own Rust types, as seen at run time.
//!
//! `#[derive(Ast)]` describes a type with a constant [`Type`]. Reading goes through that description,
//! as a [`View`]. Building and changing go through generic methods, and so stay in safe Rust.

#![allow(unsafe_code)]
// Some types are public only for the derive, and are hidden.
#![allow(missing_debug_implementations, clippy::exhaustive_enums)]

mod closure;
mod collections;
mod convert;
mod declare;
mod depth;
mod describe;
mod extent;
mod leaves;
mod path;
mod route;
mod sample;
mod synthesise;

mod view;

pub(crate) use closure::Closure;
pub use closure::Function;
pub(crate) use closure::MAX_ARITY;
pub(crate) use convert::{Converter, misfit};
pub(crate) use declare::{RustSorts, reachable, sort_name};
pub(crate) use depth::discard;
pub(crate) use describe::Form;
pub use describe::{Ast, Field, Repr, Source, Type, Variant, Visitor, type_of};
pub use leaves::{Name, Opaque};
pub(crate) use path::Path;
pub(crate) use route::{Hop, Read, Route, Routes, Test};
pub use synthesise::Shape;
pub(crate) use synthesise::{Synthesis, synthesise};
pub(crate) use view::View;
