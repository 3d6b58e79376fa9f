//! Peephole rules for a stack machine: sixteen for each of thirteen operators, and a few more.

use Instruction::{Apply, Drop, Dup, Load, Push, Store, Swap};
use Operator::{Add, And, Div, Equal, Less, Max, Min, Mul, Or, Rem, Shift, Sub, Xor};

pub const SORTS: &str =
    "enum Operator { Add, Sub, Mul, Div, Rem, And, Or, Xor, Shift, Min, Max, Less, Equal }
    enum Instruction { Push(Int), Load(Int), Store(Int), Dup, Drop, Swap, Apply(Operator) }
    enum Window { Window(Instruction, Instruction, Instruction) }";

#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub enum Operator { Add, Sub, Mul, Div, Rem, And, Or, Xor, Shift, Min, Max, Less, Equal }

#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub enum Instruction { Push(i64), Load(i64), Store(i64), Dup, Drop, Swap, Apply(Operator) }

#[derive(Clone, Copy, Debug)]
pub struct Window(Instruction, Instruction, Instruction);

macro_rules! for_operators {
    ($($op:ident $unit:literal $a:literal $b:literal $c:literal $d:literal;)*) => {
        const OPERATORS: &[Operator] = &[$($op),*];

        rules! { Window:
            $(
                Window(_, Push($unit), Apply($op)) => $a,
                Window(Push($unit), Load(x), Apply($op)) => x + $b,
                Window(Push(a), Push(b), Apply($op)) if a < b => b - a + $c,
                Window(Push(a), Push(b), Apply($op)) => a + b + $d,
                Window(Load(x), Load(y), Apply($op)) if x == y => x + $a,
                Window(Load(x), Push(2), Apply($op)) => x - $b,
                Window(Load(x), Push(k), Apply($op)) => x + k - $c,
                Window(_, Dup, Apply($op)) => $b,
                Window(_, Swap, Apply($op)) => $c,
                Window(Apply($op), Drop, _) => $d,
                Window(Apply($op), Push(k), Apply($op)) => k - $d,
                Window(Apply($op), Push(k), Apply(Add)) => k + $a,
                Window(Apply($op), Store(x), Load(y)) if x == y => y - $a,
                Window(Apply($op), Dup, Store(x)) => x + $c,
                Window(Push(k), Apply($op), Store(x)) => k - x + $d,
                Window(Load(x), Apply($op), Store(y)) => x - y + $b,
            )*
            Window(Swap, Swap, _) => 1,
            Window(Dup | Push(_) | Load(_), Drop, _) => 2,
            Window(Load(x), Store(y), _) if x == y => x,
            _ => 0,
        }
    };
}

// Each with its unit, and numbers that stand for what its rules would give.
for_operators! {
    Add 0 31 907 415 66; Sub 0 520 74 288 813; Mul 1 199 642 37 950; Div 1 708 153 861 24; Rem 1 377 489 12 596;
    And 3 845 260 733 118; Or 0 93 671 344 402; Xor 0 466 28 979 237; Shift 0 612 790 105 351; Min 3 274 538 687 884;
    Max 0 931 316 56 729; Less 0 147 822 573 445; Equal 1 759 48 221 634;
}

pub fn random(rng: &mut fastrand::Rng) -> Window {
    let mut instruction = || match (rng.u8(..12), rng.i64(0..4)) {
        (0..3, number) => Push(number),
        (3..5, slot) => Load(slot),
        (5, slot) => Store(slot),
        (6, _) => [Dup, Drop, Swap][rng.usize(..3)],
        _ => Apply(OPERATORS[rng.usize(..OPERATORS.len())]),
    };
    Window(instruction(), instruction(), instruction())
}
