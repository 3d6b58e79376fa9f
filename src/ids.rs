//! Typed indices, and tables that give equal items one index.

use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::Index;

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Declares index types for `cranelift_entity`'s maps and for [`Interner`].
macro_rules! define_ids {
    ($($(#[$doc:meta])* $name:ident;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(u32);
        cranelift_entity::entity_impl!($name);
    )+};
}
pub(crate) use define_ids;

/// Numbers distinct items in the order in which they first appear.
#[derive(Clone, Debug)]
pub(crate) struct Interner<Id, T> {
    items: IndexSet<T, FxBuildHasher>,
    id: PhantomData<Id>,
}

impl<Id, T> Default for Interner<Id, T> {
    fn default() -> Self {
        Interner { items: IndexSet::default(), id: PhantomData }
    }
}

impl<Id: EntityRef, T: Hash + Eq> Interner<Id, T> {
    pub(crate) fn intern(&mut self, item: T) -> Id {
        Id::new(self.items.insert_full(item).0)
    }

    pub(crate) fn find(&self, item: &T) -> Option<Id> {
        self.items.get_index_of(item).map(Id::new)
    }

    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }
}

impl<Id: EntityRef, T> Index<Id> for Interner<Id, T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self.items[id.index()]
    }
}
