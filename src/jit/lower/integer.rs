//! Lowers integer arithmetic to machine instructions, wherever that gives the exact result.
//!
//! That is so if the result is known to fit a word. It is so too if only its low 64 bits are needed, as
//! under `as u64`, and the operator works those out from the low bits of its operands.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::{Builtin, Value};

use super::Lowering;
use super::arithmetic::{comparison, is_arithmetic};
use super::expr::{Destination, Scope};
use super::unboxed::{Bounds, Sign, Unboxed};
use crate::deep::grow;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation, Tally};
use crate::rules::{Expr, Literal, Op};

/// A constant is shifted beforehand by no more than this.
const MAX_FOLDED_SHIFT: i128 = 1024;

/// How much of an integer is needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Demand {
    Exact,
    LowBits,
}

/// An integer, as a term or unboxed, with its bounds if they are known.
pub(super) type Number<'c> = (Operand<'c>, Option<Bounds>);

/// The builtin of `expr`, if it takes integers and is lowered here.
pub(super) fn on_integers(expr: &Expr) -> Option<Builtin> {
    use Builtin::{BitNot, CountOnes, Fit, Log2, ShiftLeft, TrailingZeros, Wrap, WrapSigned};
    let Op::Builtin(builtin) = expr.op else { return None };
    let is_ours = matches!(
        builtin,
        BitNot | CountOnes | Fit | Log2 | ShiftLeft | TrailingZeros | Wrap | WrapSigned
    );
    (is_ours || is_arithmetic(builtin)).then_some(builtin)
}

/// The instruction that gives the low bits of `builtin` from those of its two operands.
pub(super) fn modular(builtin: Builtin) -> Option<Arithmetic> {
    Some(match builtin {
        Builtin::Add => Arithmetic::Add,
        Builtin::Subtract | Builtin::Negate | Builtin::BitNot => Arithmetic::Subtract,
        Builtin::Multiply => Arithmetic::Multiply,
        Builtin::BitAnd => Arithmetic::And,
        Builtin::BitOr => Arithmetic::Or,
        Builtin::BitXor => Arithmetic::Xor,
        _ => return None,
    })
}

/// The value of `expr`, if it is a literal that fits 64 bits without a sign.
fn natural(expr: &Expr) -> Option<u64> {
    if let Op::Literal(Literal::Int(number)) = &expr.op { number.try_into().ok() } else { None }
}

/// The width that a wrap keeps, if that is written out and fits a word.
fn width(wrap: &Expr) -> Option<usize> {
    natural(&wrap.args[1]).filter(|bits| (1..=64).contains(bits)).map(|bits| bits as usize)
}

