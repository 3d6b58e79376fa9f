//! Keeps floats and 64-bit integers in registers, and makes a term of one only where that is needed.
//!
//! A float, or an integer that is known to fit 64 bits, may be held in a variable as its machine word. It
//! becomes a term only where one is needed: in a field, for a builtin, or across a call.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::{Float, Header, Integer, Kind, Value};

use super::Lowering;
use crate::jit::plan::Arithmetic::{Add, Or, ShiftRight, Subtract, Xor};
use crate::jit::plan::{BlockId, Exit, Operand, Operation, Var};
use crate::rules::Sort;

/// The least and the greatest value that an integer can have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub(super) low: i128,
    pub(super) high: i128,
}

/// How a machine word is read as an integer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sign {
    Signed,
    Unsigned,
}

/// What a variable holds that is no term.
#[derive(Clone, Copy)]
pub(super) enum Unboxed {
    /// An integer within these bounds, which fit a word.
    Int(Bounds),
    /// The low 64 bits of an integer, of which nothing more is needed.
    LowBits,
    Float(Kind),
}

impl Bounds {
    /// The integers that a term holds in its own word.
    pub(super) const SMALL: Bounds = Bounds { low: -(1 << 62), high: (1 << 62) - 1 };

    /// Those of so many bits, from 1 to 64.
    pub(super) fn of_width(bits: usize, sign: Sign) -> Self {
        match sign {
            Sign::Signed => Bounds { low: -(1 << (bits - 1)), high: (1 << (bits - 1)) - 1 },
            Sign::Unsigned => Bounds { low: 0, high: (1 << bits) - 1 },
        }
    }

    /// `None` for a type that is wider than a word.
    pub(super) fn of_integer(integer: Integer) -> Option<Self> {
        let sign = if integer.is_signed() { Sign::Signed } else { Sign::Unsigned };
        (integer.bits() <= 64).then(|| Bounds::of_width(integer.bits(), sign))
    }

    pub(super) fn is_within(self, outer: Bounds) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub(super) fn fits(self, sign: Sign) -> bool {
        self.is_within(Bounds::of_width(64, sign))
    }

    /// A way to read a word that serves all of `bounds`, if they are known and there is one.
    pub(super) fn common_sign(bounds: &[Option<Bounds>]) -> Option<Sign> {
        [Sign::Signed, Sign::Unsigned]
            .into_iter()
            .find(|&sign| bounds.iter().all(|it| it.is_some_and(|it| it.fits(sign))))
    }
}

impl Sign {
    /// The comparison that `signed` is on words that are read this way.
    pub(super) fn compare(self, signed: IntCC) -> IntCC {
        if self == Sign::Signed { signed } else { signed.unsigned() }
    }
}

impl Unboxed {
    /// How any term of `sort` can be held, if it is a machine number.
    pub(super) fn of_sort(sort: &Sort) -> Option<Self> {
        match *sort {
            Sort::Bounded(integer) => Bounds::of_integer(integer).map(Unboxed::Int),
            Sort::Float(kind) => Some(Unboxed::Float(kind)),
            _ => None,
        }
    }
}

