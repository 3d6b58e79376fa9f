//! One rule set, for the values of one Rust type.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use cranelift_entity::EntityRef;

use super::notes::notes;
use crate::api::Matcher;
use crate::error::{Error, Result};
use crate::host::engine::{Owner, Selector, Walk};
use crate::host::types::activation::Activation;
use crate::host::types::{Borrowed, BorrowedAst, Context, Describe, Type, discard};
use crate::jit::{Ending, Task};
use crate::rules::{DefId, Sort};
use crate::source::Diagnostic;
use crate::tree::PlaceId;

/// A rule set that matches a `&T` where it is. It is `Send` and `Sync`, and cloning is cheap.
pub struct Rules<T> {
    selector: Arc<Selector>,
    matcher: Matcher,
    /// Whether its results have the sort of its subject.
    rewrites: bool,
    /// It is covariant, so that rules for one lifetime serve for any shorter one.
    subject: PhantomData<fn() -> T>,
}

/// A rule that matched a value, whose bindings borrow from that value for `'t`.
#[derive(Clone)]
pub struct Match<'r, 't>(Walk<'r, 't>);

impl Matcher {
    /// Compiles the rule set `name`, or a function of one argument, for values of type `T`.
    ///
    /// # Errors
    /// If there is none of that name, or it matches another sort.
    pub fn rules<'a, T: BorrowedAst<'a>>(&self, name: &str) -> Result<Rules<T>> {
        let id = self.program().matchable(name)?;
        let (rules, rust) = (&self.compiled().rules, &self.program().rust);
        let param = &rules.definitions[id].params[0];
        let owner = self.owner();
        require_sort(&*owner, T::TYPE, param, id)?;
        // A value is matched as it is, so its type must vouch for the ranges.
        if !rules.signature.fits(rust.ranges_of(T::TYPE)?, param) {
            return Err(other_sort(&*owner, T::TYPE, param, id));
        }
        let (selector, rewrites) =
            (Arc::new(Selector::new(&owner, id, T::TYPE)?), rules.definitions[id].result == *param);
        Ok(Rules { selector, matcher: self.clone(), rewrites, subject: PhantomData })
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

impl<'a, T: BorrowedAst<'a>> Rules<T> {
    /// The winning rule for `value`. `None` means no match.
    ///
    /// # Errors
    /// If a guard fails to run.
    #[inline]
    pub fn find<'t>(&self, value: &'t T) -> Result<Option<Match<'_, 't>>> {
        self.find_with(Borrowed::NOTHING, value)
    }

    /// The same, and lends `context` to the host's functions for as long as the match lasts.
    ///
    /// # Errors
    /// As for [`Rules::find`].
    #[inline]
    pub fn find_in<'t, C: 'static>(
        &self,
        context: &'t C,
        value: &'t T,
    ) -> Result<Option<Match<'_, 't>>> {
        self.find_with(context.borrow().if_of(self.selector.context), value)
    }

    #[inline(always)]
    fn find_with<'t>(&self, context: Borrowed, value: &'t T) -> Result<Option<Match<'_, 't>>> {
        self.selector
            .begin::<T>(value)
            .map_or(Ok(None), |started| started.then(context, |walk| Ok(Match(walk.clone()))))
    }

    /// Every distinct match of the best group that has any, by rule and then by the text of the bindings.
    ///
    /// # Errors
    /// As for [`Rules::find`] and [`Match::bindings`].
    pub fn find_all<'r, 't>(
        &'r self,
        value: &'t T,
    ) -> Result<impl Iterator<Item = Match<'r, 't>> + use<'r, 't, T>> {
        self.find_all_with(Borrowed::NOTHING, value)
    }

