//! Building the terms of an associative constructor, and taking them apart.

use smallvec::SmallVec;

use super::Law;
use super::order::order;
use crate::fault::Fault;
use crate::header::Header;
use crate::heap::Heap;
use crate::value::{Kind, Tag, Value};

/// An associative constructor with its laws. It fits a small integer, which is how builtins take it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operator(u64);

impl Operator {
    const IDENTITY_SHIFT: u32 = 24;
    const COMMUTATIVE: u64 = 1 << 48;
    /// Stands for no operands where there is no identity. It is no term, and only builtins are given it.
    const NOTHING: Tag = Header::TAG_MASK;

    /// `identity` is the tag of a constructor without fields.
    pub fn new(tag: Tag, identity: Option<Tag>, is_commutative: bool) -> Self {
        let identity = u64::from(identity.unwrap_or(Self::NOTHING)) << Self::IDENTITY_SHIFT;
        Operator(u64::from(tag) | identity | if is_commutative { Self::COMMUTATIVE } else { 0 })
    }

    /// The integer that builtins take for it.
    pub fn code(self) -> u64 {
        self.0
    }

    /// The inverse of [`Operator::code`].
    pub fn from_code(code: u64) -> Self {
        Operator(code)
    }

    pub(super) fn of_code(code: Value<'_>) -> Self {
        Operator(code.as_small().expect("it is an operator") as u64)
    }

    /// The tag of its constructor.
    pub fn tag(self) -> Tag {
        self.0 as Tag & Header::TAG_MASK
    }

    pub(super) fn identity(self) -> Value<'static> {
        Value::constant((self.0 >> Self::IDENTITY_SHIFT) as Tag & Header::TAG_MASK)
    }

    fn is_commutative(self) -> bool {
        self.0 & Self::COMMUTATIVE != 0
    }

    /// The operands of `term`, unless that is one operand itself.
    #[inline]
    fn list_in(self, term: Value<'_>) -> Option<Value<'_>> {
        match term.fields() {
            &[list] if term.tag() == Some(self.tag()) => Some(list),
            _ => (term.word() == self.identity().word()).then_some(Value::empty(Kind::List)),
        }
    }

    /// How many operands any term of its sort has.
    pub fn count(self, term: Value<'_>) -> usize {
        self.list_in(term).map_or(1, Value::size)
    }

    /// The list of those.
    pub fn operands<'h>(self, heap: &'h Heap, term: Value<'h>) -> Value<'h> {
        self.list_in(term).unwrap_or_else(|| heap.items(&[term]))
    }

    /// The inverse of [`Operator::operands`].
    #[inline]
    pub fn pack<'h>(self, heap: &'h Heap, operands: Value<'h>) -> Value<'h> {
        let law = Law::Associative { is_commutative: self.is_commutative() };
        match operands.size() {
            0 | 1 => operands.item(0).unwrap_or(self.identity()),
            _ => heap.node(Header::node(self.tag(), 1, 0).with_law(law), &[operands]),
        }
    }

    /// The constructor applied to any number of terms.
    pub fn apply<'h>(self, heap: &'h Heap, terms: &[Value<'h>]) -> Result<Value<'h>, Fault> {
        if let (&[first, second], true) = (terms, self.is_commutative())
            && let Some(list) = self.list_in(first).filter(|_| self.list_in(second).is_none())
        {
            return Ok(self.pack(heap, heap.insert_sorted(list, second)));
        }
        let mut all = Value::empty(Kind::List);
        let mut singles: SmallVec<[Value<'h>; 4]> = SmallVec::new();
        for &term in terms {
            match self.list_in(term) {
                None => singles.push(term),
                Some(list) if self.is_commutative() => all = heap.merge(all, list)?,
                Some(list) => {
                    let front = heap.push_all(all, &std::mem::take(&mut singles));
                    all = heap.concatenate(front, list)?;
                }
            }
        }
        all = match singles[..] {
            _ if !self.is_commutative() => heap.push_all(all, &singles),
            [only] => heap.insert_sorted(all, only),
            _ => {
                singles.sort_by(|&left, &right| order(left, right));
                heap.merge(all, heap.items(&singles))?
            }
        };
        Ok(self.pack(heap, all))
    }

    /// Whether `list` has all the operands of `term`. Unless they commute, it has to start with them.
    pub fn is_among<'h>(self, heap: &'h Heap, term: Value<'h>, list: Value<'h>) -> bool {
        match self.list_in(term) {
            Some(own) if own.size() > list.size() => false,
            Some(own) if self.is_commutative() => {
                own.runs().all(|(item, run)| list.run_of(item).len() >= run.len())
            }
            Some(own) => own == heap.take(list, own.size()),
            None if self.is_commutative() => !list.run_of(term).is_empty(),
            None => list.item(0).is_ok_and(|first| first == term),
        }
    }

    /// `list` without those. If it lacks some, the result means nothing.
    pub fn take_from<'h>(self, heap: &'h Heap, term: Value<'h>, list: Value<'h>) -> Value<'h> {
        match self.list_in(term) {
            _ if !self.is_commutative() => heap.skip(list, self.count(term)),
            Some(own) => own
                .runs()
                .fold(list, |rest, (item, run)| heap.without_copies(rest, item, run.len())),
            None => heap.without_copies(list, term, 1),
        }
    }
}

impl Heap {
    fn push_all<'h>(&'h self, list: Value<'h>, items: &[Value<'h>]) -> Value<'h> {
        match items.split_first() {
            Some((&first, others)) => self.link(list, &[first], self.items(others)),
            None => list,
        }
    }
}
