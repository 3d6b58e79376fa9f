//! How large a term would be as a Rust value, which is worked out before it is built.

use matchwood_runtime::collection::node;
use matchwood_runtime::{Repeats, Value};
use rustc_hash::FxHashMap;

use crate::deep::grow;
use crate::layout::{Layout, Representation};
use crate::rules::{Signature, Sort};

#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub(super) depth: usize,
    /// A shared part counts each time that it occurs.
    pub(super) nodes: usize,
}

/// Measures one term, in the time of its distinct nodes.
pub(super) struct Survey<'s> {
    signature: &'s Signature,
    layout: &'s Layout,
    pub(super) repeats: Repeats,
    known: FxHashMap<u64, Extent>,
}

impl<'s> Survey<'s> {
    pub(super) fn new(signature: &'s Signature, layout: &'s Layout, term: Value<'_>) -> Self {
        Survey { signature, layout, repeats: Repeats::of(term), known: FxHashMap::default() }
    }

    pub(super) fn extent(&mut self, term: Value<'_>, sort: &Sort) -> Extent {
        if let Some(Representation::Counter { .. }) = self.layout.representation(sort) {
            let count = term.as_small().unwrap_or_default().unsigned_abs() as usize;
            return Extent { depth: count + 1, nodes: count + 1 };
        }
        let is_shared = self.repeats.contains(term);
        if let Some(&known) = is_shared.then(|| self.known.get(&term.word())).flatten() {
            return known;
        }
        let (constructor, signature) = (self.layout.constructor_of(term, sort), self.signature);
        let mut extent = Extent { depth: 1, nodes: 1 };
        for (index, &field) in term.fields().iter().enumerate() {
            let sort = match constructor {
                Some(id) => &signature.fields(id, sort)[index],
                None if index == node::SIZE => continue,
                None => index.checked_sub(node::KEY).map_or(sort, |at| &sort.args()[at]),
            };
            let Extent { depth, nodes } = grow(|| self.extent(field, sort));
            extent = Extent {
                depth: extent.depth.max(depth + 1),
                nodes: extent.nodes.saturating_add(nodes),
            };
        }
        // Each operand is one more level of the binary constructor.
        if constructor.is_some_and(|id| signature.is_associative(id)) {
            extent.depth = extent.depth.saturating_add(term.fields()[0].size());
        }
        self.known.extend(is_shared.then_some((term.word(), extent)));
        extent
    }
}
