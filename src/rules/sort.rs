//! Sorts, which are the types of the rule language.

use std::ops::RangeInclusive;
use std::sync::Arc;

use matchwood_runtime::{Integer, Kind};
use serde::{Deserialize, Serialize};

use crate::ids::define_ids;

define_ids! {
    EnumId;
}

/// How many parts a tuple can have.
pub(crate) const TUPLE_SIZES: RangeInclusive<usize> = 2..=32;

/// The builtin enums come before those of a module, in this order.
impl EnumId {
    pub(crate) const BOOL: EnumId = EnumId(0);
    pub(crate) const OPTION: EnumId = EnumId(1);
    const PAIR: EnumId = EnumId(*TUPLE_SIZES.end() as u32 + 1);
    const TRIPLE: EnumId = EnumId(Self::PAIR.0 + 1);

    pub(crate) fn tuple(size: usize) -> Self {
        EnumId(size as u32)
    }

    /// `Pair` or `Triple`: the tuples of Rust values, which differ from others only in how they print.
    pub(crate) fn named_tuple(size: usize) -> Self {
        if size == 2 { Self::PAIR } else { Self::TRIPLE }
    }

    /// The enum that declares its constructors.
    pub(crate) fn family(self) -> Self {
        match self {
            Self::PAIR => Self::tuple(2),
            Self::TRIPLE => Self::tuple(3),
            _ => self,
        }
    }

    /// Whether it is a tuple that is written without a name.
    pub(crate) fn is_tuple(self) -> bool {
        TUPLE_SIZES.contains(&(self.0 as usize))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Sort {
    Int,
    /// The integers in the range of one of Rust's types. They are held as any others are.
    Bounded(Integer),
    /// With [`Kind::F64`] or [`Kind::F32`].
    Float(Kind),
    String,
    Name,
    Enum(EnumId),
    /// A generic enum with its arguments. All its instances share their constructors.
    Instance(EnumId, Arc<[Sort]>),
    /// A parameter of the generic enum or function that it stands in, by index and by name.
    Param(u32, Arc<str>),
    /// A list or a set with the sort of its items, or a map with those of its keys and values.
    Collection(Kind, Arc<[Sort]>),
    /// Has no terms. It is the sort of the items of `[]`.
    Never,
    /// Stands in after an error, and fits everywhere so that the error is reported once.
    Unknown,
}

impl Sort {
    /// `Bool` is an enum like any other.
    pub(crate) const BOOL: Sort = Sort::Enum(EnumId::BOOL);
    pub(crate) const F64: Sort = Sort::Float(Kind::F64);
    pub(crate) const F32: Sort = Sort::Float(Kind::F32);
    /// Sorts are walked by plain recursion, which this keeps shallow and quick.
    pub(crate) const MAX_SIZE: usize = 256;

    /// The enum at `index` among those of a module.
    pub(crate) fn declared(index: usize) -> Self {
        Sort::Enum(EnumId(EnumId::TRIPLE.0 + 1 + index as u32))
    }

    pub(crate) fn collection(kind: Kind, args: impl IntoIterator<Item = Sort>) -> Self {
        Sort::Collection(kind, args.into_iter().collect())
    }

    /// The enum `id` with these arguments, of which one that is not generic has none.
    pub(crate) fn instance(id: EnumId, args: impl IntoIterator<Item = Sort>) -> Self {
        let mut args = args.into_iter().peekable();
        if args.peek().is_none() { Sort::Enum(id) } else { Sort::Instance(id, args.collect()) }
    }

    pub(crate) fn kind(&self) -> Option<Kind> {
        match self {
            Sort::Int | Sort::Bounded(_) => Some(Kind::Int),
            Sort::String => Some(Kind::String),
            Sort::Name => Some(Kind::Name),
            Sort::Float(kind) | Sort::Collection(kind, _) => Some(*kind),
            Sort::Enum(_) | Sort::Instance(..) | Sort::Param(..) | Sort::Never | Sort::Unknown => {
                None
            }
        }
    }

    pub(crate) fn is_int(&self) -> bool {
        self.kind() == Some(Kind::Int)
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Sort::Int | Sort::Bounded(_) | Sort::Float(_))
    }

    pub(crate) fn enum_id(&self) -> Option<EnumId> {
        if let Sort::Enum(id) | Sort::Instance(id, _) = self { Some(*id) } else { None }
    }

    pub(crate) fn is_enum(&self) -> bool {
        self.enum_id().is_some()
    }

    /// The sorts of its items, or of its keys and values, if it is a collection.
    pub(crate) fn args(&self) -> &[Sort] {
        if let Sort::Collection(_, args) = self { args } else { &[] }
    }

    /// What stands between its angle brackets, whether it is a collection or a generic enum.
    pub(crate) fn parts(&self) -> &[Sort] {
        if let Sort::Collection(_, args) | Sort::Instance(_, args) = self { args } else { &[] }
    }

    /// The same collection or generic enum with other parts.
    pub(crate) fn with_parts(&self, parts: impl IntoIterator<Item = Sort>) -> Self {
        match self {
            Sort::Collection(kind, _) => Sort::collection(*kind, parts),
            Sort::Instance(id, _) => Sort::instance(*id, parts),
            _ => self.clone(),
        }
    }

    /// This sort with `args` for its parameters.
    pub(crate) fn substitute(&self, args: &[Sort]) -> Self {
        match self {
            Sort::Param(index, _) => args.get(*index as usize).unwrap_or(self).clone(),
            _ => self.with_parts(self.parts().iter().map(|part| part.substitute(args))),
        }
    }

    /// This sort with `Int` for each range of integers.
    pub(crate) fn unbounded(&self) -> Self {
        match self {
            Sort::Bounded(_) => Sort::Int,
            _ => self.with_parts(self.parts().iter().map(Sort::unbounded)),
        }
    }

    /// Whether `is_wanted` holds of this sort or of a part of it, at any depth.
    pub(crate) fn mentions(&self, is_wanted: &impl Fn(&Sort) -> bool) -> bool {
        is_wanted(self) || self.parts().iter().any(|part| part.mentions(is_wanted))
    }

    pub(crate) fn is_generic(&self) -> bool {
        self.mentions(&|it| matches!(it, Sort::Param(..)))
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.parts().iter().map(Sort::size).sum::<usize>()
    }
}

/// How many sorts a collection of this kind is made from.
pub(crate) fn arity(kind: Kind) -> usize {
    if kind == Kind::Map { 2 } else { 1 }
}
