//! The ways in which a run can fail.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Why a run stopped without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// No rule of a function matches its arguments.
    NoRule,
    /// A divisor was zero.
    DivisionByZero,
    /// An index or a range lies outside its operand.
    OutOfRange,
    /// A map lacks the key that was asked for.
    MissingKey,
    /// A map already has the key that was to be new.
    DuplicateKey,
    /// A builtin is not defined for its arguments.
    Undefined,
    /// An integer lies outside the range of its sort.
    Misfit,
    /// The rules asked to fail, with a message.
    Refused,
    /// A string operation would cut a character in two.
    SplitCharacter,
    /// Calls nested deeper than the stack limit allows.
    StackLimit,
    /// The system has no room for more stack.
    StackUnavailable,
    /// Live terms outgrew the heap limit.
    HeapLimit,
    /// The system has no room for more terms.
    HeapUnavailable,
    /// A function of the host failed.
    Host,
    /// Another thread asked for the run to stop.
    Cancelled,
}

/// Unwinds to the nearest [`rescue`], without a panic's message. It is for when the system refuses
/// memory to code that has no other way to fail.
#[cold]
pub fn abandon(fault: Fault) -> ! {
    resume_unwind(Box::new(fault))
}

/// Runs `work`, and gives the fault that it was [abandoned](abandon) for, if it was.
#[inline(always)]
pub fn rescue<R>(work: impl FnOnce() -> R) -> Result<R, Fault> {
    catch_unwind(AssertUnwindSafe(work))
        .map_err(|payload| *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
}

/// The text of a panic that was caught. It is safe even if dropping the payload panics again.
pub fn panic_message(payload: Box<dyn Any + Send>) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let message = match text.or(payload.downcast_ref::<&str>().copied()) {
        Some(text) => text,
        None if payload.is::<Fault>() => "the system has no more memory to give",
        None => "no message",
    };
    let message = message.to_owned();
    std::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
    message
}
