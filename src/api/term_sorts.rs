//! The sorts of one machine's terms, by number.
//!
//! A term holds the number, so making, moving and dropping one touches no [`Sort`].

use std::cell::{OnceCell, RefCell};

use elsa::FrozenVec;
use rustc_hash::FxHashMap;

use crate::rules::{EnumId, Signature, Sort};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct SortNumber(u64);

impl SortNumber {
    /// The numbers below it are those of enums.
    const INT: u64 = 1 << 32;
    const FIRST_OTHER: u64 = Self::INT + 1;

    /// The number of an enum or of `Int`, which needs no table.
    #[inline(always)]
    fn of_plain(sort: &Sort) -> Option<Self> {
        match sort {
            Sort::Enum(id) => Some(SortNumber(id.as_u32().into())),
            Sort::Int => Some(SortNumber(Self::INT)),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(super) struct TermSorts {
    enums: OnceCell<Box<[Sort]>>,
    others: FrozenVec<Box<Sort>>,
    numbers: RefCell<FxHashMap<Sort, SortNumber>>,
}

impl TermSorts {
    #[inline(always)]
    pub(super) fn number(&self, sort: &Sort) -> SortNumber {
        SortNumber::of_plain(sort).unwrap_or_else(|| self.intern(sort))
    }

    fn intern(&self, sort: &Sort) -> SortNumber {
        let mut numbers = self.numbers.borrow_mut();
        numbers.get(sort).copied().unwrap_or_else(|| {
            let number = SortNumber(SortNumber::FIRST_OTHER + self.others.len() as u64);
            self.others.push(Box::new(sort.clone()));
            numbers.insert(sort.clone(), number);
            number
        })
    }

    /// `signature` is that of the machine's program.
    pub(super) fn get(&self, signature: &Signature, SortNumber(number): SortNumber) -> &Sort {
        let all = || signature.enums.keys().map(|id: EnumId| Sort::Enum(id)).collect();
        match number {
            ..SortNumber::INT => &self.enums.get_or_init(all)[number as usize],
            SortNumber::INT => &Sort::Int,
            _ => &self.others[(number - SortNumber::FIRST_OTHER) as usize],
        }
    }
}
