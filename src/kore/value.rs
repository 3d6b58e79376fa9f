//! `HookValue`: a term as a hook sees it, with K's sorts and symbols.

use std::borrow::Cow;
use std::error::Error;

use dashu_int::IBig;
use matchwood_runtime::Value;

use super::dictionary::{Dictionary, Meaning};
use super::variables::spelling;
use crate::syntax::kore::{Domain, Sort, SortId, SortKind, Symbol, float};

/// A term of a K definition, as a [hook](crate::Loader::hook) takes and gives it. It has no injections.
///
/// `Display` gives its KORE.
#[derive(Clone, Copy)]
pub struct HookValue<'a> {
    pub(super) dictionary: &'a Dictionary,
    /// A collection has no wrapper here.
    pub(super) value: Value<'a>,
    /// The narrowest that it has.
    pub(super) sort: SortId,
}

impl<'a> HookValue<'a> {
    pub(super) fn own_sort(self) -> &'a Sort {
        &self.dictionary.vocabulary.sorts[self.sort]
    }

    pub(super) fn own_symbol(self) -> Option<&'a Symbol> {
        let Meaning::Symbol(id) = self.dictionary.meaning(self.value, self.sort)? else {
            return None;
        };
        Some(&self.dictionary.vocabulary.symbols[id])
    }

    /// What is inside its wrapper, if it is a domain value that has one.
    pub(super) fn unwrapped(self) -> Value<'a> {
        match self.dictionary.meaning(self.value, self.sort) {
            Some(Meaning::Wrapper(_)) => self.value.fields()[0],
            _ => self.value,
        }
    }

    /// The text in its `\dv`, if it is a domain value.
    pub(super) fn domain_text(self) -> Option<Cow<'a, [u8]>> {
        let (sort, value) = (self.own_sort(), self.unwrapped());
        let text = match sort.domain {
            _ if self.own_symbol().is_some() || matches!(sort.kind, SortKind::Collection(..)) => {
                return None;
            }
            Domain::Float if let Some(number) = value.as_float() => float::show(number),
            Domain::Text | Domain::Float => return value.as_bytes().map(Cow::Borrowed),
            Domain::Variable => return value.as_name().map(|it| spelling(it).into()),
            Domain::Int => value.to_int().to_string(),
            Domain::Bool => value.is_true().to_string(),
            Domain::Machine(width) => format!("{}p{width}", value.to_int()),
        };
        Some(text.into_bytes().into())
    }

    /// The text in its `\dv`: the bytes of a `String`, of `Bytes` or of a token, or such as `-12`, `true` and `255p8`.
    ///
    /// # Errors
    /// If it is not a domain value.
    pub fn text(self) -> Result<Cow<'a, [u8]>, Box<dyn Error>> {
        self.domain_text().ok_or_else(|| self.is_not("a domain value"))
    }

    /// Its [text](HookValue::text) as a Rust value, such as an `i64`, a `bool`, a `String` or a big integer.
    ///
    /// # Errors
    /// If it is not a domain value, or `T` has none with that text.
    pub fn parse<T: std::str::FromStr<Err: Error + 'static>>(self) -> Result<T, Box<dyn Error>> {
        Ok(std::str::from_utf8(&self.text()?)?.parse()?)
    }

    /// The name in KORE of the constructor that it applies, if it is no domain value and no collection.
    pub fn symbol(self) -> Option<&'a str> {
        self.own_symbol()?.raw.split('{').next()
    }

    pub(super) fn int(self) -> Result<IBig, Box<dyn Error>> {
        if self.own_sort().domain == Domain::Int {
            Ok(self.value.to_int())
        } else {
            Err(self.is_not("an `Int`"))
        }
    }

    pub(super) fn is_not(self, wanted: &str) -> Box<dyn Error> {
        let found = self.own_symbol().map_or(&self.own_sort().name, |it| &it.name);
        format!("expected {wanted}, found `{found}`").into()
    }

    /// The sorts that its parts stand at, over and over in a collection.
    pub(super) fn positions(self) -> &'a [SortId] {
        match &self.own_sort().kind {
            SortKind::Collection(_, parts, _) => parts,
            _ => self.own_symbol().map_or(&[], |it| &it.params),
        }
    }

    /// The arguments of its symbol, the items of a list or a set, or the keys and values of a map in turn.
    pub fn parts(self) -> Vec<HookValue<'a>> {
        let (dictionary, positions) = (self.dictionary, self.positions());
        let field = |index: usize| dictionary.layout.field(self.value, index);
        let values: Vec<Value<'a>> = match self.own_symbol() {
            Some(symbol) => symbol.as_written((0..positions.len()).map(field).collect()),
            None => self.value.parts().collect(),
        };
        values
            .into_iter()
            .zip(positions.iter().cycle())
            .map(|(value, &at)| dictionary.view(value, at))
            .collect()
    }
}
