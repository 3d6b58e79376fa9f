//! One machine's heap, and the checks and bookkeeping around every run on it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use matchwood_runtime::{Handle, Heap, Value, rescue};

use super::failure::take_error;
use super::found::{Match, RuleRef};
use super::input::checked;
use super::matcher::Matcher;
use super::term::Term;
use crate::compiled::{Compiled, Failure, Goal, Outcome};
use crate::error::{Error, Result};
use crate::interpret::Job;
use crate::rules::{CtorId, Rule, Rules, Sort};
use crate::sortcheck::resolve_constructor;
use crate::source::{Limit, plural};
use crate::syntax::build::path;
use crate::tree::Search;

/// A heap, with the matcher whose constants it may point at.
pub(super) struct Store {
    pub(super) heap: RefCell<Heap>,
    pub(super) matcher: Matcher,
    pub(super) cancel: RefCell<Option<Arc<AtomicBool>>>,
}

impl Store {
    pub(super) fn new(matcher: Matcher) -> Rc<Self> {
        Rc::new(Store { heap: RefCell::new(matcher.heap()), matcher, cancel: RefCell::default() })
    }

    /// The term takes over `handle`.
    pub(super) fn term(self: &Rc<Self>, handle: Handle, sort: Sort) -> Term {
        Term { store: self.clone(), handle, sort }
    }

    pub(super) fn make(
        self: &Rc<Self>,
        sort: Sort,
        build: impl FnOnce(&Heap) -> Value<'_>,
    ) -> Term {
        let mut heap = self.heap.borrow_mut();
        let handle = heap.hold(build(&heap));
        // A heap that is over its limit says so again at the next run.
        heap.poll().ok();
        self.term(handle, sort)
    }

    pub(super) fn constructor(&self, name: &str) -> Result<CtorId> {
        let signature = &self.matcher.compiled().rules.signature;
        Ok(checked(|report| resolve_constructor(signature, &path(name), None, report))?
            .expect("a failed look-up reports why"))
    }

    pub(super) fn check_program(&self, rules: &Arc<Rules>, what: &str) -> Result<()> {
        let is_ours = Arc::ptr_eq(rules, &self.matcher.compiled().rules);
        if is_ours {
            Ok(())
        } else {
            Err(Error::invalid(format!("this {what} belongs to another program"), None))
        }
    }

    pub(super) fn check_terms(
        self: &Rc<Self>,
        taker: &str,
        sorts: &[Sort],
        terms: &[Term],
    ) -> Result<()> {
        let refuse = |message: String| Err(Error::invalid(message, None));
        if sorts.len() != terms.len() {
            return refuse(format!(
                "`{taker}` takes {}, not {}",
                plural(sorts.len(), "term"),
                terms.len()
            ));
        }
        let signature = &self.matcher.compiled().rules.signature;
        for (sort, term) in sorts.iter().zip(terms) {
            if !Rc::ptr_eq(&term.store, self) {
                return refuse(format!("`{taker}` was given a term of another machine"));
            }
            if !signature.fits(&term.sort, sort) && !signature.fits(&term.narrowest_sort(), sort) {
                let [expected, found] = [sort, &term.sort].map(|sort| signature.sort_name(sort));
                return refuse(format!("`{taker}` expected `{expected}`, found `{found}`"));
            }
        }
        Ok(())
    }

    /// The matches of a rule that is in no definition, on a term that has been checked.
    pub(super) fn try_rule(
        self: &Rc<Self>,
        rule: &Arc<Rule>,
        search: Search,
        term: &Term,
    ) -> Result<Vec<Match>> {
        let job = Job::Rule(rule, Goal::Find(search));
        let (_, reported) =
            self.execute(std::slice::from_ref(term), |heap| self.matcher.perform(heap, job))?;
        Ok(Match::from_reports(self, reported, |_| RuleRef::Loose(rule.clone())))
    }

    pub(super) fn apply_rule(
        self: &Rc<Self>,
        rule: &Rule,
        sort: &Sort,
        term: &Term,
    ) -> Result<Option<Term>> {
        let job = Job::Rule(rule, Goal::Evaluate);
        let (result, _) =
            self.execute(std::slice::from_ref(term), |heap| self.matcher.perform(heap, job))?;
        Ok(result.map(|handle| self.term(handle, sort.clone())))
    }

    /// Gives the value that `run` leaves in place of `args`, and what it reports.
    pub(super) fn execute(
        &self,
        args: &[Term],
        run: impl FnOnce(&mut Heap) -> Outcome<()>,
    ) -> Result<(Option<Handle>, Vec<Handle>)> {
        let cancel = self.cancel.borrow().clone();
        self.execute_on(self.matcher.compiled(), cancel, args, run)
    }

    /// The same for rules that were derived from the matcher's, and under any flag.
    pub(super) fn execute_on(
        &self,
        compiled: &Compiled,
        cancel: Option<Arc<AtomicBool>>,
        args: &[Term],
        run: impl FnOnce(&mut Heap) -> Outcome<()>,
    ) -> Result<(Option<Handle>, Vec<Handle>)> {
        let mut heap = self.heap.borrow_mut();
        let base = heap.depth();
        args.iter().for_each(|arg| heap.push(heap.held(arg.handle)));
        heap.set_cancel(cancel);
        let begun = heap.check_cancel().map_err(|fault| Failure::within(None, fault));
        let outcome = begun.and_then(|()| {
            rescue(|| run(&mut heap)).map_err(|fault| Failure::within(None, fault))?
        });
        heap.set_cancel(None);
        if let Err(failure) = outcome {
            heap.resize(base);
            drop(heap);
            return Err(self.fail(compiled, *failure));
        }
        let result = Some(heap.pop()).filter(|value| !value.is_vacant());
        Ok((result.map(|value| heap.hold(value)), heap.take_reported()))
    }

    pub(super) fn fail(&self, compiled: &Compiled, failure: Failure) -> Error {
        let mut heap = self.heap.borrow_mut();
        let error = take_error(self.matcher.program(), compiled, &heap, failure);
        if matches!(error.limit(), Some(Limit::Stack | Limit::System)) {
            heap.release_stack();
        }
        error
    }
}
