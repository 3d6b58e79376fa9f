//! The maps from free names to their positions, and the hash function.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_128_with_seed;

#[derive(Clone, Copy)]
pub(super) struct Mixer(pub(super) u64);

/// Keeps the hashes of different kinds of thing apart.
#[derive(Clone, Copy)]
pub(super) enum Domain {
    Name = 1,
    Top,
    Occurrence,
    Binder,
    Smaller,
    Larger,
    Join,
    Entry,
    Member,
    Whole,
}

impl Mixer {
    pub(super) fn bytes(self, domain: Domain, bytes: &[u8]) -> u128 {
        xxh3_128_with_seed(bytes, self.0 ^ (domain as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    #[inline]
    pub(super) fn mix<const N: usize>(self, domain: Domain, parts: [u128; N]) -> u128 {
        self.bytes(domain, parts.map(u128::to_le_bytes).as_flattened())
    }
}

/// A name is its hash, and a position is never zero.
pub(super) const NOWHERE: u128 = 0;

/// One name in a merge: its position in the smaller map, and its old one in the larger.
pub(super) type Log = SmallVec<[[u128; 3]; 1]>;

#[derive(Clone, Default)]
pub(super) struct FreeNames {
    /// Most maps have one entry, which then needs no allocation.
    first: Option<(u128, u128)>,
    others: FxHashMap<u128, u128>,
    /// The XOR of the hashes of the entries.
    pub(super) hash: u128,
}

impl FreeNames {
    pub(super) fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.others.len()
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (u128, u128)> {
        self.first.into_iter().chain(self.others.iter().map(|(&name, &position)| (name, position)))
    }

    /// Changes the position of `name`, and gives the old one.
    #[inline]
    pub(super) fn update(
        &mut self,
        mixer: Mixer,
        name: u128,
        change: impl FnOnce(u128) -> u128,
    ) -> u128 {
        let taken = self.first.take_if(|first| first.0 == name).map(|first| first.1);
        let old = taken.or_else(|| self.others.remove(&name)).unwrap_or(NOWHERE);
        let new = change(old);
        for position in [old, new].into_iter().filter(|&position| position != NOWHERE) {
            self.hash ^= mixer.mix(Domain::Entry, [name, position]);
        }
        if new != NOWHERE && self.first.is_none() {
            self.first = Some((name, new));
        } else if new != NOWHERE {
            self.others.insert(name, new);
        }
        old
    }

    /// The smaller map of a merge.
    pub(super) fn from_log(mixer: Mixer, log: &Log) -> Self {
        let mut names = FreeNames::default();
        for &[name, position, _] in log {
            names.update(mixer, name, |_| position);
        }
        names
    }
}
