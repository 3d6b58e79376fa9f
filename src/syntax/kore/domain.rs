//! Domain values: what the text in a `\dv` stands for.

use dashu_int::IBig;
use serde::{Deserialize, Serialize};

use super::float;
use crate::rules::Literal;

/// What the domain values of a sort are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Domain {
    /// Any bytes.
    Text,
    Int,
    Bool,
    Float,
    /// A `KVar`, held as a name.
    Variable,
    /// An `MInt` of so many bits, held as an unsigned integer.
    Machine(u32),
}

pub(crate) enum DomainValue {
    Bool(bool),
    /// A value of one of our builtin sorts.
    Bare(Literal),
    /// The field of its sort's wrapper.
    Wrapped(Literal),
}

impl Domain {
    /// `has_wrapper` is false for a builtin sort.
    pub(super) fn read(self, bytes: &[u8], has_wrapper: bool) -> Option<DomainValue> {
        let text = || std::str::from_utf8(bytes).ok();
        let literal = match self {
            Domain::Bool => return text()?.parse().ok().map(DomainValue::Bool),
            Domain::Float if let Ok(number) = float::read(text()?)? => {
                return Some(float::held(number));
            }
            Domain::Text | Domain::Float => Literal::String(bytes.into()),
            Domain::Variable => Literal::Name(text().filter(|it| !it.contains('\0'))?.into()),
            Domain::Int => Literal::Int(integer(text()?)?),
            Domain::Machine(width) => {
                let (number, _) =
                    text()?.split_once(['p', 'P']).filter(|it| it.1.parse() == Ok(width))?;
                Literal::Int(integer(number)? & ((IBig::ONE << width as usize) - IBig::ONE))
            }
        };
        Some(if has_wrapper { DomainValue::Wrapped(literal) } else { DomainValue::Bare(literal) })
    }
}

fn integer(text: &str) -> Option<IBig> {
    text.parse().ok().filter(|_| !text.contains('_'))
}
