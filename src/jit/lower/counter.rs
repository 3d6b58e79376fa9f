//! Lowers recursion over counters, which are sorts like `Zero | Succ(Self)` held as integers, as loops or as arithmetic.
//!
//! A count `n` is the word `2n + 1`, so amounts here are doubled.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::native::Helper;

use super::Lowering;
use crate::jit::facts::Stride;
use crate::jit::plan::Arithmetic::{Add, Min, Multiply, Subtract};
use crate::jit::plan::{Exit, Operand, Operation};
use crate::options::Optimization;
use crate::rules::RuleId;

/// No word passes this by more than single steps can add, so the sum of two cannot overflow.
const MAX_WORD: i64 = 1 << 61;

impl<'c> Lowering<'c, '_> {
    pub(super) fn start_sum(&mut self) {
        if self.facts.of(self.compiled, self.frame.id).accumulates {
            let sum = self.builder.variable(false);
            self.builder.copy(sum, Operand::Word(0));
            self.frame.sum = Some(sum);
        }
    }

    /// Adds successors to whatever the frame will return.
    pub(super) fn owe(&mut self, amount: Operand<'c>) {
        let sum = self.frame.sum.expect("the function accumulates");
        self.builder.push(Some(sum), Operation::Arithmetic(Add), [sum.into(), amount]);
    }

    pub(super) fn with_sum(&mut self, result: Operand<'c>) -> Operand<'c> {
        let Some(sum) = self.frame.sum else { return result };
        let total = self.builder.compute(result, Add, sum.into());
        self.require_small(total);
        total
    }

    fn require_small(&mut self, word: Operand<'c>) {
        let (shifted, [too_large, fits]) = (
            self.builder.compute(word, Add, Operand::Word(MAX_WORD)),
            [(); 2].map(|()| self.builder.block()),
        );
        self.builder.branch(
            (shifted, IntCC::UnsignedGreaterThan, Operand::Word(2 * MAX_WORD)),
            [too_large, fits],
        );
        self.builder.switch_to(too_large);
        self.builder.mark_cold();
        self.builder.push(
            None,
            Operation::command(Helper::HeapLimit),
            [Operand::Word(self.frame.site as i64)],
        );
        self.builder.exit(Exit::Unreachable);
        self.builder.switch_to(fits);
    }

    /// If the rule only counts, takes all its rounds and says so.
    pub(super) fn count_out(&mut self, rule: RuleId) -> bool {
        let Some(landing) =
            self.frame.landing.clone().filter(|_| self.uses(Optimization::CountingLoops))
        else {
            return false;
        };
        let stride = Stride::of(self.compiled, self.frame.id, rule)
            .filter(|it| it.result == 0 || self.frame.sum.is_some());
        let (Some(Stride { args, result }), mut params) = (stride, self.frame.params.clone())
        else {
            return false;
        };
        let mut rounds = None;
        for (&param, &(change, _)) in
            params.iter().zip(&args).filter(|(_, (_, counts_down))| *counts_down)
        {
            let signed = self.builder.compute(param, Subtract, Operand::Word(1));
            let left = self.builder.compute(signed, Multiply, Operand::Word(-change));
            rounds = Some(rounds.map_or(left, |least| self.builder.compute(least, Min, left)));
        }
        let rounds = rounds.expect("an argument counts down");
        for (param, &(change, counts_down)) in
            params.iter_mut().zip(&args).filter(|(_, (change, _))| *change != 0)
        {
            *param = self.builder.compute(*param, if change > 0 { Add } else { Subtract }, rounds);
            if !counts_down {
                self.require_small(*param);
            }
        }
        if let Some(sum) = self.frame.sum.filter(|_| result != 0) {
            let amount = self.builder.compute(rounds, Multiply, Operand::Word(result));
            self.owe(amount);
            self.require_small(sum.into());
        }
        self.jump(&landing, params);
        true
    }
}
