//! Running rules on one thread's heap.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use matchwood_runtime::{Handle, Heap, Kind, Value};

use super::found::{Match, RuleRef};
use super::input::{Input, checked};
use super::matcher::Matcher;
use super::program::{Program, Query};
use super::store::Store;
use super::term::Term;
use crate::compiled::{Compiled, Goal};
use crate::error::{Error, Result};
use crate::interpret::Job;
use crate::rules::{self, DefId, Definition, DefinitionKind, OVERLOADS, Sort, arity, maker};
use crate::sortcheck::{check_query, collection_sort};
use crate::source::Span;
use crate::syntax::build::Expr;
use crate::tree::Search;

/// A heap of [`Term`]s, on which a [`Matcher`] runs. Each thread makes its own.
///
/// A machine still works after any error.
pub struct Machine {
    pub(super) store: Rc<Store>,
    /// The definition that was asked for last, which a loop asks for again.
    last: Option<DefId>,
}

/// How often one rule has fired.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage<'a> {
    /// The name of its function or rule set.
    pub definition: &'a str,
    /// Its own name.
    pub rule: &'a str,
    /// How often it was applied or found.
    pub count: u64,
}

impl Matcher {
    /// A new machine with an empty heap.
    pub fn machine(&self) -> Machine {
        Machine::on(Store::new(self.clone()))
    }
}

impl Machine {
    pub(super) fn on(store: Rc<Store>) -> Self {
        Machine { store, last: None }
    }
    /// While `flag` is set, which any thread may do, whatever runs on this machine soon fails with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). Clear the flag to run again.
    ///
    /// A builtin or a function of the host that has begun is not interrupted.
    pub fn cancel_on(&mut self, flag: Arc<AtomicBool>) {
        self.store.cancel.replace(Some(flag));
    }

