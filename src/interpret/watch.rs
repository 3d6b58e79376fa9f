//! Watches the reference engine try one rule, and keeps the failure that got furthest.

use std::cell::{Cell, RefCell};

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Handle, Heap, Value};

use crate::rules::{Pattern, VarId};

/// A part of a rule's pattern, by its address. A rest goes by its collection.
pub(crate) type Part = *const Pattern;

#[derive(Clone, Copy)]
pub(crate) enum Miss {
    /// The term has another head, sort or size.
    Shape(Part),
    /// There are enough operands, but no way to deal them out, as for `Add(x, x)` on distinct ones.
    Shares(Part),
    /// The term mentions a name that it may not.
    Capture(Part),
    /// The term repeats a variable and has a NaN in it.
    Nan(Part),
    /// The collection lacks the key, or another entry of the pattern has taken it. If a variable
    /// stands for the whole key, the second part is where that was bound.
    Key(Part, Option<Part>),
    /// Two terms, the first from where the variable was bound.
    Differ(VarId, [Part; 2]),
    /// The terms are the bindings.
    Guard,
}

/// Is told how a match goes. `()` is told nothing, at no cost.
pub(super) trait Watch {
    const IS_WATCHING: bool = false;

    /// Runs `rest`, with one more part of the pattern behind it.
    #[inline(always)]
    fn deeper<R>(&self, rest: impl FnOnce() -> R) -> R {
        rest()
    }

    fn bound(&self, _: VarId, _: Part) {}

    fn differ(&self, _: &Heap, _: VarId, _: Part, _: [Value<'_>; 2]) {}

    fn missing_key(&self, _: &Heap, _: Part, _: &Pattern, _: Value<'_>) {}

    fn miss(&self, _: &Heap, _: Miss, _: &[Value<'_>]) {}
}

impl Watch for () {}

#[derive(Default)]
pub(crate) struct Furthest {
    depth: Cell<usize>,
    binders: RefCell<SecondaryMap<VarId, Option<Part>>>,
    best: RefCell<Option<(usize, Miss, Vec<Handle>)>>,
}

impl Furthest {
    /// The caller releases the terms.
    pub(crate) fn finish(self) -> Option<(Miss, Vec<Handle>)> {
        self.best.into_inner().map(|(_, miss, terms)| (miss, terms))
    }
}

impl Watch for Furthest {
    const IS_WATCHING: bool = true;

    fn deeper<R>(&self, rest: impl FnOnce() -> R) -> R {
        self.depth.set(self.depth.get() + 2);
        let result = rest();
        self.depth.set(self.depth.get() - 2);
        result
    }

    fn bound(&self, variable: VarId, part: Part) {
        self.binders.borrow_mut()[variable] = Some(part);
    }

    fn differ(&self, heap: &Heap, variable: VarId, part: Part, terms: [Value<'_>; 2]) {
        let first = self.binders.borrow()[variable].expect("the variable is bound");
        self.miss(heap, Miss::Differ(variable, [first, part]), &terms);
    }

    fn missing_key(&self, heap: &Heap, collection: Part, written: &Pattern, key: Value<'_>) {
        let binder = if let Pattern::Bind(variable, _) = written {
            self.binders.borrow()[*variable]
        } else {
            None
        };
        self.miss(heap, Miss::Key(collection, binder), &[key]);
    }

    fn miss(&self, heap: &Heap, miss: Miss, terms: &[Value<'_>]) {
        // A missing key says more than the size of its collection does.
        let depth = match miss {
            Miss::Guard => usize::MAX,
            _ => self.depth.get() + usize::from(matches!(miss, Miss::Key(..))),
        };
        let mut best = self.best.borrow_mut();
        if best.as_ref().is_none_or(|(furthest, ..)| depth > *furthest) {
            let old =
                best.replace((depth, miss, terms.iter().map(|&term| heap.hold(term)).collect()));
            old.into_iter().flat_map(|(_, _, terms)| terms).for_each(|term| heap.release(term));
        }
    }
}
