//! Lowers arithmetic on terms. It runs inline on small integers, and calls the runtime for others.
//!
//! The small integer `n` is the word `2n + 1`.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::{Builtin, Value};

use super::Lowering;
use super::expr::Destination;
use crate::jit::plan::Arithmetic::{
    self, Add, And, Divide, Multiply, Or, Remainder, ShiftRight, Subtract, Xor,
};
use crate::jit::plan::{BlockId, Exit, Operand};
use crate::rules::Expr;

const ONE: Operand<'static> = Operand::Word(1);
/// The word of the small integer 0.
const SMALL_ZERO: Operand<'static> = ONE;

pub(super) fn is_arithmetic(builtin: Builtin) -> bool {
    use Builtin::{
        Abs, Add, BitAnd, BitOr, BitXor, Divide, Multiply, Negate, Remainder, ShiftRight, Subtract,
    };
    comparison(builtin).is_some()
        || matches!(builtin, Abs | Add | Divide | Multiply | Negate | Remainder | Subtract)
        || matches!(builtin, BitAnd | BitOr | BitXor | ShiftRight)
}

/// The comparison that decides `builtin`. A missing first operand is zero.
pub(super) fn comparison(builtin: Builtin) -> Option<IntCC> {
    match builtin {
        Builtin::Less | Builtin::Min => Some(IntCC::SignedLessThan),
        Builtin::LessOrEqual | Builtin::Abs => Some(IntCC::SignedLessThanOrEqual),
        Builtin::Greater | Builtin::Max => Some(IntCC::SignedGreaterThan),
        Builtin::GreaterOrEqual => Some(IntCC::SignedGreaterThanOrEqual),
        _ => None,
    }
}

/// What `builtin` gives for any small integer `a`, if `b` is a constant of several limbs, such as 2²⁵⁶.
fn against_large<'c>(builtin: Builtin, a: Operand<'c>, b: Operand<'c>) -> Option<Operand<'c>> {
    let limbs = b.term()?.raw_words().first().map(|&it| it as i64).filter(|it| it.abs() > 1)?;
    Some(match builtin {
        Builtin::Remainder => a,
        Builtin::Less | Builtin::LessOrEqual => Operand::Term(Value::bool(limbs > 0)),
        Builtin::Greater | Builtin::GreaterOrEqual => Operand::Term(Value::bool(limbs < 0)),
        _ => return None,
    })
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn arithmetic(
        &mut self,
        builtin: Builtin,
        expr: &Expr,
        operands: &[Operand<'c>],
        destination: Destination,
    ) {
        let slow = self.builder.block();
        self.inline(builtin, operands, slow, destination);
        self.builder.switch_to(slow);
        self.builder.mark_cold();
        let result = self.builtin(builtin, operands, &expr.sort, Some(expr));
        self.send(result, destination);
    }

    /// The case of small operands and a small result.
    fn inline(
        &mut self,
        builtin: Builtin,
        operands: &[Operand<'c>],
        slow: BlockId,
        destination: Destination,
    ) {
        let (a, b) = (
            if operands.len() == 1 { SMALL_ZERO } else { operands[0] },
            operands[operands.len() - 1],
        );
        if let Some(outcome) = against_large(builtin, a, b) {
            let tag = self.builder.compute(a, And, ONE);
            self.builder.leave_if((tag, IntCC::Equal, Operand::Word(0)), slow);
            return self.send(outcome, destination);
        }
        let both = self.builder.compute(a, And, b);
        let tag = self.builder.compute(both, And, ONE);
        self.builder.leave_if((tag, IntCC::Equal, Operand::Word(0)), slow);
        let result = match (builtin, comparison(builtin)) {
            (Builtin::Min | Builtin::Max | Builtin::Abs, Some(condition)) => {
                let (holds, fails) = (self.builder.block(), self.builder.block());
                self.builder.branch((a, condition, b), [holds, fails]);
                self.builder.switch_to(holds);
                self.send(if builtin == Builtin::Abs { b } else { a }, destination);
                self.builder.switch_to(fails);
                if builtin == Builtin::Abs { self.small(Builtin::Negate, a, b, slow) } else { b }
            }
            (_, Some(condition)) => {
                self.decide(destination, |it, targets| {
                    it.builder.branch((a, condition, b), targets)
                });
                return;
            }
            (_, None) => self.small(builtin, a, b, slow),
        };
        self.send(result, destination);
    }

    fn small(
        &mut self,
        builtin: Builtin,
        a: Operand<'c>,
        b: Operand<'c>,
        slow: BlockId,
    ) -> Operand<'c> {
        let doubled = match builtin {
            Builtin::Add | Builtin::Subtract | Builtin::Negate => {
                let doubled = self.builder.compute(b, Subtract, ONE);
                return self.checked(
                    a,
                    if builtin == Builtin::Add { Add } else { Subtract },
                    doubled,
                    slow,
                );
            }
            Builtin::BitAnd => return self.builder.compute(a, And, b),
            Builtin::BitOr => return self.builder.compute(a, Or, b),
            Builtin::BitXor => self.builder.compute(a, Xor, b),
            Builtin::ShiftRight => {
                let count = self.builder.compute(b, ShiftRight, ONE);
                self.builder.leave_if((count, IntCC::UnsignedGreaterThan, Operand::Word(63)), slow);
                self.builder.compute(a, ShiftRight, count)
            }
            Builtin::Multiply => {
                let doubled = self.builder.compute(a, Subtract, ONE);
                let factor = self.builder.compute(b, ShiftRight, ONE);
                self.checked(doubled, Multiply, factor, slow)
            }
            _ => {
                self.builder.leave_if((b, IntCC::Equal, SMALL_ZERO), slow);
                let [a, b] = [a, b].map(|it| self.builder.compute(it, ShiftRight, ONE));
                let op = if builtin == Builtin::Divide { Divide } else { Remainder };
                let result = self.builder.compute(a, op, b);
                self.checked(result, Add, result, slow)
            }
        };
        self.builder.compute(doubled, Or, ONE)
    }

    fn checked(
        &mut self,
        a: Operand<'c>,
        op: Arithmetic,
        b: Operand<'c>,
        overflows: BlockId,
    ) -> Operand<'c> {
        let (result, fits) = (self.builder.variable(false), self.builder.block());
        self.builder.exit(Exit::Checked { result, op, operands: [a, b], fits, overflows });
        self.builder.switch_to(fits);
        result.into()
    }
}