    /// Reads an expression and evaluates it.
    ///
    /// # Errors
    /// If the text has a mistake, or the run fails.
    pub fn eval<'a>(&mut self, input: impl Into<Input<'a>>) -> Result<Term> {
        self.evaluate(&self.store.matcher.program().query(input)?)
    }

    /// Evaluates an expression that was read before.
    ///
    /// # Errors
    /// If the query is of another program, or the run fails.
    pub fn evaluate(&mut self, query: &Query) -> Result<Term> {
        self.store.check_program(&query.rules, "query")?;
        self.run_query(&query.checked, &[])
    }

    /// Calls a function of the program, or a builtin one such as `insert`.
    ///
    /// # Errors
    /// If there is no such function, a term is of another machine or sort, or the run fails.
    pub fn call(&mut self, function: &str, args: &[Term]) -> Result<Term> {
        let id = match self.look_up(function, Program::definition, |_| true) {
            Err(_) if OVERLOADS.iter().any(|it| it.name == function) => {
                return self.as_query(function, args, |args| Expr::call(function, args));
            }
            found => found?,
        };
        if self.compiled().rules.definitions[id].kind == DefinitionKind::RuleSet {
            let message = format!("`{function}` is a rule set, not a function");
            return Err(Error::invalid(message, Some("use `apply`".into())));
        }
        if !self.compiled().rules.definitions[id].generics.is_empty() {
            return self.as_query(function, args, |args| Expr::call(function, args));
        }
        Ok(self.right_hand_side(id, args)?.expect("a function has a value"))
    }

    /// Rewrites `term` once, at the top, with the rule set `rules`. `None` means no match.
    ///
    /// # Errors
    /// As for [`Machine::find`].
    pub fn apply(&mut self, rules: &str, term: &Term) -> Result<Option<Term>> {
        let id = self.matchable(rules)?;
        self.right_hand_side(id, std::slice::from_ref(term))
    }

    /// The winning rule of `rules` for `term`, with its bindings.
    ///
    /// # Errors
    /// If `rules` cannot match one term, the term is of another machine or sort, or the run fails.
    pub fn find(&mut self, rules: &str, term: &Term) -> Result<Option<Match>> {
        let id = self.matchable(rules)?;
        if !self.compiled().rules.definitions[id].generics.is_empty() {
            return Ok(self.matches(rules, term, Search::First)?.pop().inspect(Match::count));
        }
        self.pursue_and(id, Goal::Find(Search::First), std::slice::from_ref(term), |heap, _| {
            let found = heap.with_reported(|it| {
                Match::from_report(&self.store, heap, it, |rule| RuleRef::Defined(id, rule))
            });
            found.inspect(|it| heap.count_firing(it.checked_rule().counter))
        })
    }

    /// What `find` gives for `name`. It is not asked if the last definition has that name and `suits`.
    #[inline(always)]
    fn look_up(
        &mut self,
        name: &str,
        find: fn(&Program, &str) -> Result<DefId>,
        suits: impl Fn(&Definition) -> bool,
    ) -> Result<DefId> {
        let definitions = &self.compiled().rules.definitions;
        match self.last.filter(|&id| *definitions[id].name == *name && suits(&definitions[id])) {
            Some(id) => Ok(id),
            None => find(self.store.matcher.program(), name).inspect(|&id| self.last = Some(id)),
        }
    }

    #[inline(always)]
    fn matchable(&mut self, rules: &str) -> Result<DefId> {
        self.look_up(rules, Program::matchable, |it| it.params.len() == 1)
    }

    /// Every match of the best group, some perhaps more than once.
    pub(super) fn best_group(&self, rules: &str, term: &Term) -> Result<Vec<Match>> {
        self.store.as_one_match(|| match self.matches(rules, term, Search::First)?.pop() {
            Some(first) => self.matches(rules, term, Search::All(first.checked_rule().group)),
            None => Ok(Vec::new()),
        })
    }

    /// An `Int`. For a larger one, use [`Machine::eval`].
    pub fn int(&self, value: i128) -> Term {
        self.store.make(Sort::Int, |heap| heap.int(&value.into()))
    }

    /// An `f64`.
    pub fn f64(&self, value: f64) -> Term {
        self.store.make(Sort::F64, |heap| heap.float(value.into()))
    }

    /// An `f32`.
    pub fn f32(&self, value: f32) -> Term {
        self.store.make(Sort::F32, |heap| heap.float(value.into()))
    }

    /// A `Bool`.
    pub fn bool(&self, value: bool) -> Term {
        self.store.make(Sort::BOOL, |_| Value::bool(value))
    }

    /// A `String`.
    ///
    /// # Errors
    /// If it is larger than the heap limit.
    pub fn string(&self, text: &str) -> Result<Term> {
        self.admit(text)?;
        self.store.try_make(Sort::String, |heap| heap.string(text.as_bytes()))
    }

    /// The `Name` `'spelling`.
    ///
    /// # Errors
    /// Unless the spelling is letters, digits and `_`, with no digit first.
    pub fn name(&self, spelling: &str) -> Result<Term> {
        let is_word = spelling.chars().all(|it| it == '_' || it.is_alphanumeric());
        if !is_word || !spelling.starts_with(|first: char| !first.is_ascii_digit()) {
            return Err(Error::invalid(
                format!("`{}` cannot be a name", spelling.escape_debug()),
                None,
            ));
        }
        self.admit(spelling)?;
        self.store.try_make(Sort::Name, |heap| heap.name(spelling.as_bytes()))
    }

    fn admit(&self, text: &str) -> Result<()> {
        self.store.with_heap(|heap| heap.admit(text.len())).map_err(|fault| self.store.error(fault))
    }

    /// `name(fields)`. The name may be qualified, as in `Expr::Add`. An associative constructor takes two or more.
    ///
    /// # Errors
    /// If the name is unknown, a field is of another machine or sort, or an `anywhere` rule fails.
    pub fn construct(&self, name: &str, fields: &[Term]) -> Result<Term> {
        let id = self.store.constructor(name)?;
        let signature = &self.compiled().rules.signature;
        if signature.is_generic(id) || signature.is_associative(id) {
            return self.as_query(name, fields, |fields| Expr::constructor(name, fields));
        }
        self.store.check_terms(
            name,
            &self.compiled().rules.signature.constructors[id].fields,
            fields,
        )?;
        let Compiled { rules, layout, .. } = self.compiled();
        self.store.simplified(self.store.try_make(rules.signature.sort_of(id), |heap| {
            let fields: Vec<Value<'_>> =
                fields.iter().map(|field| heap.held(field.handle)).collect();
            layout.construct(heap, id, &fields)
        })?)
    }

    /// A tuple.
    ///
    /// # Errors
    /// If a part is of another machine, or there are fewer than 2 or more than 32.
    pub fn tuple(&self, parts: &[Term]) -> Result<Term> {
        self.as_query("tuple", parts, Expr::tuple)
    }

    /// A `List`. Its sort is the narrowest that all the items fit.
    ///
    /// # Errors
    /// If an item is of another machine, or the items share no sort.
    pub fn list(&self, items: &[Term]) -> Result<Term> {
        self.collection("list", Kind::List, items.iter().collect())
    }

    /// A `Set`.
    ///
    /// # Errors
    /// As for [`Machine::list`].
    pub fn set(&self, items: &[Term]) -> Result<Term> {
        self.collection("set", Kind::Set, items.iter().collect())
    }

    /// A `Map`. Of two entries with one key, the later is kept.
    ///
    /// # Errors
    /// As for [`Machine::list`], of the keys and of the values.
    pub fn map(&self, entries: &[(Term, Term)]) -> Result<Term> {
        self.collection(
            "map",
            Kind::Map,
            entries.iter().flat_map(|(key, value)| [key, value]).collect(),
        )
    }

    /// How many rules have been applied or found, if [`Options::count_steps`](crate::Options::count_steps)
    /// is on.
    pub fn steps(&self) -> u64 {
        self.store.with_heap(|heap| heap.counts().iter().map(Cell::get).sum())
    }

    /// How often each rule has fired, by definition, if
    /// [`Options::count_steps`](crate::Options::count_steps) is on.
    pub fn coverage(&self) -> impl Iterator<Item = Coverage<'_>> {
        self.compiled().rules.written().flat_map(move |definition| {
            definition.rules.values().filter_map(move |rule| {
                let count = self
                    .store
                    .with_heap(|heap| heap.counts().get(rule.counter? as usize).map(Cell::get))?;
                Some(Coverage { definition: &definition.name, rule: &rule.name, count })
            })
        })
    }

    /// How many garbage collections have run.
    #[doc(hidden)]
    pub fn collections(&self) -> u64 {
        self.store.with_heap(|heap| heap.collections())
    }

    #[inline]
    pub(super) fn compiled(&self) -> &Compiled {
        self.store.matcher.compiled()
    }

    fn collection(&self, name: &str, kind: Kind, parts: Vec<&Term>) -> Result<Term> {
        let signature = &self.compiled().rules.signature;
        let mut sorts = vec![Sort::Never; arity(kind)];
        for (index, &part) in parts.iter().enumerate() {
            let sort = &mut sorts[index % arity(kind)];
            *sort = signature.join(sort, &part.narrowest_sort()).unwrap_or(sort.clone());
            self.store.check_terms(name, std::slice::from_ref(sort), std::slice::from_ref(part))?;
        }
        let sort = checked(|report| collection_sort(kind, sorts, Span::NOWHERE, report))?;
        self.store.try_make(sort, |heap| {
            let parts: Vec<Value<'_>> = parts.iter().map(|part| heap.held(part.handle)).collect();
            maker(kind).apply(heap, &parts).expect("any parts make a collection")
        })
    }

    /// The expression that `write` makes of `args`. It is for what is overloaded or generic, which is checked
    /// as any expression is.
    fn as_query(
        &self,
        name: &str,
        args: &[Term],
        write: impl FnOnce(Vec<Expr>) -> Expr,
    ) -> Result<Term> {
        let params: Vec<(String, Sort)> =
            (0..).map(|it| format!("${it}")).zip(args.iter().map(Term::narrowest_sort)).collect();
        self.store.check_terms(name, &vec![Sort::Unknown; args.len()], args)?;
        let call = write(params.iter().map(|(name, _)| Expr::variable(name)).collect());
        self.run_query(
            &checked(|report| {
                check_query(self.store.matcher.program().items(), &call, &params, None, report)
            })?,
            args,
        )
    }

    fn run_query(&self, query: &rules::Query, args: &[Term]) -> Result<Term> {
        let (result, _) =
            self.store.execute(args, |heap| self.store.matcher.perform(heap, Job::Query(query)))?;
        Ok(self.store.term(result.expect("an expression has a value"), &query.expr.sort))
    }

    #[inline(always)]
    fn right_hand_side(&self, id: DefId, args: &[Term]) -> Result<Option<Term>> {
        let Definition { result: sort, generics, .. } = &self.compiled().rules.definitions[id];
        let result = self.pursue_and(id, Goal::Evaluate, args, |_, result| result)?;
        let Some(handle) = result else { return Ok(None) };
        Ok(Some(match generics.is_empty() {
            true => self.store.term(handle, sort),
            false => self.store.term(handle, &sort.substitute(&self.generics(id, args))),
        }))
    }

    /// What the parameters of a generic function stand for, given `args`.
    pub(super) fn generics(&self, id: DefId, args: &[Term]) -> Vec<Sort> {
        let (rules, definition) = (&self.compiled().rules, &self.compiled().rules.definitions[id]);
        let mut generics = vec![Sort::Never; definition.generics.len()];
        for (param, arg) in
            definition.params.iter().zip(args).take_while(|_| !definition.generics.is_empty())
        {
            rules.signature.infer(param, arg.static_sort(), &mut generics);
        }
        generics
    }

    #[inline(always)]
    pub(super) fn check_arguments(&self, id: DefId, args: &[Term]) -> Result<()> {
        let definition = &self.compiled().rules.definitions[id];
        match definition.generics.is_empty() {
            true => self.store.check_terms(&definition.name, &definition.params, args),
            false => self.check_generic_arguments(id, args),
        }
    }

    fn check_generic_arguments(&self, id: DefId, args: &[Term]) -> Result<()> {
        let (definition, generics) =
            (&self.compiled().rules.definitions[id], self.generics(id, args));
        let params: Vec<Sort> =
            definition.params.iter().map(|param| param.substitute(&generics)).collect();
        self.store.check_terms(&definition.name, &params, args)
    }

    pub(super) fn matches(&self, rules: &str, term: &Term, search: Search) -> Result<Vec<Match>> {
        let id = self.store.matcher.program().matchable(rules)?;
        let (_, reported) = self.pursue(id, Goal::Find(search), std::slice::from_ref(term))?;
        let mut matches =
            Match::from_reports(&self.store, reported, |rule| RuleRef::Defined(id, rule));
        let generics = self.generics(id, std::slice::from_ref(term));
        matches.iter_mut().flat_map(|it| &mut it.terms).for_each(|it| it.instantiate(&generics));
        Ok(matches)
    }

    pub(super) fn pursue(
        &self,
        id: DefId,
        goal: Goal,
        args: &[Term],
    ) -> Result<(Option<Handle>, Vec<Handle>)> {
        self.pursue_and(id, goal, args, |heap, result| (result, heap.take_reported()))
    }

    /// As [`Store::execute_and`], once the arguments are checked.
    #[inline(always)]
    fn pursue_and<R>(
        &self,
        id: DefId,
        goal: Goal,
        args: &[Term],
        finish: impl FnOnce(&Heap, Option<Handle>) -> R,
    ) -> Result<R> {
        self.check_arguments(id, args)?;
        let (store, cancel) = (&self.store, self.store.cancel.borrow().clone());
        store.execute_and(
            self.compiled(),
            cancel,
            args,
            |heap| store.matcher.run(heap, id, goal),
            finish,
        )
    }
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Machine").field(&self.store.matcher).finish()
    }
}
