//! Lowers the check that an integer is in the range of its sort, as where an `Int` is given for a `u8`.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::Builtin;

use super::Lowering;
use super::expr::Scope;
use super::integer::{Demand, Number, modular, on_integers};
use super::unboxed::{Bounds, Sign, Unboxed};
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand};
use crate::rules::Expr;

/// How the word of an integer in `range` is read.
fn sign_of(range: Bounds) -> Sign {
    if range.fits(Sign::Signed) { Sign::Signed } else { Sign::Unsigned }
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn fit(&mut self, expr: &Expr, scope: &mut Scope<'c>) -> Operand<'c> {
        let (inner, code) = (&expr.args[0], self.number(&expr.args[1], scope, Demand::Exact));
        let range = expr.args[1].as_integer_code().and_then(Bounds::of_integer);
        let Some(range) = range else {
            let term = self.value(inner, scope);
            return self.builtin(Builtin::Fit, &[term, code.0], &expr.sort, Some(expr));
        };
        let number = match on_integers(inner) {
            Some(builtin @ (Builtin::Add | Builtin::Subtract | Builtin::Multiply)) => {
                let operands = self.numbers(builtin, inner, scope, Demand::Exact);
                let result = self.in_words(builtin, inner, &operands, Demand::Exact);
                let result = result.or_else(|| {
                    self.unless_overflow(builtin, expr, (&operands, code), sign_of(range))
                });
                let result = result.unwrap_or_else(|| {
                    self.integer_operation(builtin, inner, &operands, Demand::Exact)
                });
                (result, self.bounds(result, &inner.sort))
            }
            _ => self.number(inner, scope, Demand::Exact),
        };
        if let Some(bounds) = number.1.filter(|it| it.is_within(range)) {
            let word = self.low_bits(number.0, number.1);
            return self.read_as(Unboxed::Int(bounds), word);
        }
        self.with_fallback(expr, &[number, code], Unboxed::Int(range), |it, slow| {
            it.word_within(number, range, slow)
        })
    }

    /// The word of `number`. It leaves for `outside` if that is not in `range`, and may do so for any big integer.
    pub(super) fn word_within(
        &mut self,
        number: Number<'c>,
        range: Bounds,
        outside: BlockId,
    ) -> Operand<'c> {
        let word = self.word_or_leave(number, sign_of(range), outside);
        let offset =
            self.builder.compute(word, Arithmetic::Subtract, Operand::Word(range.low as i64));
        let width = Operand::Word((range.high - range.low) as i64);
        self.builder.leave_if((offset, IntCC::UnsignedGreaterThan, width), outside);
        word
    }

    /// The operand of `fit`, which applies `builtin` to two words. If that overflows, it cannot fit.
    fn unless_overflow(
        &mut self,
        builtin: Builtin,
        fit: &Expr,
        (operands, code): (&[Number<'c>], Number<'c>),
        sign: Sign,
    ) -> Option<Operand<'c>> {
        operands.iter().all(|it| it.1.is_some_and(|it| it.fits(sign))).then_some(())?;
        let op =
            modular(builtin).map(|op| if sign == Sign::Signed { op } else { op.unsigned() })?;
        let [left, right] = [0, 1].map(|at| self.low_bits(operands[at].0, operands[at].1));
        let overflows = self.builder.block();
        let (result, fits) =
            (self.unboxed_variable(Unboxed::Int(Bounds::of_width(64, sign))), self.builder.block());
        self.builder.exit(Exit::Checked { result, op, operands: [left, right], fits, overflows });
        self.builder.switch_to(overflows);
        self.builder.mark_cold();
        let terms = self.terms(operands);
        let exact = self.builtin(builtin, &terms, &fit.args[0].sort, Some(&fit.args[0]));
        self.builtin(Builtin::Fit, &[exact, code.0], &fit.sort, Some(fit));
        self.builder.exit(Exit::Unreachable);
        self.builder.switch_to(fits);
        Some(result.into())
    }
}
