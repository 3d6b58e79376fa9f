//! The ways in which a run can fail.

/// Why a run stopped without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// No rule of a function matches its arguments.
    NoRule,
    /// A divisor was zero.
    DivisionByZero,
    /// An index or a range lies outside its operand.
    OutOfRange,
    /// A map lacks the key that was asked for.
    MissingKey,
    /// A map already has the key that was to be new.
    DuplicateKey,
    /// A builtin is not defined for its arguments.
    Undefined,
    /// The rules asked to fail, with a message.
    Refused,
    /// A string operation would cut a character in two.
    SplitCharacter,
    /// Calls nested deeper than the stack limit allows.
    StackLimit,
    /// The system would not reserve a stack as large as the limit.
    StackUnavailable,
    /// Live terms outgrew the heap limit.
    HeapLimit,
    /// A function of the host failed.
    Host,
    /// Another thread asked for the run to stop.
    Cancelled,
}
