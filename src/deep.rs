//! Recursion over trees of any depth.
//!
//! A term a million deep is ordinary input, so every recursive pass steps through [`grow`].

use std::fmt;
use std::ops::{Deref, DerefMut};

const RED_ZONE: usize = 128 << 10;

/// Runs `step`, on a new segment of stack if this one is nearly used up.
#[inline]
pub(crate) fn grow<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, 8 << 20, step)
}

/// An address on this stack below which [`grow`] takes a new segment. Comparing with it is cheaper.
pub(crate) fn floor() -> usize {
    let here = 0u8;
    (&raw const here as usize).saturating_sub(stacker::remaining_stack().unwrap_or(0))
        + RED_ZONE / 2
}

/// The children of a tree node. Dropping, cloning or comparing them cannot overflow the stack.
pub(crate) struct Children<T>(Box<[T]>);

impl<T> Default for Children<T> {
    fn default() -> Self {
        Children(Box::default())
    }
}

impl<T> Children<T> {
    pub(crate) fn into_vec(mut self) -> Vec<T> {
        std::mem::take(&mut self.0).into_vec()
    }
}

impl<T> Deref for Children<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Children<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> FromIterator<T> for Children<T> {
    fn from_iter<I: IntoIterator<Item = T>>(children: I) -> Self {
        Children(children.into_iter().collect())
    }
}

impl<T> Drop for Children<T> {
    fn drop(&mut self) {
        if !self.0.is_empty() {
            grow(|| drop(std::mem::take(&mut self.0)));
        }
    }
}

impl<T: Clone> Clone for Children<T> {
    fn clone(&self) -> Self {
        grow(|| Children(self.0.clone()))
    }
}

impl<T: PartialEq> PartialEq for Children<T> {
    fn eq(&self, other: &Self) -> bool {
        grow(|| self.0 == other.0)
    }
}

impl<T: fmt::Debug> fmt::Debug for Children<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow(|| self.0.fmt(f))
    }
}
