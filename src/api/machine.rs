//! Running rules on one thread's heap.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use matchwood_runtime::{Handle, Heap, Kind, Value};

use super::failure::describe;
use super::found::Match;
use super::matcher::Matcher;
use super::program::{Input, Query};
use super::term::{Store, Term};
use crate::compiled::{Compiled, Failure, Goal, Outcome};
use crate::error::{Error, ErrorKind, Result};
use crate::rules::{self, DefId, DefinitionKind, OVERLOADS, Sort, arity, maker};
use crate::sortcheck::{check_query, collection_sort, resolve_constructor};
use crate::source::{Report, Sources, Span, plural};
use crate::syntax::build::{Expr, path};
use crate::tree::Search;

/// A heap of [`Term`]s, on which a [`Matcher`] runs. Each thread makes its own.
///
/// A machine still works after any error.
pub struct Machine {
    store: Rc<Store>,
}

impl Matcher {
    /// A new machine with an empty heap.
    pub fn machine(&self) -> Machine {
        Machine { store: Store::new(self.clone()) }
    }
}

impl Machine {
    /// Reads an expression and evaluates it.
    pub fn eval<'a>(&mut self, input: impl Into<Input<'a>>) -> Result<Term> {
        self.evaluate(&self.store.matcher.program().query(input)?)
    }

    /// Evaluates an expression that was read before.
    pub fn evaluate(&mut self, query: &Query) -> Result<Term> {
        if !Arc::ptr_eq(&query.rules, &self.compiled().rules) {
            return Err(Error::invalid("this query belongs to another program", None));
        }
        self.run_query(&query.checked, &[])
    }

    /// Calls a function of the program, or a builtin one such as `insert`.
    pub fn call(&mut self, function: &str, args: &[Term]) -> Result<Term> {
        let id = match self.store.matcher.program().definition(function) {
            Err(_) if OVERLOADS.iter().any(|it| it.name == function) => {
                return self.call_builtin(function, args);
            }
            found => found?,
        };
        if self.compiled().rules.definitions[id].kind == DefinitionKind::RuleSet {
            let message = format!("`{function}` is a rule set, not a function");
            return Err(Error::invalid(message, Some("use `apply`".into())));
        }
        Ok(self.right_hand_side(id, args)?.expect("a function has a value"))
    }

    /// Rewrites `term` once, at the top, with the rule set `rules`. `None` means no match.
    pub fn apply(&mut self, rules: &str, term: &Term) -> Result<Option<Term>> {
        self.right_hand_side(
            self.store.matcher.program().matchable(rules)?,
            std::slice::from_ref(term),
        )
    }

    /// The winning rule of `rules` for `term`, with its bindings.
    pub fn find(&mut self, rules: &str, term: &Term) -> Result<Option<Match>> {
        Ok(self.search(rules, term, Search::First)?.pop())
    }

    /// Every distinct match of the best group that has any, by rule and then by the text of the
    /// bindings.
    pub fn find_all(
        &mut self,
        rules: &str,
        term: &Term,
    ) -> Result<impl Iterator<Item = Match> + use<>> {
        let matches = match self.find(rules, term)? {
            Some(first) => self.search(rules, term, Search::All(first.checked_rule().group))?,
            None => Vec::new(),
        };
        let by_text = matches.into_iter().map(|found| ((found.rule, found.to_string()), found));
        Ok(by_text.collect::<std::collections::BTreeMap<_, Match>>().into_values())
    }

    /// An `Int`. For a larger one, use [`Machine::eval`].
    pub fn int(&self, value: i128) -> Term {
        self.make(Sort::Int, |heap| heap.int(&value.into()))
    }

    /// A `Bool`.
    pub fn bool(&self, value: bool) -> Term {
        self.make(Sort::BOOL, |_| Value::bool(value))
    }

    /// A `String`.
    pub fn string(&self, text: &str) -> Result<Term> {
        let admitted = self.store.heap.borrow().admit(text.len());
        admitted.map_err(|fault| self.fail(*Failure::within(None, fault)))?;
        Ok(self.make(Sort::String, |heap| heap.string(text.as_bytes())))
    }

    /// `name(fields)`. The name may be qualified, as in `Expr::Add`.
    pub fn construct(&self, name: &str, fields: &[Term]) -> Result<Term> {
        let Compiled { rules, layout, .. } = self.compiled();
        let id =
            checked(|report| resolve_constructor(&rules.signature, &path(name), None, report))?;
        let id = id.expect("a failed look-up reports why");
        self.check_terms(name, &rules.signature.constructors[id].fields, fields)?;
        Ok(self.make(rules.signature.sort_of(id), |heap| {
            let fields: Vec<Value<'_>> =
                fields.iter().map(|field| heap.held(field.handle)).collect();
            layout.construct(heap, id, &fields)
        }))
    }

    /// A `List`. Its sort is the narrowest that all the items fit.
    pub fn list(&self, items: &[Term]) -> Result<Term> {
        self.collection("list", Kind::List, items.iter().collect())
    }

    /// A `Set`.
    pub fn set(&self, items: &[Term]) -> Result<Term> {
        self.collection("set", Kind::Set, items.iter().collect())
    }

    /// A `Map`. Of two entries with one key, the later is kept.
    pub fn map(&self, entries: &[(Term, Term)]) -> Result<Term> {
        self.collection(
            "map",
            Kind::Map,
            entries.iter().flat_map(|(key, value)| [key, value]).collect(),
        )
    }

    /// How many rules have been applied, if [`Options::count_steps`](crate::Options::count_steps)
    /// is on.
    pub fn steps(&self) -> u64 {
        self.store.heap.borrow().steps()
    }

    /// How many garbage collections have run.
    pub fn collections(&self) -> u64 {
        self.store.heap.borrow().collections()
    }

    fn compiled(&self) -> &Compiled {
        self.store.matcher.compiled()
    }

    fn collection(&self, name: &str, kind: Kind, parts: Vec<&Term>) -> Result<Term> {
        let signature = &self.compiled().rules.signature;
        let mut sorts = vec![Sort::Never; arity(kind)];
        for (index, &part) in parts.iter().enumerate() {
            let sort = &mut sorts[index % arity(kind)];
            *sort = signature.join(sort, &part.narrowest_sort()).unwrap_or(sort.clone());
            self.check_terms(name, std::slice::from_ref(sort), std::slice::from_ref(part))?;
        }
        let sort = checked(|report| collection_sort(kind, sorts, Span::NOWHERE, report))?;
        Ok(self.make(sort, |heap| {
            let parts: Vec<Value<'_>> = parts.iter().map(|part| heap.held(part.handle)).collect();
            maker(kind).apply(heap, &parts).expect("any parts make a collection")
        }))
    }

    /// Builtins are overloaded, so the call is checked as any expression is.
    fn call_builtin(&self, name: &str, args: &[Term]) -> Result<Term> {
        let params: Vec<(String, Sort)> =
            (0..).map(|it| format!("${it}")).zip(args.iter().map(Term::narrowest_sort)).collect();
        self.check_terms(name, &vec![Sort::Unknown; args.len()], args)?;
        let call = Expr::call(name, params.iter().map(|(name, _)| Expr::variable(name)));
        self.run_query(
            &checked(|report| check_query(&self.compiled().rules, &call, &params, None, report))?,
            args,
        )
    }

    fn run_query(&self, query: &rules::Query, args: &[Term]) -> Result<Term> {
        let (result, _) = self.execute(args, |heap| self.store.matcher.evaluate(heap, query))?;
        Ok(self.store.term(result.expect("an expression has a value"), query.expr.sort.clone()))
    }

    fn make(&self, sort: Sort, build: impl FnOnce(&Heap) -> Value<'_>) -> Term {
        let mut heap = self.store.heap.borrow_mut();
        let handle = heap.hold(build(&heap));
        // A heap that is over its limit says so again at the next run.
        heap.poll().ok();
        self.store.term(handle, sort)
    }

    fn check_terms(&self, taker: &str, sorts: &[Sort], terms: &[Term]) -> Result<()> {
        let refuse = |message: String| Err(Error::invalid(message, None));
        if sorts.len() != terms.len() {
            return refuse(format!(
                "`{taker}` takes {}, not {}",
                plural(sorts.len(), "term"),
                terms.len()
            ));
        }
        for (sort, term) in sorts.iter().zip(terms) {
            if !Rc::ptr_eq(&term.store, &self.store) {
                return refuse(format!("`{taker}` was given a term of another machine"));
            }
            let signature = &self.compiled().rules.signature;
            if !signature.fits(&term.sort, sort) && !signature.fits(&term.narrowest_sort(), sort) {
                let [expected, found] = [sort, &term.sort].map(|sort| signature.sort_name(sort));
                return refuse(format!("`{taker}` expected `{expected}`, found `{found}`"));
            }
        }
        Ok(())
    }

    fn right_hand_side(&self, id: DefId, args: &[Term]) -> Result<Option<Term>> {
        let sort = &self.compiled().rules.definitions[id].result;
        let (result, _) = self.pursue(id, Goal::Evaluate, args)?;
        Ok(result.map(|handle| self.store.term(handle, sort.clone())))
    }

    fn search(&self, rules: &str, term: &Term, search: Search) -> Result<Vec<Match>> {
        let id = self.store.matcher.program().matchable(rules)?;
        let (_, reported) = self.pursue(id, Goal::Find(search), std::slice::from_ref(term))?;
        Ok(Match::from_reports(&self.store, id, reported))
    }

    fn pursue(
        &self,
        id: DefId,
        goal: Goal,
        args: &[Term],
    ) -> Result<(Option<Handle>, Vec<Handle>)> {
        let definition = &self.compiled().rules.definitions[id];
        self.check_terms(&definition.name, &definition.params, args)?;
        self.execute(args, |heap| self.store.matcher.run(heap, id, goal))
    }

    /// Gives the value that `run` leaves in place of `args`, and what it reports.
    fn execute(
        &self,
        args: &[Term],
        run: impl FnOnce(&mut Heap) -> Outcome<()>,
    ) -> Result<(Option<Handle>, Vec<Handle>)> {
        let mut heap = self.store.heap.borrow_mut();
        let base = heap.depth();
        args.iter().for_each(|arg| heap.push(heap.held(arg.handle)));
        if let Err(failure) = run(&mut heap) {
            heap.resize(base);
            drop(heap);
            return Err(self.fail(*failure));
        }
        let result = Some(heap.pop()).filter(|value| !value.is_vacant());
        Ok((result.map(|value| heap.hold(value)), heap.take_reported()))
    }

    fn fail(&self, failure: Failure) -> Error {
        let mut heap = self.store.heap.borrow_mut();
        let reported = heap.take_reported();
        let error = describe(self.compiled(), &heap, &reported, failure);
        reported.into_iter().for_each(|handle| heap.release(handle));
        if error.kind() == ErrorKind::StackLimit {
            heap.release_stacks();
        }
        error
    }
}

/// Runs a check on something that has no text.
fn checked<T>(check: impl FnOnce(&mut Report) -> T) -> Result<T> {
    let mut report = Report::default();
    let result = check(&mut report);
    report.finish(&Sources::default()).map(|_| result).map_err(Error::from_diagnostics)
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Machine").field(&self.store.matcher).finish()
    }
}
