//! Rust values as runtime terms, for long runs and for all else that takes a [`Term`].

use std::cell::RefCell;

use matchwood_runtime::rescue;

use crate::api::{Machine, Term};
use crate::compiled::Compiled;
use crate::error::{Error, ErrorKind, Result};
use crate::host::engine::Originals;
use crate::host::types::{BorrowedAst, Converter, View};

impl Machine {
    /// Copies `value` to this machine's heap. What an `Rc` or an `Arc` shares is shared in the term.
    ///
    /// # Errors
    /// If `T` is no sort of the program, or a part of `value` is too large for a heap.
    pub fn import<'a, T: BorrowedAst<'a>>(&self, value: &T) -> Result<Term> {
        self.import_view(View::of(value), None)
    }

    /// It adds to any `originals` each term that it makes.
    pub(super) fn import_view<'t>(
        &self,
        value: View<'t>,
        originals: Option<&RefCell<Originals<'t>>>,
    ) -> Result<Term> {
        let (sort, Compiled { rules, layout, .. }) =
            (&self.store.matcher.program().rust.any_sort_of(value.ty())?, self.compiled());
        self.store.try_make(sort.clone(), |heap| {
            let pair = |term, value| {
                originals.iter().for_each(|it| it.borrow_mut().pair(heap, term, value))
            };
            Converter::new(heap, &rules.signature, layout).import_noting(
                value,
                sort,
                originals.map(|_| &pair as _),
            )
        })
    }
}

impl Term {
    /// Copies the term to a Rust value.
    ///
    /// # Errors
    /// If the term is not of the sort of `T`, an `Int` does not fit its field, or the value would not fit in memory.
    pub fn export<'a, T: BorrowedAst<'a>>(&self) -> Result<T> {
        self.export_with(Originals::default())
    }

    /// The same, with a copy of its original for each part that has one.
    pub(super) fn export_with<'a, T: BorrowedAst<'a>>(
        &self,
        originals: Originals<'_>,
    ) -> Result<T> {
        let (sort, Compiled { rules, layout, .. }) =
            (&self.store.matcher.program().rust.any_sort_of(T::TYPE)?, self.compiled());
        self.store.check_terms("export", std::slice::from_ref(sort), std::slice::from_ref(self))?;
        let value = self.store.with_heap(|heap| {
            rescue(|| {
                Converter::new(heap, &rules.signature, layout)
                    .with_originals(originals.release(heap))
                    .export::<T>(heap.held(self.handle), sort)
            })
        });
        value
            .map_err(|fault| self.store.error(fault))?
            .map_err(|message| Error::new(ErrorKind::InvalidArgument, message))
    }
}
