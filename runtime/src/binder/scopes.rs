//! Tracks which names are bound while a walk goes down into a term.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::value::Value;

/// So many binders are searched one by one, which needs no allocation.
const SHALLOW: usize = 16;

#[derive(Default)]
pub(super) struct Scopes<'h> {
    /// Outermost first, each with the deep binder that it hides.
    names: SmallVec<[(&'h [u64], Option<usize>); SHALLOW]>,
    /// The innermost binder of each name, of those past the shallow ones.
    deep: FxHashMap<&'h [u64], usize>,
}

impl<'h> Scopes<'h> {
    pub(super) fn depth(&self) -> usize {
        self.names.len()
    }

    pub(super) fn enter(&mut self, name: Value<'h>) {
        let (name, level) = (name.raw_words(), self.depth());
        let hidden = if level < SHALLOW { None } else { self.deep.insert(name, level) };
        self.names.push((name, hidden));
    }

    #[inline]
    pub(super) fn leave_to(&mut self, depth: usize) {
        while self.depth() > depth.max(SHALLOW) {
            let (name, hidden) = self.names.pop().expect("the depth is positive");
            match hidden {
                Some(level) => self.deep.insert(name, level),
                None => self.deep.remove(name),
            };
        }
        self.names.truncate(depth);
    }

    /// How many binders lie outside the one that binds `name`.
    pub(super) fn level(&self, name: Value<'h>) -> Option<usize> {
        let name = name.raw_words();
        let shallow = || self.names.iter().take(SHALLOW).rposition(|it| it.0.iter().eq(name));
        self.deep.get(name).copied().or_else(shallow)
    }
}
