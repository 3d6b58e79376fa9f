//! The identities of K's variables.
//!
//! A variable is one of our names. Once a binder has bound it, that name ends with a NUL and a number, so that it
//! equals no namesake. Only printing tells namesakes apart by their spelling.

use std::sync::atomic::{AtomicU64, Ordering};

use matchwood_runtime::{Heap, Value, abandon};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::deep::grow;

/// A walk keeps no table for so many nodes.
const UNTABLED_VISITS: usize = 1024;
/// About what it takes to build one node again.
const BYTES_PER_VISIT: usize = 32;

/// The variable as it was written.
pub(super) fn spelling(name: &[u8]) -> &[u8] {
    name.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// A variable of the same spelling that equals no other.
pub(super) fn renew<'a>(heap: &'a Heap, variable: Value<'a>) -> Value<'a> {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    // With a fixed width, namesakes sort by age.
    let number = format!("\0{:012x}", COUNT.fetch_add(1, Ordering::Relaxed));
    heap.name(&[spelling(variable.as_name().unwrap_or_default()), number.as_bytes()].concat())
}

/// `variable` if it has an identity, and else a namesake that has one.
pub(super) fn identify<'a>(heap: &'a Heap, variable: Value<'a>) -> Value<'a> {
    if variable.as_name().is_some_and(|it| it.contains(&0)) {
        variable
    } else {
        renew(heap, variable)
    }
}

/// `term` with `new` wherever `old` is free in it.
pub(super) fn rename<'a>(
    heap: &'a Heap,
    term: Value<'a>,
    old: Value<'a>,
    new: Value<'a>,
) -> Value<'a> {
    let mut renaming = Renaming::new(heap, false);
    renaming.scope.insert(old.as_name().unwrap_or_default(), new);
    if old == new { term } else { renaming.apply(term) }
}

/// What lets a walk pass a shared term without variables at once, and stop at the limits of the run.
pub(super) struct Walk<'a> {
    pub(super) heap: &'a Heap,
    visits: usize,
    /// How many variables it has met.
    pub(super) variables: usize,
    /// The addresses of terms that hold none.
    ground: FxHashSet<u64>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(heap: &'a Heap) -> Self {
        Walk { heap, visits: 0, variables: 0, ground: FxHashSet::default() }
    }

    /// What to give to [`Walk::leave`], unless nothing inside `term` is a variable.
    pub(super) fn enter(&mut self, term: Value<'a>) -> Option<usize> {
        if term.fields().is_empty() || self.ground.contains(&term.word()) {
            return None;
        }
        self.visits += 1;
        if self.visits.is_multiple_of(UNTABLED_VISITS) {
            let is_allowed = self
                .heap
                .admit(self.visits * BYTES_PER_VISIT)
                .and_then(|()| self.heap.check_cancel());
            is_allowed.unwrap_or_else(|fault| abandon(fault));
        }
        Some(self.variables)
    }

    pub(super) fn leave(&mut self, term: Value<'a>, entered: usize) {
        if self.variables == entered && self.visits > UNTABLED_VISITS {
            self.ground.insert(term.word());
        }
    }
}

pub(super) struct Renaming<'a> {
    walk: Walk<'a>,
    /// Whether each binder gets a new identity.
    renews: bool,
    /// What each variable in scope becomes.
    scope: FxHashMap<&'a [u8], Value<'a>>,
    /// The others that have been met.
    pub(super) free: FxHashSet<&'a [u8]>,
}

impl<'a> Renaming<'a> {
    pub(super) fn new(heap: &'a Heap, renews: bool) -> Self {
        Renaming {
            walk: Walk::new(heap),
            renews,
            scope: FxHashMap::default(),
            free: FxHashSet::default(),
        }
    }

    pub(super) fn apply(&mut self, term: Value<'a>) -> Value<'a> {
        if let Some(name) = term.as_name() {
            self.walk.variables += 1;
            let new = self.scope.get(name).copied();
            self.free.extend(new.is_none().then_some(name));
            return new.unwrap_or(term);
        }
        let Some(entered) = self.walk.enter(term) else { return term };
        let (mut changes, mut hidden) = (Vec::new(), None);
        for (index, &field) in term.fields().iter().enumerate() {
            if let Some(name) = field.as_name().filter(|_| term.binds_at(index)) {
                let new = if self.renews { renew(self.walk.heap, field) } else { field };
                hidden = Some((name, self.scope.insert(name, new)));
            }
            let new = grow(|| self.apply(field));
            changes.extend((new.word() != field.word()).then_some((index, new)));
        }
        match hidden {
            Some((name, Some(outer))) => _ = self.scope.insert(name, outer),
            Some((name, None)) => _ = self.scope.remove(name),
            None => {}
        }
        self.walk.leave(term, entered);
        self.walk.heap.with_changed_fields(term, &changes)
    }
}

/// The text that each variable of one printed term has.
#[derive(Default)]
pub(super) struct Spellings<'a> {
    given: FxHashMap<&'a [u8], Vec<u8>>,
    taken: FxHashSet<Vec<u8>>,
    suffix: usize,
}

impl<'a> Spellings<'a> {
    /// As in K, a variable whose spelling is taken gets the next number that makes it new.
    pub(super) fn of(&mut self, name: &'a [u8]) -> &[u8] {
        self.given.entry(name).or_insert_with(|| {
            let mut text = spelling(name).to_vec();
            while !self.taken.insert(text.clone()) {
                text = [spelling(name), self.suffix.to_string().as_bytes()].concat();
                self.suffix += 1;
            }
            text
        })
    }
}
