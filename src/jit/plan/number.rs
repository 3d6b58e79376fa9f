//! The operations of a plan on machine numbers.

use cranelift_codegen::ir::condcodes::FloatCC;

/// An operation on two words, which are read with a sign unless its name says otherwise.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub(crate) enum Arithmetic {
    And, Or, Xor, ShiftLeft,
    Add, AddUnsigned,
    Subtract, SubtractUnsigned,
    Multiply, MultiplyUnsigned,
    Divide, DivideUnsigned,
    Remainder, RemainderUnsigned,
    ShiftRight, ShiftRightUnsigned,
    Min, MinUnsigned,
    Max, MaxUnsigned,
}

/// A count of the bits of one word.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tally {
    Ones,
    LeadingZeros,
    TrailingZeros,
}

/// An operation on the bits of two floats. One that takes a single operand is given it twice.
#[derive(Clone, Copy, Debug)]
pub(crate) enum FloatOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    /// Gives the word 1 or 0.
    Compare(FloatCC),
    /// From a float of the other width.
    Resize,
    FromWord {
        is_signed: bool,
    },
    /// Rounds toward zero, and saturates.
    ToWord {
        is_signed: bool,
    },
}

impl Arithmetic {
    /// The same on words that have no sign.
    pub(crate) fn unsigned(self) -> Self {
        match self {
            Self::Add => Self::AddUnsigned,
            Self::Subtract => Self::SubtractUnsigned,
            Self::Multiply => Self::MultiplyUnsigned,
            Self::Divide => Self::DivideUnsigned,
            Self::Remainder => Self::RemainderUnsigned,
            Self::ShiftRight => Self::ShiftRightUnsigned,
            Self::Min => Self::MinUnsigned,
            Self::Max => Self::MaxUnsigned,
            _ => self,
        }
    }
}
