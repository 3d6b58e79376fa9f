//! The count of rewriting steps.
//!
//! It is written to the heap at every step but read from a register, so that no step waits for the
//! store of the one before.

use matchwood_runtime::{Value, native};

use super::Lowering;
use crate::jit::plan::{Arithmetic, Operand, Operation, Var};
use crate::rules::RuleId;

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

    pub(super) fn steps_left(&mut self) -> Operand<'c> {
        let now = self.builder.variable(false);
        self.builder.copy(now, self.steps().into());
        now.into()
    }

    pub(super) fn take_step(&mut self, rule: RuleId) -> Operand<'c> {
        let fewer = self.builder.compute(self.steps().into(), Arithmetic::Add, Operand::Word(-2));
        self.builder.copy(self.steps(), fewer);
        self.builder.push(None, Operation::WriteState(native::STEPS_LEFT), [fewer]);
        let number = Operand::Word(rule.as_u32().into());
        self.builder.push(None, Operation::WriteState(native::LAST_RULE), [number]);
        Operand::Term(Value::bool(true))
    }
}
