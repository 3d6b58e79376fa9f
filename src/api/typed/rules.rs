//! One rule set, for the values of one Rust type.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use cranelift_entity::EntityRef;

use crate::api::Matcher;
use crate::error::{Error, Result};
use crate::host::engine::{Owner, Selector, Walk};
use crate::host::types::{Ast, Type};
use crate::rules::{DefId, Sort};
use crate::tree::PlaceId;

/// A rule set that matches a `&T` where it is. It is `Send` and `Sync`, and cloning is cheap.
pub struct Rules<T> {
    selector: Arc<Selector>,
    subject: PhantomData<fn(&T)>,
}

/// A rule that matched a value, whose bindings borrow from that value for `'t`.
#[derive(Clone)]
pub struct Match<'r, 't>(Walk<'r, 't>);

impl Matcher {
    /// Compiles the rule set `name`, or a function of one argument, for values of type `T`.
    ///
    /// # Errors
    /// If there is none of that name, or it matches another sort.
    pub fn rules<T: Ast>(&self, name: &str) -> Result<Rules<T>> {
        let id = self.program().matchable(name)?;
        let (rules, rust) = (&self.compiled().rules, &self.program().rust);
        let param = &rules.definitions[id].params[0];
        let owner = self.owner();
        require_sort(&*owner, T::TYPE, param, id)?;
        // A value is matched as it is, so its type must vouch for the ranges.
        if !rules.signature.fits(rust.ranges_of(T::TYPE)?, param) {
            return Err(other_sort(&*owner, T::TYPE, param, id));
        }
        Ok(Rules { selector: Arc::new(Selector::new(&owner, id, T::TYPE)?), subject: PhantomData })
    }
}

fn require_sort(owner: &dyn Owner, ty: &'static Type, sort: &Sort, id: DefId) -> Result<()> {
    let is_same =
        owner.compiled().rules.signature.differ_only_in_ranges(owner.linked().sort_of(ty)?, sort);
    if is_same { Ok(()) } else { Err(other_sort(owner, ty, sort, id)) }
}

fn other_sort(owner: &dyn Owner, ty: &'static Type, sort: &Sort, id: DefId) -> Error {
    let rules = &owner.compiled().rules;
    let (name, sort) = (&rules.definitions[id].name, rules.signature.sort_name(sort));
    Error::invalid(format!("in `{name}` this is a `{sort}`, not a `{}`", (ty.rust_name)()), None)
}

impl<T: Ast> Rules<T> {
    /// The winning rule for `value`. `None` means no match.
    ///
    /// # Errors
    /// If a guard fails to run.
    #[inline]
    pub fn find<'t>(&self, value: &'t T) -> Result<Option<Match<'_, 't>>> {
        self.selector
            .begin(value)
            .map_or(Ok(None), |started| started.then(|walk| Ok(Match(walk.clone()))))
    }

    /// The right-hand side of the winning rule, which is built from clones of its bindings.
    ///
    /// # Errors
    /// If a guard or the right-hand side fails, or the result is no `T`.
    #[inline]
    pub fn apply(&self, value: &T) -> Result<Option<T>> {
        let Some(started) = self.selector.begin(value) else { return Ok(None) };
        let definition = self.selector.definition();
        started.then(|walk| match definition.result == definition.params[0] {
            true => walk.result(),
            false => Match(walk.clone()).result(),
        })
    }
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

    fn place(&self, variable: &str) -> Option<(PlaceId, &'r Sort)> {
        let mut bound = self.0.bindings().iter().zip(self.0.checked_rule().variables.values());
        bound.find(|(_, it)| &*it.name == variable).map(|(&place, it)| (place, &it.sort))
    }

    /// What `variable` is bound to, if it is a `U` or a pointer to one. For a rest, see
    /// [`Match::slice`]. What a view or a guard has computed is no part of the value, and only
    /// [`Match::value`] gives it.
    pub fn get<U: 'static>(&self, variable: &str) -> Option<&'t U> {
        self.0.view(self.place(variable)?.0)?.get()
    }

    /// The items that `variable` is bound to, if it is a `Vec<U>` or the rest of one.
    pub fn slice<U: 'static>(&self, variable: &str) -> Option<&'t [U]> {
        let (list, range) = self.0.items(self.place(variable)?.0)?;
        Some(&list.get::<Vec<U>>()?[range])
    }

    /// A copy of what `variable` is bound to. This also gives the rest of a set or a map.
    ///
    /// # Errors
    /// If the rule has no such variable, or it is no `U`.
    pub fn value<U: Ast>(&self, variable: &str) -> Result<U> {
        let unknown =
            || Error::invalid(format!("`{}` has no variable `{variable}`", self.rule()), None);
        let (place, sort) = self.place(variable).ok_or_else(unknown)?;
        require_sort(&*self.0.selector.owner, U::TYPE, sort, self.0.selector.id)?;
        self.0.with_heap(|heap| self.0.export(heap, self.0.term(heap, place)))?
    }

    /// The rule's right-hand side.
    ///
    /// # Errors
    /// If it fails, or is no `U`.
    pub fn result<U: Ast>(&self) -> Result<U> {
        let selector = self.0.selector;
        require_sort(&*selector.owner, U::TYPE, &selector.definition().result, selector.id)?;
        self.0.result()
    }
}

impl<T> Clone for Rules<T> {
    fn clone(&self) -> Self {
        Rules { selector: self.selector.clone(), subject: PhantomData }
    }
}

impl<T> fmt::Debug for Rules<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rules").field(&self.selector.definition().name).finish()
    }
}

impl fmt::Debug for Match<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Match").field(&self.rule()).finish()
    }
}
