//! Commutative and associative constructors.
//!
//! Their terms are always in one normal form, so that terms which are equal under the laws are equal part by part.
//! Commutative fields and the items of a bag are sorted. An associative constructor has one field: the list of its two
//! or more operands, none of which is its identity or has that constructor. That list is sorted too if it commutes.

mod finger;
mod operator;
mod order;
mod picking;
mod sorted;
mod subsets;

use serde::{Deserialize, Serialize};

use smallvec::SmallVec;

pub(crate) use finger::Fingers;
pub use operator::Operator;
pub(crate) use order::compare_if_small;
pub use picking::{Picking, Prefix};

use crate::builtin::Builtin;
use crate::fault::{Fault, abandon};
use crate::header::Header;
use crate::heap::Heap;
use crate::value::Value;

/// The laws of one constructor, as far as its terms have to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Law {
    /// These two fields commute. The lower index is first.
    Commutative([usize; 2]),
    /// Its last field is a list whose order is immaterial.
    Bag,
    /// It takes two or more operands.
    Associative {
        /// Whether their order is immaterial.
        is_commutative: bool,
    },
}

impl Law {
    /// Whether it is [`Law::Associative`].
    pub const fn is_associative(self) -> bool {
        matches!(self, Law::Associative { .. })
    }

    /// Whether the last field is a list that is kept sorted.
    pub const fn sorts_items(self) -> bool {
        matches!(self, Law::Bag | Law::Associative { is_commutative: true })
    }
}

impl Value<'_> {
    /// The laws of its constructor.
    #[inline]
    pub fn law(self) -> Option<Law> {
        self.header()?.law()
    }
}

impl Heap {
    /// Says which identity each associative constructor has. Rebuilding one of their terms needs that.
    pub fn set_operators(&mut self, operators: impl IntoIterator<Item = Operator>) {
        self.operators = operators.into_iter().map(|it| (it.tag(), it)).collect();
    }

    /// A constructor around its fields, or around its operands if it is associative, in the normal form of any laws.
    pub fn construct<'h>(&'h self, header: Header, parts: &[Value<'h>]) -> Value<'h> {
        match header.law().filter(|it| it.is_associative()) {
            Some(_) => {
                self.operators[&header.tag()].apply(self, parts).unwrap_or_else(|it| abandon(it))
            }
            None => self.normal_node(header, parts),
        }
    }

    /// The same from fields alone. The list of an associative constructor may hold any terms of its sort.
    pub(crate) fn normal_node<'h>(&'h self, header: Header, fields: &[Value<'h>]) -> Value<'h> {
        let Some(law) = header.law() else { return self.node(header, fields) };
        let (mut fields, last) = (SmallVec::<[Value<'h>; 4]>::from(fields), fields.len() - 1);
        let normal = match law {
            Law::Commutative([first, second]) => {
                if order::order(fields[first], fields[second]).is_gt() {
                    fields.swap(first, second);
                }
                Ok(self.node(header, &fields))
            }
            Law::Bag => self.sort_items(fields[last]).map(|items| {
                fields[last] = items;
                self.node(header, &fields)
            }),
            Law::Associative { .. } => {
                self.items_of(fields[last]).map(|it| self.construct(header, &it))
            }
        };
        normal.unwrap_or_else(|fault| abandon(fault))
    }
}

impl Builtin {
    /// The first argument of each is the code of an [`Operator`], unless it is a list or is said to be something else.
    pub(crate) fn apply_to_operands<'h>(
        self,
        heap: &'h Heap,
        args: &[Value<'h>],
    ) -> Result<Value<'h>, Fault> {
        let operator = || Operator::of_code(args[0]);
        let number = |at: usize| args[at].as_small().expect("it is a count") as usize;
        Ok(match self {
            // The word of a header, and its fields.
            Self::Commute => heap.normal_node(Header(number(0) as u64), &args[1..]),
            Self::Associate => operator().apply(heap, &args[1..])?,
            Self::Operands => operator().operands(heap, args[1]),
            Self::CountOperands => heap.count(operator().count(args[1])),
            Self::Pack => operator().pack(heap, args[1]),
            Self::FirstOperand => args[1].item(0).unwrap_or(operator().identity()),
            Self::LaterOperands => heap.without_item(args[0], 0),
            // These two take a list of operands, and then a term.
            Self::HasOperands => Value::bool(operator().is_among(heap, args[2], args[1])),
            Self::WithoutOperands => operator().take_from(heap, args[2], args[1]),
            Self::WithoutItems if args.len() == 2 => heap.without_item(args[0], number(1)),
            Self::WithoutItems => {
                let mut indices: SmallVec<[usize; 4]> = (1..args.len()).map(number).collect();
                heap.without_items(args[0], &mut indices)
            }
            // A sorted list and a number of copies, and for the last two the number of a subset.
            Self::EveryNth => heap.every_nth(args[0], number(1)),
            Self::Subset => heap.subset_of(args[0], number(1), number(2)),
            Self::NextSubset => {
                args[0].next_subset(number(1), number(2)).map_or(Value::VACANT, |it| heap.count(it))
            }
            _ => unreachable!("`apply` handles the other builtins"),
        })
    }
}
