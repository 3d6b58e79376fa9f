//! How the builtins are spelled, and the sorts that they take and give.

use matchwood_runtime::{Builtin, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Function,
    Prefix,
    Postfix,
    /// With its precedence. A higher one binds tighter.
    Infix(u8),
    /// A collection, written out.
    Brackets(Kind),
}

/// A sort in the signature of a builtin, which may depend on two sorts `K` and `V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    Int,
    String,
    Bool,
    /// The float sort of the first argument.
    Float,
    /// The builtin has a rule of its own.
    Any,
    /// It never gives a value.
    Never,
    K,
    V,
    /// `List<K>`
    List,
    /// `Set<K>`
    Set,
    /// `Map<K, V>`
    Map,
    /// `List<V>`
    Values,
}

/// One meaning of a function or an operator. The sort of the first argument picks it.
pub(crate) struct Overload {
    pub(crate) name: &'static str,
    pub(crate) notation: Notation,
    pub(crate) params: &'static [Scheme],
    pub(crate) result: Scheme,
    pub(crate) builtin: Builtin,
}

macro_rules! overloads {
    ($($notation:ident $name:literal ($($param:ident),+) -> $result:ident = $builtin:ident;)+) => {
        &[$(Overload {
            name: $name,
            notation: $notation,
            params: &[$(Scheme::$param),+],
            result: Scheme::$result,
            builtin: Builtin::$builtin,
        }),+]
    };
}

const CALL: Notation = Notation::Function;
const PREFIX: Notation = Notation::Prefix;
pub(super) const COMPARE: Notation = Notation::Infix(3);
const BIT_OR: Notation = Notation::Infix(4);
const BIT_XOR: Notation = Notation::Infix(5);
const BIT_AND: Notation = Notation::Infix(6);
const SHIFT: Notation = Notation::Infix(7);
const SUM: Notation = Notation::Infix(8);
const PRODUCT: Notation = Notation::Infix(9);

