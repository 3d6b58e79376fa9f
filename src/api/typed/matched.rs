//! A match on a Rust value, and its bindings.

use std::fmt;

use cranelift_entity::EntityRef;

use crate::error::{Error, Result};
use crate::host::engine::{Found, Owner, Walk};
use crate::host::types::{BorrowedAst, Describe, Type};
use crate::rules::{DefId, Sort};
use crate::tree::PlaceId;

/// A rule that matched a value, whose bindings borrow from that value for `'t`.
#[derive(Clone)]
pub struct Match<'r, 't>(pub(super) Found<'r, 't>);

pub(super) fn require_sort(
    owner: &dyn Owner,
    ty: &'static Type,
    sort: &Sort,
    id: DefId,
) -> Result<()> {
    let is_same = owner
        .compiled()
        .rules
        .signature
        .differ_only_in_ranges(&owner.linked().any_sort_of(ty)?, sort);
    if is_same { Ok(()) } else { Err(other_sort(owner, ty, sort, id)) }
}

pub(super) fn other_sort(owner: &dyn Owner, ty: &'static Type, sort: &Sort, id: DefId) -> Error {
    let rules = &owner.compiled().rules;
    let (name, sort) = (&rules.definitions[id].name, rules.signature.sort_name(sort));
    Error::invalid(format!("in `{name}` this is a `{sort}`, not a `{}`", (ty.rust_name)()), None)
}

impl<'r, 't> Match<'r, 't> {
    /// The rule's name.
    pub fn rule(&self) -> &'r str {
        &self.0.checked_rule().name
    }

    /// The rule's place in its set, from 0, by priority and then as written.
    #[inline]
    pub fn index(&self) -> usize {
        self.0.rule.index()
    }

    /// What `read` gives for the place of `variable`.
    #[inline]
    fn read<R>(
        &self,
        variable: &str,
        read: impl FnOnce(&Walk<'r, 't>, PlaceId) -> Option<R>,
    ) -> Option<R> {
        self.0.with_walk(|walk| Ok(place(walk, variable).and_then(|it| read(walk, it.0)))).ok()?
    }

    /// What `variable` is bound to, if it is a `U` or a pointer to one. For a rest, see
    /// [`Match::slice`]. What a view or a guard has computed is no part of the value, and only
    /// [`Match::value`] gives it.
    pub fn get<U: 'static>(&self, variable: &str) -> Option<&'t U> {
        self.read(variable, Walk::view)?.get()
    }

    /// The same for a `U` that may borrow, such as a `&str`.
    pub fn get_borrowed<U: BorrowedAst<'t>>(&self, variable: &str) -> Option<&'t U> {
        self.read(variable, Walk::view)?.described::<U>()
    }

    /// The items that `variable` is bound to, if it is a list that holds a slice of `U`, or the rest of one.
    pub fn slice<U: 'static>(&self, variable: &str) -> Option<&'t [U]> {
        let (list, range) = self.read(variable, Walk::items)?;
        Some(&list.slice()?[range])
    }

    /// A copy of what `variable` is bound to. This also gives the rest of a set or a map.
    ///
    /// # Errors
    /// If the rule has no such variable, or it is no `U`.
    pub fn value<U: BorrowedAst<'t>>(&self, variable: &str) -> Result<U> {
        let unknown =
            || Error::invalid(format!("`{}` has no variable `{variable}`", self.rule()), None);
        self.0.with_walk(|walk| {
            let (place, sort) = place(walk, variable).ok_or_else(unknown)?;
            require_sort(&*walk.selector.owner, U::TYPE, sort, walk.selector.id)?;
            if let Some(own) = walk.view(place).and_then(|it| it.described::<U>()) {
                return Ok(U::copy(own));
            }
            walk.with_heap(|heap| walk.export::<U>(walk.converter(heap), walk.term(heap, place)))?
        })
    }

    /// Each variable with what it is bound to, as text in the rule language, sorted by name.
    ///
    /// # Errors
    /// If a value is too large for a heap.
    pub fn bindings(&self) -> Result<Vec<(&'r str, String)>> {
        self.0.with_walk(|walk| {
            let owner = &walk.selector.owner;
            let bound = walk.bindings().iter().zip(walk.checked_rule().variables.values());
            let shown = bound.map(|(&place, it)| {
                Ok((
                    &*it.name,
                    walk.with_heap(|heap| owner.show(walk.term(heap, place), &it.sort))?,
                ))
            });
            let mut all: Vec<(&str, String)> = shown.collect::<Result<_>>()?;
            all.sort_unstable();
            Ok(all)
        })
    }

    /// The rule's right-hand side.
    ///
    /// # Errors
    /// If it fails, or is no `U`.
    pub fn result<U: BorrowedAst<'t>>(&self) -> Result<U> {
        self.checked_result::<U>()
    }

    #[inline]
    pub(super) fn checked_result<U: Describe>(&self) -> Result<U::Described> {
        let selector = self.0.selector;
        if !selector.has_given(U::TYPE) {
            require_sort(&*selector.owner, U::TYPE, &selector.definition().result, selector.id)?;
        }
        self.0.result::<U>()
    }
}

fn place<'r>(walk: &Walk<'r, '_>, variable: &str) -> Option<(PlaceId, &'r Sort)> {
    let mut bound = walk.bindings().iter().zip(walk.checked_rule().variables.values());
    bound.find(|(_, it)| &*it.name == variable).map(|(&place, it)| (place, &it.sort))
}

/// As a [`Match`](crate::Match) on terms prints.
impl fmt::Display for Match<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.rule())?;
        let Ok(bindings) = self.bindings() else { return f.write_str(": ...") };
        (0..).zip(bindings).try_for_each(|(index, (name, term))| {
            write!(f, "{} {name} = {term}", if index == 0 { ':' } else { ',' })
        })
    }
}

impl fmt::Debug for Match<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Match").field(&self.rule()).finish()
    }
}
