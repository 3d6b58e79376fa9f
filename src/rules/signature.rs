//! The signature of a program: its enums and their constructors.

use std::collections::BTreeSet;

use cranelift_entity::PrimaryMap;
use elsa::sync::FrozenMap;
use matchwood_runtime::{Builtin, Law, Tag};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Builder, DefId, EnumId, Expr, Head, Holders, Op, Sort, View, ViewId};
use crate::ids::define_ids;

define_ids! {
    /// Unique across all enums. Those of one enum are consecutive, in declaration order.
    CtorId;
}

impl Constructor {
    pub(crate) fn new(name: &str, owner: EnumId, variant: usize, fields: Vec<Sort>) -> Self {
        let (labels, rust_fields) = Default::default();
        Constructor {
            name: name.into(),
            owner,
            variant,
            fields,
            labels,
            rust_fields,
            binders: 0,
            law: None,
            identity: None,
            simplifier: None,
            joiner: None,
        }
    }

    pub(crate) fn binds_at(&self, index: usize) -> bool {
        index < 16 && self.binders >> index & 1 == 1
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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Enum {
    pub(crate) name: Box<str>,
    /// How many parameters it has, if it is generic.
    pub(crate) params: usize,
    /// Every head that a term of it can have, sorted: its own constructors and its subsorts'.
    pub(crate) heads: Vec<Head>,
    /// Its proper subsorts, direct or not.
    pub(crate) subsorts: BTreeSet<Sort>,
    /// Whether it is a subsort of another.
    pub(crate) is_included: bool,
    /// Whether it stands for a Rust type.
    pub(crate) is_rust: bool,
    /// Whether that type is an opaque leaf. Its one constructor then holds the leaf's number.
    pub(crate) is_opaque: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Constructor {
    pub(crate) name: Box<str>,
    pub(crate) owner: EnumId,
    /// Its index among those that its enum declares.
    pub(crate) variant: usize,
    /// An associative constructor has one: the list of its operands.
    pub(crate) fields: Vec<Sort>,
    /// The names of the fields, if they have names.
    pub(crate) labels: Vec<Box<str>>,
    /// If it is of a Rust type, the sorts of its fields with the ranges that their integers have there.
    pub(crate) rust_fields: Vec<Sort>,
    /// The fields that bind, as a bit set.
    pub(crate) binders: u16,
    pub(crate) law: Option<Law>,
    pub(crate) identity: Option<CtorId>,
    /// Applies its `anywhere` rules.
    pub(crate) simplifier: Option<DefId>,
    /// If it is associative and has such rules, the function that joins two normal terms into one.
    pub(crate) joiner: Option<DefId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Signature {
    #[serde(with = "crate::ids::as_values")]
    pub(crate) enums: PrimaryMap<EnumId, Enum>,
    #[serde(with = "crate::ids::as_values")]
    pub(crate) constructors: PrimaryMap<CtorId, Constructor>,
    /// Builtin sorts, enums and aliases.
    pub(crate) sorts_by_name: FxHashMap<Box<str>, Sort>,
    /// How many arguments each of those takes, if it takes any.
    pub(crate) arities: FxHashMap<Box<str>, usize>,
    /// The names of the generic Rust types, whose instances are sorts under their whole names.
    pub(crate) rust_generics: FxHashSet<Box<str>>,
    constructors_by_name: FxHashMap<Box<str>, Vec<CtorId>>,
    /// The sorts whose terms can have a binder in them, once all are declared.
    pub(crate) with_binders: Holders,
    /// Likewise a float.
    pub(crate) with_floats: Holders,
    /// Likewise a constructor with laws.
    pub(crate) with_laws: Holders,
    /// Likewise an associative one.
    pub(crate) with_operators: Holders,
    /// Likewise a set or a map with such a constructor in its keys.
    pub(crate) with_laws_in_keys: Holders,
    #[serde(with = "crate::ids::as_values")]
    pub(crate) views: PrimaryMap<ViewId, View>,
    pub(crate) builders: Vec<Builder>,
    /// The functions that may have effects of their own: the builders, and those that change the host's context.
    pub(crate) effects: Vec<DefId>,
    /// Whether a Rust type has a tuple in it. Rules are then shown with `Pair` and `Triple`.
    pub(crate) has_rust_tuples: bool,
    /// The fields of each generic constructor at each position that has been asked about.
    #[serde(skip)]
    pub(super) instantiated: FrozenMap<(CtorId, Sort), Box<[Sort]>>,
}

impl Default for Signature {
    /// The builtin enums and nothing else, with no name in scope.
    fn default() -> Self {
        let owner = EnumId::BOOL;
        let constructors: PrimaryMap<CtorId, Constructor> = ["false", "true"]
            .into_iter()
            .enumerate()
            .map(|(variant, name)| Constructor::new(name, owner, variant, Vec::new()))
            .collect();
        let bool = Enum {
            name: "Bool".into(),
            heads: constructors.keys().map(Head::Constructor).collect(),
            ..Enum::default()
        };
        let mut signature = Signature {
            enums: [bool].into_iter().collect(),
            constructors,
            sorts_by_name: FxHashMap::default(),
            arities: FxHashMap::default(),
            rust_generics: FxHashSet::default(),
            constructors_by_name: FxHashMap::default(),
            with_binders: Holders::default(),
            with_floats: Holders::default(),
            with_laws: Holders::default(),
            with_operators: Holders::default(),
            with_laws_in_keys: Holders::default(),
            views: PrimaryMap::new(),
            builders: Vec::new(),
            effects: Vec::new(),
            has_rust_tuples: false,
            instantiated: FrozenMap::new(),
        };
        signature.add_builtin_enums();
        signature
    }
}

impl Signature {
    pub(crate) fn add_enum(&mut self, name: &str, params: usize) -> EnumId {
        self.enums.push(Enum { name: name.into(), params, ..Enum::default() })
    }

    pub(crate) fn add_constructor(&mut self, constructor: Constructor) {
        let id = self.constructors.next_key();
        self.enums[constructor.owner].heads.push(Head::Constructor(id));
        self.constructors_by_name.entry(constructor.name.clone()).or_default().push(id);
        self.constructors.push(constructor);
    }

    pub(crate) fn constructors_named(&self, name: &str) -> &[CtorId] {
        self.constructors_by_name.get(name).map_or(&[], |found| found)
    }

    /// Every head that a term of `sort` can have, if it is an enum.
    pub(crate) fn heads(&self, sort: &Sort) -> &[Head] {
        sort.enum_id().map_or(&[], |id| &self.enums[id].heads)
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

    /// Builds a term of `sort` from its fields or its operands, and applies any rules of its constructor.
    pub(crate) fn construction(
        &self,
        id: CtorId,
        fields: impl IntoIterator<Item = Expr>,
        sort: Sort,
    ) -> Expr {
        if let Some(joiner) = self.constructors[id].joiner {
            let join = |left, right| Expr::new(Op::Call(joiner), [left, right], sort.clone());
            return fields.into_iter().reduce(join).expect("there are two operands");
        }
        if self.is_associative(id) {
            return self.on_operands((Builtin::Associate, id), fields, &sort);
        }
        let built = Expr::new(Op::Construct(id), fields, sort);
        self.constructors[id]
            .simplifier
            .into_iter()
            .fold(built, |built, it| Expr::new(Op::Call(it), [built], self.sort_of(id)))
    }

    /// `Zero` and `Succ`, if the enum is shaped like `Zero | Succ(Self)` and so can be held as a count. One with a subsort
    /// or a supersort cannot, since a count would pass for an `Int` there.
    pub(crate) fn counter(&self, id: EnumId) -> Option<[CtorId; 2]> {
        let declared =
            Some(&self.enums[id]).filter(|it| it.subsorts.is_empty() && !it.is_included)?;
        let [Head::Constructor(first), Head::Constructor(second)] = declared.heads[..] else {
            return None;
        };
        let counts = |&[zero, successor]: &[CtorId; 2]| {
            self.constructors[zero].fields.is_empty()
                && self.constructors[successor].fields == [Sort::Enum(id)]
        };
        [[first, second], [second, first]].into_iter().find(counts)
    }

    pub(crate) fn is_variable(&self, id: CtorId) -> bool {
        self.constructors[id].fields == [Sort::Name] && self.constructors[id].binders == 0
    }

    /// `sort`, and the sort of every position that its terms can have inside them.
    pub(crate) fn reachable(&self, sort: &Sort) -> BTreeSet<Sort> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![sort]);
        while let Some(sort) = pending.pop() {
            if reached.insert(sort.clone()) {
                pending.extend(
                    sort.args()
                        .iter()
                        .chain(self.heads(sort).iter().flat_map(|head| head.fields(self, sort))),
                );
            }
        }
        reached
    }

    /// The constructor's name, qualified if another has it too. A tuple has none.
    pub(crate) fn path(&self, id: CtorId) -> String {
        let Constructor { name, owner, .. } = &self.constructors[id];
        match self.constructors_named(name) {
            _ if owner.is_tuple() && !self.has_rust_tuples => String::new(),
            _ if self.builtin_constructor(name) == Some(id) => name.to_string(),
            [_] | [] => name.to_string(),
            // `Option<Int>::Some` cannot be written, so the expected sort has to decide.
            _ if self.enums[*owner].name.contains('<') => name.to_string(),
            _ => format!("{}::{name}", self.enums[*owner].name),
        }
    }

    /// The narrowest sort that a term with this constructor could have.
    pub(crate) fn sort_of(&self, constructor: CtorId) -> Sort {
        let owner = self.constructors[constructor].owner;
        Sort::instance(owner, std::iter::repeat_n(Sort::Never, self.enums[owner].params))
    }

    pub(crate) fn sort_name(&self, sort: &Sort) -> String {
        let parts =
            || sort.parts().iter().map(|it| self.sort_name(it)).collect::<Vec<String>>().join(", ");
        match sort {
            Sort::Int => "Int".into(),
            Sort::Bounded(integer) => integer.name().into(),
            Sort::Float(kind) => format!("{kind:?}"),
            Sort::String => "String".into(),
            Sort::Name => "Name".into(),
            Sort::Enum(id) => self.enums[*id].name.to_string(),
            Sort::Instance(id, _) if id.is_tuple() => format!("({})", parts()),
            Sort::Instance(id, _) => format!("{}<{}>", self.enums[*id].name, parts()),
            Sort::Param(_, name) => name.to_string(),
            Sort::Collection(kind, _) => format!("{kind:?}<{}>", parts()),
            Sort::Never | Sort::Unknown => "_".into(),
        }
    }
}
