//! Hashes terms. A subterm that is shared in memory is hashed once.
//!
//! A node's digest is made from those of its parts alone, so it can be kept and used wherever the node
//! stands. Equal terms have equal digests. For that, all names under a binder count as one, commutative parts
//! there count in any order, and the shape of a collection's tree plays no part.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::collection::node;
use crate::float::Float;
use crate::laws::Law;
use crate::value::{Kind, Value};

/// A digest is kept if working it out again would visit this many nodes.
const WORTH_KEEPING: usize = 48;
const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// The digests of some nodes, by address. They hold until the heap next collects.
#[derive(Default)]
pub struct Digests(FxHashMap<(u64, Setting), u64>);

/// Where a node stands, which its digest depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Setting {
    Free,
    UnderBinder,
    /// Under a binder, and in the tree of a list whose order is immaterial.
    InBag,
}

impl Setting {
    /// That of field `index` of `whole`, which has this one.
    fn inside(self, whole: Value<'_>, index: usize) -> Self {
        let is_list_of_bag =
            || whole.law().is_some_and(Law::sorts_items) && index + 1 == whole.fields().len();
        match self {
            Setting::Free if !whole.has_binder() => Setting::Free,
            Setting::InBag if index < node::KEY => Setting::InBag,
            _ if is_list_of_bag() => Setting::InBag,
            _ => Setting::UnderBinder,
        }
    }
}

/// A node whose parts are being hashed.
struct Frame<'h> {
    whole: Value<'h>,
    setting: Setting,
    /// Where the digests of its parts start, and the work done before it.
    first: usize,
    work: usize,
}

impl Digests {
    /// The digest of `term`.
    pub fn of(&mut self, term: Value<'_>) -> u64 {
        let (mut frames, mut digests) = (Vec::<Frame<'_>>::new(), Vec::new());
        let (mut next, mut setting, mut work) = (term, Setting::Free, 0);
        loop {
            work += 1 + next.as_bytes().map_or(0, |bytes| bytes.len() / 32);
            match leaf(next, setting != Setting::Free)
                .or_else(|| self.0.get(&(next.word(), setting)).copied())
            {
                Some(digest) => digests.push(digest),
                None => frames.push(Frame { whole: next, setting, first: digests.len(), work }),
            }
            (next, setting) = loop {
                let Some(frame) = frames.last() else { return digests[0] };
                let index = digests.len() - frame.first;
                if let Some(&part) = frame.whole.fields().get(index) {
                    break (part, frame.setting.inside(frame.whole, index));
                }
                let digest = combine(frame.whole, frame.setting, &mut digests[frame.first..]);
                if work - frame.work >= WORTH_KEEPING {
                    self.0.insert((frame.whole.word(), frame.setting), digest);
                    work = frame.work;
                }
                digests.truncate(frame.first);
                digests.push(digest);
                frames.pop();
            };
        }
    }
}

/// The digest of a term that has no parts.
#[inline]
fn leaf(term: Value<'_>, is_under_binder: bool) -> Option<u64> {
    Some(match term.kind() {
        _ if term.is_opaque() => ODD,
        _ if !term.fields().is_empty() => return None,
        Some(Kind::List | Kind::Set | Kind::Map) => 0,
        _ if term.is_immediate() => term.word(),
        Some(Kind::Name) if is_under_binder => ODD,
        Some(Kind::String) => FxBuildHasher.hash_one(term.as_bytes()),
        Some(Kind::F64 | Kind::F32) => FxBuildHasher.hash_one(term.as_float().map(Float::rank)),
        _ => FxBuildHasher.hash_one(term.raw_words()),
    })
}

/// A list is a polynomial in its items, and a set, a map or a bag the sum of its entries.
#[inline]
fn combine(whole: Value<'_>, setting: Setting, parts: &mut [u64]) -> u64 {
    if let Some(Law::Commutative([first, second])) = whole.law()
        && parts[first] > parts[second]
    {
        parts.swap(first, second);
    }
    let fold =
        |parts: &[u64]| parts.iter().copied().fold(whole.tag().unwrap_or_default().into(), mix);
    let Some(kind) = whole.kind() else { return fold(parts) };
    let (left, entry, right) = (parts[node::LEFT], fold(&parts[node::KEY..]), parts[node::RIGHT]);
    if kind != Kind::List || setting == Setting::InBag {
        return left.wrapping_add(entry).wrapping_add(right);
    }
    let scale = power(ODD, whole.fields()[node::LEFT].size());
    left.wrapping_add(scale.wrapping_mul(entry.wrapping_add(ODD.wrapping_mul(right))))
}

fn mix(state: u64, word: u64) -> u64 {
    let product =
        u128::from(state.wrapping_mul(ODD).wrapping_add(word) ^ ODD.swap_bytes()) * u128::from(ODD);
    (product >> 64) as u64 ^ product as u64
}

fn power(mut base: u64, mut exponent: usize) -> u64 {
    let mut result: u64 = 1;
    while exponent > 0 {
        result = result.wrapping_mul(if exponent & 1 == 1 { base } else { 1 });
        (base, exponent) = (base.wrapping_mul(base), exponent >> 1);
    }
    result
}
