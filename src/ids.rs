//! Typed indices, and tables that give equal items one index.

use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::Index;

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Declares index types for `cranelift_entity`'s maps and for [`Interner`].
macro_rules! define_ids {
    ($($(#[$doc:meta])* $name:ident;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub(crate) struct $name(u32);
        cranelift_entity::entity_impl!($name);
    )+};
}
pub(crate) use define_ids;

/// Serialises a `PrimaryMap`, or a wrapper of one, as the list of its values.
pub(crate) mod as_values {
    use cranelift_entity::EntityRef;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(crate) fn serialize<Id: EntityRef, T: Serialize, S: Serializer>(
        map: &cranelift_entity::PrimaryMap<Id, T>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(map.values())
    }

    pub(crate) fn deserialize<'de, Map: super::Values, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Map, D::Error>
    where
        Map::Value: Deserialize<'de>,
    {
        Vec::deserialize(deserializer).map(Map::from_values)
    }
}

/// A map from indices, which its values in order are enough to make.
pub(crate) trait Values {
    type Value;

    fn from_values(values: Vec<Self::Value>) -> Self;
}

impl<Id: EntityRef, T> Values for PrimaryMap<Id, T> {
    type Value = T;

    fn from_values(values: Vec<T>) -> Self {
        values.into()
    }
}

/// Serialises an `EntitySet` as the list of its members.
pub(crate) mod as_members {
    use cranelift_entity::{EntityRef, EntitySet};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(crate) fn serialize<Id: EntityRef + Serialize, S: Serializer>(
        set: &EntitySet<Id>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        Vec::from_iter(set.iter()).serialize(serializer)
    }

    pub(crate) fn deserialize<'de, Id: EntityRef + Deserialize<'de>, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<EntitySet<Id>, D::Error> {
        let mut set = EntitySet::new();
        set.extend(Vec::<Id>::deserialize(deserializer)?);
        Ok(set)
    }
}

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