pub(crate) const OVERLOADS: &[Overload] = overloads! {
    PREFIX "-" (Int) -> Int = Negate;
    SUM "+" (Int, Int) -> Int = Add;
    SUM "-" (Int, Int) -> Int = Subtract;
    PRODUCT "*" (Int, Int) -> Int = Multiply;
    PRODUCT "/" (Int, Int) -> Int = Divide;
    PRODUCT "%" (Int, Int) -> Int = Remainder;
    COMPARE "<" (Int, Int) -> Bool = Less;
    COMPARE "<=" (Int, Int) -> Bool = LessOrEqual;
    COMPARE ">" (Int, Int) -> Bool = Greater;
    COMPARE ">=" (Int, Int) -> Bool = GreaterOrEqual;
    CALL "abs" (Int) -> Int = Abs;
    CALL "min" (Int, Int) -> Int = Min;
    CALL "max" (Int, Int) -> Int = Max;
    CALL "to_string" (Int) -> String = IntToString;
    PREFIX "!" (Int) -> Int = BitNot;
    BIT_AND "&" (Int, Int) -> Int = BitAnd;
    BIT_OR "|" (Int, Int) -> Int = BitOr;
    BIT_XOR "^" (Int, Int) -> Int = BitXor;
    SHIFT "<<" (Int, Int) -> Int = ShiftLeft;
    SHIFT ">>" (Int, Int) -> Int = ShiftRight;
    CALL "wrap" (Int, Int) -> Int = Wrap;
    CALL "wrap_signed" (Int, Int) -> Int = WrapSigned;
    CALL "pow" (Int, Int) -> Int = Power;
    CALL "gcd" (Int, Int) -> Int = Gcd;
    CALL "div_euclid" (Int, Int) -> Int = DivEuclid;
    CALL "rem_euclid" (Int, Int) -> Int = RemEuclid;
    CALL "ilog2" (Int) -> Int = Log2;
    CALL "count_ones" (Int) -> Int = CountOnes;
    CALL "trailing_zeros" (Int) -> Int = TrailingZeros;
    CALL "is_power_of_two" (Int) -> Bool = IsPowerOfTwo;

    PREFIX "-" (Float) -> Float = FloatNegate;
    SUM "+" (Float, Float) -> Float = FloatAdd;
    SUM "-" (Float, Float) -> Float = FloatSubtract;
    PRODUCT "*" (Float, Float) -> Float = FloatMultiply;
    PRODUCT "/" (Float, Float) -> Float = FloatDivide;
    PRODUCT "%" (Float, Float) -> Float = FloatRemainder;
    COMPARE "<" (Float, Float) -> Bool = FloatLess;
    COMPARE "<=" (Float, Float) -> Bool = FloatLessOrEqual;
    COMPARE ">" (Float, Float) -> Bool = FloatGreater;
    COMPARE ">=" (Float, Float) -> Bool = FloatGreaterOrEqual;
    CALL "abs" (Float) -> Float = FloatAbs;
    CALL "min" (Float, Float) -> Float = FloatMin;
    CALL "max" (Float, Float) -> Float = FloatMax;
    CALL "sqrt" (Float) -> Float = Sqrt;
    CALL "floor" (Float) -> Float = Floor;
    CALL "ceil" (Float) -> Float = Ceil;
    CALL "is_nan" (Float) -> Bool = IsNan;
    CALL "is_sign_negative" (Float) -> Bool = IsSignNegative;
    CALL "to_bits" (Float) -> Int = ToBits;

    SUM "+" (String, String) -> String = StringConcat;
    COMPARE "<" (String, String) -> Bool = StringLess;
    COMPARE "<=" (String, String) -> Bool = StringLessOrEqual;
    COMPARE ">" (String, String) -> Bool = StringGreater;
    COMPARE ">=" (String, String) -> Bool = StringGreaterOrEqual;
    CALL "len" (String) -> Int = StringLength;
    CALL "contains" (String, String) -> Bool = StringContains;
    CALL "starts_with" (String, String) -> Bool = StartsWith;
    CALL "ends_with" (String, String) -> Bool = EndsWith;
    CALL "substring" (String, Int, Int) -> String = Substring;

    CALL "is_free" (Any, Any) -> Bool = IsFree;
    CALL "subst" (Any, Any, Any) -> Any = Subst;
    CALL "fresh" (Any, Any) -> Any = FreshName;

    SUM "+" (List, List) -> List = ListConcat;
    CALL "len" (List) -> Int = Size;
    CALL "contains" (List, K) -> Bool = ListContains;
    CALL "get" (List, Int) -> K = Item;
    CALL "update" (List, Int, K) -> List = Update;
    CALL "push" (List, K) -> List = Push;
    CALL "slice" (List, Int, Int) -> List = Slice;
    CALL "reverse" (List) -> List = Reverse;
    CALL "sort" (List) -> List = Sort;
    CALL "to_set" (List) -> Set = ToSet;

    CALL "len" (Set) -> Int = Size;
    CALL "contains" (Set, K) -> Bool = HasKey;
    CALL "insert" (Set, K) -> Set = Insert;
    CALL "remove" (Set, K) -> Set = Remove;
    CALL "union" (Set, Set) -> Set = Union;
    CALL "intersection" (Set, Set) -> Set = Intersection;
    CALL "difference" (Set, Set) -> Set = Difference;
    CALL "is_subset" (Set, Set) -> Bool = IsSubset;
    CALL "to_list" (Set) -> List = ToList;

    CALL "len" (Map) -> Int = Size;
    CALL "contains" (Map, K) -> Bool = HasKey;
    CALL "get" (Map, K) -> V = Get;
    CALL "get_or" (Map, K, V) -> V = GetOr;
    CALL "insert" (Map, K, V) -> Map = Insert;
    CALL "remove" (Map, K) -> Map = Remove;
    CALL "union" (Map, Map) -> Map = Union;
    CALL "keys" (Map) -> Set = Keys;
    CALL "values" (Map) -> Values = Values;
};

