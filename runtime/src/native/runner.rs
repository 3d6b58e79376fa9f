//! The coroutine that generated code runs in.
//!
//! It waits between runs. One that ended with each would leave the processor's return predictor out of step, which costs
//! more than a small match does.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::RwLock;

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::{Entry, FrameMaps, FrameRecord, Trap};
use crate::heap::Heap;
use crate::stack::{Entered, Extent};

/// One run.
pub(super) struct Request {
    pub(super) heap: *mut Heap,
    pub(super) entry: Entry,
    pub(super) args: *const u64,
    pub(super) maps: *const RwLock<FrameMaps>,
}

/// The word of the result, unless the run failed.
type Reply = Result<u64, Trap>;

/// What the helpers know of the run that calls them.
pub(super) struct Activation<'a> {
    pub(super) yielder: &'a Yielder<Request, Reply>,
    pub(super) maps: &'a RwLock<FrameMaps>,
    pub(super) outermost: Cell<*const FrameRecord>,
}

pub(crate) struct Runner {
    coroutine: ManuallyDrop<Coroutine<Request, Reply, (), DefaultStack>>,
    extent: Extent,
    /// The highest address of its stack.
    pub(super) base: usize,
}

impl Runner {
    pub(super) fn new(stack: DefaultStack) -> Self {
        let (extent, base) = (Extent::of(&stack), stack.base().get());
        let coroutine =
            Coroutine::with_stack(stack, |yielder: &Yielder<Request, Reply>, mut request| {
                loop {
                    let Request { heap, entry, args, maps } = request;
                    // SAFETY: the caller of `run` vouches for the request, and `activation` outlives the code's run.
                    let word = unsafe {
                        let activation =
                            Activation { yielder, maps: &*maps, outermost: Cell::default() };
                        (*heap).activation = (&raw const activation).cast();
                        entry(heap, args, activation.outermost.as_ptr())
                    };
                    request = yielder.suspend(Ok(word));
                }
            });
        Runner { coroutine: ManuallyDrop::new(coroutine), extent, base }
    }

    /// # Safety
    /// `request` is as [`run`](super::run) asks, and no run of this one has failed.
    #[inline(always)]
    pub(super) unsafe fn run(&mut self, request: Request) -> Reply {
        let _entered = Entered::new(self.extent);
        match self.coroutine.resume(request) {
            CoroutineResult::Yield(reply) => reply,
            CoroutineResult::Return(()) => unreachable!("it never ends"),
        }
    }

    /// Its stack, with whatever frames are on it forgotten.
    pub(crate) fn into_stack(self) -> DefaultStack {
        // SAFETY: it is not dropped as well.
        unsafe { ManuallyDrop::new(self).take_stack() }
    }

    /// # Safety
    /// It is not used again.
    unsafe fn take_stack(&mut self) -> DefaultStack {
        // SAFETY: its frames are the loop above, generated code and a helper that failed. None of them owns anything.
        unsafe {
            self.coroutine.force_reset();
            ManuallyDrop::take(&mut self.coroutine).into_stack()
        }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        // SAFETY: this is its last use.
        drop(unsafe { self.take_stack() });
    }
}
