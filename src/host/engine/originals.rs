//! A term has no skipped fields. So that a conversion does not lose them, each term that is imported for a
//! right-hand side is paired with its value, and is exported as a copy of that.

use std::any::TypeId;

use matchwood_runtime::{Handle, Heap, Value};
use rustc_hash::FxHashSet;

use crate::deep::grow;
use crate::host::types::{Form, View};

#[derive(Default)]
pub(super) struct Originals<'t> {
    pairs: Vec<(Handle, View<'t>)>,
    seen: FxHashSet<(u64, TypeId)>,
}

impl<'t> Originals<'t> {
    /// Pairs `term`, which was imported from `value`, and its parts. A term that is held in its word is
    /// the same wherever it came from, and so has no original.
    pub(super) fn pair(&mut self, heap: &Heap, term: Value<'_>, value: View<'t>) {
        let target = value.peeled();
        if term.is_immediate() || !self.seen.insert((term.word(), value.ty().id())) {
            return;
        }
        self.pairs.push((heap.hold(term), value));
        grow(|| match target.ty().form {
            Form::Data(_) => {
                let fields = term.fields().iter().zip((0..).map_while(|index| target.field(index)));
                fields.for_each(|(&term, field)| self.pair(heap, term, field));
            }
            Form::List(_) => self.pair_items(heap, term, (target, 0)),
            _ => {}
        });
    }

    /// The same for the items of `term`, which are those of `list` from `first` on.
    pub(super) fn pair_items(
        &mut self,
        heap: &Heap,
        term: Value<'_>,
        (list, first): (View<'t>, usize),
    ) {
        let items = term.parts().zip((first..).map_while(|index| list.item(index)));
        items.for_each(|(term, item)| self.pair(heap, term, item));
    }

    /// The pairs, whose terms are no longer kept alive.
    pub(super) fn release(self, heap: &Heap) -> impl Iterator<Item = (Value<'_>, View<'t>)> {
        let pairs: Vec<_> =
            self.pairs.iter().map(|&(handle, view)| (heap.held(handle), view)).collect();
        self.pairs.into_iter().for_each(|(handle, _)| heap.release(handle));
        pairs.into_iter()
    }
}
