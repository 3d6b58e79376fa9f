//! The names that are free in a term.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::scopes::Scopes;
use crate::sharing::Repeats;
use crate::stack::grow;
use crate::value::{Kind, Value};

/// One occurrence of each name, by its spelling.
pub(super) type Names<'h> = Rc<FxHashMap<&'h [u64], Value<'h>>>;

impl<'h> Value<'h> {
    /// Whether `name` occurs in this term outside every binder of it.
    pub(crate) fn has_free(self, name: Value<'h>) -> bool {
        let outside_its_binder = |term: Value<'h>| {
            let fields = term.fields();
            let hides = |&index: &usize| term.binds_at(index) && fields[index] == name;
            let end = term.has_binder().then(|| (0..fields.len()).find(hides)).flatten();
            &fields[..end.unwrap_or(fields.len())]
        };
        self.any_within(outside_its_binder, |term| term.kind() == Some(Kind::Name) && term == name)
    }
}

/// Finds the free names of the parts of one term, those of a shared part only once.
pub(super) struct FreeNames<'h> {
    pub(super) repeats: Repeats,
    known: FxHashMap<u64, Names<'h>>,
}

impl<'h> FreeNames<'h> {
    pub(super) fn within(term: Value<'h>) -> Self {
        FreeNames { repeats: Repeats::of(term), known: FxHashMap::default() }
    }

    pub(super) fn of(&mut self, part: Value<'h>) -> Names<'h> {
        if let Some(known) = self.known.get(&part.word()) {
            return known.clone();
        }
        let (mut free, mut scopes) = (FxHashMap::default(), Scopes::default());
        // Each term comes with the number of binders around it, and whether it is a binder itself.
        let mut pending = vec![(part, 0, false)];
        while let Some((term, mut depth, is_binder)) = pending.pop() {
            scopes.leave_to(depth);
            let mut note = |name: Value<'h>| {
                free.extend(scopes.level(name).is_none().then(|| (name.raw_words(), name)));
            };
            if is_binder {
                scopes.enter(term);
            } else if term.kind() == Some(Kind::Name) {
                note(term);
            } else if term.word() != part.word() && self.repeats.contains(term) {
                grow(|| self.of(term)).values().copied().for_each(note);
            } else {
                let first = pending.len();
                for (index, &field) in term.fields().iter().enumerate() {
                    pending.push((field, depth, term.binds_at(index)));
                    depth += usize::from(term.binds_at(index));
                }
                pending[first..].reverse();
            }
        }
        self.known.entry(part.word()).or_insert(free.into()).clone()
    }
}
