//! Lowers arithmetic on floats to machine instructions.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use matchwood_runtime::native::Helper;
use matchwood_runtime::{Builtin, Float, Kind};

use super::Lowering;
use super::expr::{Destination, Scope};
use super::integer::Demand;
use super::unboxed::{Bounds, Sign, Unboxed};
use crate::jit::plan::{Arithmetic, BlockId, Exit, FloatOp, Operand, Operation};
use crate::rules::{Expr, Op, Sort};

/// The builtin of `expr` and the kind of its floats, if it is lowered here.
pub(super) fn on_floats(expr: &Expr) -> Option<(Builtin, Kind)> {
    let Op::Builtin(builtin) = expr.op else { return None };
    let is_ours = match builtin {
        Builtin::ToF64 => return Some((builtin, Kind::F64)),
        Builtin::ToF32 => return Some((builtin, Kind::F32)),
        Builtin::Saturate => saturated_range(expr).is_some(),
        Builtin::EqualUnlessNan => expr.args[0].sort == expr.args[1].sort,
        _ => builtin.takes_floats() && builtin != Builtin::Truncate,
    };
    if let (true, Sort::Float(kind)) = (is_ours, &expr.args.first()?.sort) {
        Some((builtin, *kind))
    } else {
        None
    }
}

/// Whether such a builtin gives a `Bool`.
pub(super) fn is_float_test(builtin: Builtin) -> bool {
    comparison(builtin).is_some() || builtin == Builtin::IsSignNegative
}

/// The comparison that decides `builtin`. A unary one compares its operand with itself.
fn comparison(builtin: Builtin) -> Option<FloatCC> {
    Some(match builtin {
        Builtin::FloatLess => FloatCC::LessThan,
        Builtin::FloatLessOrEqual => FloatCC::LessThanOrEqual,
        Builtin::FloatGreater => FloatCC::GreaterThan,
        Builtin::FloatGreaterOrEqual => FloatCC::GreaterThanOrEqual,
        Builtin::EqualUnlessNan => FloatCC::Equal,
        Builtin::IsNan => FloatCC::Unordered,
        _ => return None,
    })
}

/// The range that a cast of a float ends in, if that fits a word.
fn saturated_range(cast: &Expr) -> Option<Bounds> {
    Bounds::of_integer(cast.args[1].as_integer_code()?)
}

