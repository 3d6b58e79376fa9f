//! Converting a Rust value to a term drops its skipped fields and sorts its commuting operands. So each such term is paired
//! with the value that it came from, and is converted back as a copy of that.

use matchwood_runtime::{Handle, Heap, Value};

use crate::host::types::View;

#[derive(Default)]
pub(crate) struct Originals<'t>(Vec<(Handle, View<'t>)>);

impl<'t> Originals<'t> {
    /// Pairs `term` with the `value` that it was imported from. A term that is held in its word is the same wherever
    /// it came from, and so has no original.
    pub(crate) fn pair(&mut self, heap: &Heap, term: Value<'_>, value: View<'t>) {
        self.0.extend((!term.is_immediate()).then(|| (heap.hold(term), value)));
    }

    /// The pairs, whose terms are no longer kept alive. The first that was made for a term is last.
    pub(crate) fn release(self, heap: &Heap) -> impl Iterator<Item = (Value<'_>, View<'t>)> {
        let pairs: Vec<_> =
            self.0.iter().map(|&(handle, view)| (heap.held(handle), view)).collect();
        self.0.into_iter().for_each(|(handle, _)| heap.release(handle));
        pairs.into_iter().rev()
    }
}
