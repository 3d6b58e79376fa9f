//! Matching and rewriting your own Rust types, where they are.
//!
//! Derive [`Ast`](crate::Ast), declare the type to a [`Loader`](crate::Loader), and ask a
//! [`Matcher`](crate::Matcher) for [`Rules`] or a [`Rewriter`].

mod convert;
mod converted;
mod matched;
mod notes;
mod rewriter;
mod rule;
mod rules;

pub use matched::Match;
pub use rewriter::Rewriter;
pub use rule::Rule;
pub use rules::Rules;

pub use crate::host::types::{
    BorrowedAst, Borrowing, Context, Function, HostFn, Loan, Name, Opaque, Param, Remote, Returned,
    Shape, Taking,
};
