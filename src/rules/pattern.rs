//! Checked patterns.

use dashu_int::IBig;
use matchwood_runtime::Kind;

use super::{CtorId, Signature, Sort, VarId};
use crate::deep::Children;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Literal {
    Int(IBig),
    String(Box<str>),
    Name(Box<str>),
}

impl Literal {
    pub(crate) fn sort(&self) -> Sort {
        match self {
            Literal::Int(_) => Sort::Int,
            Literal::Name(_) => Sort::Name,
            Literal::String(_) => Sort::String,
        }
    }
}

/// What one test can learn about a term. Two different heads never fit the same term.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    Constructor(CtorId),
    Literal(Literal),
    /// The term is of this builtin subsort of an enum. Its one field is the term itself.
    Builtin(Sort),
}

impl Head {
    pub(crate) fn fields<'s>(&'s self, signature: &'s Signature) -> &'s [Sort] {
        match self {
            Head::Constructor(id) => &signature.constructors[*id].fields,
            Head::Literal(_) => &[],
            Head::Builtin(sort) => std::slice::from_ref(sort),
        }
    }

    pub(crate) fn constructor(&self) -> Option<CtorId> {
        if let Head::Constructor(id) = self { Some(*id) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Any,
    /// Binds the term, which must also match the inner pattern if there is one. A variable that
    /// is already bound asks for an equal term.
    Bind(VarId, Children<Pattern>),
    Head(Head, Children<Pattern>),
    /// Any term of this subsort.
    OfSort(Sort),
    Or(Children<Pattern>),
    /// What the inner pattern matches, if these names are not free in it.
    Fresh(Vec<Fresh>, Children<Pattern>),
    /// The items of a list, distinct items of a set, or the keys and values, in turn, of distinct
    /// entries of a map. Without a rest there are no others.
    Collection {
        kind: Kind,
        parts: Children<Pattern>,
        rest: Option<Rest>,
    },
}

impl Pattern {
    pub(crate) fn constructor(&self) -> Option<CtorId> {
        if let Pattern::Head(head, _) = self { head.constructor() } else { None }
    }

    pub(crate) fn parts_mut(&mut self) -> &mut [Pattern] {
        match self {
            Pattern::Any | Pattern::OfSort(_) => &mut [],
            Pattern::Bind(_, parts) | Pattern::Head(_, parts) | Pattern::Or(parts) => parts,
            Pattern::Fresh(_, parts) | Pattern::Collection { parts, .. } => parts,
        }
    }
}

/// The variables here are bound by binders around the pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fresh {
    pub(crate) name: VarId,
    /// If one of these is the same name, the condition holds.
    pub(crate) hidden_by: Vec<VarId>,
}

/// `..` or `..name` in a collection pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rest {
    /// How many items of a list come before it.
    pub(crate) position: usize,
    pub(crate) variable: Option<VarId>,
}
