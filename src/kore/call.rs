//! One call of a hook that is written in Rust: its arguments, and the ways to make its result.

use std::error::Error;
use std::fmt;
use std::sync::Arc;

use dashu_int::IBig;
use matchwood_runtime::{Builtin, Heap, Value, abandon};

use super::dictionary::Dictionary;
use super::value::HookValue;
use crate::layout::literal;
use crate::rules::{CtorId, Literal, maker};
use crate::source::plural;
use crate::syntax::kore::{Domain, DomainValue, SortId, SortKind, Symbol};

/// What a hook, or a part of one, gives. The error is shown to the user, with the name of the hook.
pub(crate) type Outcome<T> = Result<T, Box<dyn Error>>;

pub(crate) type Implementation =
    Arc<dyn for<'a> Fn(&HookCall<'a>) -> Outcome<HookValue<'a>> + Send + Sync>;
/// One of the hooks that come with the library.
pub(super) type Standard = for<'a> fn(&HookCall<'a>) -> Outcome<HookValue<'a>>;

/// One call of a [hook](crate::Loader::hook). Sorts and symbols go by their names in KORE, such as `SortInt` and `LblJSONnull`.
pub struct HookCall<'a> {
    pub(super) dictionary: &'a Dictionary,
    pub(super) heap: &'a Heap,
    pub(super) symbol: &'a Symbol,
    pub(super) args: &'a [Value<'a>],
}

