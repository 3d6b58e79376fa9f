//! A heap that a host function can read while a run has it.

use std::cell::{Cell, RefCell, RefMut};
use std::rc::Rc;

use crate::heap::Heap;

/// Like a `RefCell<Heap>`, but a run lends the heap back for the length of each host call. No
/// collection can happen then, so the host may use the terms that it holds.
pub struct HeapCell {
    heap: RefCell<Heap>,
    loan: Loan,
}

/// Points at the heap while it is lent.
#[derive(Clone, Default)]
pub(crate) struct Loan(Rc<Cell<Option<*const Heap>>>);

impl Loan {
    /// `body` must not unwind.
    pub(crate) fn during<R>(&self, heap: &Heap, body: impl FnOnce() -> R) -> R {
        let outer = self.0.replace(Some(heap));
        let result = body();
        self.0.set(outer);
        result
    }
}

impl HeapCell {
    /// Takes `heap` over.
    pub fn new(mut heap: Heap) -> Self {
        let loan = heap.host.loan.insert(Loan::default()).clone();
        HeapCell { heap: RefCell::new(heap), loan }
    }

    /// Shows `read` the heap. `None` if a run has it and has not lent it.
    #[inline]
    pub fn try_with<R>(&self, read: impl FnOnce(&Heap) -> R) -> Option<R> {
        let borrowed = self.heap.try_borrow().ok();
        // SAFETY: the host call that lent the heap is still on the stack, and outlasts `read`.
        let lent = || self.loan.0.get().map(|heap| unsafe { &*heap });
        borrowed.as_deref().or_else(lent).map(read)
    }

    /// The heap for a run or a collection, unless it is in use.
    #[inline]
    pub fn try_borrow_mut(&self) -> Option<RefMut<'_, Heap>> {
        self.heap.try_borrow_mut().ok()
    }
}
