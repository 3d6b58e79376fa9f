//! The operations that rules can use but not define. Every engine runs these same definitions.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::collection::node;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::integer::Integer;
use crate::value::{Kind, Value};

/// An operation on values whose sorts have been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
    /// The order in which sets print, on terms of any sort.
    Precedes,
    PrecedesOrEqual,
    Follows,
    FollowsOrEqual,
    /// `==` on terms that can hold floats, where a NaN equals nothing.
    EqualUnlessNan,
    /// Whether a term is unequal to itself under that.
    HasNan,
    /// Takes an integer and the code of an [`Integer`], and gives the integer if it fits.
    Fit,
    /// The same for the integers inside a term, by a [`RangePlan`](crate::RangePlan).
    FitParts,
    /// Takes a message and a place, and fails with them.
    Panic,
    FreshName,
    /// Whether a name is free in a term. Any further arguments are names that would hide it.
    IsFree,
    /// Takes a fourth argument: the set of the tags of the variables to replace.
    Subst,
    /// The same as a recipe, whose steps `binder/subst.rs` describes.
    SubstRecipe,
    /// The term of the next step of a recipe, given the list of the results so far.
    NextInRecipe,
    /// The tag of a term, or -1 for a small integer.
    Tag,
    /// A collection whose root node has these subtrees and, last, this item or value.
    WithRoot,
    /// Takes any number of items, as `SetOf` does. `MapOf` takes keys and values in turn.
    ListOf,
    SetOf,
    MapOf,
    Size,
    Item,
    /// The item that has this many after it.
    ItemFromEnd,
    /// The list without so many items at its front and so many at its back.
    Trim,
    Slice,
    ListConcat,
    ListContains,
    /// The same where a NaN equals nothing.
    ListContainsUnlessNan,
    Sort,
    Push,
    Update,
    Reverse,
    ToSet,
    ToList,
    HasKey,
    Get,
    GetOr,
    /// The value for a key that no function can tell from the given one, or else a vacant value.
    Recall,
    Insert,
    Remove,
    Union,
    Intersection,
    Difference,
    IsSubset,
    Keys,
    Values,
    /// As `Insert` and `Union`, but a key that is there already is an error.
    InsertNew,
    DisjointUnion,
    /// The entries of the first map that the second lacks, or has another value for.
    WithoutEntries,
    /// The list of so many copies of an item.
    Replicate,
    // `laws/mod.rs` describes these.
    Commute,
    Associate,
    Operands,
    CountOperands,
    Pack,
    FirstOperand,
    LaterOperands,
    HasOperands,
    WithoutOperands,
    WithoutItems,
    EveryNth,
    Subset,
    NextSubset,
    // `float.rs` describes these.
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    FloatRemainder,
    FloatNegate,
    FloatLess,
    FloatLessOrEqual,
    FloatGreater,
    FloatGreaterOrEqual,
    FloatAbs,
    FloatMin,
    FloatMax,
    Sqrt,
    Floor,
    Ceil,
    IsNan,
    IsSignNegative,
    ToBits,
    /// `as f64` and `as f32`, of an integer or a float.
    ToF64,
    ToF32,
    /// `as Int` of a float.
    Truncate,
    /// `as` from a float to the [`Integer`] whose code is the second argument.
    Saturate,
    // `bits.rs` describes these.
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Power,
    PowerModulo,
    Log2,
    BitNot,
    Wrap,
    WrapSigned,
    Gcd,
    DivEuclid,
    RemEuclid,
    CountOnes,
    TrailingZeros,
    IsPowerOfTwo,
    // `bytes.rs` describes these.
    ByteSlice,
    ByteAt,
    ByteOf,
    RepeatBytes,
    ReverseBytes,
    FindBytes,
    FindLastBytes,
    FindByte,
    FindLastByte,
    CountBytes,
    ReplaceBytes,
    ToRadix,
    FromRadix,
    IntToBytes,
    BytesToInt,
    /// Hands its operands to the function of [`Heap::set_hooks`].
    Hook,
    // `effects.rs` describes these.
    Fail,
    Write,
    Read,
    Tick,
    TakeTicks,
    Seed,
    Random,
    /// As `Hook`, where two calls may not give the same.
    HookWithEffects,
}

impl Builtin {
    /// Whether its calls may not be shared, dropped or reordered.
    pub fn has_effects(self) -> bool {
        self as u64 > Self::Fail as u64
    }

