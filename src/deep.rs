//! Recursion over trees of any depth.
//!
//! A term a million deep is ordinary input, so every recursive pass steps through [`grow`].

use std::cmp::Ordering;
use std::fmt;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use matchwood_runtime::stack::with_room;
pub(crate) use matchwood_runtime::stack::{floor, grow};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Drops `value` with `bytes` more of stack than [`grow`] gives. If the system has no room for that,
/// it is leaked, since a drop cannot fail.
#[inline]
pub(crate) fn drop_with_room<T>(bytes: usize, value: T) {
    let value = ManuallyDrop::new(value);
    with_room(bytes, || drop(ManuallyDrop::into_inner(value))).ok();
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
            drop_with_room(0, std::mem::take(&mut self.0));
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

impl<T: Eq> Eq for Children<T> {}

impl<T: Ord> Ord for Children<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        grow(|| self.0.cmp(&other.0))
    }
}

impl<T: Ord> PartialOrd for Children<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: fmt::Debug> fmt::Debug for Children<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow(|| self.0.fmt(f))
    }
}

impl<T: Serialize> Serialize for Children<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        grow(|| self.0.serialize(serializer))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Children<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        grow(|| Box::deserialize(deserializer).map(Children))
    }
}

/// A link in a recursive type. Dropping or showing it cannot overflow the stack.
pub(crate) struct Deep<T>(Option<T>);

impl<T> Deep<T> {
    pub(crate) fn new(value: T) -> Self {
        Deep(Some(value))
    }
}

impl<T> Deref for Deep<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.as_ref().expect("only a drop takes the value")
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        drop_with_room(0, self.0.take());
    }
}

impl<T: Serialize> Serialize for Deep<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        grow(|| (**self).serialize(serializer))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Deep<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        grow(|| T::deserialize(deserializer).map(Deep::new))
    }
}

impl<T: fmt::Debug> fmt::Debug for Deep<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow(|| (**self).fmt(f))
    }
}