fn is_mask(expr: &Expr) -> bool {
    natural(expr).is_some()
        || matches!(Unboxed::of_sort(&expr.sort), Some(Unboxed::Int(it)) if it.low == 0)
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn number(
        &mut self,
        expr: &Expr,
        scope: &mut Scope<'c>,
        demand: Demand,
    ) -> Number<'c> {
        let operand = match on_integers(expr) {
            Some(Builtin::Fit) => grow(|| self.fit(expr, scope)),
            Some(builtin) => {
                let operands = grow(|| self.numbers(builtin, expr, scope, demand));
                self.integer_operation(builtin, expr, &operands, demand)
            }
            None => self.operand(expr, scope),
        };
        (operand, self.bounds(operand, &expr.sort))
    }

    /// Ends the current block by sending the value of `expr`, which applies `builtin`, to `destination`.
    pub(super) fn deliver_integer(
        &mut self,
        builtin: Builtin,
        expr: &Expr,
        scope: &mut Scope<'c>,
        destination: Destination,
    ) {
        let operands = self.numbers(builtin, expr, scope, Demand::Exact);
        if let (Some(condition), &[left, right]) = (comparison(builtin), &operands[..])
            && !matches!(builtin, Builtin::Min | Builtin::Max)
            && let Some(comparison) = self.compare_words(left, condition, right)
        {
            return self.decide(destination, |it, targets| it.builder.branch(comparison, targets));
        }
        match self.in_words(builtin, expr, &operands, Demand::Exact) {
            Some(result) => self.send(result, destination),
            None => {
                let terms = self.terms(&operands);
                self.arithmetic(builtin, expr, &terms, destination);
            }
        }
    }

    /// The same for `is_power_of_two`.
    pub(super) fn deliver_is_power_of_two(
        &mut self,
        expr: &Expr,
        scope: &mut Scope<'c>,
        destination: Destination,
    ) {
        let number = self.number(&expr.args[0], scope, Demand::Exact);
        let (sign, slow) =
            (Bounds::common_sign(&[number.1]).unwrap_or(Sign::Signed), self.builder.block());
        self.decide(destination, |it, targets| {
            let word = it.word_or_leave(number, sign, slow);
            it.builder.leave_if(
                (word, sign.compare(IntCC::SignedLessThanOrEqual), Operand::Word(0)),
                targets[1],
            );
            let ones = it.builder.word(Operation::Tally(Tally::Ones), [word]);
            it.builder.branch((ones, IntCC::Equal, Operand::Word(1)), targets);
            it.builder.switch_to(slow);
            it.builder.mark_cold();
            let holds = it.apply(Builtin::IsPowerOfTwo, vec![number.0], &expr.sort, Some(expr));
            it.branch_on_bool(holds, targets);
        });
    }

    /// The signed `condition` as a comparison of words, if both integers can be read from words alike.
    pub(super) fn compare_words(
        &mut self,
        left: Number<'c>,
        condition: IntCC,
        right: Number<'c>,
    ) -> Option<(Operand<'c>, IntCC, Operand<'c>)> {
        let sign = Bounds::common_sign(&[left.1, right.1])?;
        Some((
            self.low_bits(left.0, left.1),
            sign.compare(condition),
            self.low_bits(right.0, right.1),
        ))
    }

    /// The operands of `expr`, as far as a result with this `demand` needs them.
    pub(super) fn numbers(
        &mut self,
        builtin: Builtin,
        expr: &Expr,
        scope: &mut Scope<'c>,
        demand: Demand,
    ) -> Vec<Number<'c>> {
        let demands = match builtin {
            Builtin::Wrap | Builtin::WrapSigned if width(expr).is_some() => {
                [Demand::LowBits, Demand::Exact]
            }
            Builtin::BitAnd if demand == Demand::Exact && is_mask(&expr.args[1]) => {
                [Demand::LowBits, Demand::Exact]
            }
            Builtin::BitAnd if demand == Demand::Exact && is_mask(&expr.args[0]) => {
                [Demand::Exact, Demand::LowBits]
            }
            Builtin::ShiftLeft => [demand, Demand::Exact],
            _ if modular(builtin).is_some() => [demand; 2],
            _ => [Demand::Exact; 2],
        };
        expr.args.iter().zip(demands).map(|(arg, demand)| self.number(arg, scope, demand)).collect()
    }

    pub(super) fn terms(&mut self, numbers: &[Number<'c>]) -> Vec<Operand<'c>> {
        numbers.iter().map(|&(operand, _)| self.boxed(operand)).collect()
    }

    pub(super) fn integer_operation(
        &mut self,
        builtin: Builtin,
        expr: &Expr,
        operands: &[Number<'c>],
        demand: Demand,
    ) -> Operand<'c> {
        self.in_words(builtin, expr, operands, demand).unwrap_or_else(|| {
            let terms = self.terms(operands);
            match is_arithmetic(builtin) {
                true => self.joined(&expr.sort, |it, destination| {
                    it.arithmetic(builtin, expr, &terms, destination)
                }),
                false => self.builtin(builtin, &terms, &expr.sort, Some(expr)),
            }
        })
    }

    /// `None` if the operation has to work on terms.
    pub(super) fn in_words(
        &mut self,
        builtin: Builtin,
        expr: &Expr,
        operands: &[Number<'c>],
        demand: Demand,
    ) -> Option<Operand<'c>> {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        if let Some(constant) = self.folded(builtin, operands) {
            return Some(Operand::Term(constant));
        }
        if let Builtin::Wrap | Builtin::WrapSigned = builtin {
            return Some(self.wrap(
                a,
                width(expr)?,
                if builtin == Builtin::Wrap { Sign::Unsigned } else { Sign::Signed },
            ));
        }
        let exact = Bounds::of_result(builtin, a.1, b.1)
            .filter(|&it| Bounds::common_sign(&[Some(it)]).is_some());
        let form =
            exact.map(Unboxed::Int).or((demand == Demand::LowBits).then_some(Unboxed::LowBits))?;
        if let Some(op) = modular(builtin) {
            let right = self.low_bits(b.0, b.1);
            let left = match builtin {
                Builtin::Negate => Operand::Word(0),
                Builtin::BitNot => Operand::Word(-1),
                _ => self.low_bits(a.0, a.1),
            };
            let word = self.builder.compute(left, op, right);
            return Some(self.read_as(form, word));
        }
        let sign = match builtin {
            Builtin::Min | Builtin::Max => Bounds::common_sign(&[a.1, b.1])?,
            Builtin::ShiftRight | Builtin::Divide | Builtin::Remainder => {
                Bounds::common_sign(&[a.1])?
            }
            Builtin::ShiftLeft | Builtin::CountOnes | Builtin::TrailingZeros | Builtin::Log2 => {
                Sign::Unsigned
            }
            _ => return None,
        };
        Some(self.with_fallback(expr, operands, form, |it, slow| {
            it.on_words(builtin, [a, b], sign, slow)
        }))
    }

    fn folded(&mut self, builtin: Builtin, operands: &[Number<'c>]) -> Option<Value<'c>> {
        let constants: Vec<Value<'c>> = operands
            .iter()
            .map(|it| it.0.term().filter(|_| it.1.is_some()))
            .collect::<Option<_>>()?;
        let grows = matches!(builtin, Builtin::ShiftLeft | Builtin::Wrap | Builtin::WrapSigned);
        (builtin != Builtin::Fit && !(grows && operands[1].1?.high > MAX_FOLDED_SHIFT))
            .then_some(())?;
        builtin.apply(self.constants, &constants).ok()
    }

    fn wrap(&mut self, (number, bounds): Number<'c>, bits: usize, sign: Sign) -> Operand<'c> {
        let (range, word) = (Bounds::of_width(bits, sign), self.low_bits(number, bounds));
        if let Some(bounds) = bounds.filter(|it| it.is_within(range)) {
            return self.read_as(Unboxed::Int(bounds), word);
        }
        let wrapped = match sign {
            Sign::Unsigned => {
                self.builder.compute(word, Arithmetic::And, Operand::Word(range.high as i64))
            }
            Sign::Signed => [Arithmetic::ShiftLeft, Arithmetic::ShiftRight]
                .into_iter()
                .fold(word, |word, op| {
                    self.builder.compute(word, op, Operand::Word(64 - bits as i64))
                }),
        };
        self.read_as(Unboxed::Int(range), wrapped)
    }

    /// The word that `builtin` gives, whose first operand is read with `sign`. It leaves for `slow`
    /// where the instruction would be wrong.
    fn on_words(
        &mut self,
        builtin: Builtin,
        [a, b]: [Number<'c>; 2],
        sign: Sign,
        slow: BlockId,
    ) -> Operand<'c> {
        let by_sign =
            |signed: Arithmetic| if sign == Sign::Signed { signed } else { signed.unsigned() };
        let may_be = |number: i128| b.1.is_none_or(|it| it.low <= number && number <= it.high);
        let (op, right) = match builtin {
            Builtin::Min | Builtin::Max => (
                by_sign(if builtin == Builtin::Min { Arithmetic::Min } else { Arithmetic::Max }),
                self.low_bits(b.0, b.1),
            ),
            Builtin::ShiftLeft | Builtin::ShiftRight => {
                let count = self.word_or_leave(b, Sign::Unsigned, slow);
                if b.1.is_none_or(|it| it.high > 63) {
                    self.builder
                        .leave_if((count, IntCC::UnsignedGreaterThan, Operand::Word(63)), slow);
                }
                (
                    if builtin == Builtin::ShiftLeft {
                        Arithmetic::ShiftLeft
                    } else {
                        by_sign(Arithmetic::ShiftRight)
                    },
                    count,
                )
            }
            Builtin::Divide | Builtin::Remainder => {
                let divisor = self.word_or_leave(b, sign, slow);
                // The least integer over -1 overflows.
                for trap in [0, -1]
                    .into_iter()
                    .filter(|&it| may_be(it) && (it == 0 || sign == Sign::Signed))
                {
                    self.builder
                        .leave_if((divisor, IntCC::Equal, Operand::Word(trap as i64)), slow);
                }
                (
                    by_sign(if builtin == Builtin::Divide {
                        Arithmetic::Divide
                    } else {
                        Arithmetic::Remainder
                    }),
                    divisor,
                )
            }
            _ => return self.tally(builtin, a, slow),
        };
        let left = self.low_bits(a.0, a.1);
        self.builder.compute(left, op, right)
    }

    fn tally(&mut self, builtin: Builtin, number: Number<'c>, slow: BlockId) -> Operand<'c> {
        let word = self.word_or_leave(number, Sign::Unsigned, slow);
        if builtin == Builtin::CountOnes {
            return self.builder.word(Operation::Tally(Tally::Ones), [word]);
        }
        self.builder.leave_if((word, IntCC::Equal, Operand::Word(0)), slow);
        if builtin == Builtin::TrailingZeros {
            return self.builder.word(Operation::Tally(Tally::TrailingZeros), [word]);
        }
        let zeros = self.builder.word(Operation::Tally(Tally::LeadingZeros), [word]);
        self.builder.compute(Operand::Word(63), Arithmetic::Subtract, zeros)
    }

    /// The word that `fast` gives, in this `form`. Where it leaves for its block, the runtime applies the
    /// builtin of `expr` instead.
    pub(super) fn with_fallback(
        &mut self,
        expr: &Expr,
        operands: &[Number<'c>],
        form: Unboxed,
        fast: impl FnOnce(&mut Self, BlockId) -> Operand<'c>,
    ) -> Operand<'c> {
        let (result, slow, done) =
            (self.unboxed_variable(form), self.builder.block(), self.builder.block());
        let word = fast(self, slow);
        self.builder.copy(result, word);
        self.builder.exit(Exit::Jump(done));
        self.builder.switch_to(slow);
        if let (Op::Builtin(builtin), true) = (&expr.op, self.builder.is_live) {
            self.builder.mark_cold();
            let terms = self.terms(operands);
            let term = self.builtin(*builtin, &terms, &expr.sort, Some(expr));
            self.assign(result, term);
            self.builder.exit(Exit::Jump(done));
        }
        self.builder.switch_to(done);
        result.into()
    }
}
