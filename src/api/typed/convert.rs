//! Rust values as runtime terms, for long runs and for all else that takes a [`Term`].

use crate::api::{Machine, Term};
use crate::compiled::Compiled;
use crate::error::{Error, ErrorKind, Result};
use crate::reflect::{Ast, Converter, View};

impl Machine {
    /// Copies `value` to this machine's heap. Its opaque leaves stay there as long as the machine does.
    ///
    /// # Errors
    /// If `T` is no sort of the program.
    pub fn import<T: Ast>(&self, value: &T) -> Result<Term> {
        let (sort, Compiled { rules, layout, .. }) =
            (self.store.matcher.program().rust.sort_of(T::TYPE)?, self.compiled());
        Ok(self.store.make(sort.clone(), |heap| {
            Converter::new(heap, &rules.signature, layout).import(View::of(value), sort)
        }))
    }
}

impl Term {
    /// Copies the term to a Rust value.
    ///
    /// # Errors
    /// If the term is not of the sort of `T`, or an `Int` does not fit its field.
    pub fn export<T: Ast>(&self) -> Result<T> {
        let (sort, Compiled { rules, layout, .. }) =
            (self.store.matcher.program().rust.sort_of(T::TYPE)?, self.compiled());
        self.store.check_terms("export", std::slice::from_ref(sort), std::slice::from_ref(self))?;
        let heap = self.store.heap.borrow();
        let value =
            Converter::new(&heap, &rules.signature, layout).export(heap.held(self.handle), sort);
        value.map_err(|message| Error::new(ErrorKind::InvalidArgument, message))
    }
}