impl<'c> Lowering<'c, '_> {
    /// Ends the current block by sending the value of `expr`, which gives a `Bool`, to `destination`.
    pub(super) fn deliver_float_test(
        &mut self,
        (builtin, kind): (Builtin, Kind),
        expr: &Expr,
        scope: &mut Scope<'c>,
        destination: Destination,
    ) {
        let [a, b] = self.floats(expr, kind, scope);
        self.decide(destination, |it, targets| match comparison(builtin) {
            Some(condition) => it.branch_on_floats((a, condition, b), kind, targets),
            None => {
                let sign = it.builder.compute(
                    a,
                    Arithmetic::And,
                    Operand::Word(Float::sign_bit(kind) as i64),
                );
                it.builder.branch((sign, IntCC::NotEqual, Operand::Word(0)), targets)
            }
        });
    }

    /// The value of `expr`, which gives a number.
    pub(super) fn float_operation(
        &mut self,
        (builtin, kind): (Builtin, Kind),
        expr: &Expr,
        scope: &mut Scope<'c>,
    ) -> Operand<'c> {
        if let Builtin::ToF64 | Builtin::ToF32 = builtin {
            return self.as_float(expr, kind, scope);
        }
        let [a, b] = self.floats(expr, kind, scope);
        let op = match builtin {
            Builtin::FloatAdd => FloatOp::Add,
            Builtin::FloatSubtract => FloatOp::Subtract,
            Builtin::FloatMultiply => FloatOp::Multiply,
            Builtin::FloatDivide => FloatOp::Divide,
            Builtin::FloatNegate => FloatOp::Negate,
            Builtin::FloatAbs => FloatOp::Abs,
            Builtin::Sqrt => FloatOp::Sqrt,
            Builtin::Floor => FloatOp::Floor,
            Builtin::Ceil => FloatOp::Ceil,
            Builtin::FloatRemainder => return self.float_remainder([a, b], kind),
            Builtin::FloatMin => return self.extremum([a, b], FloatCC::LessThan, kind),
            Builtin::FloatMax => return self.extremum([a, b], FloatCC::GreaterThan, kind),
            Builtin::ToBits => {
                return self.read_as(Unboxed::Int(Bounds::of_width(64, Sign::Unsigned)), a);
            }
            _ => {
                return self.saturate(
                    a,
                    kind,
                    saturated_range(expr).expect("the result fits a word"),
                );
            }
        };
        self.float_instruction(op, kind, [a, b])
    }

    /// The bits of the first and the last float among the operands of `expr`.
    fn floats(&mut self, expr: &Expr, kind: Kind, scope: &mut Scope<'c>) -> [Operand<'c>; 2] {
        let mut bits = Vec::new();
        for arg in expr.args.iter().filter(|it| !it.sort.is_int()) {
            let operand = self.operand(arg, scope);
            bits.push(self.float_bits(operand, kind));
        }
        [bits[0], bits[bits.len() - 1]]
    }

    /// `kind` is that of the result.
    fn float_instruction(
        &mut self,
        op: FloatOp,
        kind: Kind,
        operands: [Operand<'c>; 2],
    ) -> Operand<'c> {
        let result = self.unboxed_variable(Unboxed::Float(kind));
        self.builder.push(Some(result), Operation::Float(op, kind), operands);
        result.into()
    }

    pub(super) fn branch_on_floats(
        &mut self,
        (a, condition, b): (Operand<'c>, FloatCC, Operand<'c>),
        kind: Kind,
        targets: [BlockId; 2],
    ) {
        let holds = self.builder.word(Operation::Float(FloatOp::Compare(condition), kind), [a, b]);
        self.builder.branch((holds, IntCC::NotEqual, Operand::Word(0)), targets);
    }

    fn resized(&mut self, bits: Operand<'c>, from: Kind, to: Kind) -> Operand<'c> {
        if from == to {
            self.read_as(Unboxed::Float(to), bits)
        } else {
            self.float_instruction(FloatOp::Resize, to, [bits; 2])
        }
    }

    /// No processor has an instruction for it.
    fn float_remainder(&mut self, operands: [Operand<'c>; 2], kind: Kind) -> Operand<'c> {
        let doubles = operands.map(|it| self.resized(it, kind, Kind::F64));
        let bits = self.builder.word(Operation::query(Helper::FloatRemainder), doubles);
        self.resized(bits, Kind::F64, kind)
    }

    /// `b` if it `beats` `a` or `a` is NaN, and otherwise `a`.
    fn extremum(&mut self, [a, b]: [Operand<'c>; 2], beats: FloatCC, kind: Kind) -> Operand<'c> {
        let (result, done) = (self.unboxed_variable(Unboxed::Float(kind)), self.builder.block());
        self.builder.copy(result, b);
        for comparison in [(b, beats, a), (a, FloatCC::Unordered, a)] {
            let next = self.builder.block();
            self.branch_on_floats(comparison, kind, [done, next]);
            self.builder.switch_to(next);
        }
        self.builder.copy(result, a);
        self.builder.exit(Exit::Jump(done));
        self.builder.switch_to(done);
        result.into()
    }

    fn saturate(&mut self, bits: Operand<'c>, kind: Kind, range: Bounds) -> Operand<'c> {
        let is_signed = range.fits(Sign::Signed);
        let mut word =
            self.builder.word(Operation::Float(FloatOp::ToWord { is_signed }, kind), [bits; 2]);
        if is_signed {
            word = self.builder.compute(word, Arithmetic::Max, Operand::Word(range.low as i64));
            word = self.builder.compute(word, Arithmetic::Min, Operand::Word(range.high as i64));
        }
        self.read_as(Unboxed::Int(range), word)
    }

    /// `as f64` or `as f32`.
    fn as_float(&mut self, expr: &Expr, kind: Kind, scope: &mut Scope<'c>) -> Operand<'c> {
        if let Sort::Float(from) = expr.args[0].sort {
            let [bits, _] = self.floats(expr, from, scope);
            return self.resized(bits, from, kind);
        }
        let number = self.number(&expr.args[0], scope, Demand::Exact);
        let sign = Bounds::common_sign(&[number.1]).unwrap_or(Sign::Signed);
        self.with_fallback(expr, &[number], Unboxed::Float(kind), |it, slow| {
            let word = it.word_or_leave(number, sign, slow);
            it.float_instruction(
                FloatOp::FromWord { is_signed: sign == Sign::Signed },
                kind,
                [word; 2],
            )
        })
    }
}