/// Further builtins, for readers to translate into. The rule language does not have them.
pub(crate) const INTERNAL: &[Overload] = overloads! {
    CALL "insert_new" (Map, K, V) -> Map = InsertNew;
    CALL "disjoint_union" (Map, Map) -> Map = DisjointUnion;
    CALL "without_entries" (Map, Map) -> Map = WithoutEntries;
    CALL "without_keys" (Map, Set) -> Map = Difference;
    CALL "nth_key" (Map, Int) -> K = Item;
    CALL "nth_key" (Set, Int) -> K = Item;
    CALL "replicate" (Int, K) -> List = Replicate;
    CALL "bit_and" (Int, Int) -> Int = BitAnd;
    CALL "bit_or" (Int, Int) -> Int = BitOr;
    CALL "bit_xor" (Int, Int) -> Int = BitXor;
    CALL "shift_left" (Int, Int) -> Int = ShiftLeft;
    CALL "shift_right" (Int, Int) -> Int = ShiftRight;
    CALL "power" (Int, Int) -> Int = Power;
    CALL "power_modulo" (Int, Int, Int) -> Int = PowerModulo;
    CALL "log2" (Int) -> Int = Log2;
    CALL "bytes" (String, Int, Int) -> String = ByteSlice;
    CALL "byte_at" (String, Int) -> Int = ByteAt;
    CALL "byte" (Int) -> String = ByteOf;
    CALL "repeat" (String, Int) -> String = RepeatBytes;
    CALL "reverse_bytes" (String) -> String = ReverseBytes;
    CALL "find" (String, String, Int) -> Int = FindBytes;
    CALL "find_last" (String, String, Int) -> Int = FindLastBytes;
    CALL "find_byte" (String, String, Int) -> Int = FindByte;
    CALL "find_last_byte" (String, String, Int) -> Int = FindLastByte;
    CALL "count" (String, String) -> Int = CountBytes;
    CALL "replace" (String, String, String, Int) -> String = ReplaceBytes;
    CALL "to_radix" (Int, Int) -> String = ToRadix;
    CALL "from_radix" (String, Int) -> Int = FromRadix;
    CALL "to_bytes" (Int, Int) -> String = IntToBytes;
    CALL "from_bytes" (String, Bool) -> Int = BytesToInt;
    CALL "fail" (String) -> Never = Fail;
    CALL "write" (Int, String) -> Bool = Write;
    CALL "read" (Int) -> String = Read;
    CALL "tick" (Int) -> Int = Tick;
    CALL "take_ticks" (Int) -> Int = TakeTicks;
    CALL "seed" (Int) -> Bool = Seed;
    CALL "random" (Int) -> Int = Random;
};

/// The builtins that the checker picks by rules of its own, in the place of an overload.
const OTHER_SPELLINGS: &[(Builtin, &str, Notation)] = &[
    (Builtin::Precedes, "<", COMPARE),
    (Builtin::PrecedesOrEqual, "<=", COMPARE),
    (Builtin::Follows, ">", COMPARE),
    (Builtin::FollowsOrEqual, ">=", COMPARE),
    (Builtin::EqualUnlessNan, "==", COMPARE),
    (Builtin::HasNan, "has_nan", CALL),
    (Builtin::ListContainsUnlessNan, "contains", CALL),
    (Builtin::Truncate, " as Int", Notation::Postfix),
    (Builtin::Operands, "operands", CALL),
    (Builtin::FirstOperand, "first", CALL),
    (Builtin::LaterOperands, "after_first", CALL),
    (Builtin::HasOperands, "includes", CALL),
    (Builtin::WithoutOperands, "without", CALL),
    (Builtin::WithoutItems, "without", CALL),
    (Builtin::EveryNth, "divided", CALL),
    (Builtin::Hook, "hook", CALL),
    (Builtin::HookWithEffects, "hook", CALL),
];

/// The builtin that makes a collection of this kind from its parts.
pub(crate) fn maker(kind: Kind) -> Builtin {
    match kind {
        Kind::Set => Builtin::SetOf,
        Kind::Map => Builtin::MapOf,
        _ => Builtin::ListOf,
    }
}

pub(crate) fn spelling(builtin: Builtin) -> (&'static str, Notation) {
    if let Some(kind) =
        [Kind::List, Kind::Set, Kind::Map].into_iter().find(|&it| maker(it) == builtin)
    {
        return ("", Notation::Brackets(kind));
    }
    let overload = OVERLOADS.iter().chain(INTERNAL).find(|overload| overload.builtin == builtin);
    let other = || OTHER_SPELLINGS.iter().find(|it| it.0 == builtin).map(|it| (it.1, it.2));
    overload
        .map(|found| (found.name, found.notation))
        .or_else(other)
        .expect("rules can spell this builtin")
}

/// What opens a collection of this kind, and what closes it.
pub(crate) fn brackets(kind: Kind) -> [&'static str; 2] {
    match kind {
        Kind::Set => ["#{", "}"],
        Kind::Map => ["{", "}"],
        _ => ["[", "]"],
    }
}

/// What comes before the part at `index` of a collection.
pub(crate) fn separator(kind: Kind, index: usize) -> &'static str {
    match index {
        0 => "",
        _ if kind == Kind::Map && index % 2 == 1 => ": ",
        _ => ", ",
    }
}

/// A builtin applied to operands that need no parentheses.
pub(crate) fn application((name, notation): (&str, Notation), operands: &[String]) -> String {
    match notation {
        Notation::Infix(_) => operands.join(&format!(" {name} ")),
        Notation::Postfix => operands.concat() + name,
        Notation::Function | Notation::Prefix => format!("{name}({})", operands.join(", ")),
        Notation::Brackets(kind) => {
            let parts = operands.iter().enumerate().flat_map(|(at, it)| [separator(kind, at), it]);
            brackets(kind).join(&parts.collect::<String>())
        }
    }
}
