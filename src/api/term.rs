//! Terms that Rust code can hold.

use std::cell::RefCell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use matchwood_runtime::{Handle, Heap, HeapConfig, Value};

use super::matcher::Matcher;
use crate::compiled::Compiled;
use crate::print::print;
use crate::rules::{CtorId, Sort};

/// A heap, with the matcher whose constants it may point at.
pub(super) struct Store {
    pub(super) heap: RefCell<Heap>,
    pub(super) matcher: Matcher,
}

impl Store {
    pub(super) fn new(matcher: Matcher) -> Rc<Self> {
        let options = &matcher.compiled().options;
        let (heap_limit, stack_limit) = (options.heap_limit, options.stack_limit);
        #[allow(unsafe_code)]
        // SAFETY: a machine refuses the terms of other stores, and `matcher` outlives the heap.
        let heap =
            unsafe { Heap::new(HeapConfig { heap_limit, stack_limit, stress: options.stress }) };
        Rc::new(Store { heap: RefCell::new(heap), matcher })
    }

    /// The term takes over `handle`.
    pub(super) fn term(self: &Rc<Self>, handle: Handle, sort: Sort) -> Term {
        Term { store: self.clone(), handle, sort }
    }
}

/// A value on the heap of one [`Machine`](crate::Machine), which stays alive while this does.
///
/// Cloning is cheap, `==` and `Hash` are structural, and `Display` gives text that reads back.
pub struct Term {
    pub(super) store: Rc<Store>,
    pub(super) handle: Handle,
    pub(super) sort: Sort,
}

impl Term {
    fn compiled(&self) -> &Compiled {
        self.store.matcher.compiled()
    }

    fn read<R>(&self, read: impl FnOnce(Value<'_>) -> R) -> R {
        read(self.store.heap.borrow().held(self.handle))
    }

    fn constructor_id(&self) -> Option<CtorId> {
        self.read(|value| self.compiled().layout.constructor_of(value, &self.sort))
    }

    pub(super) fn narrowest_sort(&self) -> Sort {
        let Compiled { rules, layout, .. } = self.compiled();
        self.read(|value| layout.sort_of(&rules.signature, value, &self.sort))
    }

    /// The value, if this is an `Int` that fits. `Display` shows one of any size.
    pub fn as_i64(&self) -> Option<i64> {
        let is_int = self.narrowest_sort() == Sort::Int;
        self.read(|value| i64::try_from(is_int.then(|| value.to_int())?).ok())
    }

    /// The value, if this is a `Bool`.
    pub fn as_bool(&self) -> Option<bool> {
        let id = self.constructor_id()?;
        [false, true].into_iter().find(|&value| id == CtorId::of_bool(value))
    }

    /// A copy of the text, if this is a `String`.
    pub fn to_text(&self) -> Option<String> {
        self.read(|value| Some(String::from_utf8_lossy(value.as_bytes()?).into_owned()))
    }

    /// The name of the constructor, if this is a term of an enum.
    pub fn constructor(&self) -> Option<&str> {
        Some(&self.compiled().rules.signature.constructors[self.constructor_id()?].name)
    }

    /// The fields of the constructor. Other terms have none.
    pub fn fields(&self) -> Vec<Term> {
        let Some(id) = self.constructor_id() else { return Vec::new() };
        let (compiled, heap) = (self.compiled(), self.store.heap.borrow());
        let sorts = compiled.rules.signature.constructors[id].fields.iter().cloned();
        let field = |index: usize| heap.hold(compiled.layout.field(heap.held(self.handle), index));
        sorts.enumerate().map(|(index, sort)| self.store.term(field(index), sort)).collect()
    }

    /// The items in order, if this is a list or a set.
    pub fn items(&self) -> Option<Vec<Term>> {
        self.parts(1)
    }

    /// The keys in order, each with its value, if this is a map.
    pub fn entries(&self) -> Option<Vec<(Term, Term)>> {
        let mut parts = self.parts(2)?.into_iter();
        Some(std::iter::from_fn(|| parts.next().zip(parts.next())).collect())
    }

    fn parts(&self, arity: usize) -> Option<Vec<Term>> {
        let (sort, heap) = (self.narrowest_sort(), self.store.heap.borrow());
        (sort.args().len() == arity).then(|| {
            let parts = heap.held(self.handle).entries().flatten().zip(sort.args().iter().cycle());
            parts.map(|(&part, sort)| self.store.term(heap.hold(part), sort.clone())).collect()
        })
    }
}

impl Clone for Term {
    fn clone(&self) -> Self {
        let heap = self.store.heap.borrow();
        self.store.term(heap.hold(heap.held(self.handle)), self.sort.clone())
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        self.store.heap.borrow().release(self.handle);
    }
}

impl PartialEq for Term {
    /// Terms of different machines can be equal, but not those of different programs.
    fn eq(&self, other: &Self) -> bool {
        std::sync::Arc::ptr_eq(&self.compiled().rules, &other.compiled().rules)
            && self
                .compiled()
                .rules
                .signature
                .join(&self.narrowest_sort(), &other.narrowest_sort())
                .is_some()
            && self.read(|left| other.read(|right| left == right))
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.read(|value| value.hash(state));
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.read(|value| print(self.compiled(), value, &self.sort, f))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