    /// The same, and lends `context` to the host's functions.
    ///
    /// # Errors
    /// As for [`Rules::find_all`].
    pub fn find_all_in<'r, 't, C: 'static>(
        &'r self,
        context: &'t C,
        value: &'t T,
    ) -> Result<impl Iterator<Item = Match<'r, 't>> + use<'r, 't, T, C>> {
        self.find_all_with(context.borrow().if_of(self.selector.context), value)
    }

    fn find_all_with<'r, 't>(
        &'r self,
        context: Borrowed,
        value: &'t T,
    ) -> Result<impl Iterator<Item = Match<'r, 't>> + use<'r, 't, T>> {
        let mut distinct = BTreeMap::new();
        if let Some(first) = self.find_with(context, value)?
            && let Some(started) =
                self.selector.of_group(first.0.checked_rule().group)?.begin::<T>(value)
        {
            for found in started.all(context)?.into_iter().map(Match) {
                distinct.entry((found.index(), found.bindings()?)).or_insert(found);
            }
        }
        Ok(distinct.into_values())
    }

    /// The right-hand side of the winning rule, which is built from clones of its bindings.
    ///
    /// # Errors
    /// If a guard or the right-hand side fails, or the result is no `T`.
    #[inline]
    pub fn apply(&self, value: &T) -> Result<Option<T>> {
        self.apply_with(Borrowed::NOTHING, value)
    }

    /// The same, and lends `context` to the host's functions. Builders need it as `&mut`.
    ///
    /// # Errors
    /// As for [`Rules::apply`].
    #[inline]
    pub fn apply_in(&self, context: impl Context, value: &T) -> Result<Option<T>> {
        self.apply_with(context.borrow().if_of(self.selector.context), value)
    }

    #[inline(always)]
    fn apply_with(&self, context: Borrowed, value: &T) -> Result<Option<T>> {
        match self.rewrites {
            true => self.selector.rewritten::<T, _>(context, value, |found| found.map(|it| it.1)),
            false => self.result(context, value),
        }
    }

    #[inline(never)]
    fn result(&self, context: Borrowed, value: &T) -> Result<Option<T>> {
        self.find_with(context, value)?.map(|it| it.checked_result::<T>()).transpose()
    }

    /// Puts the right-hand side of the winning rule in the place of `value`, and says whether there was one. It moves
    /// what the rule binds. After an error or a panic, `value` is as it was, unless the panic was that of a `Drop`.
    ///
    /// # Errors
    /// As for [`Rules::apply`].
    #[inline]
    pub fn step(&self, value: &mut T) -> Result<bool> {
        self.step_with(Borrowed::NOTHING, value)
    }

    /// The same, and lends `context` to the host's functions.
    ///
    /// # Errors
    /// As for [`Rules::apply`].
    #[inline]
    pub fn step_in(&self, context: impl Context, value: &mut T) -> Result<bool> {
        self.step_with(context.borrow().if_of(self.selector.context), value)
    }

    #[inline(always)]
    fn step_with(&self, context: Borrowed, value: &mut T) -> Result<bool> {
        if self.rewrites {
            let code = self.selector.code(Task::Step)?;
            return Activation::with(context, |activation| {
                let ending = code.map_or(Ending::Stopped, |it| it.step::<T>(activation, value));
                Ok(self.selector.finish_step::<T>(ending, activation, value)?.is_some())
            });
        }
        Ok(self
            .result(context, value)?
            .map(|new| discard::<T>(std::mem::replace(value, new)))
            .is_some())
    }

    /// Compiles [`Rules::apply`] and [`Rules::step`] now and not on first use. It gives a note for each rule that
    /// is slow in a step, because it converts values to terms or copies what it binds.
    ///
    /// # Errors
    /// If no code can be generated, and the options allow no fallback.
    pub fn notes(&self) -> Result<Vec<Diagnostic>> {
        let mut last = None;
        for task in [Task::Apply, Task::Step].into_iter().filter(|_| self.rewrites) {
            last = self.selector.code(task)?;
        }
        Ok(last
            .map(|code| notes(self.matcher.program(), self.selector.id, code))
            .unwrap_or_default())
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

    /// The same for a `U` that may borrow, such as a `&str`.
    pub fn get_borrowed<U: BorrowedAst<'t>>(&self, variable: &str) -> Option<&'t U> {
        self.0.view(self.place(variable)?.0)?.described::<U>()
    }

    /// The items that `variable` is bound to, if it is a list that holds a slice of `U`, or the rest of one.
    pub fn slice<U: 'static>(&self, variable: &str) -> Option<&'t [U]> {
        let (list, range) = self.0.items(self.place(variable)?.0)?;
        Some(&list.slice()?[range])
    }

    /// A copy of what `variable` is bound to. This also gives the rest of a set or a map.
    ///
    /// # Errors
    /// If the rule has no such variable, or it is no `U`.
    pub fn value<U: BorrowedAst<'t>>(&self, variable: &str) -> Result<U> {
        let unknown =
            || Error::invalid(format!("`{}` has no variable `{variable}`", self.rule()), None);
        let (place, sort) = self.place(variable).ok_or_else(unknown)?;
        require_sort(&*self.0.selector.owner, U::TYPE, sort, self.0.selector.id)?;
        if let Some(own) = self.0.view(place).and_then(|it| it.described::<U>()) {
            return Ok(U::copy(own));
        }
        self.0.with_heap(|heap| {
            self.0.export::<U>(self.0.converter(heap), self.0.term(heap, place))
        })?
    }

    /// Each variable with what it is bound to, as text in the rule language, sorted by name.
    ///
    /// # Errors
    /// If a value is too large for a heap.
    pub fn bindings(&self) -> Result<Vec<(&'r str, String)>> {
        let (owner, walk) = (&self.0.selector.owner, &self.0);
        let bound = walk.bindings().iter().zip(walk.checked_rule().variables.values());
        let shown = bound.map(|(&place, it)| {
            Ok((&*it.name, walk.with_heap(|heap| owner.show(walk.term(heap, place), &it.sort))?))
        });
        let mut all: Vec<(&str, String)> = shown.collect::<Result<_>>()?;
        all.sort_unstable();
        Ok(all)
    }

    /// The rule's right-hand side.
    ///
    /// # Errors
    /// If it fails, or is no `U`.
    pub fn result<U: BorrowedAst<'t>>(&self) -> Result<U> {
        self.checked_result::<U>()
    }

    fn checked_result<U: Describe>(&self) -> Result<U::Described> {
        let selector = self.0.selector;
        require_sort(&*selector.owner, U::TYPE, &selector.definition().result, selector.id)?;
        self.0.result::<U>()
    }
}

impl<T> Clone for Rules<T> {
    fn clone(&self) -> Self {
        Rules { selector: self.selector.clone(), matcher: self.matcher.clone(), ..*self }
    }
}

impl<T> fmt::Debug for Rules<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rules").field(&self.selector.definition().name).finish()
    }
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
