//! Makes the heap of a machine, set up for its program. Generated code and the interpreters use the same kind.

#![allow(unsafe_code)]

use matchwood_runtime::{Heap, HeapConfig};

use crate::compiled::Compiled;
use crate::options::Options;

/// An empty heap. Its terms may point at the constants of any code that runs on it, so its owner
/// keeps that code alive, and gives it no term of another heap.
pub(crate) fn heap_for(compiled: &Compiled) -> Heap {
    let Options { heap_limit, stack_limit, stress, count_steps, .. } = compiled.options;
    let counters = if count_steps { compiled.rules.counters as usize } else { 0 };
    // SAFETY: both owners hold the matcher. `Store::check_terms` refuses the terms of other heaps,
    // and a scratch heap has only what is converted to it or computed on it.
    with_operators(
        unsafe { Heap::new(HeapConfig { heap_limit, stack_limit, stress, counters }) },
        compiled,
    )
}

fn with_operators(mut heap: Heap, compiled: &Compiled) -> Heap {
    let signature = &compiled.rules.signature;
    heap.set_operators(signature.operators().map(|id| signature.operator(id)));
    heap
}

/// An empty heap for small calculations while compiling. Its owner gives it only immediate terms.
pub(super) fn small_heap(compiled: &Compiled) -> Heap {
    let config = HeapConfig { heap_limit: 1 << 10, stack_limit: 0, stress: false, counters: 0 };
    // SAFETY: it is given no object of another heap, and no code runs on it.
    with_operators(unsafe { Heap::new(config) }, compiled)
}
