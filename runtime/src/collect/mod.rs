//! A generational copying collector.
//!
//! A minor collection moves the nursery's survivors to the old generation, and a full one moves
//! everything to a new old generation. Terms are immutable, so an old object can point at a young
//! one only if it was born old. Those lie past `Heap::scanned`, and no write barrier is needed.
//!
//! While a large term is being built, nearly everything lives. Both kinds of copying are then left out.

mod census;
mod copier;
mod growth;
mod references;
#[cfg(test)]
mod tests;

use census::Census;
use copier::Copier;
pub(crate) use growth::Growth;
use references::for_each_root;

use crate::fault::Fault;
use crate::frames::NativeStack;
use crate::heap::{Heap, MIN_OLD_WORDS, NURSERY_WORDS, WORD};
use crate::space::{Block, Position, Space, distance};
use crate::system;

/// The most words that the old generation may grow by, merely because its last collection freed little.
const MAX_HEAD_START: usize = (128 << 20) / WORD;

/// Where so many of `words` are in use, little would be won by copying them.
fn most_of(words: usize) -> usize {
    words - words / 4
}

impl Heap {
    /// Collects if the nursery is full, and fails if the run is cancelled.
    #[inline]
    pub fn poll(&mut self) -> Result<(), Fault> {
        self.check_cancel()?;
        if self.next.get() <= self.limit.get() {
            return Ok(());
        }
        // SAFETY: `&mut self` shows that no `Value` is alive, and there are no frames to walk.
        unsafe { self.collect(0, None) }
    }

    /// Collects, and leaves at least `needed` free words in the nursery.
    ///
    /// # Safety
    /// `stack` holds every frame of generated code that refers to this heap.
    #[cold]
    pub(crate) unsafe fn collect(
        &mut self,
        needed: usize,
        stack: Option<&NativeStack<'_>>,
    ) -> Result<(), Fault> {
        self.collections += 1;
        self.windows.clear();
        let old_words = self.old.get_mut().words();
        let is_due = old_words > self.old_threshold
            || self.config.stress && self.collections.is_multiple_of(3);
        // SAFETY: the caller vouches for the frames.
        let full = is_due && !unsafe { self.is_mostly_live(stack) };
        if full || !self.promote_nursery() {
            // SAFETY: the same.
            unsafe { self.evacuate(full, stack)? };
        }
        self.reset_nursery(needed, stack.map_or(0, NativeStack::words))?;
        if is_due { self.plan_next_full_collection(old_words) } else { Ok(()) }
    }

    fn young_words(&self) -> usize {
        distance(self.nursery.start(), self.next.get())
    }

    /// Whether a full collection would free little, and can be left out. Above the heap limit it never is.
    ///
    /// # Safety
    /// As for `collect`.
    unsafe fn is_mostly_live(&mut self, stack: Option<&NativeStack<'_>>) -> bool {
        let words = self.old.get_mut().words() + self.young_words();
        if !self.growth.is_under_way()
            || self.config.stress
            || words > self.config.heap_limit / WORD
            || !system::has_room(2 * words * WORD)
        {
            return false;
        }
        let (mut census, enough) = (Census::default(), most_of(words));
        // SAFETY: roots hold valid words.
        unsafe {
            for_each_root(&mut self.roots, &mut self.spills, stack, |root| {
                census.count(*root, enough)
            });
        }
        census.words() >= enough
    }

    /// Makes the nursery a part of the old generation as it is, if nearly all of the last ones lived.
    fn promote_nursery(&mut self) -> bool {
        let (young, words) = (self.young_words(), self.nursery.words());
        let is_worth_it = self.growth.take_promotion()
            && young >= most_of(words)
            && self.old.get_mut().is_affordable(2 * words);
        let Some(fresh) = is_worth_it.then(|| Block::new(words)).flatten() else { return false };
        let old = self.old.get_mut();
        old.append(std::mem::replace(&mut self.nursery, fresh), young);
        self.next.set(self.nursery.start());
        // Nothing is young now, so nothing is left to scan.
        while old.advance(&mut self.scanned).is_some() {}
        true
    }

