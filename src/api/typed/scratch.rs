//! Heaps for the moments when a match on Rust values needs runtime terms.

use std::panic::resume_unwind;
use std::sync::{Mutex, PoisonError};

use matchwood_runtime::{Heap, IdleHeap, rescue};

use crate::api::Matcher;

use crate::error::Result;

#[derive(Default)]
pub(super) struct Scratch(Mutex<Vec<IdleHeap>>);

impl Scratch {
    /// `matcher` is always the same. If `body` panics, its heap is dropped.
    pub(super) fn with<R>(
        &self,
        matcher: &Matcher,
        body: impl FnOnce(&mut Heap) -> R,
    ) -> Result<R> {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = idle().pop();
        let mut heap = found.map_or_else(|| matcher.heap(), IdleHeap::into_heap);
        let result = rescue(|| body(&mut heap)).map_err(|fault| matcher.error(&heap, fault));
        if let Some(payload) = heap.take_leaf_panic() {
            resume_unwind(payload);
        }
        let emptied = IdleHeap::new(heap);
        idle().extend(emptied);
        result
    }
}
