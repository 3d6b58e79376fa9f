//! Rust's integer types, as ranges of the one unbounded integer.

use dashu_int::IBig;
use serde::{Deserialize, Serialize};

use crate::fault::Fault;
use crate::heap::Heap;
use crate::sharing::Revisits;
use crate::value::{Kind, Tag, Value};

/// One of Rust's integer types. `usize` and `isize` have 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it all")]
#[rustfmt::skip]
pub enum Integer {
    U8, U16, U32, U64, U128, Usize,
    I8, I16, I32, I64, I128, Isize,
}

impl Integer {
    /// Every type. A builtin is given one as its index here.
    #[rustfmt::skip]
    pub const ALL: [Integer; 12] = [
        Self::U8, Self::U16, Self::U32, Self::U64, Self::U128, Self::Usize,
        Self::I8, Self::I16, Self::I32, Self::I64, Self::I128, Self::Isize,
    ];

    /// The type that Rust calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }

    /// The type whose index is `code`.
    pub fn of_code(code: Value<'_>) -> Self {
        Self::ALL[code.as_small().expect("a code is small") as usize]
    }

    /// Its name in Rust.
    pub fn name(self) -> &'static str {
        ["u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize"]
            [self as usize]
    }

    /// Its width.
    pub fn bits(self) -> usize {
        [8, 16, 32, 64, 128, 64][self as usize % 6]
    }

    /// Whether it has negative values.
    pub fn is_signed(self) -> bool {
        self >= Self::I8
    }

    /// Its least value.
    pub fn least(self) -> IBig {
        if self.is_signed() { !self.greatest() } else { IBig::ZERO }
    }

    /// Its greatest value.
    pub fn greatest(self) -> IBig {
        (IBig::ONE << (self.bits() - usize::from(self.is_signed()))) - IBig::ONE
    }

    /// Whether `number` is one of its values.
    pub fn holds(self, number: &IBig) -> bool {
        self.least() <= *number && *number <= self.greatest()
    }

    /// Whether it has every value of `other`.
    pub fn includes(self, other: Integer) -> bool {
        match (self.is_signed(), other.is_signed()) {
            (false, true) => false,
            (true, false) => self.bits() > other.bits(),
            _ => self.bits() >= other.bits(),
        }
    }
}

/// Says which integers inside a term must fit which types.
///
/// It is an automaton that walks down the term from state 0. An edge leads from a state, through one
/// field of the objects with one tag, to another state. For the tag of `Int` it names a type instead.
#[derive(Default)]
pub struct RangePlan(Vec<u8>);

impl RangePlan {
    const EDGE_BYTES: usize = 4 * size_of::<u32>();

    /// In `state`, this field of an object with `tag` is checked in the state `next`.
    pub fn descend(&mut self, state: usize, tag: Tag, field: usize, next: usize) {
        let edge = [state as u32, tag, field as u32, next as u32];
        self.0.extend(edge.map(u32::to_le_bytes).as_flattened());
    }

    /// In `state`, an integer must fit `integer`.
    pub fn require(&mut self, state: usize, integer: Integer) {
        self.descend(state, Kind::Int.tag(), 0, integer as usize);
    }

    /// The plan as the bytes of a string, which is how a builtin is given it.
    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    fn edges(bytes: &[u8]) -> impl Iterator<Item = [u32; 4]> {
        let (edges, _) = bytes.as_chunks::<{ Self::EDGE_BYTES }>();
        edges
            .iter()
            .map(|edge| std::array::from_fn(|at| u32::from_le_bytes(edge.as_chunks().0[at])))
    }
}

impl<'h> Value<'h> {
    /// An integer inside this term that does not fit the type that `plan` has for it.
    pub fn misfit(self, plan: &[u8]) -> Option<(Value<'h>, Integer)> {
        let (mut pending, mut revisits) = (vec![(self, 0)], Revisits::new());
        while let Some((term, state)) = pending.pop() {
            if revisits.is_repeat((term.word(), state)) {
                continue;
            }
            let tag = term.tag().unwrap_or(Kind::Int.tag());
            for [_, _, field, next] in RangePlan::edges(plan).filter(|it| it[..2] == [state, tag]) {
                if tag != Kind::Int.tag() {
                    pending.extend(term.fields().get(field as usize).map(|&part| (part, next)));
                } else if !Integer::ALL[next as usize].holds(&term.to_int()) {
                    return Some((term, Integer::ALL[next as usize]));
                }
            }
        }
        None
    }
}

impl Heap {
    /// `term`, unless there is a misfit in it. That is reported with the code of its type.
    pub(crate) fn unless_misfit<'h>(
        &'h self,
        term: Value<'h>,
        misfit: Option<(Value<'h>, Integer)>,
    ) -> Result<Value<'h>, Fault> {
        let Some((number, integer)) = misfit else { return Ok(term) };
        self.report(&[number, self.count(integer as usize)]);
        Err(Fault::Misfit)
    }
}