    /// Moves what lives in the nursery, and if `full` in the old generation too.
    ///
    /// # Safety
    /// As for `collect`.
    unsafe fn evacuate(
        &mut self,
        full: bool,
        stack: Option<&NativeStack<'_>>,
    ) -> Result<(), Fault> {
        // Room for everything is found first, so copying cannot fail half way.
        let (mut condemned, young) = (Space::default(), self.young_words());
        let old_words = self.old.get_mut().words();
        match full {
            true => condemned.reserve(young + old_words),
            false => self.old.get_mut().reserve(young),
        }?;
        // SAFETY: the caller vouches for the frames, and `condemned` outlives the copying.
        unsafe {
            if full {
                std::mem::swap(&mut condemned, self.old.get_mut());
                self.scanned = Position::default();
                self.copy_live::<true>(stack);
            } else {
                self.copy_live::<false>(stack);
                self.growth.note_minor_collection(young, self.old.get_mut().words() - old_words);
            }
        }
        if self.config.stress {
            self.poison(&condemned);
        }
        Ok(())
    }

    /// # Safety
    /// As for `collect`.
    unsafe fn copy_live<const FULL: bool>(&mut self, stack: Option<&NativeStack<'_>>) {
        let mut copier = Copier::<FULL> {
            young_start: self.nursery.start() as u64,
            young_bytes: (self.nursery.words() * WORD) as u64,
            to: self.old.get_mut(),
        };
        // SAFETY: roots and the fields of objects hold valid words, and each is visited once.
        unsafe {
            for_each_root(&mut self.roots, &mut self.spills, stack, |root| copier.forward(root));
            copier.scan(&mut self.scanned);
            let young = (!FULL).then(|| self.nursery.start() as u64..self.nursery.end() as u64);
            self.marks.marked.get_mut().update(young.clone(), drop);
            let dead = self.leaves.dead.get_mut();
            self.leaves.live.get_mut().update(young, |number| dead.push(number));
        }
    }

    /// Every collection visits every root. A nursery that grows with the roots pays for that
    /// visit, so deep recursion stays linear.
    fn reset_nursery(&mut self, needed: usize, stack_words: usize) -> Result<(), Fault> {
        let roots =
            stack_words + self.spills.words() + self.depth() + self.roots.handles.get_mut().len();
        let wanted = NURSERY_WORDS.max(roots).max(needed).next_power_of_two();
        // Its survivors need as much room again. If the system lacks that, the old size has to do.
        if !(wanted..=wanted * 4).contains(&self.nursery.words())
            && system::has_room(2 * wanted * WORD)
            && let Some(resized) = Block::new(wanted)
        {
            self.nursery = resized;
        }
        let (start, size) = (self.nursery.start(), wanted.min(self.nursery.words()));
        self.next.set(start);
        self.limit.set(start.wrapping_add(if self.config.stress {
            needed.min(size)
        } else {
            size
        }));
        if needed <= size { Ok(()) } else { Err(Fault::HeapUnavailable) }
    }

    /// The old generation had `old_words` before the collection that has just run.
    fn plan_next_full_collection(&mut self, old_words: usize) -> Result<(), Fault> {
        let live = self.old.get_mut().words();
        let limit = self.config.heap_limit / WORD;
        // After an error, what the failed run leaves behind is garbage: look again soon.
        self.old_threshold = 0;
        if live > limit {
            return Err(Fault::HeapLimit);
        }
        // Some headroom is kept even at the limit, or a nearly full heap would thrash.
        let least = live + live / 4;
        // Where little died, a large term is being built, and looking at it again soon would free nothing.
        self.growth.freed_little = live > most_of(old_words);
        let head_start = if self.growth.freed_little { (8 * live).min(MAX_HEAD_START) } else { 0 };
        let wanted = (live * 3).max(live + head_start).max(MIN_OLD_WORDS).min(limit).max(least);
        // The heap may grow only so far that the system still has room to collect it.
        let reserved = live + self.old.get_mut().free_words();
        let is_affordable = |&threshold: &usize| {
            threshold <= MIN_OLD_WORDS
                || system::has_room((threshold.saturating_sub(reserved) + threshold) * WORD)
        };
        self.old_threshold =
            [wanted, least].into_iter().find(is_affordable).ok_or(Fault::HeapUnavailable)?;
        Ok(())
    }

    fn poison(&self, condemned: &Space) {
        let mut position = Position::default();
        let runs = std::iter::from_fn(|| condemned.advance(&mut position));
        for (start, end) in runs.chain([(self.nursery.start(), self.next.get())]) {
            // SAFETY: these words are allocated, and everything alive has left them.
            unsafe { start.write_bytes(0xdc, distance(start, end)) };
        }
    }
}
