//! Marks on terms, by which a rewrite remembers where it has found no redex.
//!
//! A mark is a small number in an object's header, so it moves with the object. What a number means is
//! up to the rewrite, which clears all marks when it ends.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use crate::header::Header;
use crate::heap::Heap;
use crate::value::Value;
use crate::weak::WeakList;

/// Rules keep so many of their first marks for constructors. A collection is not given one of those.
pub const CONSTRUCTOR_MARKS: u8 = 2;

#[derive(Default)]
pub(crate) struct Marks {
    pub(crate) marked: RefCell<WeakList<()>>,
    /// The marks of constants, whose headers other threads read.
    constants: RefCell<FxHashSet<(u64, u8)>>,
    /// What is added to the marks that rules name.
    base: Cell<u8>,
}

impl Heap {
    /// Whether `term` has `mark`. Only a term with parts can have one.
    #[inline]
    pub fn has_mark(&self, term: Value<'_>, mark: u8) -> bool {
        match term.header().filter(|it| it.is_traced()) {
            Some(header) if header.is_permanent() => {
                self.marks.constants.borrow().contains(&(term.word(), mark))
            }
            header => header.is_some_and(|it| it.mark() == mark),
        }
    }

    /// Gives `term` a mark from 1 to [`Header::MAX_MARK`], which may replace an earlier one.
    #[inline]
    pub fn set_mark(&self, term: Value<'_>, mark: u8) {
        debug_assert!((1..=Header::MAX_MARK).contains(&mark));
        let Some(header) = term.header().filter(|it| it.is_traced()) else { return };
        if header.is_permanent() {
            self.marks.constants.borrow_mut().insert((term.word(), mark));
            return;
        }
        if header.mark() == 0 {
            self.marks.marked.borrow_mut().entries.push((term.word(), ()));
        }
        // SAFETY: the object is this heap's, and only a note changes.
        unsafe { term.set_header(header.with_mark(mark)) }
    }

    /// Takes every mark off.
    pub fn clear_marks(&self) {
        self.marks.constants.take();
        for (object, ()) in self.marks.marked.borrow_mut().take() {
            // SAFETY: collections keep the list to live objects of this heap.
            unsafe {
                let term = Value::from_word(object);
                term.header().into_iter().for_each(|header| term.set_header(header.with_mark(0)));
            }
        }
    }

    /// Makes `first` the mark that rules call 0.
    pub fn number_marks_from(&self, first: u8) {
        self.marks.base.set(first);
    }

    /// Whether `term` has the mark that rules call `number`.
    #[inline]
    pub fn is_known_normal(&self, term: Value<'_>, number: u8) -> bool {
        self.has_mark(term, self.marks.base.get() + number)
    }

    /// Gives `term` that mark, unless the rewrite has been interrupted and so may have skipped a redex.
    #[inline]
    pub fn note_normal(&self, term: Value<'_>, number: u8) {
        let is_interrupted =
            self.steps_left().as_small() == Some(0) || self.climb().as_small() != Some(0);
        if !is_interrupted && (number >= CONSTRUCTOR_MARKS || term.kind().is_none()) {
            self.set_mark(term, self.marks.base.get() + number);
        }
    }
}
