//! Generic enums and functions, and the builtin ones: `Option` and the tuples.
//!
//! Every term is one word, so generic code is compiled once and instances exist only among sorts.

use std::sync::Arc;

use super::signature::Enum;
use super::{Constructor, CtorId, EnumId, Head, Signature, Sort, TUPLE_SIZES};

impl Signature {
    /// Adds the builtin generic enums, without their constructors.
    pub(super) fn add_builtin_enums(&mut self) {
        let tuples = TUPLE_SIZES.map(|size| ("", size));
        for (name, params) in
            [("Option", 1)].into_iter().chain(tuples).chain([("Pair", 2), ("Triple", 3)])
        {
            self.enums.push(Enum { name: name.into(), params, ..Enum::default() });
        }
    }

    /// Adds those constructors. They have no names in scope, so a program's own hide them.
    pub(crate) fn add_builtin_constructors(&mut self) {
        let unnamed: Arc<str> = "_".into();
        let params =
            |count: usize| (0..count as u32).map(|at| Sort::Param(at, unnamed.clone())).collect();
        let option = [("None", 0), ("Some", 1)]
            .map(|(name, variant)| (name, EnumId::OPTION, variant, variant));
        let tuples = TUPLE_SIZES
            .map(|size| (["Pair", "Triple", ""][size.min(4) - 2], EnumId::tuple(size), 0, size));
        for (name, owner, variant, fields) in option.into_iter().chain(tuples) {
            let id = self.constructors.push(Constructor::new(name, owner, variant, params(fields)));
            self.enums[owner].heads.push(Head::Constructor(id));
        }
        for size in [2, 3] {
            self.enums[EnumId::named_tuple(size)].heads =
                self.enums[EnumId::tuple(size)].heads.clone();
        }
    }

    /// The constructor of the enum `id` that has this index among its own.
    pub(crate) fn variant(&self, id: EnumId, index: usize) -> CtorId {
        self.enums[id].heads[index].constructor().expect("the enum has no subsorts")
    }

    /// The constructor of a builtin generic enum that is called `name`.
    pub(crate) fn builtin_constructor(&self, name: &str) -> Option<CtorId> {
        let (id, index) = match name {
            "None" => (EnumId::OPTION, 0),
            "Some" => (EnumId::OPTION, 1),
            "Pair" => (EnumId::tuple(2), 0),
            "Triple" => (EnumId::tuple(3), 0),
            _ => return None,
        };
        Some(self.variant(id, index))
    }

    pub(crate) fn is_generic(&self, id: CtorId) -> bool {
        self.enums[self.constructors[id].owner].params > 0
    }

    /// The enum `id` with its own parameters as its arguments.
    pub(crate) fn generic_sort(&self, id: EnumId) -> Sort {
        Sort::instance(
            id,
            (0..self.enums[id].params as u32).map(|index| Sort::Param(index, "_".into())),
        )
    }

    /// Whether a term at `position` can have a constructor of a generic enum.
    pub(crate) fn has_generic_heads(&self, position: &Sort) -> bool {
        let is_instance = |sort: &Sort| matches!(sort, Sort::Instance(..));
        position.enum_id().is_some_and(|id| {
            is_instance(position) || self.enums[id].subsorts.iter().any(is_instance)
        })
    }

    /// The instance of the generic enum `id` that `position` is, or includes.
    pub(crate) fn instance_in<'s>(&'s self, position: &'s Sort, id: EnumId) -> Option<&'s Sort> {
        let is_it =
            |sort: &&Sort| matches!(sort, Sort::Instance(own, _) if own.family() == id.family());
        match position {
            Sort::Enum(outer) => self.enums[*outer].subsorts.iter().find(is_it),
            _ => Some(position).filter(is_it),
        }
    }

    /// The sorts of the fields of a constructor, in a term that stands at `position`.
    #[inline]
    pub(crate) fn fields(&self, id: CtorId, position: &Sort) -> &[Sort] {
        if self.is_generic(id) {
            self.generic_fields(id, position)
        } else {
            &self.constructors[id].fields
        }
    }

    fn generic_fields(&self, id: CtorId, position: &Sort) -> &[Sort] {
        let (key, Constructor { owner, fields, .. }) =
            ((id, position.clone()), &self.constructors[id]);
        self.instantiated.get(&key).unwrap_or_else(|| {
            let unknown = vec![Sort::Unknown; self.enums[*owner].params];
            let args = self.instance_in(position, *owner).map_or(&unknown[..], Sort::parts);
            self.instantiated
                .insert(key, fields.iter().map(|field| field.substitute(args)).collect())
        })
    }

    /// The narrowest sort that a term with this constructor is known to have at `position`.
    pub(crate) fn sort_at(&self, id: CtorId, position: &Sort) -> Sort {
        let owner = self.constructors[id].owner;
        let instance = self.is_generic(id).then(|| self.instance_in(position, owner)).flatten();
        instance
            .cloned()
            .unwrap_or_else(|| Sort::instance(owner, vec![Sort::Unknown; self.enums[owner].params]))
    }

    /// Widens `args`, which stand for the parameters in `scheme`, so that `found` fits `scheme` with them.
    /// What cannot be made to fit is left for the caller to find.
    pub(crate) fn infer(&self, scheme: &Sort, found: &Sort, args: &mut [Sort]) {
        match scheme {
            Sort::Param(index, _) if let Some(arg) = args.get_mut(*index as usize) => {
                *arg = self.join(arg, found).unwrap_or(arg.clone());
            }
            _ => {
                let parts = self.counterpart(found, scheme).map_or(&[][..], Sort::parts);
                scheme
                    .parts()
                    .iter()
                    .zip(parts)
                    .for_each(|(scheme, found)| self.infer(scheme, found, args));
            }
        }
    }
}
