//! Lowers a call of a function of small enums as a load from its table.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::Value;

use super::Lowering;
use super::expr::Destination;
use crate::jit::facts::Table;
use crate::jit::plan::Arithmetic::{Add, Multiply};
use crate::jit::plan::{Operand, Operation};
use crate::rules::DefId;

/// An entry takes eight bytes, and the words of neighbouring constants are four apart.
const BYTES_PER_UNIT: i64 = 2;

impl<'c> Lowering<'c, '_> {
    /// The entry of `callee`'s `table` for `args`, which is vacant if there is none.
    pub(super) fn table_entry(
        &mut self,
        callee: DefId,
        table: &Table,
        args: &[Operand<'c>],
    ) -> Operand<'c> {
        let (mut scale, mut fixed, mut varying) = (BYTES_PER_UNIT, 0, None);
        for (&arg, &(first, span)) in args.iter().zip(&table.axes).rev() {
            fixed -= scale * Value::constant(first).word() as i64;
            if let Some(constant) = arg.term().filter(|it| it.is_immediate()) {
                fixed = fixed.wrapping_add(scale.wrapping_mul(constant.word() as i64));
            } else {
                let bytes = self.builder.compute(arg, Multiply, Operand::Word(scale));
                varying = Some(varying.map_or(bytes, |sum| self.builder.compute(sum, Add, bytes)));
            }
            scale *= span as i64;
        }
        let Some(varying) = varying else {
            // The index is out of range only in code that never runs.
            return Operand::Term(table.entries().nth(fixed as usize / 8).unwrap_or(Value::VACANT));
        };
        let known = self.tabulated.get(&callee).copied();
        let object = known.unwrap_or_else(|| self.table(table.entries()));
        self.tabulated.insert(callee, object);
        let bytes = self.builder.compute(varying, Add, Operand::Word(fixed));
        self.builder.word(Operation::LoadAt, [Operand::Term(object), bytes])
    }

    /// Sends the entry for `args` to `destination`, if `callee` has a table. It says whether that is all, or the call
    /// is still to be made for a missing entry.
    pub(super) fn call_by_table(
        &mut self,
        callee: DefId,
        args: &[Operand<'c>],
        destination: Destination,
    ) -> bool {
        let Some(table) = self.facts.table(self.compiled, callee) else { return false };
        let entry = self.table_entry(callee, &table, args);
        if table.is_total || entry.term().is_some_and(|it| !it.is_vacant()) {
            self.send(entry, destination);
            return true;
        }
        if entry.term().is_none() {
            let missing = self.builder.block();
            self.builder.leave_if((entry, IntCC::Equal, Operand::Term(Value::VACANT)), missing);
            self.send(entry, destination);
            self.builder.switch_to(missing);
        }
        false
    }
}
