//! One machine's heap, and the checks and bookkeeping around every run on it.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use matchwood_runtime::{Fault, Handle, Heap, HeapCell, Value, panic_message, rescue};

use super::failure::take_error;
use super::found::{Match, RuleRef};
use super::input::checked;
use super::marks::Marks;
use super::matcher::Matcher;
use super::term::Term;
use super::term_sorts::TermSorts;
use crate::compiled::{Compiled, Failure, Goal, Outcome};
use crate::error::{Error, Result};
use crate::host::types::Borrowed;
use crate::interpret::Job;
use crate::jit::ReadyCode;
use crate::rules::{CtorId, Rule, Rules, Sort, misfit};
use crate::sortcheck::resolve_constructor;
use crate::source::{Limit, plural};
use crate::syntax::build::path;
use crate::tree::Search;

/// A heap, with the matcher whose constants it may point at.
pub(super) struct Store {
    heap: HeapCell,
    pub(super) marks: RefCell<Marks>,
    pub(super) matcher: Matcher,
    pub(super) sorts: TermSorts,
    pub(super) cancel: RefCell<Option<Arc<AtomicBool>>>,
}

#[cold]
fn busy() -> Error {
    Error::invalid("a machine cannot run from inside a function that it has called", None)
}

impl Store {
    pub(super) fn new(matcher: Matcher) -> Rc<Self> {
        let (marks, sorts, cancel) = Default::default();
        Rc::new(Store { heap: HeapCell::new(matcher.heap()), marks, matcher, sorts, cancel })
    }

    /// Shows `read` the heap. A panic in the `==` of an opaque leaf goes on from here.
    #[inline]
    pub(super) fn with_heap<R>(&self, read: impl FnOnce(&Heap) -> R) -> R {
        let outcome = self.heap.try_with(|heap| (read(heap), heap.take_leaf_panic()));
        let (result, panic) = outcome.expect(
            "the `==` of an opaque leaf cannot use the terms of the machine that compares it",
        );
        panic.map_or(result, |payload| resume_unwind(payload))
    }

    /// The term takes over `handle`.
    #[inline(always)]
    pub(super) fn term(self: &Rc<Self>, handle: Handle, sort: &Sort) -> Term {
        Term { store: self.clone(), handle, sort: self.sorts.number(sort) }
    }

    /// Lets a term die. It never panics, since a drop calls it.
    #[inline]
    pub(super) fn release(&self, handle: Handle) {
        self.heap.try_with(|heap| heap.release(handle));
    }

    pub(super) fn make(
        self: &Rc<Self>,
        sort: Sort,
        build: impl FnOnce(&Heap) -> Value<'_>,
    ) -> Term {
        let term = self.term(self.with_heap(|heap| heap.hold(build(heap))), &sort);
        // A heap that is over its limit says so again at the next run.
        self.heap.try_borrow_mut().map(|mut heap| heap.poll());
        term
    }

    /// The same for a term that may be too large for the heap.
    pub(super) fn try_make(
        self: &Rc<Self>,
        sort: Sort,
        build: impl FnOnce(&Heap) -> Value<'_>,
    ) -> Result<Term> {
        rescue(|| self.make(sort, build)).map_err(|fault| self.error(fault))
    }

    /// `term`, which was just built, after any `anywhere` rules of its constructor. Its sort stays.
    pub(super) fn simplified(self: &Rc<Self>, term: Term) -> Result<Term> {
        let constructors = &self.matcher.compiled().rules.signature.constructors;
        let Some(simplifier) = term.constructor_id().and_then(|id| constructors[id].simplifier)
        else {
            return Ok(term);
        };
        let (result, _) = self.execute(std::slice::from_ref(&term), |heap| {
            self.matcher.run(heap, simplifier, Goal::Evaluate)
        })?;
        Ok(self.term(result.expect("a simplifier has a value"), term.static_sort()))
    }

    /// A term like `old` with `parts` in the place of its own, after any `anywhere` rules.
    pub(super) fn rebuilt(self: &Rc<Self>, old: &Term, parts: &[Term]) -> Result<Term> {
        let (id, layout) = (old.constructor_id(), &self.matcher.compiled().layout);
        self.simplified(self.try_make(old.static_sort().clone(), |heap| {
            let parts: Vec<Value<'_>> = parts.iter().map(|part| heap.held(part.handle)).collect();
            id.map_or_else(
                || heap.rebuild(heap.held(old.handle), &parts),
                |id| layout.construct(heap, id, &parts),
            )
        })?)
    }

    /// Lends a context to the host's functions. The caller drops the machine before that ends.
    pub(super) fn set_host_context(&self, context: Borrowed) {
        self.heap
            .try_borrow_mut()
            .into_iter()
            .for_each(|mut heap| heap.set_host_context(context.words()));
    }

