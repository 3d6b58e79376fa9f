//! The roots that Rust code holds: a stack for evaluation and handles for long-lived terms.

use std::cell::{Cell, RefCell};

use crate::heap::Heap;
use crate::value::Value;

#[derive(Default)]
pub(crate) struct Roots {
    pub(crate) stack: RefCell<Vec<u64>>,
    /// A free one holds what `first_free` did before it was freed, as a small integer.
    pub(crate) handles: RefCell<Vec<u64>>,
    /// One more than the index of the handle that was freed last, or 0.
    first_free: Cell<usize>,
    reported: RefCell<Vec<Handle>>,
    /// How many more matches a search for all of them may report, if that is bounded.
    wanted: Cell<Option<usize>>,
}

/// Keeps a term alive until it is released.
#[derive(Clone, Copy, Debug)]
pub struct Handle(usize);

impl Heap {
    #[inline]
    fn rooted(&self, word: u64) -> Value<'_> {
        // SAFETY: every collection updates the roots, and none runs while `self` is borrowed.
        unsafe { Value::from_word(word) }
    }

    /// How many values are on the root stack.
    #[inline]
    pub fn depth(&self) -> usize {
        self.roots.stack.borrow().len()
    }

    /// Puts `value` on top of the root stack.
    #[inline]
    pub fn push(&self, value: Value<'_>) {
        self.roots.stack.borrow_mut().push(value.word());
    }

    /// Takes the top of the root stack.
    #[inline]
    pub fn pop(&self) -> Value<'_> {
        self.rooted(self.roots.stack.borrow_mut().pop().expect("pushes and pops are balanced"))
    }

    /// The value at `index`, counted from the bottom of the root stack.
    #[inline]
    pub fn get(&self, index: usize) -> Value<'_> {
        self.rooted(self.roots.stack.borrow()[index])
    }

    /// Replaces the value at `index`.
    #[inline]
    pub fn set(&self, index: usize, value: Value<'_>) {
        self.roots.stack.borrow_mut()[index] = value.word();
    }

    /// Cuts the root stack to `depth`, or pads it with vacant slots.
    #[inline]
    pub fn resize(&self, depth: usize) {
        self.roots.stack.borrow_mut().resize(depth, Value::VACANT.word());
    }

    /// Drops everything from `base` up, except the top `count` values.
    #[inline]
    pub fn slide(&self, base: usize, count: usize) {
        let mut stack = self.roots.stack.borrow_mut();
        let top = stack.len() - count;
        for offset in 0..count {
            stack[base + offset] = stack[top + offset];
        }
        stack.truncate(base + count);
    }

    /// Shows `read` the top `count` values. It may allocate, but not change the root stack.
    #[inline]
    pub fn with_top<'h, R>(&'h self, count: usize, read: impl FnOnce(&[Value<'h>]) -> R) -> R {
        let stack = self.roots.stack.borrow();
        let words = &stack[stack.len() - count..];
        // SAFETY: a `Value` is a transparent word, and these are valid as in `rooted`.
        read(unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), count) })
    }

    /// Keeps `value` alive across collections.
    #[inline]
    pub fn hold(&self, value: Value<'_>) -> Handle {
        let mut handles = self.roots.handles.borrow_mut();
        let Some(index) = self.roots.first_free.get().checked_sub(1) else {
            handles.push(value.word());
            return Handle(handles.len() - 1);
        };
        self.roots
            .first_free
            .set(std::mem::replace(&mut handles[index], value.word()) as usize >> 1);
        Handle(index)
    }

    /// The term that `handle` keeps.
    #[inline]
    pub fn held(&self, handle: Handle) -> Value<'_> {
        self.rooted(self.roots.handles.borrow()[handle.0])
    }

    /// Lets the term behind `handle` die. The handle is not to be used again.
    #[inline]
    pub fn release(&self, handle: Handle) {
        let next = self.roots.first_free.replace(handle.0 + 1);
        self.roots.handles.borrow_mut()[handle.0] = self.count(next).word();
    }

    /// Sets terms aside for whoever started the run: bindings, or the arguments of a failed call.
    #[inline]
    pub fn report(&self, values: &[Value<'_>]) {
        let mut reported = self.roots.reported.borrow_mut();
        for &value in values {
            reported.push(self.hold(value));
        }
    }

    /// Makes searches for all matches stop after `count` more, or at none.
    pub fn want_matches(&self, count: Option<usize>) {
        self.roots.wanted.set(count);
    }

    /// Counts a match that has been reported, and says whether more are wanted.
    pub fn wants_another_match(&self) -> bool {
        self.roots.wanted.update(|wanted| wanted.map(|it| it.saturating_sub(1)));
        self.roots.wanted.get() != Some(0)
    }

    /// The terms reported since the last call. The caller releases them.
    #[inline]
    pub fn take_reported(&self) -> Vec<Handle> {
        self.roots.reported.take()
    }

    /// Lends them to `take` instead, which keeps their buffer for the next run. It must not report more.
    #[inline]
    pub fn with_reported<R>(&self, take: impl FnOnce(&mut Vec<Handle>) -> R) -> R {
        take(&mut self.roots.reported.borrow_mut())
    }
}
