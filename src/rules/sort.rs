//! Sorts.

use std::sync::Arc;

use dashu_int::IBig;
use matchwood_runtime::Kind;

use crate::ids::define_ids;

define_ids! {
    EnumId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Sort {
    Int,
    String,
    Name,
    Enum(EnumId),
    /// A list or a set with the sort of its items, or a map with those of its keys and values.
    Collection(Kind, Arc<[Sort]>),
    /// Has no terms. It is the sort of the items of `[]`.
    Never,
    /// Stands in after an error, and fits everywhere so that the error is reported once.
    Unknown,
}

impl Sort {
    /// `Bool` is an enum like any other.
    pub(crate) const BOOL: Sort = Sort::Enum(EnumId(0));
    /// Sorts are walked by plain recursion, which this keeps shallow and quick.
    pub(crate) const MAX_SIZE: usize = 256;

    /// The enum at `index` among those of a module. `Bool` comes before them all.
    pub(crate) fn declared(index: usize) -> Self {
        Sort::Enum(EnumId(1 + index as u32))
    }

    pub(crate) fn collection(kind: Kind, args: impl IntoIterator<Item = Sort>) -> Self {
        Sort::Collection(kind, args.into_iter().collect())
    }

    pub(crate) fn kind(&self) -> Option<Kind> {
        match self {
            Sort::Int => Some(Kind::Int),
            Sort::String => Some(Kind::String),
            Sort::Name => Some(Kind::Name),
            Sort::Collection(kind, _) => Some(*kind),
            Sort::Enum(_) | Sort::Never | Sort::Unknown => None,
        }
    }

    pub(crate) fn args(&self) -> &[Sort] {
        if let Sort::Collection(_, args) = self { args } else { &[] }
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.args().iter().map(Sort::size).sum::<usize>()
    }
}

/// How many sorts a collection of this kind is made from.
pub(crate) fn arity(kind: Kind) -> usize {
    if kind == Kind::Map { 2 } else { 1 }
}

/// One of Rust's integer types.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Integer {
    pub(crate) is_signed: bool,
    pub(crate) bits: usize,
}

impl Integer {
    pub(crate) fn holds(self, number: &IBig) -> bool {
        let end = IBig::ONE << (self.bits - usize::from(self.is_signed));
        *number < end && *number >= if self.is_signed { -end } else { IBig::ZERO }
    }
}
