//! A term as a sequence that is the same for every choice of bound names.

use std::cmp::Ordering;
use std::collections::VecDeque;

use smallvec::SmallVec;

use super::scopes::Scopes;
use crate::compare::compare_tops;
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
            (Token::Top(left), Token::Top(right)) => compare_tops(*left, *right),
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
            Token::Top(top) => {
                write(u64::from(top.tag().unwrap_or_default()) << 3 | 0b100);
                match top.kind() {
                    Some(Kind::List | Kind::Set | Kind::Map) => write(top.size() as u64),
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
/// them. Such a set's tokens are held back until its entries can be sorted without names.
pub struct Tokens<'h> {
    root: Option<Value<'h>>,
    frames: SmallVec<[Frame<'h>; 12]>,
    scopes: Scopes<'h>,
    sorts_sets: bool,
    held: VecDeque<Token<'h>>,
    /// For each open set that is held back, where each of its entries starts in `held`.
    starts: Vec<Vec<usize>>,
}

impl<'h> Tokens<'h> {
    /// The tokens of `term`.
    pub fn new(term: Value<'h>) -> Self {
        let (frames, scopes, held, starts) = Default::default();
        Tokens { root: Some(term), frames, scopes, sorts_sets: true, held, starts }
    }

    pub(super) fn in_any_order(term: Value<'h>) -> Self {
        Tokens { sorts_sets: false, ..Tokens::new(term) }
    }

    #[inline]
    fn open(&mut self, term: Value<'h>) -> Token<'h> {
        let kind = term.kind();
        if kind == Some(Kind::Name) {
            return self.scopes.level(term).map_or(Token::Top(term), Token::Bound);
        }
        if !term.fields().is_empty() {
            let depth = self.scopes.depth();
            let is_held = matches!(kind, Some(Kind::Set | Kind::Map))
                && depth > 0
                && self.sorts_sets
                && term.size() > 1;
            self.frames.push(Frame { whole: term, parts: term.parts(), index: 0, depth, is_held });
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
                if frame.whole.kind() == Some(Kind::Set) || index.is_multiple_of(2) {
                    self.starts.last_mut()?.push(self.held.len());
                }
            }
            match part {
                Some(name) if frame.whole.binds_at(index) => {
                    frame.depth += 1;
                    self.scopes.enter(name);
                }
                Some(part) => {
                    if frame.parts.is_finished() {
                        self.frames.pop();
                    }
                    return Some(self.open(part));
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

impl Value<'_> {
    pub(crate) fn compare_without_names(self, other: Self) -> Ordering {
        compare(&mut Tokens::new(self), &mut Tokens::new(other))
    }
}

impl<'h> Iterator for Tokens<'h> {
    type Item = Token<'h>;

    #[inline]
    fn next(&mut self) -> Option<Token<'h>> {
        if let Some(root) = self.root.take() {
            return Some(self.open(root));
        }
        loop {
            if self.starts.is_empty() && (!self.held.is_empty() || self.frames.is_empty()) {
                return self.held.pop_front();
            }
            match self.step() {
                Some(token) if self.starts.is_empty() => return Some(token),
                token => self.held.extend(token),
            }
        }
    }
}
