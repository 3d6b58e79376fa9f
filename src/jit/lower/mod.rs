//! Turns a decision tree and its right-hand sides into a plan.
//!
//! Each node, guard and right-hand side is lowered once, however many paths lead to it.

mod arithmetic;
mod builder;
mod builtin;
mod expr;
mod place;
mod rule;
mod switch;
mod tree;

use cranelift_entity::PrimaryMap;
use matchwood_runtime::{Constants, Value};

use super::plan::{BlockId, Exit, Operand, Plan, Routine, Var};
use crate::compiled::{Compiled, Site};
use crate::rules::{Definition, MemoId, Sort};
use builder::Builder;

/// `sites` gains the places where the routine can fail.
pub(super) fn lower<'c>(
    compiled: &'c Compiled,
    constants: &'c Constants,
    sites: &mut Vec<Site>,
    routine: Routine,
) -> Plan<'c> {
    let definition = &compiled.rules.definitions[routine.definition];
    let mut builder = Builder::new(sites.len());
    sites.push(Site { definition: Some(routine.definition), builtin: None });
    let mut variable = |sort: &Sort| builder.variable(!compiled.layout.is_immediate(sort));
    let params: Vec<Var> = definition.params.iter().map(&mut variable).collect();
    let memos: PrimaryMap<MemoId, Var> = definition.memos.values().map(variable).collect();
    let start = builder.block();
    builder.exit(Exit::Jump(start));
    builder.switch_to(start);
    memos.values().for_each(|&memo| builder.copy(memo, Operand::Term(Value::VACANT)));
    let mut lowering =
        Lowering { compiled, constants, sites, routine, definition, builder, params, memos, start };
    lowering.tree(compiled.tree(routine.definition, routine.goal.search()));
    lowering.builder.finish(lowering.params)
}

struct Lowering<'c, 's> {
    compiled: &'c Compiled,
    constants: &'c Constants,
    sites: &'s mut Vec<Site>,
    routine: Routine,
    definition: &'c Definition,
    builder: Builder<'c>,
    params: Vec<Var>,
    memos: PrimaryMap<MemoId, Var>,
    /// Where a tail call of the routine itself jumps to.
    start: BlockId,
}

impl Lowering<'_, '_> {
    /// A new variable for a term of `sort`.
    fn variable(&mut self, sort: &Sort) -> Var {
        self.builder.variable(!self.compiled.layout.is_immediate(sort))
    }
}
