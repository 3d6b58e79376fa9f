//! What the sort checker tells an editor about the names that it resolves.

use super::Span;

/// The meaning of a name at one place.
#[cfg_attr(not(feature = "lsp"), expect(dead_code, reason = "only the editor reads them"))]
pub(crate) enum Mention {
    Sort,
    /// With the name of the sort that declares it.
    Constructor(Box<str>),
    /// With the place that first binds it, and its sort here.
    Variable(Span, String),
}
