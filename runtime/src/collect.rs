//! A generational copying collector.
//!
//! A minor collection moves the nursery's survivors to the old generation, and a full one moves
//! everything to a new old generation. Terms are immutable, so an old object can point at a young
//! one only if it was born old. Those lie past `Heap::scanned`, and no write barrier is needed.

use crate::fault::Fault;
use crate::frames::NativeStack;
use crate::header::Header;
use crate::heap::{Heap, MIN_OLD_WORDS, NURSERY_WORDS, WORD};
use crate::space::{Block, Position, Space, distance};
use crate::value::is_pointer;
use crate::{string, system};

/// The most words that the old generation may grow by, merely because its last collection freed little.
const MAX_HEAD_START: usize = (128 << 20) / WORD;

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
        let full = old_words > self.old_threshold
            || self.config.stress && self.collections.is_multiple_of(3);
        // Room for everything is found first, so copying cannot fail half way.
        let (mut condemned, young) =
            (Space::default(), distance(self.nursery.start(), self.next.get()));
        match full {
            true => condemned.reserve(young + self.old.get_mut().words()),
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
            }
        }
        if self.config.stress {
            self.poison(&condemned);
        }
        drop(condemned);
        self.reset_nursery(needed, stack.map_or(0, NativeStack::words))?;
        if full { self.plan_next_full_collection(old_words) } else { Ok(()) }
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
            for root in self.roots.stack.get_mut().iter_mut().chain(self.roots.handles.get_mut()) {
                copier.forward(root);
            }
            self.spills.roots().for_each(|root| copier.forward(root));
            if let Some(stack) = stack {
                stack.for_each_root(|root| copier.forward(root));
            }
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
        // Where little died, a large term is being built, and copying it again soon would free nothing.
        let head_start = if 4 * live > 3 * old_words { (8 * live).min(MAX_HEAD_START) } else { 0 };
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

struct Copier<'a, const FULL: bool> {
    young_start: u64,
    young_bytes: u64,
    to: &'a mut Space,
}

impl<const FULL: bool> Copier<'_, FULL> {
    /// Moves the object that `slot` points at, unless it may stay, and updates `slot`.
    ///
    /// # Safety
    /// `slot` holds a valid word that this collection has not yet updated, and `to` has room.
    #[inline(always)]
    unsafe fn forward(&mut self, slot: *mut u64) {
        // SAFETY: a pointer leads to a header or a forwarding pointer, and `to` gives new memory.
        unsafe {
            let word = *slot;
            let is_young = word.wrapping_sub(self.young_start) < self.young_bytes;
            if !is_pointer(word) || !(FULL || is_young) {
                return;
            }
            let object = word as *mut u64;
            let header = Header(*object);
            if is_pointer(header.word()) {
                *slot = header.word();
            } else if !header.is_permanent() {
                let words = 1 + header.size();
                let copy = self.to.allocate(words);
                match words {
                    // A length that the compiler can see saves a call to `memcpy`.
                    2 => copy.copy_from_nonoverlapping(object, 2),
                    3 => copy.copy_from_nonoverlapping(object, 3),
                    4 => copy.copy_from_nonoverlapping(object, 4),
                    5 => copy.copy_from_nonoverlapping(object, 5),
                    _ => copy.copy_from_nonoverlapping(object, words),
                }
                *object = copy as u64;
                *slot = copy as u64;
            }
        }
    }

    /// Forwards the fields of every object from `position` on, those that this adds included.
    ///
    /// # Safety
    /// No field past `position` has been updated by this collection.
    unsafe fn scan(&mut self, position: &mut Position) {
        while let Some((mut object, end)) = self.to.advance(position) {
            while object < end {
                // SAFETY: a run is whole objects, end to end.
                unsafe {
                    let header = Header(*object);
                    if header.is_traced() {
                        for field in 1..=header.size() {
                            self.forward(object.add(field));
                        }
                    } else if header == Header::SLICE {
                        self.forward(object.add(1 + string::BUFFER));
                    }
                    object = object.add(1 + header.size());
                }
            }
        }
    }
}
