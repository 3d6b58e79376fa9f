//! A term as a sequence that is the same for every choice of bound names.

use std::cmp::Ordering;
use std::collections::VecDeque;

use smallvec::SmallVec;

use super::scopes::Scopes;
use crate::compare::compare_tops;
use crate::laws::Law;
use crate::parts::Parts;
use crate::value::{Kind, Value};

/// One step of a walk that visits a term before its parts, and skips the names of binders.
#[derive(Clone, Copy, Debug)]
pub enum Token<'h> {
    /// A bound name, by how many binders lie outside its own.
    Bound(usize),
    /// Any other term, of which only the top counts.
    Top(Value<'h>),
}

impl Token<'_> {
    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Token::Top(left), Token::Top(right)) => compare_tops(*left, *right).then_with(|| {
                if left.is_opaque() { left.compare_leaves(*right, true) } else { Ordering::Equal }
            }),
            (Token::Bound(left), Token::Bound(right)) => left.cmp(right),
            (Token::Bound(_), Token::Top(_)) => Ordering::Less,
            (Token::Top(_), Token::Bound(_)) => Ordering::Greater,
        }
    }

    /// Spells the token in words. No token's words begin another's.
    #[inline]
    pub fn encode(self, mut write: impl FnMut(u64)) {
        match self {
            Token::Bound(level) => write((level as u64) << 3),
            Token::Top(top) if top.is_immediate() => write(top.word()),
            Token::Top(top) if top.is_opaque() => {
                [u64::from(top.tag().unwrap_or_default()) << 3 | 0b100, top.leaf_class() as u64]
                    .into_iter()
                    .for_each(write)
            }
            Token::Top(top) => {
                write(u64::from(top.tag().unwrap_or_default()) << 3 | 0b100);
                match top.kind() {
                    Some(Kind::List | Kind::Set | Kind::Map) => write(top.size() as u64),
                    // The words that it would have if it were flat.
                    Some(Kind::String)
                        if let Some(bytes) = top.as_bytes().filter(|_| top.is_slice()) =>
                    {
                        write(bytes.len() as u64);
                        for chunk in bytes.chunks(8) {
                            write(u64::from_ne_bytes(std::array::from_fn(|at| {
                                chunk.get(at).copied().unwrap_or(0)
                            })));
                        }
                    }
                    Some(_) if let Some(float) = top.as_float() => write(float.rank() as u64),
                    Some(_) => top.raw_words().iter().copied().for_each(write),
                    None => {}
                }
            }
        }
    }
}

struct Frame<'h> {
    whole: Value<'h>,
    parts: Parts<'h>,
    index: usize,
    /// How many binders are in scope for the next part.
    depth: usize,
    /// Whether its tokens are held back, to be sorted.
    is_held: bool,
}

/// The tokens of a term. Two terms are equal exactly when their tokens are.
///
/// A set is kept in the order of its names, which means nothing once a binder outside it binds
/// them. Such a set's tokens are held back until its entries can be sorted without names. So are
/// those of commutative fields and operands.
pub struct Tokens<'h> {
    root: Option<Value<'h>>,
    frames: SmallVec<[Frame<'h>; 12]>,
    scopes: Scopes<'h>,
    /// How many more parts may be visited. It is `None` once the walk has been cut short.
    budget: Option<usize>,
    held: VecDeque<Token<'h>>,
    /// For each open set that is held back, where each of its entries starts in `held`.
    starts: Vec<Vec<usize>>,
}

impl<'h> Tokens<'h> {
    /// A term of more parts than this is long. Shared parts can make one far longer than memory.
    const MOST: usize = 2048;

    /// The tokens of `term`, or only some first ones if it is long.
    pub fn new(term: Value<'h>) -> Self {
        let (frames, scopes, held, starts) = Default::default();
        Tokens { root: Some(term), frames, scopes, budget: Some(Self::MOST), held, starts }
    }

