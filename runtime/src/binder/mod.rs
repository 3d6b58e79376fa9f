//! Operations on terms that bind names, such as `Abs('x, body)`: comparison, free names and substitution.
//!
//! Terms keep the names that they were written with. A header says which fields bind, each in the
//! fields after it, and every other name in that scope is an occurrence of it.

mod alpha;
mod free;
mod scopes;
mod subst;
mod tokens;

pub(crate) use alpha::Nameless;
pub use tokens::{Token, Tokens};

use crate::value::Value;

impl<'h> Value<'h> {
    /// Whether field `index` of this constructor is a binder.
    #[inline]
    pub fn binds_at(self, index: usize) -> bool {
        self.header().is_some_and(|header| header.binds_at(index))
    }

    /// Whether any field of this constructor is a binder, or it is an opaque leaf.
    #[inline]
    pub(crate) fn has_binder(self) -> bool {
        self.header().is_some_and(|header| header.binders() != 0)
    }
}
