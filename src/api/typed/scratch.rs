//! Heaps for the moments when a match on Rust values needs runtime terms.

#![allow(unsafe_code)]

use std::sync::{Mutex, PoisonError};

use matchwood_runtime::Heap;

use crate::api::Matcher;

/// A heap that holds nothing of value.
struct Idle(Heap);

// SAFETY: a heap owns its memory, and an idle one has no opaque leaves, which might not be `Send`.
unsafe impl Send for Idle {}

#[derive(Default)]
pub(super) struct Scratch(Mutex<Vec<Idle>>);

impl Scratch {
    /// `matcher` is always the same. If `body` panics, its heap is dropped.
    pub(super) fn with<R>(&self, matcher: &Matcher, body: impl FnOnce(&mut Heap) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = idle().pop();
        // SAFETY: every term on it is converted to it, or computed on it by `matcher`.
        let mut heap = found.map_or_else(|| unsafe { matcher.heap() }, |it| it.0);
        let result = body(&mut heap);
        heap.resize(0);
        heap.take_reported().into_iter().for_each(|handle| heap.release(handle));
        heap.leaves().take();
        if heap.poll().is_ok() {
            idle().push(Idle(heap));
        }
        result
    }
}
