//! Copies Rust values to runtime terms and back.

use std::any::type_name;
use std::cell::Cell;
use std::sync::atomic::{AtomicI64, Ordering};

use dashu_int::IBig;
use matchwood_runtime::{Heap, Kind, Value};

use super::types::{Ast, Form, Source};
use super::view::View;
use crate::deep::grow;
use crate::layout::{Layout, counter};
use crate::rules::{CtorId, Quoted, Signature, Sort, arity, maker};

/// Opaque values are numbered across all heaps, so that those of two heaps never pass for equal.
static LEAVES: AtomicI64 = AtomicI64::new(0);

pub(crate) struct Converter<'a, 's> {
    pub(crate) heap: &'a Heap,
    signature: &'s Signature,
    layout: &'s Layout,
    misfit: Cell<Option<String>>,
}

/// A runtime term, as what a Rust value is built from.
#[derive(Clone, Copy)]
pub(crate) struct Exporter<'a> {
    converter: &'a Converter<'a, 'a>,
    term: Value<'a>,
    sort: &'a Sort,
}

impl<'a, 's> Converter<'a, 's> {
    pub(crate) fn new(heap: &'a Heap, signature: &'s Signature, layout: &'s Layout) -> Self {
        Converter { heap, signature, layout, misfit: Cell::new(None) }
    }

    /// The type of `view` has been declared as `sort`.
    pub(crate) fn import(&self, view: View<'_>, sort: &Sort) -> Value<'a> {
        let (view, heap) = (view.peeled(), self.heap);
        let constructor = |variant: usize| -> CtorId {
            self.signature.heads(sort)[variant].constructor().expect("it has no subsorts")
        };
        match &view.ty().form {
            Form::Int { .. } => heap.int(&view.int().expect("it is an integer")),
            Form::Text { is_name, .. } => {
                let term = view.with_text(|it| {
                    if *is_name { heap.name(it.as_bytes()) } else { heap.string(it.as_bytes()) }
                });
                term.expect("it is text")
            }
            Form::Bool => Value::bool(view.variant() == Some(1)),
            Form::Leaf(_) => {
                self.layout.construct(heap, constructor(0), &[counter(self.leaf_number(view))])
            }
            Form::Data(_) => {
                let id = constructor(view.variant().expect("it is an enum or a struct"));
                let fields = (0..)
                    .map_while(|index| view.field(index))
                    .zip(&self.signature.constructors[id].fields);
                let fields: Vec<Value<'a>> =
                    fields.map(|(field, sort)| grow(|| self.import(field, sort))).collect();
                self.layout.construct(heap, id, &fields)
            }
            _ => {
                let (kind, mut parts) = (sort.kind().unwrap_or(Kind::List), Vec::new());
                view.any_entry(|entry| {
                    parts.extend(
                        entry[..arity(kind)]
                            .iter()
                            .zip(sort.args())
                            .map(|(&part, sort)| grow(|| self.import(part, sort))),
                    );
                    false
                });
                maker(kind).apply(heap, &parts).expect("any parts make a collection")
            }
        }
    }

    /// With nothing but `==` to go by, the known leaves are searched one by one.
    fn leaf_number(&self, view: View<'_>) -> i64 {
        let known = self
            .heap
            .leaves()
            .borrow()
            .iter()
            .rev()
            .find(|(_, leaf)| view.is_leaf(&**leaf))
            .map(|&(number, _)| number);
        known.unwrap_or_else(|| {
            let (leaf, number) =
                (view.boxed_leaf().expect("it is a leaf"), LEAVES.fetch_add(1, Ordering::Relaxed));
            self.heap.leaves().borrow_mut().push((number, leaf));
            number
        })
    }

    pub(crate) fn exporter<'e>(&'e self, term: Value<'e>, sort: &'e Sort) -> Exporter<'e> {
        Exporter { converter: self, term, sort }
    }

    /// `T` has been declared as `sort`. The error says what does not fit.
    pub(crate) fn export<T: Ast>(&self, term: Value<'_>, sort: &Sort) -> Result<T, String> {
        self.exporter(term, sort)
            .value()
            .ok_or_else(|| self.misfit.take().expect("a failure is noted"))
    }
}

pub(crate) fn misfit<T>(shown: impl std::fmt::Display) -> String {
    format!("{shown} does not fit `{}`", type_name::<T>())
}

impl Exporter<'_> {
    fn or_note<T>(self, made: Option<T>, message: impl FnOnce() -> String) -> Option<T> {
        if made.is_none() {
            self.converter.misfit.set(Some(message()));
        }
        made
    }

    fn constructor(self) -> CtorId {
        self.converter.layout.constructor_of(self.term, self.sort).expect("sorts are checked")
    }
}

impl Source for Exporter<'_> {
    fn value<T: Ast>(self) -> Option<T> {
        grow(|| T::make(self))
    }

    fn variant(self) -> Option<usize> {
        Some(self.converter.signature.constructors[self.constructor()].variant)
    }

    fn field<T: Ast>(self, index: usize) -> Option<T> {
        let sort = &self.converter.signature.constructors[self.constructor()].fields[index];
        Exporter { term: self.converter.layout.field(self.term, index), sort, ..self }.value()
    }

    fn int<T: TryFrom<i128> + TryFrom<IBig>>(self) -> Option<T> {
        self.or_note(T::try_from(self.term.to_int()).ok(), || misfit::<T>(self.term.to_int()))
    }

    fn text<T>(self, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let bytes = self.term.as_bytes().or(self.term.as_name()).unwrap_or_default();
        self.or_note(std::str::from_utf8(bytes).ok().and_then(read), || misfit::<T>(Quoted(bytes)))
    }

    fn parts(self) -> impl Iterator<Item = Self> {
        self.term.parts().zip(self.sort.args().iter().cycle()).map(move |(term, sort)| Exporter {
            term,
            sort,
            ..self
        })
    }

    fn leaf<T: Clone + 'static>(self) -> Option<T> {
        let (leaves, number) = (
            self.converter.heap.leaves().borrow(),
            self.converter.layout.field(self.term, 0).as_small(),
        );
        let found = leaves.binary_search_by_key(&number, |&(number, _)| Some(number)).ok();
        self.or_note(found.and_then(|at| leaves[at].1.downcast_ref().cloned()), || {
            misfit::<T>("a made-up leaf")
        })
    }
}