    pub(super) fn clear_marks(&self) {
        self.with_heap(|heap| self.marks.borrow_mut().clear(heap));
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
            if signature.fits(term.static_sort(), sort) {
                continue;
            }
            let narrowest = term.narrowest_sort();
            if !signature.fits_loosely(&narrowest, sort) {
                let [expected, found] =
                    [sort, term.static_sort()].map(|sort| signature.sort_name(sort));
                let help = (expected == found).then(|| "these are two sorts of one name".into());
                return Err(Error::invalid(
                    format!("`{taker}` expected `{expected}`, found `{found}`"),
                    help,
                ));
            }
            if !signature.fits(&narrowest, sort) {
                let plan = signature.range_plan(&narrowest, sort);
                let found = term.read(|it| {
                    it.misfit(&plan).map(|(number, integer)| misfit(&number.to_int(), integer))
                });
                found.map_or(Ok(()), |message| {
                    refuse(format!("{message}, in a term for `{taker}`"))
                })?;
            }
        }
        Ok(())
    }

    /// Makes the runs of `work` one match to the host, whose views are asked once about each term.
    pub(super) fn as_one_match<R>(&self, work: impl FnOnce() -> R) -> R {
        let rules = &self.matcher.program().rules;
        let views = rules.signature.views.values();
        let hosted: Vec<usize> =
            views.filter_map(|it| Some(rules.definitions[it.function].host()? as usize)).collect();
        // A machine that is running refuses `work`, and keeps what it has.
        if hosted.is_empty() || self.heap.try_borrow_mut().is_none() {
            return work();
        }
        let keep =
            |numbers: &[usize]| self.heap.try_borrow_mut().map(|it| it.keep_host_results(numbers));
        keep(&hosted);
        let outcome = catch_unwind(AssertUnwindSafe(work));
        keep(&[]);
        outcome.unwrap_or_else(|payload| resume_unwind(payload))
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
        Ok(result.map(|handle| self.term(handle, sort)))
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

    /// As [`Store::execute`], for rules that were derived from the matcher's, and under any cancel flag.
    pub(super) fn execute_on(
        &self,
        compiled: &Compiled,
        cancel: Option<Arc<AtomicBool>>,
        args: &[Term],
        run: impl FnOnce(&mut Heap) -> Outcome<()>,
    ) -> Result<(Option<Handle>, Vec<Handle>)> {
        let Some(mut heap) = self.heap.try_borrow_mut() else { return Err(busy()) };
        let base = heap.depth();
        args.iter().for_each(|arg| heap.push(heap.held(arg.handle)));
        heap.set_cancel(cancel);
        let outcome = heap.check_cancel().and_then(|()| rescue(|| run(&mut heap)));
        heap.set_cancel(None);
        let outcome = outcome.unwrap_or_else(|fault| Err(Failure::within(None, fault)));
        self.conclude(compiled, &mut heap, base, outcome)?;
        let result = Some(heap.pop()).filter(|value| !value.is_vacant());
        Ok((result.map(|value| heap.hold(value)), heap.take_reported()))
    }

    /// Runs `code`, which is the matcher's, on terms that have been checked. `finish` takes over its value and what it reported.
    #[inline(always)]
    pub(super) fn execute_ready<R>(
        &self,
        code: &ReadyCode,
        args: &[Term],
        finish: impl FnOnce(&Heap, Option<Handle>) -> R,
    ) -> Result<R> {
        let Some(mut heap) = self.heap.try_borrow_mut() else { return Err(busy()) };
        let (base, outcome) = (heap.depth(), code.run(&mut heap, args.iter().map(|it| it.handle)));
        let result = self.conclude(self.matcher.compiled(), &mut heap, base, outcome)?;
        Ok(finish(&heap, result))
    }

    /// The outcome of a run that started with the root stack at `base`, unless the `==` of an opaque leaf panicked in it.
    #[inline(always)]
    fn conclude<T>(
        &self,
        compiled: &Compiled,
        heap: &mut Heap,
        base: usize,
        outcome: Outcome<T>,
    ) -> Result<T> {
        let failure = match (outcome, heap.take_leaf_panic()) {
            (Ok(value), None) => return Ok(value),
            (_, Some(payload)) => Failure::Leaf(panic_message(payload)).into(),
            (Err(failure), None) => failure,
        };
        Err(self.recover(compiled, heap, base, failure))
    }

    /// Clears up after a run that started with the root stack at `base`, and gives its error.
    #[cold]
    #[expect(clippy::boxed_local, reason = "unboxing it would be inlined in every run")]
    fn recover(
        &self,
        compiled: &Compiled,
        heap: &mut Heap,
        base: usize,
        failure: Box<Failure>,
    ) -> Error {
        heap.resize(base);
        let error = take_error(self.matcher.program(), compiled, heap, *failure);
        if matches!(error.limit(), Some(Limit::Stack | Limit::System)) {
            heap.release_stack();
        }
        error
    }

    /// The error for a fault outside any run.
    pub(super) fn error(&self, fault: Fault) -> Error {
        self.with_heap(|heap| self.matcher.error(heap, fault))
    }
}
