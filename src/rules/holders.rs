//! Which sorts can have a certain kind of term somewhere inside.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{EnumId, Head, Signature, Sort};

/// A set of sorts that has every sort whose terms can hold a term of one in it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Holders {
    enums: EntitySet<EnumId>,
    has_name: bool,
}

impl Holders {
    /// The sorts whose terms can have a binder in them.
    pub(crate) fn of_binders(signature: &Signature) -> Self {
        let binds = |head: &Head| {
            head.constructor().is_some_and(|id| signature.constructors[id].binders != 0)
        };
        Holders::default().with_enums(signature, binds)
    }

    /// The sorts whose terms can have a name in them.
    pub(crate) fn of_names(signature: &Signature) -> Self {
        let builtin = Holders { has_name: true, ..Holders::default() };
        builtin.clone().with_enums(signature, |head| {
            head.fields(signature).iter().any(|it| builtin.contains(it))
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.has_name && self.enums.is_empty()
    }

    pub(crate) fn contains(&self, sort: &Sort) -> bool {
        match sort {
            Sort::Enum(id) => self.enums.contains(*id),
            Sort::Name => self.has_name,
            _ => sort.args().iter().any(|arg| self.contains(arg)),
        }
    }

    /// Adds the enums that have a wanted head, and all that can hold those.
    fn with_enums(mut self, signature: &Signature, is_wanted: impl Fn(&Head) -> bool) -> Self {
        let wanted = signature.enums.iter().filter(|(_, it)| it.heads.iter().any(&is_wanted));
        let mut pending: Vec<EnumId> = wanted.map(|(id, _)| id).collect();
        let parents = if pending.is_empty() { SecondaryMap::new() } else { signature.parents() };
        while let Some(id) = pending.pop() {
            if self.enums.insert(id) {
                pending.extend(&parents[id]);
            }
        }
        self
    }
}

impl Signature {
    /// For each enum, those that have it in a field, directly or in a collection.
    pub(crate) fn parents(&self) -> SecondaryMap<EnumId, Vec<EnumId>> {
        let mut parents: SecondaryMap<EnumId, Vec<EnumId>> = SecondaryMap::new();
        for (parent, declared) in &self.enums {
            let mut pending: Vec<&Sort> =
                declared.heads.iter().flat_map(|head| head.fields(self)).collect();
            while let Some(sort) = pending.pop() {
                match *sort {
                    Sort::Enum(id) if parents[id].last() != Some(&parent) => {
                        parents[id].push(parent)
                    }
                    _ => pending.extend(sort.args()),
                }
            }
        }
        parents
    }
}
