//! Sorts and constructors.

use cranelift_entity::{EntityRef, PrimaryMap};
use matchwood_runtime::Tag;
use rustc_hash::FxHashMap;

use crate::ids::define_ids;

define_ids! {
    EnumId;
    /// Unique across all enums. Those of one enum are consecutive, in declaration order.
    CtorId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Int,
    String,
    Enum(EnumId),
    /// Stands in after an error, and fits everywhere so that the error is reported once.
    Unknown,
}

impl Sort {
    /// `Bool` is an enum like any other.
    pub(crate) const BOOL: Sort = Sort::Enum(EnumId(0));

    /// Whether a term of this sort may stand where `expected` is asked for.
    pub(crate) fn fits(&self, expected: &Sort) -> bool {
        self == expected || *self == Sort::Unknown || *expected == Sort::Unknown
    }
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

#[derive(Debug)]
pub(crate) struct Enum {
    pub(crate) name: Box<str>,
    pub(crate) constructors: Vec<CtorId>,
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
        let bool = Enum { name: "Bool".into(), constructors: constructors.keys().collect() };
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
        self.enums.push(Enum { name: name.into(), constructors: Vec::new() })
    }

    pub(crate) fn add_constructor(&mut self, owner: EnumId, name: &str, fields: Vec<Sort>) {
        let id = self.constructors.push(Constructor { name: name.into(), owner, fields });
        self.enums[owner].constructors.push(id);
        self.constructors_by_name.entry(name.into()).or_default().push(id);
    }

    pub(crate) fn constructors_named(&self, name: &str) -> &[CtorId] {
        self.constructors_by_name.get(name).map_or(&[], |found| found)
    }

    /// Every constructor that a term of `sort` can have. A sort of literals has none.
    pub(crate) fn constructors_of(&self, sort: &Sort) -> &[CtorId] {
        match sort {
            Sort::Enum(id) => &self.enums[*id].constructors,
            _ => &[],
        }
    }

    /// Whether `count` distinct heads are all that a term of `sort` can have.
    pub(crate) fn is_complete(&self, sort: &Sort, count: usize) -> bool {
        matches!(sort, Sort::Enum(_)) && self.constructors_of(sort).len() == count
    }

    pub(crate) fn sort_of(&self, constructor: CtorId) -> Sort {
        Sort::Enum(self.constructors[constructor].owner)
    }

    pub(crate) fn sort_name(&self, sort: &Sort) -> String {
        match sort {
            Sort::Int => "Int".into(),
            Sort::String => "String".into(),
            Sort::Enum(id) => self.enums[*id].name.to_string(),
            Sort::Unknown => "_".into(),
        }
    }
}
