//! Growing the machine stack, so that recursion over the user's data cannot overflow it.
//!
//! Each thread keeps the extent of the stack that it last entered: its own, a heap's, or a segment
//! from here. Code that is outside that extent is on a stack of unknown size, such as a coroutine
//! of the host, and moves to a segment at once. `stacker` knows only the thread's own stack.

use std::cell::Cell;

use corosensei::stack::{DefaultStack, Stack};

use crate::fault::{Fault, abandon};
use crate::system;

/// One step of a recursion may use this much stack.
const RED_ZONE: usize = 128 << 10;
const SEGMENT: usize = 8 << 20;

/// The addresses of one stack.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    low: usize,
    high: usize,
}

impl Extent {
    pub(crate) fn of(stack: &DefaultStack) -> Self {
        // The limit is below the guard pages, which are at most this large.
        Extent { low: stack.limit().get() + (64 << 10), high: stack.base().get() }
    }
}

thread_local! {
    static CURRENT: Cell<Extent> = const { Cell::new(Extent { low: 0, high: 0 }) };
    /// The last segment is kept, since a loop may cross into it again and again.
    static SPARE: Cell<Option<DefaultStack>> = const { Cell::new(None) };
}

/// An address in the caller's frame.
#[inline(always)]
pub(crate) fn here() -> usize {
    let marker = 0u8;
    &raw const marker as usize
}

#[inline(always)]
fn has_room(bytes: usize) -> bool {
    let (Extent { low, high }, here) = (CURRENT.get(), here());
    here < high && here.saturating_sub(low) >= bytes
}

/// Runs `step`, on a new segment if this stack is nearly used up. If the system has no room for
/// one, the work is [abandoned](abandon).
#[inline(always)]
pub fn grow<R>(step: impl FnOnce() -> R) -> R {
    if has_room(RED_ZONE) { step() } else { grow_now(step) }
}

#[cold]
#[inline(never)]
fn grow_now<R>(step: impl FnOnce() -> R) -> R {
    with_room(0, step).unwrap_or_else(|fault| abandon(fault))
}

/// Runs `step` with `bytes` more of stack than [`grow`] gives, unless the system has no room.
#[inline]
pub fn with_room<R>(bytes: usize, step: impl FnOnce() -> R) -> Result<R, Fault> {
    let bytes = bytes.saturating_add(RED_ZONE);
    if has_room(bytes) {
        return Ok(step());
    }
    let (mut step, mut result) = (Some(step), None);
    find_room(bytes, &mut || result = step.take().map(|step| step()))?;
    Ok(result.expect("the step has run"))
}

/// An address below which [`grow`] takes a new segment. Comparing with it is cheaper than a call of
/// `grow`. It holds only inside such a call.
pub fn floor() -> usize {
    CURRENT.get().low + RED_ZONE / 2
}

#[cold]
fn find_room(bytes: usize, step: &mut dyn FnMut()) -> Result<(), Fault> {
    if CURRENT.get().high == 0 {
        let (low, high) = system::thread_stack().unwrap_or((1, 1));
        CURRENT.set(Extent { low, high });
        if has_room(bytes) {
            step();
            return Ok(());
        }
    }
    // The spare one is gone while the thread ends.
    let is_usual = bytes <= SEGMENT / 2;
    let spare = SPARE.try_with(|spare| is_usual.then(|| spare.take())?).ok().flatten();
    let size = if is_usual { SEGMENT } else { bytes.saturating_add(SEGMENT) };
    let mut segment = spare.or_else(|| reserve(size)).ok_or(Fault::StackUnavailable)?;
    switch_to(&mut segment, step);
    if is_usual {
        SPARE.try_with(|spare| spare.set(Some(segment))).ok();
    }
    Ok(())
}

/// A stack of `size` bytes, if that leaves the process some room for its other work.
pub(crate) fn reserve(size: usize) -> Option<DefaultStack> {
    system::has_room(size).then(|| DefaultStack::new(size).ok())?
}

/// Runs `body` on `stack`.
pub(crate) fn switch_to<R>(stack: &mut DefaultStack, body: impl FnOnce() -> R) -> R {
    let _entered = Entered::new(Extent::of(stack));
    corosensei::on_stack(stack, body)
}

/// While it lives, [`grow`] knows the extent of a stack that is about to be used.
pub(crate) struct Entered {
    /// This thread's `CURRENT`. Finding that is a call, so it is done once.
    current: *const Cell<Extent>,
    outer: Extent,
}

impl Entered {
    #[inline]
    pub(crate) fn new(extent: Extent) -> Self {
        let current = CURRENT.with(std::ptr::from_ref);
        // SAFETY: the variable has no destructor, so it lasts as long as the thread.
        Entered { current, outer: unsafe { (*current).replace(extent) } }
    }
}

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: as in `new`. The pointer keeps this on its thread.
        unsafe { (*self.current).set(self.outer) };
    }
}
