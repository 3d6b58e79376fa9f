//! Sorts and constructors.

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, PrimaryMap};
use matchwood_runtime::Tag;
use rustc_hash::FxHashMap;

use super::{EnumId, Head, Sort};
use crate::ids::define_ids;

define_ids! {
    /// Unique across all enums. Those of one enum are consecutive, in declaration order.
    CtorId;
}

impl CtorId {
    pub(crate) fn of_bool(value: bool) -> Self {
        CtorId(value.into())
    }

    pub(crate) fn of_tag(tag: Tag) -> Self {
        CtorId(tag)
    }

    pub(crate) fn tag(self) -> Tag {
        self.0
    }
}

#[derive(Debug, Default)]
pub(crate) struct Enum {
    pub(crate) name: Box<str>,
    /// Every head that a term of it can have, sorted: its own constructors and its subsorts'.
    pub(crate) heads: Vec<Head>,
    /// Its proper subsorts, direct or not.
    pub(crate) subsorts: BTreeSet<Sort>,
    /// Whether it is a subsort of another.
    pub(crate) is_included: bool,
}

#[derive(Debug)]
pub(crate) struct Constructor {
    pub(crate) name: Box<str>,
    pub(crate) owner: EnumId,
    pub(crate) fields: Vec<Sort>,
}

#[derive(Debug)]
pub(crate) struct Signature {
    pub(crate) enums: PrimaryMap<EnumId, Enum>,
    pub(crate) constructors: PrimaryMap<CtorId, Constructor>,
    /// Builtin sorts, enums and aliases.
    pub(crate) sorts_by_name: FxHashMap<Box<str>, Sort>,
    constructors_by_name: FxHashMap<Box<str>, Vec<CtorId>>,
}

impl Default for Signature {
    /// `Bool` and nothing else, with no name in scope.
    fn default() -> Self {
        let owner = EnumId::new(0);
        let constructors: PrimaryMap<CtorId, Constructor> = ["false", "true"]
            .into_iter()
            .map(|name| Constructor { name: name.into(), owner, fields: Vec::new() })
            .collect();
        let bool = Enum {
            name: "Bool".into(),
            heads: constructors.keys().map(Head::Constructor).collect(),
            ..Enum::default()
        };
        Signature {
            enums: [bool].into_iter().collect(),
            constructors,
            sorts_by_name: FxHashMap::default(),
            constructors_by_name: FxHashMap::default(),
        }
    }
}

impl Signature {
    pub(crate) fn add_enum(&mut self, name: &str) -> EnumId {
        self.enums.push(Enum { name: name.into(), ..Enum::default() })
    }

    pub(crate) fn add_constructor(&mut self, owner: EnumId, name: &str, fields: Vec<Sort>) {
        let id = self.constructors.push(Constructor { name: name.into(), owner, fields });
        self.enums[owner].heads.push(Head::Constructor(id));
        self.constructors_by_name.entry(name.into()).or_default().push(id);
    }

    pub(crate) fn constructors_named(&self, name: &str) -> &[CtorId] {
        self.constructors_by_name.get(name).map_or(&[], |found| found)
    }

    /// Every head that a term of `sort` can have, if it is an enum.
    pub(crate) fn heads(&self, sort: &Sort) -> &[Head] {
        match sort {
            Sort::Enum(id) => &self.enums[*id].heads,
            _ => &[],
        }
    }

    /// Whether `count` distinct heads are all that a term of `sort` can have.
    pub(crate) fn is_complete(&self, sort: &Sort, count: usize) -> bool {
        count > 0 && self.heads(sort).len() == count
    }

    /// The constructors called `name` that a term of `sort` can have.
    pub(crate) fn constructors_fitting(
        &self,
        name: &str,
        sort: &Sort,
    ) -> impl Iterator<Item = CtorId> {
        self.constructors_named(name)
            .iter()
            .copied()
            .filter(|&id| self.fits(&self.sort_of(id), sort))
    }

    pub(crate) fn sort_of(&self, constructor: CtorId) -> Sort {
        Sort::Enum(self.constructors[constructor].owner)
    }

    pub(crate) fn sort_name(&self, sort: &Sort) -> String {
        match sort {
            Sort::Int => "Int".into(),
            Sort::String => "String".into(),
            Sort::Enum(id) => self.enums[*id].name.to_string(),
            Sort::Collection(kind, args) => {
                let args: Vec<String> = args.iter().map(|arg| self.sort_name(arg)).collect();
                format!("{kind:?}<{}>", args.join(", "))
            }
            Sort::Never | Sort::Unknown => "_".into(),
        }
    }
}
