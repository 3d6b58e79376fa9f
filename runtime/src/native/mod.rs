//! The boundary with generated code: how it is entered, and what it may call.
//!
//! Generated code keeps the address of its [`Heap`] in a pinned register and reaches the fields
//! below by offset. It runs as a coroutine, so a failure leaves all its frames at once by
//! suspending, and calls need not check their results.

mod helpers;
mod runner;

use std::mem::offset_of;
use std::sync::RwLock;

pub use helpers::{Helper, PickingShape};
use runner::Request;
pub(crate) use runner::Runner;

use crate::fault::Fault;
pub use crate::frames::{FrameMaps, FrameRecord};
use crate::heap::Heap;
use crate::roots::Handle;
use crate::value::Value;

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

/// Takes `arity` arguments off the root stack, runs `entry` on them, and pushes its result.
///
/// # Safety
/// `entry` is live code that follows this module's conventions, the arguments have the sorts that
/// it was compiled for, and `maps` describes all the code that it can reach.
#[inline(always)]
pub unsafe fn run(
    heap: &mut Heap,
    entry: Entry,
    arity: usize,
    maps: &RwLock<FrameMaps>,
) -> Result<(), Trap> {
    // The code reads the arguments before anything can be pushed over them.
    let roots = heap.roots.stack.get_mut();
    roots.truncate(roots.len() - arity);
    let args = roots.as_ptr().wrapping_add(roots.len());
    // SAFETY: the caller's promise.
    let word = unsafe { enter(heap, entry, args, maps)? };
    heap.roots.stack.get_mut().push(word);
    Ok(())
}

/// The most arguments that [`run_on_handles`] takes.
pub const MAX_HANDLES: usize = 6;

/// Runs `entry` on the terms behind `args`, and holds its result unless that is vacant.
///
/// # Safety
/// As for [`run`].
#[inline(always)]
pub unsafe fn run_on_handles(
    heap: &mut Heap,
    entry: Entry,
    args: impl Iterator<Item = Handle>,
    maps: &RwLock<FrameMaps>,
) -> Result<Option<Handle>, Trap> {
    let mut words = [0; MAX_HANDLES];
    words.iter_mut().zip(args).for_each(|(word, arg)| *word = heap.held(arg).word());
    // SAFETY: the caller's promise, and nothing collects between the return and the hold.
    let result = unsafe { Value::from_word(enter(heap, entry, words.as_ptr(), maps)?) };
    Ok((!result.is_vacant()).then(|| heap.hold(result)))
}

/// # Safety
/// As for [`run`], with the arguments at `args`.
#[inline(always)]
unsafe fn enter(
    heap: &mut Heap,
    entry: Entry,
    args: *const u64,
    maps: &RwLock<FrameMaps>,
) -> Result<u64, Trap> {
    let mut runner = heap.runner.take().map_or_else(|| new_runner(heap), Ok)?;
    let outer_floor = heap.replace_stack_floor(runner.base - heap.stack_size);
    // SAFETY: the caller's promise. A runner is kept only while its runs succeed.
    let reply = unsafe { runner.run(Request { heap, entry, args, maps }) };
    heap.stack_floor = outer_floor;
    match reply {
        Ok(_) => heap.runner = Some(runner),
        Err(_) => discard(heap, *runner),
    }
    reply
}

#[cold]
fn new_runner(heap: &mut Heap) -> Result<Box<Runner>, Trap> {
    let stack = heap.take_stack().map_err(|fault| Trap { fault, site: None })?;
    Ok(Runner::new(stack).into())
}

/// Frees what a failed run left behind.
#[cold]
fn discard(heap: &mut Heap, runner: Runner) {
    heap.spills.clear();
    heap.idle_stack = Some(runner.into_stack());
}
