//! What a machine remembers of the functions that it has been asked for, so that the next call goes straight to their code.
//!
//! A host may call one for every node of a large input, and a small match takes less time than looking its name up.

use std::rc::Rc;

use super::found::{Match, RuleRef};
use super::store::Store;
use super::term::Term;
use super::term_sorts::SortNumber;
use crate::compiled::Goal;
use crate::error::Result;
use crate::jit::ReadyCode;
use crate::rules::DefId;
use crate::tree::Search;

/// They are searched in order, so there are few.
const MAX_SHORTCUTS: usize = 12;

/// A method of [`Machine`](crate::Machine). They differ in the definitions that they accept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Call,
    Apply,
    Find,
}

/// A definition that has code, no generic parameters, and a name that `method` has accepted.
pub(super) struct Shortcut {
    method: Method,
    name: Box<str>,
    id: DefId,
    params: Box<[SortNumber]>,
    result: SortNumber,
    code: ReadyCode,
}

#[derive(Default)]
pub(super) struct Shortcuts(Vec<Shortcut>);

impl Shortcuts {
    /// `None` also if a term is not of `store`, or not of the very sort of its parameter. Such terms need a full check.
    #[inline(always)]
    pub(super) fn find(
        &self,
        store: &Rc<Store>,
        method: Method,
        name: &str,
        args: &[Term],
    ) -> Option<&Shortcut> {
        let fits =
            |(&sort, arg): (&SortNumber, &Term)| arg.sort == sort && Rc::ptr_eq(&arg.store, store);
        self.named(method, name)
            .filter(|it| it.params.len() == args.len() && it.params.iter().zip(args).all(fits))
    }

    #[inline(always)]
    fn named(&self, method: Method, name: &str) -> Option<&Shortcut> {
        self.0.iter().find(|it| it.method == method && *it.name == *name)
    }

    /// Remembers that `method` takes `name` for the definition `id`, if that can have a shortcut by now.
    pub(super) fn add(&mut self, store: &Store, method: Method, name: &str, id: DefId) {
        let definition = &store.matcher.compiled().rules.definitions[id];
        let goal = if method == Method::Find { Goal::Find(Search::First) } else { Goal::Evaluate };
        if self.0.len() < MAX_SHORTCUTS
            && definition.generics.is_empty()
            && store.cancel.borrow().is_none()
            && self.named(method, name).is_none()
            && let Some(code) = store.matcher.ready_code(id, goal)
        {
            let params = definition.params.iter().map(|sort| store.sorts.number(sort)).collect();
            let result = store.sorts.number(&definition.result);
            self.0.push(Shortcut { method, name: name.into(), id, params, result, code });
        }
    }
}

impl Shortcut {
    #[inline(always)]
    pub(super) fn evaluate(&self, store: &Rc<Store>, args: &[Term]) -> Result<Option<Term>> {
        let result = store.execute_ready(&self.code, args, |_, result| result)?;
        Ok(result.map(|handle| Term { store: store.clone(), handle, sort: self.result }))
    }

    #[inline(always)]
    pub(super) fn first_match(&self, store: &Rc<Store>, term: &Term) -> Result<Option<Match>> {
        store.execute_ready(&self.code, std::slice::from_ref(term), |heap, _| {
            let found = heap.with_reported(|reported| {
                Match::from_report(store, heap, reported, |rule| RuleRef::Defined(self.id, rule))
            });
            found.inspect(|it| heap.count_firing(it.checked_rule().counter))
        })
    }
}
