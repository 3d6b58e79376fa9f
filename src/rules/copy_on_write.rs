//! Copying on write, so that a strategy can add functions to a large program without copying the others.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::ids::Values;

/// A value that its clones share until one of them changes it.
#[derive(Clone, Debug, Default)]
pub(crate) struct CopyOnWrite<T>(Arc<T>);

impl<T> Deref for CopyOnWrite<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Clone> DerefMut for CopyOnWrite<T> {
    fn deref_mut(&mut self) -> &mut T {
        Arc::make_mut(&mut self.0)
    }
}

impl<Item, T: FromIterator<Item>> FromIterator<Item> for CopyOnWrite<T> {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Self {
        CopyOnWrite(Arc::new(items.into_iter().collect()))
    }
}

impl<T: Values> Values for CopyOnWrite<T> {
    type Value = T::Value;

    fn from_values(values: Vec<T::Value>) -> Self {
        CopyOnWrite(Arc::new(T::from_values(values)))
    }
}

impl<'a, T> IntoIterator for &'a CopyOnWrite<T>
where
    &'a T: IntoIterator,
{
    type Item = <&'a T as IntoIterator>::Item;
    type IntoIter = <&'a T as IntoIterator>::IntoIter;

    fn into_iter(self) -> Self::IntoIter {
        (&*self.0).into_iter()
    }
}
