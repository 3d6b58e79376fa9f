//! The operations that rules can use but not define. Every engine runs these same definitions.

use crate::fault::Fault;
use crate::heap::Heap;
use crate::value::Value;

/// A pure operation on values whose sorts have been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
#[expect(missing_docs, reason = "the language reference describes each one")]
pub enum Builtin {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Abs,
    Min,
    Max,
    IntToString,
    StringLess,
    StringLessOrEqual,
    StringGreater,
    StringGreaterOrEqual,
    StringConcat,
    StringLength,
    StringContains,
    StartsWith,
    EndsWith,
    Substring,
}

impl Builtin {
    /// Computes the result. It may allocate, so a poll should follow.
    pub fn apply<'h>(self, heap: &'h Heap, args: &[Value<'h>]) -> Result<Value<'h>, Fault> {
        let zero = heap.count(0);
        let pair = || (args[0], args[1]);
        let order = || args[0].compare_ints(args[1]);
        let text = |index: usize| args[index].as_bytes().expect("sorts are checked");
        Ok(match self {
            Self::Add => heap.arithmetic(pair(), i64::checked_add, |a, b| a + b)?,
            Self::Subtract => heap.arithmetic(pair(), i64::checked_sub, |a, b| a - b)?,
            Self::Multiply => heap.arithmetic(pair(), i64::checked_mul, |a, b| a * b)?,
            Self::Divide | Self::Remainder if args[1] == zero => return Err(Fault::DivisionByZero),
            Self::Divide => heap.arithmetic(pair(), i64::checked_div, |a, b| a / b)?,
            Self::Remainder => heap.arithmetic(pair(), i64::checked_rem, |a, b| a % b)?,
            Self::Abs if args[0].compare_ints(zero).is_ge() => args[0],
            Self::Abs | Self::Negate => Self::Subtract.apply(heap, &[zero, args[0]])?,
            Self::Less => Value::bool(order().is_lt()),
            Self::LessOrEqual => Value::bool(order().is_le()),
            Self::Greater => Value::bool(order().is_gt()),
            Self::GreaterOrEqual => Value::bool(order().is_ge()),
            Self::Min => args[usize::from(order().is_gt())],
            Self::Max => args[usize::from(order().is_lt())],
            Self::IntToString => heap.string(args[0].to_int().to_string().as_bytes()),
            Self::StringLess => Value::bool(text(0) < text(1)),
            Self::StringLessOrEqual => Value::bool(text(0) <= text(1)),
            Self::StringGreater => Value::bool(text(0) > text(1)),
            Self::StringGreaterOrEqual => Value::bool(text(0) >= text(1)),
            Self::StringConcat => {
                heap.admit(text(0).len() + text(1).len())?;
                heap.concatenation(text(0), text(1))
            }
            Self::StringLength => heap.count(text(0).len()),
            Self::StringContains => Value::bool(memchr::memmem::find(text(0), text(1)).is_some()),
            Self::StartsWith => Value::bool(text(0).starts_with(text(1))),
            Self::EndsWith => Value::bool(text(0).ends_with(text(1))),
            Self::Substring => heap.substring(text(0), args[1], args[2])?,
        })
    }
}
