//! Lowers the operations that only strategies use, such as counting a step and marking a term as normal.
//!
//! The count of steps is written to the heap at every step but read from a register, so that no step waits for the
//! store of the one before.

use matchwood_runtime::Value;
use matchwood_runtime::native::{self, Helper};

use super::Lowering;
use crate::jit::plan::{Arithmetic, Operand, Operation, Var};
use crate::rules::{Expr, Op, RuleId};

impl<'c> Lowering<'c, '_> {
    fn steps(&self) -> Var {
        self.steps.expect("a routine that counts steps has a variable for them")
    }

    /// On entry, and after a call, which may have taken steps.
    pub(super) fn reload_steps(&mut self) {
        if let Some(steps) = self.steps {
            self.builder.push(Some(steps), Operation::ReadState(native::STEPS_LEFT), []);
        }
    }

    pub(super) fn strategy_operation(
        &mut self,
        expr: &Expr,
        operands: &[Operand<'c>],
    ) -> Operand<'c> {
        let with_mark = |mark: u8| [operands[0], Operand::Word(mark.into())];
        match expr.op {
            Op::Step(rule) => self.take_step(rule),
            Op::NodeField(index) => {
                let field = self.variable(&expr.sort);
                self.builder.push(Some(field), Operation::Load(index), [operands[0]]);
                field.into()
            }
            Op::HasMark(mark) => {
                self.builder.word(Operation::query(Helper::HasMark), with_mark(mark))
            }
            Op::SetMark(mark) => {
                self.builder.push(None, Operation::command(Helper::SetMark), with_mark(mark));
                operands[0]
            }
            Op::Climb => self.builder.word(Operation::ReadState(native::CLIMB), []),
            Op::SetClimb => {
                self.builder.push(None, Operation::WriteState(native::CLIMB), [operands[0]]);
                operands[1]
            }
            _ => self.steps_left(),
        }
    }

    fn steps_left(&mut self) -> Operand<'c> {
        let now = self.builder.variable(false);
        self.builder.copy(now, self.steps().into());
        now.into()
    }

    fn take_step(&mut self, rule: RuleId) -> Operand<'c> {
        let fewer = self.builder.compute(self.steps().into(), Arithmetic::Add, Operand::Word(-2));
        self.builder.copy(self.steps(), fewer);
        self.builder.push(None, Operation::WriteState(native::STEPS_LEFT), [fewer]);
        let number = Operand::Word(rule.as_u32().into());
        self.builder.push(None, Operation::WriteState(native::LAST_RULE), [number]);
        Operand::Term(Value::bool(true))
    }
}
