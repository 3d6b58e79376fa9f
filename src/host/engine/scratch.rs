//! Heaps for the moments when a match on Rust values needs runtime terms.

use std::cell::{Cell, RefCell};
use std::panic::resume_unwind;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use matchwood_runtime::{Handle, Heap, IdleHeap, Value, rescue};

use super::Owner;
use crate::compiled::Failure;
use crate::error::Result;

/// The heaps of one matcher that are not in use.
pub(crate) struct Scratch {
    idle: Mutex<Vec<IdleHeap>>,
    owner: Arc<dyn Owner>,
}

/// A heap that one match keeps, with the terms that its views and premises have given.
pub(crate) struct Lease {
    heap: RefCell<Option<Heap>>,
    held: RefCell<Vec<Handle>>,
    /// The results of its views.
    pub(crate) table: Cell<Option<Handle>>,
    pool: Arc<Scratch>,
}

impl Scratch {
    pub(crate) fn new(owner: &Arc<dyn Owner>) -> Arc<Self> {
        Arc::new(Scratch { idle: Mutex::default(), owner: owner.clone() })
    }

    /// If `body` panics, its heap is dropped.
    pub(crate) fn with<R>(&self, body: impl FnOnce(&mut Heap) -> R) -> Result<R> {
        let mut heap = self.take();
        let result = self.run(&mut heap, body);
        self.give_back(heap);
        result
    }

    pub(crate) fn lease(self: &Arc<Self>) -> Lease {
        Lease {
            heap: Some(self.take()).into(),
            held: RefCell::default(),
            table: Cell::new(None),
            pool: self.clone(),
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<IdleHeap>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self) -> Heap {
        let found = self.idle().pop();
        found.map_or_else(|| self.owner.heap(), IdleHeap::into_heap)
    }

    fn give_back(&self, heap: Heap) {
        let emptied = IdleHeap::new(heap);
        self.idle().extend(emptied);
    }

    fn run<R>(&self, heap: &mut Heap, body: impl FnOnce(&mut Heap) -> R) -> Result<R> {
        let result = rescue(|| body(heap))
            .map_err(|fault| self.owner.error(heap, *Failure::within(None, fault)));
        if let Some(payload) = heap.take_leaf_panic() {
            resume_unwind(payload);
        }
        result
    }
}

impl Lease {
    pub(crate) fn with<R>(&self, body: impl FnOnce(&mut Heap) -> R) -> Result<R> {
        let mut heap = self.heap.borrow_mut();
        let heap = heap.as_mut().expect("only a drop takes the heap");
        heap.resize(0);
        self.pool.run(heap, body)
    }

    /// Keeps `term`, which is on its heap, for as long as it lasts.
    pub(crate) fn keep(&self, heap: &Heap, term: Value<'_>) -> Handle {
        let handle = heap.hold(term);
        self.held.borrow_mut().push(handle);
        handle
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(heap) = self.heap.take().filter(|_| !std::thread::panicking()) {
            self.held.take().into_iter().for_each(|handle| heap.release(handle));
            self.pool.give_back(heap);
        }
    }
}
