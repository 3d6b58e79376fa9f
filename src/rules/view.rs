//! Views and builders: functions that patterns read through, and that results are built through.

use matchwood_runtime::Kind;
use serde::{Deserialize, Serialize};

use super::{DefId, EnumId, Head, Pattern, Rest, Signature, Sort};
use crate::ids::define_ids;

define_ids! {
    ViewId;
}

/// A pure function by which a pattern for one sort can stand where another is matched.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct View {
    pub(crate) function: DefId,
    pub(crate) name: Box<str>,
    pub(crate) subject: Sort,
    /// The sort that patterns are written for, or an `Option` or a `List` of that.
    pub(crate) result: Sort,
}

/// A function that is called where a result has the sort `from`, and `to` is expected.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Builder {
    pub(crate) function: DefId,
    pub(crate) from: Sort,
    pub(crate) to: Sort,
}

impl View {
    pub(crate) fn is_optional(&self) -> bool {
        self.result.enum_id() == Some(EnumId::OPTION)
    }

    pub(crate) fn gives_several(&self) -> bool {
        self.result.kind() == Some(Kind::List)
    }

    /// The sort that patterns are written for.
    pub(crate) fn item(&self) -> &Sort {
        if self.is_optional() || self.gives_several() {
            &self.result.parts()[0]
        } else {
            &self.result
        }
    }

    /// The pattern that the function's result must match: `item`, `Some(item)` or `[.., item, ..]`.
    pub(crate) fn wrap(&self, signature: &Signature, item: Pattern) -> Pattern {
        if self.is_optional() {
            let some = Head::Constructor(signature.variant(EnumId::OPTION, 1));
            return Pattern::Head(some, [item].into_iter().collect());
        }
        if !self.gives_several() {
            return item;
        }
        let (parts, rest) =
            ([item].into_iter().collect(), Some(Rest { position: 1, variable: None }));
        Pattern::Cut(
            [Pattern::Any, Pattern::Collection { kind: Kind::List, parts, rest }]
                .into_iter()
                .collect(),
        )
    }

    /// The pattern that was written, given what [`View::wrap`] made of it.
    pub(crate) fn unwrap<'p>(&self, wrapped: &'p Pattern) -> &'p Pattern {
        match wrapped.parts() {
            [item] if self.is_optional() => item,
            [_, back] if self.gives_several() => &back.parts()[0],
            _ => wrapped,
        }
    }
}