impl<'c> Lowering<'c, '_> {
    /// How `operand` is held, unless it is a term.
    pub(super) fn form(&self, operand: Operand<'c>) -> Option<Unboxed> {
        self.unboxed.get(&operand.var()?).copied()
    }

    /// A new variable that holds a number in this form, or else a term of `sort`.
    pub(super) fn variable_as(&mut self, form: Option<Unboxed>, sort: &Sort) -> Var {
        form.map(|form| self.unboxed_variable(form)).unwrap_or_else(|| self.variable(sort))
    }

    pub(super) fn unboxed_variable(&mut self, form: Unboxed) -> Var {
        let variable = self.builder.variable(false);
        self.mark_unboxed(variable, form);
        variable
    }

    pub(super) fn mark_unboxed(&mut self, variable: Var, form: Unboxed) {
        if let Unboxed::Float(kind) = form {
            self.builder.mark_float(variable, kind);
        }
        self.unboxed.insert(variable, form);
    }

    /// The machine word `word` as a number of this form.
    pub(super) fn read_as(&mut self, form: Unboxed, word: Operand<'c>) -> Operand<'c> {
        let variable = self.unboxed_variable(form);
        self.builder.copy(variable, word);
        variable.into()
    }

    /// `value` in the form that `variable` holds.
    pub(super) fn converted(&mut self, value: Operand<'c>, variable: Var) -> Operand<'c> {
        match self.form(variable.into()) {
            Some(Unboxed::Float(kind)) => self.float_bits(value, kind),
            Some(Unboxed::Int(bounds)) => self.low_bits(value, Some(bounds)),
            Some(Unboxed::LowBits) => self.low_bits(value, None),
            None => self.boxed(value),
        }
    }

    pub(super) fn assign(&mut self, to: Var, value: Operand<'c>) {
        if !self.assign_held(to, value, true) {
            let value = self.converted(value, to);
            self.builder.copy(to, value);
        }
    }

    /// The same for a parameter of a loop, for which no Rust value is cloned.
    pub(super) fn assign_in_loop(&mut self, to: Var, value: Operand<'c>) {
        if !self.assign_held(to, value, false) {
            self.assign(to, value);
        }
    }

    /// What is known of the integer `operand`, which has `sort`.
    pub(super) fn bounds(&self, operand: Operand<'c>, sort: &Sort) -> Option<Bounds> {
        if let Some(constant) =
            operand.term().filter(|it| it.kind() == Some(Kind::Int) && !it.is_vacant())
        {
            return constant.to_int().try_into().ok().map(|only| Bounds { low: only, high: only });
        }
        let known = [self.form(operand), Unboxed::of_sort(sort)]
            .map(|it| if let Unboxed::Int(bounds) = it? { Some(bounds) } else { None });
        // They have nothing in common only in code that never runs.
        let narrower = |a: Bounds, b: Bounds| Bounds {
            low: a.low.max(b.low).min(a.high),
            high: a.high.min(b.high).max(a.low),
        };
        known.into_iter().flatten().reduce(narrower)
    }

    /// The low 64 bits of an integer within `bounds`, in two's complement.
    pub(super) fn low_bits(&mut self, number: Operand<'c>, bounds: Option<Bounds>) -> Operand<'c> {
        if self.form(number).is_some() {
            return number;
        }
        if let Some(small) = number.term().and_then(Value::as_small) {
            return Operand::Word(small);
        }
        if let Some(&[limbs, lowest, ..]) = number.term().map(Value::raw_words) {
            return Operand::Word((lowest as i64).wrapping_mul((limbs as i64).signum()));
        }
        let small = self.builder.compute(number, ShiftRight, Operand::Word(1));
        if bounds.is_some_and(|it| it.is_within(Bounds::SMALL)) {
            return small;
        }
        let (word, done) = (self.builder.variable(false), self.builder.block());
        self.builder.copy(word, small);
        self.builder.leave_if_any(number, 1, done);
        // A big integer has its count of limbs, which carries its sign, and then its magnitude.
        self.builder.mark_cold();
        let [limbs, lowest] =
            [0, 1].map(|index| self.builder.word(Operation::Load(index), [number]));
        let signed = self.negated_if_negative(lowest, limbs);
        self.builder.copy(word, signed);
        self.builder.exit(Exit::Jump(done));
        self.builder.switch_to(done);
        word.into()
    }

    /// `word`, or its negation if the top bit of `sign` is set.
    pub(super) fn negated_if_negative(
        &mut self,
        word: Operand<'c>,
        sign: Operand<'c>,
    ) -> Operand<'c> {
        let mask = self.builder.compute(sign, ShiftRight, Operand::Word(63));
        let flipped = self.builder.compute(word, Xor, mask);
        self.builder.compute(flipped, Subtract, mask)
    }

    /// An integer within `bounds` as a word that is read with `sign`. It leaves for `slow` if that would
    /// change it, and may do so for any big integer.
    pub(super) fn word_or_leave(
        &mut self,
        (number, bounds): (Operand<'c>, Option<Bounds>),
        sign: Sign,
        slow: BlockId,
    ) -> Operand<'c> {
        let bounds =
            bounds.filter(|&it| Bounds::common_sign(&[Some(it)]).is_some()).unwrap_or_else(|| {
                let small = self.builder.block();
                self.builder.leave_if_any(number, 1, small);
                self.builder.exit(Exit::Jump(slow));
                self.builder.switch_to(small);
                Bounds::SMALL
            });
        let word = self.low_bits(number, Some(bounds));
        if !bounds.fits(sign) {
            self.builder.leave_if((word, IntCC::SignedLessThan, Operand::Word(0)), slow);
        }
        word
    }

    pub(super) fn float_bits(&mut self, float: Operand<'c>, kind: Kind) -> Operand<'c> {
        if let Some(constant) = float.term() {
            return Operand::Word(constant.as_float().map_or(0, |it| it.bits as i64));
        }
        if self.form(float).is_some() {
            return float;
        }
        let bits = self.builder.word(Operation::Load(0), [float]);
        self.read_as(Unboxed::Float(kind), bits)
    }

    /// `value` as a term. If only the low bits of it are known, they are taken to be all of it.
    pub(super) fn boxed(&mut self, value: Operand<'c>) -> Operand<'c> {
        match self.form(value) {
            None => self.held_as_term(value).unwrap_or(value),
            Some(Unboxed::Int(bounds)) => self.boxed_int(value, bounds),
            Some(Unboxed::LowBits) => self.boxed_int(value, Bounds::of_width(64, Sign::Unsigned)),
            Some(Unboxed::Float(kind)) => {
                let term = self.builder.variable(true);
                self.builder.push(Some(term), Operation::Allocate(Float::header(kind)), [value]);
                term.into()
            }
        }
    }

    fn boxed_int(&mut self, word: Operand<'c>, bounds: Bounds) -> Operand<'c> {
        let doubled = self.builder.compute(word, Add, word);
        let small = self.builder.compute(doubled, Or, Operand::Word(1));
        if bounds.is_within(Bounds::SMALL) {
            return small;
        }
        let (term, done, is_signed) =
            (self.builder.variable(true), self.builder.block(), bounds.low < 0);
        self.builder.copy(term, small);
        let least = if is_signed { Bounds::SMALL.low } else { 0 };
        let offset = self.builder.compute(word, Subtract, Operand::Word(least as i64));
        let span = Operand::Word((Bounds::SMALL.high - least) as i64);
        self.builder.leave_if((offset, IntCC::UnsignedLessThanOrEqual, span), done);
        self.builder.mark_cold();
        let payload = [Operand::Word(1), word]
            .map(|it| if is_signed { self.negated_if_negative(it, word) } else { it });
        self.builder.push(Some(term), Operation::Allocate(Header::ONE_LIMB), payload);
        self.builder.exit(Exit::Jump(done));
        self.builder.switch_to(done);
        term.into()
    }
}
