//! Finding the nodes that a term has more than once, so that a walk costs its distinct nodes.
//!
//! Sixty nodes in memory can stand for a tree of 2⁶⁰. A table of all that has been visited would avoid
//! that, but would slow down the usual term, which shares nothing.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use crate::header::Header;
use crate::value::Value;

/// Says at which nodes a walk consults its table, after Adams and Dybvig, "Efficient Nondestructive
/// Equality Checking for Trees and Graphs".
///
/// Long stretches without the table alternate with short ones, which last while it gives hits. Each
/// short one adds new entries, so the walk is linear in the distinct nodes. Hits shorten the long
/// stretches, and misses lengthen them again.
pub(crate) struct Sampler {
    /// The nodes until the table is due. Below zero it counts the misses.
    countdown: i32,
    stretch: i32,
}

impl Sampler {
    const LONGEST_STRETCH: i32 = 1024;
    const MISSES: i32 = 16;

    pub(crate) fn new() -> Self {
        Sampler { countdown: Self::LONGEST_STRETCH, stretch: Self::LONGEST_STRETCH }
    }

    /// Counts a node, and says whether to look it up and then [`record`](Self::record) the outcome.
    #[inline(always)]
    pub(crate) fn is_due(&mut self) -> bool {
        self.countdown -= 1;
        self.countdown < 0
    }

    pub(crate) fn record(&mut self, is_hit: bool) {
        if is_hit {
            (self.countdown, self.stretch) = (0, (self.stretch / 2).max(1));
        } else if self.countdown <= -Self::MISSES {
            self.stretch = (self.stretch * 4).min(Self::LONGEST_STRETCH);
            self.countdown = self.stretch;
        }
    }
}

/// For a walk that loses nothing by skipping a node that it has been to.
pub(crate) struct Revisits<K> {
    sampler: Sampler,
    seen: Option<FxHashSet<K>>,
}

impl<K: Hash + Eq> Revisits<K> {
    pub(crate) fn new() -> Self {
        Revisits { sampler: Sampler::new(), seen: None }
    }

    /// True only if it has been asked about `key` before.
    #[inline(always)]
    pub(crate) fn is_repeat(&mut self, key: K) -> bool {
        self.sampler.is_due() && self.look_up(key)
    }

    #[cold]
    fn look_up(&mut self, key: K) -> bool {
        let is_hit = !self.seen.get_or_insert_default().insert(key);
        self.sampler.record(is_hit);
        is_hit
    }
}

/// Exactly the nodes that have several parents in some term. A walk that builds a term needs them all,
/// or its result would share less.
pub struct Repeats(FxHashSet<u64>);

impl Repeats {
    /// Takes one pass over `term`, which notes its visits in the headers.
    pub fn of(term: Value<'_>) -> Self {
        let (mut repeats, mut constants) = (FxHashSet::default(), FxHashSet::default());
        let (mut pending, mut noted) = (vec![term], Vec::new());
        while let Some(node) = pending.pop() {
            let Some(header) = node.header().filter(|it| it.is_traced()) else { continue };
            // Other threads read the constants.
            let is_new = match header.is_permanent() {
                true => constants.insert(node.word()),
                false => header.0 & Header::SEEN == 0,
            };
            if !is_new {
                repeats.insert(node.word());
                continue;
            }
            if !header.is_permanent() {
                // SAFETY: only this thread can reach the object, and only a note changes.
                unsafe { node.set_header(Header(header.0 | Header::SEEN)) };
                noted.push((node, header));
            }
            pending.extend(node.fields().iter().filter(|field| !field.is_immediate()));
        }
        // SAFETY: as above.
        noted.into_iter().for_each(|(node, header)| unsafe { node.set_header(header) });
        Repeats(repeats)
    }

    /// Whether `node` is one of them.
    #[inline]
    pub fn contains(&self, node: Value<'_>) -> bool {
        !self.0.is_empty() && self.0.contains(&node.word())
    }
}

impl<'h> Value<'h> {
    /// Shows `stops` this term and the objects inside it, until it says true. `inside` gives the
    /// fields of an object to go into. An object that is shared may be shown only once.
    pub(crate) fn any_within<
        Fields: IntoIterator<Item = &'h Value<'h>, IntoIter: DoubleEndedIterator>,
    >(
        self,
        inside: impl Fn(Value<'h>) -> Fields,
        mut stops: impl FnMut(Value<'h>) -> bool,
    ) -> bool {
        let (mut pending, mut revisits) =
            (smallvec::SmallVec::<[Value<'h>; 16]>::new(), Revisits::new());
        pending.push(self);
        while let Some(term) = pending.pop() {
            if stops(term) {
                return true;
            }
            if !term.fields().is_empty() && !revisits.is_repeat(term.word()) {
                pending.extend(
                    inside(term).into_iter().rev().copied().filter(|it| !it.is_immediate()),
                );
            }
        }
        false
    }
}
