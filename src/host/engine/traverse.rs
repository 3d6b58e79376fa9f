//! Goes through the positions of a Rust value. Each traversal is compiled for each type, so that a position
//! where nothing applies costs about what it does in hand-written code.

use std::any::TypeId;

use rustc_hash::FxHashMap;

use super::fresh::Fresh;
use super::plan::{AT_TOP, BOTTOM_UP, INNERMOST, ONCE};
use super::stepping::{Action, Rewriting};
use crate::deep::{floor, grow};
use crate::host::types::{Describe, Kept, View, Visitor};

/// A visit says whether to go on, so for `ONCE` it says whether the action has failed so far.
pub(super) struct Pass<'p, 'a, A, const ORDER: u8> {
    rewriting: &'p mut Rewriting<'a>,
    action: A,
    barren: &'p [TypeId],
    /// The shared values in which it found nothing to do, by address, each with a pointer that keeps it there.
    settled: Option<FxHashMap<*const u8, Kept>>,
}

/// Goes on with `innermost` in the parts of a value that a step has made.
struct Revisit<'v, 'p, 'a, A, const ORDER: u8> {
    pass: &'v mut Pass<'p, 'a, A, ORDER>,
    fresh: &'v Fresh,
    /// That of the next part.
    index: usize,
    /// How many parts there are, if that matters.
    len: usize,
}

impl<A: Action, const ORDER: u8> Revisit<'_, '_, '_, A, ORDER> {
    /// Visits the parts of `value`, which is as new as `fresh` says.
    fn parts<T: Describe>(
        pass: &mut Pass<'_, '_, A, ORDER>,
        fresh: &Fresh,
        value: &mut T::Described,
    ) -> bool {
        match fresh {
            Fresh::Wholly => T::visit_parts(value, pass),
            _ if !fresh.has_new_parts() => true,
            _ => {
                let len = if let Fresh::Items(_) = fresh {
                    View::described_by::<T>(value).peeled().len().unwrap_or(0)
                } else {
                    0
                };
                T::visit_parts(value, &mut Revisit { pass, fresh, index: 0, len })
            }
        }
    }
}

impl<A: Action, const ORDER: u8> Visitor for Revisit<'_, '_, '_, A, ORDER> {
    #[inline]
    fn visit<T: Describe>(&mut self, part: &mut T::Described) -> bool {
        self.index += 1;
        match self.fresh.part(self.index - 1, self.len) {
            Fresh::Not => true,
            fresh => {
                self.pass.skips::<T>()
                    || self.pass.action.ignores::<T>(part)
                    || self.pass.normalise::<T>(part, fresh)
            }
        }
    }

    fn changes(&self) -> u64 {
        self.pass.changes()
    }

    /// Each part has to be counted.
    fn skips_shared(&self, _: *const u8) -> bool {
        false
    }
}

impl<A: Action, const ORDER: u8> Visitor for Pass<'_, '_, A, ORDER> {
    #[inline(always)]
    fn visit<T: Describe>(&mut self, part: &mut T::Described) -> bool {
        if ORDER == AT_TOP {
            return !self.action.apply::<T>(self.rewriting, part);
        }
        match const { T::TYPE.is_small() } {
            true => !self.rewriting.has_small_steps || self.at::<T>(part),
            false if self.skips::<T>() || self.action.ignores::<T>(part) => true,
            // A recursion always passes through some other type.
            false if const { T::TYPE.is_list() } => self.here::<T>(part),
            false => self.at::<T>(part),
        }
    }

    fn changes(&self) -> u64 {
        self.rewriting.steps
    }

    fn skips_shared(&self, address: *const u8) -> bool {
        self.settled.as_ref().is_some_and(|it| it.contains_key(&address))
    }

    fn settle(&mut self, address: *const u8, pointer: Kept) {
        self.settled.get_or_insert_default().insert(address, pointer);
    }
}

impl<'p, 'a, A: Action, const ORDER: u8> Pass<'p, 'a, A, ORDER> {
    pub(super) fn new(rewriting: &'p mut Rewriting<'a>, action: A, barren: &'p [TypeId]) -> Self {
        Pass { rewriting, action, barren, settled: None }
    }

    /// Whether no step can apply in a value of this type.
    #[inline(always)]
    fn skips<T: Describe>(&self) -> bool {
        (const { T::TYPE.is_small() }) && !self.rewriting.has_small_steps
            || !self.barren.is_empty() && self.barren.contains(&T::TYPE.id())
    }

    #[inline(never)]
    pub(super) fn at<T: Describe>(&mut self, value: &mut T::Described) -> bool {
        let marker = 0_u8;
        if (&raw const marker as usize) < self.rewriting.floor {
            return self.with_more_stack(move |it| it.at::<T>(value));
        }
        self.here::<T>(value)
    }

    #[inline(always)]
    fn here<T: Describe>(&mut self, value: &mut T::Described) -> bool {
        if ORDER >= BOTTOM_UP && !T::visit_parts(value, self) {
            return false;
        }
        let has_succeeded = self.action.apply::<T>(self.rewriting, value);
        if has_succeeded && (ORDER == ONCE || self.rewriting.standing.is_over) {
            return false;
        }
        if ORDER == INNERMOST && has_succeeded {
            let action = self.action;
            return self.normalise::<T>(value, action.fresh(self.rewriting.last_rule));
        }
        if has_succeeded && self.action.repeats() && !self.repeat::<T>(value) {
            return false;
        }
        ORDER >= BOTTOM_UP || T::visit_parts(value, self)
    }

    /// Applies the action until it fails, and says whether the run goes on.
    #[inline(never)]
    fn repeat<T: Describe>(&mut self, value: &mut T::Described) -> bool {
        while self.action.apply::<T>(self.rewriting, value) && !self.rewriting.standing.is_over {}
        !self.rewriting.standing.is_over
    }

    /// `innermost`, in a value that is as new as `fresh` says.
    #[inline(never)]
    fn normalise<T: Describe>(&mut self, value: &mut T::Described, fresh: &Fresh) -> bool {
        if (&raw const value as usize) < self.rewriting.floor {
            return self.with_more_stack(|it| it.normalise::<T>(value, fresh));
        }
        let action = self.action;
        let mut fresh = fresh;
        while !matches!(fresh, Fresh::Not) {
            if !Revisit::parts::<T>(self, fresh, value) {
                return false;
            }
            if !action.apply::<T>(self.rewriting, value) {
                break;
            }
            if self.rewriting.standing.is_over {
                return false;
            }
            fresh = action.fresh(self.rewriting.last_rule);
        }
        true
    }

    #[cold]
    fn with_more_stack(&mut self, body: impl FnOnce(&mut Self) -> bool) -> bool {
        let outer = self.rewriting.floor;
        let goes_on = grow(|| {
            self.rewriting.floor = floor();
            body(self)
        });
        self.rewriting.floor = outer;
        goes_on
    }
}
