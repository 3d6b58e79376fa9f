//! One thread's heap of terms: making terms, and evaluating expressions on it.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use matchwood_runtime::{Kind, Value};

use super::input::{Input, checked};
use super::matcher::Matcher;
use super::program::Query;
use super::shortcut::Shortcuts;
use super::store::Store;
use super::term::Term;
use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::interpret::Job;
use crate::rules::{self, Sort, arity, maker};
use crate::sortcheck::{check_query, collection_sort};
use crate::source::Span;
use crate::syntax::build::Expr;

/// A heap of [`Term`]s, on which a [`Matcher`] runs. Each thread makes its own.
///
/// A machine still works after any error.
pub struct Machine {
    pub(super) store: Rc<Store>,
    pub(super) shortcuts: Shortcuts,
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
        Machine { store, shortcuts: Shortcuts::default() }
    }

    /// While `flag` is set, which any thread may do, whatever runs on this machine soon fails with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). Clear the flag to run again.
    ///
    /// A builtin or a function of the host that has begun is not interrupted.
    pub fn cancel_on(&mut self, flag: Arc<AtomicBool>) {
        self.store.cancel.replace(Some(flag));
        self.shortcuts = Shortcuts::default();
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
    pub(super) fn as_query(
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
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Machine").field(&self.store.matcher).finish()
    }
}
