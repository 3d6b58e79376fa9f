//! Comparing terms under binders, where the choice of bound names plays no part.
//!
//! The order is that of the terms' [tokens](super::Tokens): a bound name goes by how many binders lie
//! outside its own, and comes before all else.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::Scopes;
use super::tokens::Token;
use crate::collection::{Entry, node};
use crate::compare::compare_tops;
use crate::laws::Law;
use crate::sharing::Sampler;
use crate::stack::grow;
use crate::value::{Kind, Value};

/// So many names may be remembered for each node or name that is compared.
const CREDIT: usize = 4;

/// The binders around a term on one side: its own, inside those of a comparison that is waiting.
struct Side<'h, 'o> {
    own: Scopes<'h>,
    outer: Option<&'o Side<'h, 'o>>,
    outer_depth: usize,
}

impl<'h, 'o> Side<'h, 'o> {
    fn inside(outer: Option<&'o Side<'h, 'o>>) -> Self {
        let outer_depth = outer.map_or(0, |it| it.outer_depth + it.own.depth());
        Side { own: Scopes::default(), outer, outer_depth }
    }

    fn token(&self, name: Value<'h>) -> Token<'h> {
        let mut sides = std::iter::successors(Some(self), |side| side.outer);
        let level = sides.find_map(|side| Some(side.outer_depth + side.own.level(name)?));
        level.map_or(Token::Top(name), Token::Bound)
    }
}

struct Comparison<'h, 'o> {
    sides: [Side<'h, 'o>; 2],
    needs_order: bool,
    sampler: Sampler,
    /// Pairs of nodes that were equal, with the pairs of free names that they had in the same places.
    /// They are equal wherever those names are.
    equal: FxHashMap<[u64; 2], Vec<[Value<'h>; 2]>>,
    /// The names that were compared, each with its level, while some pair is to be remembered.
    names: Vec<([Value<'h>; 2], Option<usize>)>,
    remembering: usize,
    /// Remembering a pair costs its names, and is paid from what the comparison itself has earned.
    credit: usize,
}

/// Compares terms that start with a binder, and keeps what it learns of their shared parts.
pub(crate) struct Nameless<'h>(Comparison<'h, 'h>);

impl<'h> Nameless<'h> {
    pub(crate) fn new(needs_order: bool) -> Self {
        Nameless(Comparison::new(None, needs_order))
    }

    pub(crate) fn compare(&mut self, left: Value<'h>, right: Value<'h>) -> Ordering {
        self.0.terms([left, right])
    }
}

impl<'h, 'o> Comparison<'h, 'o> {
    fn new(outer: Option<&'o Side<'h, 'o>>, needs_order: bool) -> Self {
        let (sides, sampler) = ([(); 2].map(|()| Side::inside(outer)), Sampler::new());
        let (equal, names) = Default::default();
        Comparison { sides, needs_order, sampler, equal, names, remembering: 0, credit: 0 }
    }

    fn terms(&mut self, mut pair: [Value<'h>; 2]) -> Ordering {
        let depth = self.sides[0].own.depth();
        // The last parts are taken in a loop, so that a long chain needs no stack.
        let order = loop {
            let [left, right] = pair;
            self.credit += CREDIT;
            // Both sides have the same binders, as two entries of one set do, and no names are being noted.
            if left.word() == right.word()
                && self.sides[0].own.depth() == 0
                && self.remembering == 0
            {
                break Ordering::Equal;
            }
            if left.kind() == Some(Kind::Name) || right.kind() == Some(Kind::Name) {
                break self.leaves(pair);
            }
            let order = compare_tops(left, right);
            if order.is_ne() || left.fields().is_empty() {
                break order;
            }
            if left.is_opaque() {
                break left.compare_leaves(right, self.needs_order);
            }
            if self.sampler.is_due() {
                break grow(|| self.through_table(pair));
            }
            match grow(|| self.all_but_last(pair)) {
                Ok(last) => pair = last,
                Err(order) => break order,
            }
        };
        self.sides.iter_mut().for_each(|side| side.own.leave_to(depth));
        order
    }

    /// Two terms of which at least one is a name.
    fn leaves(&mut self, pair: [Value<'h>; 2]) -> Ordering {
        let [left, right] = [0, 1].map(|side| match pair[side].kind() {
            Some(Kind::Name) => self.sides[side].token(pair[side]),
            _ => Token::Top(pair[side]),
        });
        self.credit += CREDIT;
        if self.remembering > 0 {
            self.names
                .push((pair, if let Token::Bound(level) = left { Some(level) } else { None }));
        }
        left.compare(&right)
    }

    /// Compares the parts of two terms with equal tops, but for the last, which it gives. It stays
    /// under their binders.
    fn all_but_last(&mut self, [left, right]: [Value<'h>; 2]) -> Result<[Value<'h>; 2], Ordering> {
        let (lefts, rights, law) = (left.fields(), right.fields(), left.law());
        let last = match left.kind() {
            None => lefts.len() - 1,
            Some(Kind::List) if lefts[node::LEFT].size() == rights[node::LEFT].size() => {
                self.require_equal([node::LEFT, node::KEY].map(|at| [lefts[at], rights[at]]))?;
                return Ok([lefts[node::RIGHT], rights[node::RIGHT]]);
            }
            Some(kind) => {
                let [lefts, rights] =
                    [0, 1].map(|side| self.entries([left, right][side], kind != Kind::List, side));
                let parts = lefts.into_iter().flatten().zip(rights.into_iter().flatten());
                self.require_equal(parts.map(|(&left, &right)| [left, right]))?;
                return Err(Ordering::Equal);
            }
        };
        let mut greater = [Value::VACANT; 2];
        for (index, mut pair) in
            lefts.iter().zip(rights).map(|(&left, &right)| [left, right]).enumerate()
        {
            match law {
                Some(Law::Commutative([first, second])) if index == first => {
                    let [left, right] = [(0, lefts), (1, rights)]
                        .map(|(side, own)| self.in_order([own[first], own[second]], side));
                    (pair, greater) = ([left[0], right[0]], [left[1], right[1]]);
                }
                Some(Law::Commutative([_, second])) if index == second => pair = greater,
                Some(law @ (Law::Bag | Law::Associative { .. })) if index == last => {
                    return Err(self.operands(pair, law));
                }
                _ => {}
            }
            if left.binds_at(index) {
                self.sides.iter_mut().zip(pair).for_each(|(side, name)| side.own.enter(name));
            } else if index == last {
                return Ok(pair);
            } else {
                self.require_equal([pair])?;
            }
        }
        Err(Ordering::Equal)
    }

    fn require_equal(
        &mut self,
        pairs: impl IntoIterator<Item = [Value<'h>; 2]>,
    ) -> Result<(), Ordering> {
        pairs
            .into_iter()
            .map(|pair| self.terms(pair))
            .find(|order| order.is_ne())
            .map_or(Ok(()), Err)
    }

    /// Compares the lists of two bags, or of two associative terms.
    fn operands(&mut self, lists: [Value<'h>; 2], law: Law) -> Ordering {
        let by_size = lists[0].size().cmp(&lists[1].size());
        if by_size.is_ne() && (law == Law::Bag || !self.needs_order) {
            return by_size;
        }
        let [lefts, rights] = [0, 1].map(|side| self.entries(lists[side], law.sorts_items(), side));
        let pairs = lefts.zip(rights).map(|(left, right)| [left[0], right[0]]);
        self.require_equal(pairs).err().unwrap_or(by_size)
    }

    /// Whatever is sorted is stored in the order of its names. Once they are bound, that means nothing, and this
    /// gives the comparison to sort it by.
    fn resorting(&self, side: usize) -> Option<Comparison<'h, '_>> {
        let side = &self.sides[side];
        (side.outer_depth + side.own.depth() > 0).then(|| Comparison::new(Some(side), true))
    }

    fn in_order(&self, [first, second]: [Value<'h>; 2], side: usize) -> [Value<'h>; 2] {
        let is_swapped =
            self.resorting(side).is_some_and(|mut it| it.terms([first, second]).is_gt());
        if is_swapped { [second, first] } else { [first, second] }
    }

    fn entries(
        &self,
        collection: Value<'h>,
        is_sorted: bool,
        side: usize,
    ) -> Box<dyn Iterator<Item = Entry<'h>> + 'h> {
        let Some(mut inner) = is_sorted.then(|| self.resorting(side)).flatten() else {
            return Box::new(collection.entries());
        };
        let mut entries = Vec::from_iter(collection.entries());
        entries.sort_by(|left, right| {
            let pairs = left.iter().zip(*right).map(|(&left, &right)| [left, right]);
            inner.require_equal(pairs).err().unwrap_or(Ordering::Equal)
        });
        Box::new(entries.into_iter())
    }

    #[cold]
    fn through_table(&mut self, pair: [Value<'h>; 2]) -> Ordering {
        let key = pair.map(Value::word);
        let known = self.equal.get(&key).cloned();
        let is_hit =
            known.is_some_and(|names| names.into_iter().all(|names| self.leaves(names).is_eq()));
        self.sampler.record(is_hit);
        if is_hit {
            return Ordering::Equal;
        }
        let (first, depth) =
            (self.names.len(), self.sides[0].outer_depth + self.sides[0].own.depth());
        self.remembering += 1;
        let order = self.all_but_last(pair).map_or_else(|order| order, |last| self.terms(last));
        self.remembering -= 1;
        if let Some(credit) =
            self.credit.checked_sub(self.names.len() - first).filter(|_| order.is_eq())
        {
            let (mut free, mut seen) = (self.names.split_off(first), FxHashSet::default());
            free.retain(|(names, level)| {
                level.is_none_or(|level| level < depth) && seen.insert(names.map(Value::raw_words))
            });
            self.equal.insert(key, free.iter().map(|&(names, _)| names).collect());
            self.names.extend(free);
            self.credit = credit;
        }
        order
    }
}