impl<'a> HookCall<'a> {
    /// The argument at `index`, from 0.
    ///
    /// # Errors
    /// If the symbol is declared with too few.
    pub fn arg(&self, index: usize) -> Result<HookValue<'a>, Box<dyn Error>> {
        let missing = || format!("the symbol has only {}", plural(self.args.len(), "argument"));
        Ok(self
            .dictionary
            .view(*self.args.get(index).ok_or_else(missing)?, self.symbol.params[index]))
    }

    /// The value of the symbol's result sort that has this [text](HookValue::text).
    ///
    /// # Errors
    /// If that sort has none.
    pub fn result(&self, text: impl AsRef<[u8]>) -> Result<HookValue<'a>, Box<dyn Error>> {
        self.read(self.symbol.result, text.as_ref())
    }

    /// The value `\dv{sort}("text")`.
    ///
    /// # Errors
    /// If there is no such sort, or it has no such value.
    pub fn value(
        &self,
        sort: &str,
        text: impl AsRef<[u8]>,
    ) -> Result<HookValue<'a>, Box<dyn Error>> {
        self.read(self.sort(sort)?, text.as_ref())
    }

    /// A constructor applied to `args`, on which no `anywhere` rule runs. Given the name of a list, a set or a map sort,
    /// it makes the collection with those [parts](HookValue::parts).
    ///
    /// # Errors
    /// If there is no such constructor or sort, or `args` do not fit it.
    pub fn apply(
        &self,
        name: &str,
        args: &[HookValue<'a>],
    ) -> Result<HookValue<'a>, Box<dyn Error>> {
        match self.dictionary.vocabulary.symbol_named(name) {
            Some(symbol) => self.construct(symbol, args),
            None => self.collection(self.sort(name)?, args),
        }
    }

    pub(super) fn sort(&self, raw: &str) -> Outcome<SortId> {
        self.dictionary
            .vocabulary
            .sort_named(raw)
            .ok_or_else(|| format!("the definition does not declare `{raw}`").into())
    }

    /// The sort that has `domain`, which is most often that of the result.
    pub(super) fn sort_with(&self, domain: Domain) -> Outcome<SortId> {
        let sorts = &self.dictionary.vocabulary.sorts;
        let found = [self.symbol.result]
            .into_iter()
            .chain(sorts.keys())
            .find(|&it| sorts[it].domain == domain);
        found.ok_or_else(|| format!("the definition has no sort `{domain:?}`").into())
    }

    pub(super) fn int(&self, number: impl Into<IBig>) -> Outcome<HookValue<'a>> {
        Ok(self.domain_value(
            self.sort_with(Domain::Int)?,
            &DomainValue::Bare(Literal::Int(number.into())),
        ))
    }

    pub(super) fn bool(&self, truth: bool) -> Outcome<HookValue<'a>> {
        Ok(self.domain_value(self.sort_with(Domain::Bool)?, &DomainValue::Bool(truth)))
    }

    pub(super) fn read(&self, sort: SortId, text: &[u8]) -> Outcome<HookValue<'a>> {
        self.admit(text.len());
        let declared = &self.dictionary.vocabulary.sorts[sort];
        let malformed =
            || format!("\"{}\" is not a value of `{}`", text.escape_ascii(), declared.name);
        Ok(self.domain_value(sort, &declared.read(text).ok_or_else(malformed)?))
    }

    pub(super) fn domain_value(&self, sort: SortId, value: &DomainValue) -> HookValue<'a> {
        let value = match value {
            DomainValue::Bool(truth) => Value::bool(*truth),
            DomainValue::Bare(it) => literal(self.heap, it),
            DomainValue::Wrapped(it) => self.wrapped(sort, literal(self.heap, it)),
        };
        HookValue { dictionary: self.dictionary, value, sort }
    }

    fn wrapped(&self, sort: SortId, inside: Value<'a>) -> Value<'a> {
        let wrapper =
            self.dictionary.wrappers[sort].expect("it is asked only of a sort that has one");
        self.dictionary.layout.construct(self.heap, wrapper, &[inside])
    }

    pub(super) fn construct(
        &self,
        symbol: &Symbol,
        args: &[HookValue<'a>],
    ) -> Outcome<HookValue<'a>> {
        let dictionary = self.dictionary;
        let constructor: CtorId = dictionary.constructors[symbol.id]
            .ok_or_else(|| format!("`{}` is not a constructor", symbol.name))?;
        if args.len() != symbol.params.len() {
            return Err(format!(
                "`{}` takes {}, not {}",
                symbol.name,
                plural(symbol.params.len(), "argument"),
                args.len()
            )
            .into());
        }
        let fields = symbol.as_stored(self.all_at(args, &symbol.params)?);
        Ok(HookValue {
            dictionary,
            value: dictionary.layout.construct(self.heap, constructor, &fields),
            sort: symbol.result,
        })
    }

    pub(super) fn collection(
        &self,
        sort: SortId,
        parts: &[HookValue<'a>],
    ) -> Outcome<HookValue<'a>> {
        match &self.dictionary.vocabulary.sorts[sort].kind {
            SortKind::Collection(kind, positions, _)
                if parts.len().is_multiple_of(positions.len()) =>
            {
                let value = self.builtin(maker(*kind), &self.all_at(parts, positions)?);
                Ok(HookValue { dictionary: self.dictionary, value, sort })
            }
            _ => Err(format!(
                "these are not the parts of a collection of sort `{}`",
                self.dictionary.vocabulary.sorts[sort].name
            )
            .into()),
        }
    }

    fn all_at(&self, terms: &[HookValue<'a>], positions: &[SortId]) -> Outcome<Vec<Value<'a>>> {
        terms
            .iter()
            .zip(positions.iter().cycle())
            .map(|(&term, &position)| self.at(term, position))
            .collect()
    }

    /// `term` as it is held at `position`.
    pub(super) fn at(&self, term: HookValue<'a>, position: SortId) -> Outcome<Value<'a>> {
        let vocabulary = &self.dictionary.vocabulary;
        let [own, wanted] = [term.sort, position].map(|it| &vocabulary.sorts[it].name);
        if !vocabulary.fits(term.sort, position) && own != wanted {
            return Err(format!("expected `{wanted}`, found `{own}`").into());
        }
        Ok(if vocabulary.boxer(term.sort, position).is_some() {
            self.wrapped(term.sort, term.value)
        } else {
            term.value
        })
    }

    /// For a builtin that can fail only at a limit.
    pub(super) fn builtin(&self, builtin: Builtin, args: &[Value<'a>]) -> Value<'a> {
        builtin.apply(self.heap, args).unwrap_or_else(|fault| abandon(fault))
    }

    /// Ends the run if so many bytes are past the heap limit, or if it has been cancelled.
    pub(super) fn admit(&self, bytes: usize) {
        self.heap
            .admit(bytes)
            .and_then(|()| self.heap.check_cancel())
            .unwrap_or_else(|fault| abandon(fault));
    }
}

impl fmt::Debug for HookCall<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HookCall").field("symbol", &self.symbol.name).finish_non_exhaustive()
    }
}
