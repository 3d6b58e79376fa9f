//! Weak lists: the collector updates their entries, and drops those that nothing else keeps alive.

use crate::value::is_pointer;

/// Objects of one heap, each with a `T`.
pub(crate) struct WeakList<T> {
    pub(crate) entries: Vec<(u64, T)>,
    /// So many of the first entries have been through a collection, and so are old.
    settled: usize,
}

impl<T> Default for WeakList<T> {
    fn default() -> Self {
        WeakList { entries: Vec::new(), settled: 0 }
    }
}

impl<T> WeakList<T> {
    pub(crate) fn take(&mut self) -> Vec<(u64, T)> {
        std::mem::take(self).entries
    }

    /// Follows the objects that a collection moved, and hands the entries of dead ones to `bury`.
    /// `young` has the addresses that it collected, unless it collected all.
    ///
    /// # Safety
    /// The live objects have been copied, and their old memory is not yet freed.
    pub(crate) unsafe fn update(
        &mut self,
        young: Option<std::ops::Range<u64>>,
        bury: impl FnMut(T),
    ) {
        let start = if young.is_some() { self.settled } else { 0 };
        let is_dead = |(object, _): &mut (u64, T)| {
            if young.as_ref().is_some_and(|young| !young.contains(object)) {
                return false;
            }
            // SAFETY: the caller's promise. The word is a header or a forwarding pointer.
            *object = unsafe { *(*object as *const u64) };
            !is_pointer(*object)
        };
        self.entries.extract_if(start.., is_dead).map(|(_, dead)| dead).for_each(bury);
        self.settled = self.entries.len();
    }
}
