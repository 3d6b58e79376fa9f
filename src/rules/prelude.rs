//! How the builtins are spelled, and the sorts that they take and give.

use matchwood_runtime::Builtin;

use super::Sort;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Function,
    Prefix,
    /// With its precedence. A higher one binds tighter.
    Infix(u8),
}

/// One meaning of a function or an operator. The sort of the first argument picks it.
pub(crate) struct Overload {
    pub(crate) name: &'static str,
    pub(crate) notation: Notation,
    pub(crate) params: &'static [Sort],
    pub(crate) result: Sort,
    pub(crate) builtin: Builtin,
}

macro_rules! overloads {
    ($($notation:ident $name:literal ($($param:ident),+) -> $result:ident = $builtin:ident;)+) => {
        &[$(Overload {
            name: $name,
            notation: $notation,
            params: &[$($param),+],
            result: $result,
            builtin: Builtin::$builtin,
        }),+]
    };
}

const CALL: Notation = Notation::Function;
const PREFIX: Notation = Notation::Prefix;
pub(super) const COMPARE: Notation = Notation::Infix(3);
const SUM: Notation = Notation::Infix(4);
const PRODUCT: Notation = Notation::Infix(5);

const INT: Sort = Sort::Int;
const STRING: Sort = Sort::String;
const BOOL: Sort = Sort::BOOL;

pub(crate) const OVERLOADS: &[Overload] = overloads! {
    PREFIX "-" (INT) -> INT = Negate;
    SUM "+" (INT, INT) -> INT = Add;
    SUM "-" (INT, INT) -> INT = Subtract;
    PRODUCT "*" (INT, INT) -> INT = Multiply;
    PRODUCT "/" (INT, INT) -> INT = Divide;
    PRODUCT "%" (INT, INT) -> INT = Remainder;
    COMPARE "<" (INT, INT) -> BOOL = Less;
    COMPARE "<=" (INT, INT) -> BOOL = LessOrEqual;
    COMPARE ">" (INT, INT) -> BOOL = Greater;
    COMPARE ">=" (INT, INT) -> BOOL = GreaterOrEqual;
    CALL "abs" (INT) -> INT = Abs;
    CALL "min" (INT, INT) -> INT = Min;
    CALL "max" (INT, INT) -> INT = Max;
    CALL "to_string" (INT) -> STRING = IntToString;

    SUM "+" (STRING, STRING) -> STRING = StringConcat;
    COMPARE "<" (STRING, STRING) -> BOOL = StringLess;
    COMPARE "<=" (STRING, STRING) -> BOOL = StringLessOrEqual;
    COMPARE ">" (STRING, STRING) -> BOOL = StringGreater;
    COMPARE ">=" (STRING, STRING) -> BOOL = StringGreaterOrEqual;
    CALL "len" (STRING) -> INT = StringLength;
    CALL "contains" (STRING, STRING) -> BOOL = StringContains;
    CALL "starts_with" (STRING, STRING) -> BOOL = StartsWith;
    CALL "ends_with" (STRING, STRING) -> BOOL = EndsWith;
    CALL "substring" (STRING, INT, INT) -> STRING = Substring;
};

pub(crate) fn spelling(builtin: Builtin) -> (&'static str, Notation) {
    let overload = OVERLOADS.iter().find(|overload| overload.builtin == builtin);
    overload.map(|found| (found.name, found.notation)).expect("every builtin has an overload")
}
