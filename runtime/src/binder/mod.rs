//! Names and binders.
//!
//! Terms keep the names that they were written with. A header says which fields bind, each in the
//! fields after it, and every other name in that scope is an occurrence of it.

mod scopes;
mod subst;
mod tokens;

pub use tokens::{Token, Tokens};

use crate::value::{Kind, Value};

impl<'h> Value<'h> {
    /// Whether field `index` of this constructor is a binder.
    #[inline]
    pub fn binds_at(self, index: usize) -> bool {
        self.header().is_some_and(|header| header.binds_at(index))
    }

    /// Whether any field of this constructor is a binder.
    #[inline]
    pub(crate) fn has_binder(self) -> bool {
        self.header().is_some_and(|header| header.binders() != 0)
    }

    /// Each occurrence of a name that no binder in this term binds.
    pub(crate) fn free_names(self) -> impl Iterator<Item = Value<'h>> {
        Tokens::in_any_order(self).filter_map(|token| match token {
            Token::Top(top) => (top.kind() == Some(Kind::Name)).then_some(top),
            Token::Bound(_) => None,
        })
    }
}
