//! Calls views, and remembers what they give for as long as one match lasts.

use matchwood_runtime::{Builtin, Fault, Heap, Kind, Value};

use super::evaluate::{Calls, Frame, Interpreter};
use crate::compiled::Outcome;
use crate::layout::counter;
use crate::rules::ViewId;

impl<C: Calls> Interpreter<'_, C> {
    /// Replaces the term on top of the root stack by what `view` gives for it.
    pub(super) fn call_view(&mut self, view: ViewId, frame: &Frame) -> Outcome<()> {
        if self.heap.is_stack_low() {
            return self.with_more_stack(frame, move |it| it.call_view(view, frame));
        }
        C::call(self, self.compiled.rules.signature.views[view].function)
    }

    /// The same through the frame's table of results, so that the view is asked once about each term.
    pub(super) fn recall_view(&mut self, view: ViewId, frame: &Frame) -> Outcome<()> {
        let (table, subject) = (frame.variables - 1, self.heap.depth() - 1);
        let known = recall(self.heap, self.heap.get(table), view, self.heap.get(subject));
        self.heap.push(known.unwrap_or(self.heap.get(subject)));
        if known.is_none() {
            self.call_view(view, frame)?;
            let [old, term, result] = [table, subject, subject + 1].map(|at| self.heap.get(at));
            self.heap.set(table, remember(self.heap, old, view, [term, result]));
        }
        self.heap.slide(subject, 1);
        self.heap.poll().map_err(|fault: Fault| frame.failure(fault))
    }
}

/// A table has a map of results for each view. One that is still empty may be vacant.
fn results<'h>(heap: &'h Heap, table: Value<'h>, view: ViewId) -> [Value<'h>; 3] {
    let (empty, key) = (Value::empty(Kind::Map), counter(view.as_u32().into()));
    let table = if table.is_vacant() { empty } else { table };
    [table, key, Builtin::GetOr.apply(heap, &[table, key, empty]).expect("it has a default")]
}

/// What `table` has for `term` under `view`.
pub(crate) fn recall<'h>(
    heap: &'h Heap,
    table: Value<'h>,
    view: ViewId,
    term: Value<'h>,
) -> Option<Value<'h>> {
    Builtin::Recall
        .apply(heap, &[results(heap, table, view)[2], term])
        .ok()
        .filter(|it| !it.is_vacant())
}

/// `table` with one more term, and what `view` gave for it.
pub(crate) fn remember<'h>(
    heap: &'h Heap,
    table: Value<'h>,
    view: ViewId,
    [term, result]: [Value<'h>; 2],
) -> Value<'h> {
    let insert = |operands: [Value<'h>; 3]| {
        Builtin::Insert.apply(heap, &operands).expect("insertion cannot fail")
    };
    let [table, key, own] = results(heap, table, view);
    insert([table, key, insert([own, term, result])])
}
