//! Which sorts can have a certain kind of term somewhere inside.

use cranelift_entity::{EntitySet, SecondaryMap};
use matchwood_runtime::{Kind, Law};
use serde::{Deserialize, Serialize};

use super::{EnumId, Head, Signature, Sort};

/// A set of sorts that has every sort whose terms can hold a term of one in it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Holders {
    #[serde(with = "crate::ids::as_members")]
    enums: EntitySet<EnumId>,
    kinds: Box<[Kind]>,
}

impl Holders {
    /// The sorts whose terms can have a binder in them.
    pub(crate) fn of_binders(signature: &Signature) -> Self {
        let binds = |head: &Head| {
            head.constructor().is_some_and(|id| signature.constructors[id].binders != 0)
        };
        Holders::default().with_enums(signature, binds)
    }

    /// The sorts whose terms can have a constructor in them whose law is wanted.
    pub(crate) fn of_laws(signature: &Signature, is_wanted: impl Fn(Law) -> bool) -> Self {
        let has_law = |head: &Head| {
            head.constructor().and_then(|id| signature.law(id)).is_some_and(&is_wanted)
        };
        Holders::default().with_enums(signature, has_law)
    }

    /// The sorts whose terms can have a set or a map in a field, whose keys can have a constructor with laws.
    pub(crate) fn of_laws_in_keys(signature: &Signature) -> Self {
        let holds = |head: &Head| {
            head.declared_fields(signature).iter().any(|it| signature.has_laws_in_keys(it))
        };
        Holders::default().with_enums(signature, holds)
    }

    /// The sorts whose terms can have a term of one of these builtin kinds in them.
    pub(crate) fn of_kinds(signature: &Signature, kinds: &[Kind]) -> Self {
        let is_wanted = |sort: &Sort| sort.kind().is_some_and(|kind| kinds.contains(&kind));
        let holds =
            |head: &Head| head.declared_fields(signature).iter().any(|it| it.mentions(&is_wanted));
        let mut holders =
            Holders { kinds: kinds.into(), ..Holders::default() }.with_enums(signature, holds);
        // An instance that is a subsort has its arguments in no declared field.
        let includers = signature
            .enums
            .iter()
            .filter(|(_, it)| it.subsorts.iter().any(|it| it.mentions(&is_wanted)));
        holders.add(signature, includers.map(|(id, _)| id).collect());
        holders
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.kinds.is_empty() && self.enums.is_empty()
    }

    /// A parameter can stand for any sort.
    pub(crate) fn contains(&self, sort: &Sort) -> bool {
        sort.mentions(&|sort| match sort {
            Sort::Enum(id) | Sort::Instance(id, _) => self.enums.contains(*id),
            Sort::Param(..) => !self.is_empty(),
            _ => sort.kind().is_some_and(|kind| self.kinds.contains(&kind)),
        })
    }

    /// Adds the enums that have a wanted head, and all that can hold those.
    fn with_enums(mut self, signature: &Signature, is_wanted: impl Fn(&Head) -> bool) -> Self {
        let wanted = signature.enums.iter().filter(|(_, it)| it.heads.iter().any(&is_wanted));
        self.add(signature, wanted.map(|(id, _)| id).collect());
        self
    }

    fn add(&mut self, signature: &Signature, mut pending: Vec<EnumId>) {
        let parents = if pending.is_empty() { SecondaryMap::new() } else { signature.parents() };
        while let Some(id) = pending.pop() {
            if self.enums.insert(id) {
                pending.extend(&parents[id]);
            }
        }
    }
}

impl Signature {
    /// For each enum, those that have it in a field, directly or as an argument of another sort.
    pub(crate) fn parents(&self) -> SecondaryMap<EnumId, Vec<EnumId>> {
        let mut parents: SecondaryMap<EnumId, Vec<EnumId>> = SecondaryMap::new();
        for (parent, declared) in &self.enums {
            let fields = declared.heads.iter().flat_map(|head| head.declared_fields(self));
            let mut pending: Vec<&Sort> =
                fields.chain(declared.subsorts.iter().flat_map(Sort::parts)).collect();
            while let Some(sort) = pending.pop() {
                if let Some(id) = sort.enum_id().filter(|&id| parents[id].last() != Some(&parent)) {
                    parents[id].push(parent);
                }
                pending.extend(sort.parts());
            }
        }
        parents
    }
}
