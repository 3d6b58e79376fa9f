//! One rule set, for the values of one Rust type.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::matched::{Match, other_sort, require_sort};

use super::notes::notes;
use crate::api::Matcher;
use crate::error::Result;
use crate::host::engine::{Found, Selector};
use crate::host::types::activation::Activation;
use crate::host::types::{Borrowed, BorrowedAst, Context, discard};
use crate::jit::{Ending, Task};

use crate::source::Diagnostic;

/// A rule set that matches a `&T` where it is. It is `Send` and `Sync`, and cloning is cheap.
pub struct Rules<T> {
    selector: Arc<Selector>,
    matcher: Matcher,
    /// Whether its results have the sort of its subject.
    rewrites: bool,
    /// It is covariant, so that rules for one lifetime serve for any shorter one.
    subject: PhantomData<fn() -> T>,
}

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
        let (selector, rewrites) = (
            Arc::new(Selector::new(&owner, id, T::TYPE)?.with_finder()?),
            rules.definitions[id].result == *param,
        );
        Ok(Rules { selector, matcher: self.clone(), rewrites, subject: PhantomData })
    }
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

    /// The same, and lends `context` to the host's functions for as long as the match lasts. It has to be a `&`.
    ///
    /// # Errors
    /// As for [`Rules::find`].
    #[inline]
    pub fn find_in<'t>(
        &self,
        context: impl Context + Copy + 't,
        value: &'t T,
    ) -> Result<Option<Match<'_, 't>>> {
        self.find_with(context.erase().if_of(self.selector.context), value)
    }

    #[inline(always)]
    fn find_with<'t>(&self, context: Borrowed, value: &'t T) -> Result<Option<Match<'_, 't>>> {
        Ok(self.selector.find::<T>(context, value)?.map(Match))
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
    pub fn find_all_in<'r, 't, C: Context + Copy + 't>(
        &'r self,
        context: C,
        value: &'t T,
    ) -> Result<impl Iterator<Item = Match<'r, 't>> + use<'r, 't, T, C>> {
        self.find_all_with(context.erase().if_of(self.selector.context), value)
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
            for found in started.all(context)?.iter().map(Found::of).map(Match) {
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
        self.apply_with(context.erase().if_of(self.selector.context), value)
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
        self.step_with(context.erase().if_of(self.selector.context), value)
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
        Ok(notes(self.matcher.program(), self.selector.id, last))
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