    /// Whether `float.rs` describes it.
    pub fn takes_floats(self) -> bool {
        (Self::FloatAdd as u64..Self::BitAnd as u64).contains(&(self as u64))
    }

    /// Whether a poll should follow it.
    pub fn may_allocate(self) -> bool {
        use Builtin as B;
        let compares = matches!(self, B::Less | B::LessOrEqual | B::Greater | B::GreaterOrEqual);
        let selects = matches!(
            self,
            B::Min
                | B::Max
                | B::Item
                | B::ItemFromEnd
                | B::Get
                | B::GetOr
                | B::Recall
                | B::FirstOperand
        );
        !(compares
            || selects
            || matches!(
                self,
                B::Size
                    | B::HasKey
                    | B::StringLength
                    | B::ByteAt
                    | B::IsFree
                    | B::CountOperands
                    | B::NextSubset
            ))
    }

    /// Computes the result.
    pub fn apply<'h>(self, heap: &'h Heap, args: &[Value<'h>]) -> Result<Value<'h>, Fault> {
        let zero = heap.count(0);
        let pair = || (args[0], args[1]);
        let order = || args[0].compare_ints(args[1]);
        let text = |index: usize| args[index].as_bytes().expect("sorts are checked");
        Ok(match self {
            Self::Add
            | Self::Subtract
            | Self::Multiply
            | Self::Divide
            | Self::Remainder
            | Self::DivEuclid
            | Self::RemEuclid
            | Self::BitAnd
            | Self::BitOr
            | Self::BitXor
            | Self::ShiftRight
            | Self::Wrap
                if !(args[0].is_immediate() && args[1].is_immediate())
                    && let Some(result) = self.apply_to_limbs(heap, args[0], args[1]) =>
            {
                result
            }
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
            Self::IntToString => heap.digits(args[0], 10)?,
            Self::StringLess => Value::bool(text(0) < text(1)),
            Self::StringLessOrEqual => Value::bool(text(0) <= text(1)),
            Self::StringGreater => Value::bool(text(0) > text(1)),
            Self::StringGreaterOrEqual => Value::bool(text(0) >= text(1)),
            Self::StringConcat => heap.join_strings(args[0], args[1])?,
            Self::StringLength => heap.count(text(0).len()),
            Self::StringContains => Value::bool(memchr::memmem::find(text(0), text(1)).is_some()),
            Self::StartsWith => Value::bool(text(0).starts_with(text(1))),
            Self::EndsWith => Value::bool(text(0).ends_with(text(1))),
            Self::Substring => heap.substring(text(0), args[1], args[2])?,
            Self::Precedes => Value::bool(args[0] < args[1]),
            Self::PrecedesOrEqual => Value::bool(args[0] <= args[1]),
            Self::Follows => Value::bool(args[0] > args[1]),
            Self::FollowsOrEqual => Value::bool(args[0] >= args[1]),
            Self::EqualUnlessNan => Value::bool(args[0] == args[1] && !args[0].has_nan()),
            Self::HasNan => Value::bool(args[0].has_nan()),
            Self::Fit => {
                let integer =
                    Some(Integer::of_code(args[1])).filter(|it| !it.holds(&args[0].to_int()));
                heap.unless_misfit(args[0], integer.map(|it| (args[0], it)))?
            }
            Self::FitParts => heap.unless_misfit(args[0], args[0].misfit(text(1)))?,
            Self::Panic => return Err(Fault::Refused),
            Self::FreshName => heap.fresh_name(args[0], args[1]),
            Self::IsFree => Value::bool(!args[2..].contains(&args[0]) && args[1].has_free(args[0])),
            Self::Subst | Self::SubstRecipe => {
                heap.substitute([args[0], args[1], args[2], args[3]], self == Self::SubstRecipe)?
            }
            Self::NextInRecipe => heap.next_in_recipe(args[0], args[1])?,
            Self::Tag => heap.int(&args[0].tag().map_or(-1, i64::from).into()),
            Self::WithRoot => {
                let mut fields: SmallVec<[Value<'h>; 5]> = args[0].fields().into();
                let last = fields.len() - 1;
                (fields[node::LEFT], fields[node::RIGHT], fields[last]) =
                    (args[1], args[2], args[3]);
                heap.node(args[0].header().expect("it is not empty").fresh(), &fields)
            }
            Self::ListOf => heap.items(args),
            Self::SetOf => heap.sorted(Kind::Set, args.chunks(1).collect()),
            Self::MapOf => heap.sorted(Kind::Map, args.chunks(2).collect()),
            Self::Hook | Self::HookWithEffects => heap.call_hook(args)?,
            _ if self as u64 >= Self::Fail as u64 => self.perform(heap, args)?,
            _ if self as u64 >= Self::ByteSlice as u64 => self.apply_to_bytes(heap, args)?,
            _ if self as u64 >= Self::BitAnd as u64 => self.apply_to_bits(heap, args)?,
            _ if self.takes_floats() => self.apply_to_floats(heap, args)?,
            _ if self as u64 >= Self::Commute as u64 => self.apply_to_operands(heap, args)?,
            Self::Replicate => heap.replicate(args[0].to_index(1 << 60)?, args[1]),
            _ => self.apply_to_collection(heap, args)?,
        })
    }

    fn apply_to_collection<'h>(
        self,
        heap: &'h Heap,
        args: &[Value<'h>],
    ) -> Result<Value<'h>, Fault> {
        let (whole, size) = (args[0], args[0].size());
        let index = |at: usize| args[at].to_index(size);
        let value_of = |key: Value<'h>| whole.find(key).fields().get(node::VALUE).copied();
        let keys = || whole.entries().map(|entry| &entry[..1]);
        Ok(match self {
            Self::Size => heap.count(size),
            Self::Item => whole.item(index(1)?)?,
            Self::ItemFromEnd => whole.item(size.wrapping_sub(index(1)? + 1))?,
            Self::Trim => heap.skip(heap.take(whole, size - index(2)?), index(1)?),
            Self::Slice => heap.skip(heap.take(whole, index(2)?), args[1].to_index(index(2)?)?),
            Self::ListConcat => heap.concatenate(whole, args[1])?,
            Self::ListContains => Value::bool(whole.has_item(args[1])),
            Self::ListContainsUnlessNan => {
                Value::bool(whole.has_item(args[1]) && !args[1].has_nan())
            }
            Self::Push => heap.push_back(whole, args[1]),
            Self::Update => heap.replace(whole, index(1)?, args[2])?,
            Self::Reverse | Self::Sort | Self::ToSet => {
                // A list can be far longer than the memory that it takes.
                heap.admit(size.saturating_mul(size_of::<&[Value<'_>]>()))?;
                let mut items: Vec<&[Value<'h>]> = keys().collect();
                if self == Self::ToSet {
                    return Ok(heap.sorted(Kind::Set, items));
                }
                if self == Self::Sort {
                    items.sort()
                } else {
                    items.reverse()
                }
                heap.collection(Kind::List, &items)
            }
            Self::ToList => heap.list(whole.entries().map(|entry| &entry[0])),
            Self::Values => heap.list(whole.entries().map(|entry| &entry[1])),
            Self::Keys => heap.collection(Kind::Set, &keys().collect::<Vec<_>>()),
            Self::HasKey => Value::bool(whole.has_key(args[1])),
            Self::Get => value_of(args[1]).ok_or(Fault::MissingKey)?,
            Self::GetOr => value_of(args[1]).unwrap_or(args[2]),
            // Equal terms can differ in the sign of a zero, in bound names, and inside opaque leaves.
            Self::Recall => match whole.find(args[1]).fields().get(node::KEY..) {
                Some(&[key, value]) if key.word() == args[1].word() => value,
                Some(&[key, value])
                    if !key.any_within(Value::fields, |it| {
                        it.has_binder() || it.as_float().is_some()
                    }) =>
                {
                    value
                }
                _ => Value::VACANT,
            },
            Self::Insert => heap.insert(whole, &args[1..]),
            Self::InsertNew => Some(heap.insert(whole, &args[1..]))
                .filter(|it| it.size() > size)
                .ok_or(Fault::DuplicateKey)?,
            Self::DisjointUnion => Some(heap.union(whole, args[1]))
                .filter(|it| it.size() == size + args[1].size())
                .ok_or(Fault::DuplicateKey)?,
            Self::WithoutEntries => heap.subset(whole, |entry| {
                args[1].find(entry[0]).fields().get(node::VALUE) != entry.get(1)
            }),
            Self::Remove => heap.remove(whole, args[1]),
            Self::Union => heap.union(whole, args[1]),
            Self::Intersection => heap.intersection(whole, args[1]),
            Self::Difference => heap.difference(whole, args[1]),
            Self::IsSubset => Value::bool(keys().all(|key| args[1].has_key(key[0]))),
            _ => unreachable!("`apply` handles the builtins on other sorts"),
        })
    }
}
