//! Checked patterns.

use dashu_int::IBig;

use super::{CtorId, Signature, Sort, VarId};
use crate::deep::Children;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Literal {
    Int(IBig),
    String(Box<str>),
}

impl Literal {
    pub(crate) fn sort(&self) -> Sort {
        match self {
            Literal::Int(_) => Sort::Int,
            Literal::String(_) => Sort::String,
        }
    }
}

/// What one test can learn about a term. Two different heads never fit the same term.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    Constructor(CtorId),
    Literal(Literal),
}

impl Head {
    pub(crate) fn fields<'s>(&self, signature: &'s Signature) -> &'s [Sort] {
        match self {
            Head::Constructor(id) => &signature.constructors[*id].fields,
            Head::Literal(_) => &[],
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Any,
    /// Binds the term, which must also match the inner pattern if there is one. A variable that
    /// is already bound asks for an equal term.
    Bind(VarId, Children<Pattern>),
    Head(Head, Children<Pattern>),
    Or(Children<Pattern>),
}
