//! The boundary with generated code: how it is entered, and what it may call.
//!
//! Generated code keeps the address of its [`Heap`] in a pinned register and reaches the fields
//! below by offset. It runs as a coroutine, so a failure leaves all its frames at once by
//! suspending, and calls need not check their results.

mod helpers;

use std::cell::Cell;
use std::mem::offset_of;
use std::sync::RwLock;

use corosensei::{Coroutine, CoroutineResult, Yielder};

pub use helpers::{Helper, PickingShape};

use crate::fault::Fault;
pub use crate::frames::{FrameMaps, FrameRecord};
use crate::heap::Heap;
use crate::stack::Entered;

/// The offset in a [`Heap`] of the pointer to the nursery's first free word.
pub const NEXT: i32 = offset_of!(Heap, next) as i32;
/// The offset of the pointer that allocation may not pass.
pub const LIMIT: i32 = offset_of!(Heap, limit) as i32;
/// The offset of the lowest stack pointer allowed.
pub const STACK_FLOOR: i32 = offset_of!(Heap, stack_floor) as i32;
/// The offset of the pointer to the flag of [`Heap::set_cancel`], which is null without one.
pub const CANCEL_FLAG: i32 = offset_of!(Heap, cancel_flag) as i32;
/// The offset of the pointer to [`Heap::counts`].
pub const COUNTS: i32 = offset_of!(Heap, first_count) as i32;
/// The offset of the rewriting steps left, as a small integer.
pub const STEPS_LEFT: i32 = offset_of!(Heap, steps_left) as i32;
/// The offset of the number of the last rule to take such a step.
pub const LAST_RULE: i32 = offset_of!(Heap, last_rule) as i32;

/// The offset of [`Heap::climb`].
pub const CLIMB: i32 = offset_of!(Heap, climb) as i32;

/// The offset of the operand that [`Helper::Pick`] found last.
pub const PICKED: i32 = offset_of!(Heap, picked) as i32;

/// An entry stub. It is given the heap, the arguments, and a place to note its frame pointer.
pub type Entry = unsafe extern "C" fn(*mut Heap, *const u64, *mut *const FrameRecord) -> u64;

/// A failure in generated code. The terms that it concerns have been reported.
#[derive(Clone, Copy, Debug)]
pub struct Trap {
    /// What went wrong.
    pub fault: Fault,
    /// The number that the code generator gave to the place, if it is known.
    pub site: Option<usize>,
}

struct Activation<'a> {
    yielder: &'a Yielder<(), Trap>,
    maps: &'a RwLock<FrameMaps>,
    outermost: Cell<*const FrameRecord>,
}

/// Takes `arity` arguments off the root stack, runs `entry` on them, and pushes its result.
///
/// # Safety
/// `entry` is live code that follows this module's conventions, the arguments have the sorts that
/// it was compiled for, and `maps` describes all the code that it can reach.
pub unsafe fn run(
    heap: &mut Heap,
    entry: Entry,
    arity: usize,
    maps: &RwLock<FrameMaps>,
) -> Result<(), Trap> {
    let outcome = heap.borrow_stack(|heap, stack| {
        // The code reads the arguments before anything can be pushed over them.
        let roots = heap.roots.stack.get_mut();
        roots.truncate(roots.len() - arity);
        let args = roots.as_ptr().wrapping_add(roots.len());
        let outer = heap.activation;
        let heap = &raw mut *heap;
        let body = move |yielder: &Yielder<(), Trap>, ()| {
            let activation = Activation { yielder, maps, outermost: Cell::default() };
            // SAFETY: the caller vouches for the code, and `activation` outlives its run.
            unsafe {
                (*heap).activation = (&raw const activation).cast();
                entry(heap, args, activation.outermost.as_ptr())
            }
        };
        // SAFETY: the coroutine ends inside this block, so its borrows hold. When it is abandoned
        // its frames are `body`, generated code and `raise`, and none of them owns anything.
        unsafe {
            let _entered = Entered::new(stack);
            let mut coroutine = Coroutine::with_stack_unchecked(stack, body);
            let outcome = coroutine.resume(());
            coroutine.force_reset();
            (*heap).activation = outer;
            outcome
        }
    });
    match outcome {
        Ok(CoroutineResult::Return(word)) => {
            heap.roots.stack.get_mut().push(word);
            Ok(())
        }
        Ok(CoroutineResult::Yield(trap)) => {
            heap.spills.clear();
            Err(trap)
        }
        Err(fault) => Err(Trap { fault, site: None }),
    }
}
