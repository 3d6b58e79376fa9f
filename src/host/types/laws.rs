//! The laws of a variant, and equality under them.

use super::operations::Describe;
use super::view::View;
use crate::deep::grow;
use crate::syntax::ast;
use crate::syntax::build::{named, path};

/// What the derive's attributes say.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Laws {
    /// The indices of the two fields that commute.
    pub commuting: Option<[usize; 2]>,
    pub is_bag: bool,
    pub is_associative: bool,
    pub identity: Option<&'static str>,
}

impl Laws {
    /// As they would be written in the rule language.
    pub(super) fn written(self) -> ast::Laws {
        let fields = self.commuting.iter().flatten().map(|index| named(&index.to_string()));
        ast::Laws {
            commuting: (self.commuting.is_some() || self.is_bag).then(|| fields.collect()),
            is_bag: self.is_bag,
            is_associative: self.is_associative,
            identity: self.identity.map(path),
            ..ast::Laws::default()
        }
    }
}

/// Whether two lists have the same items in some order. Rust values have no order or hash that goes by the laws, so
/// it takes quadratic time unless the orders are alike.
#[doc(hidden)]
pub fn same_bags<T: Describe>(left: &T::Described, right: &T::Described) -> bool {
    let [left, right] = [left, right].map(|it| View::described_by::<T>(it).peeled());
    let Some(len) = left.len().filter(|&len| Some(len) == right.len()) else { return false };
    let mut unpaired: Vec<View<'_>> =
        (0..len).rev().filter_map(|index| right.item(index)).collect();
    (0..len).filter_map(|index| left.item(index)).all(|item| {
        let twin = unpaired.iter().rposition(|&other| grow(|| item.same(other)) == Some(true));
        twin.map(|at| unpaired.remove(at)).is_some()
    })
}