    /// Whether they have ended early. Equal terms end at the same token.
    pub fn are_cut_short(&self) -> bool {
        self.budget.is_none()
    }

    /// `is_bag` says that `term` is a list whose order is immaterial.
    #[inline]
    fn open(&mut self, term: Value<'h>, is_bag: bool) -> Token<'h> {
        let kind = term.kind();
        if kind == Some(Kind::Name) {
            return self.scopes.level(term).map_or(Token::Top(term), Token::Bound);
        }
        if !term.fields().is_empty() && !term.is_opaque() {
            let depth = self.scopes.depth();
            let is_sorted = is_bag || matches!(kind, Some(Kind::Set | Kind::Map));
            let is_held = is_sorted && depth > 0 && term.size() > 1;
            // A list of operands has a token of its own, which says how many there are.
            let parts = if kind.is_none() { Parts::of(term.fields()) } else { term.parts() };
            self.frames.push(Frame { whole: term, parts, index: 0, depth, is_held });
        }
        Token::Top(term)
    }

    /// The next token in stored order. `None` means that a held set has ended, or the whole term.
    #[inline]
    fn step(&mut self) -> Option<Token<'h>> {
        loop {
            let frame = self.frames.last_mut()?;
            self.scopes.leave_to(frame.depth);
            let (part, index) = (frame.parts.next(), frame.index);
            frame.index += 1;
            if frame.is_held {
                self.starts.extend((index == 0).then(Vec::new));
                if part.is_none() {
                    self.frames.pop();
                    self.sort_held();
                    return None;
                }
                if frame.whole.kind() != Some(Kind::Map) || index.is_multiple_of(2) {
                    self.starts.last_mut()?.push(self.held.len());
                }
            }
            match part {
                Some(name) if frame.whole.binds_at(index) => {
                    frame.depth += 1;
                    self.scopes.enter(name);
                }
                Some(part) => {
                    let (law, is_last) = (frame.whole.law(), frame.parts.is_finished());
                    if let Some(Law::Commutative(both @ [first, second])) = law
                        && both.contains(&index)
                    {
                        let parts = Parts::pair([part, frame.whole.fields()[second]]);
                        let (whole, depth) = (Value::VACANT, frame.depth);
                        let pair = Frame { whole, parts, index: 0, depth, is_held: depth > 0 };
                        self.frames.extend((index == first).then_some(pair));
                        continue;
                    }
                    if is_last {
                        self.frames.pop();
                    }
                    return Some(self.open(part, is_last && law.is_some_and(Law::sorts_items)));
                }
                None => drop(self.frames.pop()),
            }
        }
    }

    #[cold]
    fn sort_held(&mut self) {
        let starts = self.starts.pop().expect("a held set is open");
        let mut entries: Vec<Vec<Token<'h>>> =
            starts.iter().rev().map(|&start| self.held.split_off(start).into()).collect();
        entries.sort_by(|left, right| compare(left.iter().copied(), right.iter().copied()));
        self.held.extend(entries.into_iter().flatten());
    }
}

/// Neither sequence can end before the other while they agree.
fn compare<'h>(
    left: impl Iterator<Item = Token<'h>>,
    right: impl Iterator<Item = Token<'h>>,
) -> Ordering {
    left.zip(right)
        .map(|(left, right)| left.compare(&right))
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}

impl<'h> Iterator for Tokens<'h> {
    type Item = Token<'h>;

    #[inline]
    fn next(&mut self) -> Option<Token<'h>> {
        if let Some(root) = self.root.take() {
            return Some(self.open(root, false));
        }
        loop {
            if self.starts.is_empty() && (!self.held.is_empty() || self.frames.is_empty()) {
                return self.held.pop_front();
            }
            let token = self.step();
            if token.is_some() {
                self.budget = self.budget.and_then(|left| left.checked_sub(1));
            }
            match token {
                _ if self.are_cut_short() => return None,
                Some(token) if self.starts.is_empty() => return Some(token),
                token => self.held.extend(token),
            }
        }
    }
}
