//! Heaps for the moments when a match on Rust values needs runtime terms.

use std::sync::{Mutex, PoisonError};

use matchwood_runtime::{Heap, IdleHeap};

use crate::api::Matcher;

#[derive(Default)]
pub(super) struct Scratch(Mutex<Vec<IdleHeap>>);

impl Scratch {
    /// `matcher` is always the same. If `body` panics, its heap is dropped.
    pub(super) fn with<R>(&self, matcher: &Matcher, body: impl FnOnce(&mut Heap) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = idle().pop();
        let mut heap = found.map_or_else(|| matcher.heap(), IdleHeap::into_heap);
        let result = body(&mut heap);
        let emptied = IdleHeap::new(heap);
        idle().extend(emptied);
        result
    }
}
