//! The maps from free names to their positions, and the hash function.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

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
    #[inline(always)]
    pub(super) fn bytes(self, domain: Domain, bytes: &[u8]) -> u128 {
        xxh3_128_with_seed(bytes, self.0 ^ (domain as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    #[inline(always)]
    pub(super) fn mix<const N: usize>(self, domain: Domain, parts: [u128; N]) -> u128 {
        self.bytes(domain, parts.map(u128::to_le_bytes).as_flattened())
    }
}

/// A name is its hash, and a position is never zero.
pub(super) const NOWHERE: u128 = 0;

/// One name in a merge: its position in the smaller map, and its old one in the larger.
pub(super) type Change = [u128; 3];

type Positions = HashMap<u128, u128, BuildHasherDefault<LowBits>>;

/// A name is a hash already.
#[derive(Default)]
struct LowBits(u64);

impl Hasher for LowBits {
    fn write(&mut self, _: &[u8]) {
        unreachable!("only names are hashed");
    }

    fn write_u128(&mut self, name: u128) {
        self.0 = name as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[derive(Clone, Default)]
pub(super) struct FreeNames {
    /// Most maps have one entry, which then needs no allocation.
    first: Option<(u128, u128)>,
    others: Option<Box<Positions>>,
    /// The XOR of the hashes of the entries.
    pub(super) hash: u128,
}

impl FreeNames {
    pub(super) fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.others.as_ref().map_or(0, |others| others.len())
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (u128, u128)> {
        self.first.into_iter().chain(
            self.others
                .iter()
                .flat_map(|others| others.iter())
                .map(|(&name, &position)| (name, position)),
        )
    }

    /// Changes the position of `name`, and gives the old one.
    #[inline(always)]
    pub(super) fn update(
        &mut self,
        mixer: Mixer,
        name: u128,
        change: impl FnOnce(u128) -> u128,
    ) -> u128 {
        let slot = match &mut self.first {
            Some((first, position)) if *first == name => position,
            None if self.others.is_none() => &mut self.first.insert((name, NOWHERE)).1,
            _ => self.others.get_or_insert_default().entry(name).or_insert(NOWHERE),
        };
        let (old, new) = (*slot, change(*slot));
        *slot = new;
        for position in [old, new] {
            if position != NOWHERE {
                self.hash ^= mixer.mix(Domain::Entry, [name, position]);
            }
        }
        if new == NOWHERE && self.first.take_if(|first| first.0 == name).is_none() {
            self.others.as_mut().map(|others| others.remove(&name));
        }
        old
    }

    /// The smaller map of a merge.
    pub(super) fn from_log(mixer: Mixer, log: &[Change]) -> Self {
        let mut names = FreeNames::default();
        for &[name, position, _] in log {
            names.update(mixer, name, |_| position);
        }
        names
    }
}
