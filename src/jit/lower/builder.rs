//! Appends to a plan, and tracks which cached values are in their variables.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use matchwood_runtime::Kind;
use matchwood_runtime::native::Helper;

use crate::jit::plan::{
    Arithmetic, Block, BlockId, Exit, Inst, Operand, Operation, Plan, Var, VarSet,
};

use crate::rules::RuleId;

/// What is known at one point about the variables that cache fields and repeated calls. Blocks share
/// the sets, which a wide pattern makes large.
#[derive(Clone, Default)]
pub(super) struct Known {
    /// Set on every path here.
    pub(super) surely: Rc<VarSet>,
    /// Results of calls that are set on some path here, and vacant on the others.
    pub(super) maybe: Rc<VarSet>,
}

/// A block is to be filled after all that jump to it, except around a loop.
pub(super) struct Builder<'c> {
    plan: Plan<'c>,
    current: BlockId,
    /// Whether anything jumps to the current block.
    pub(super) is_live: bool,
    pub(super) known: Known,
    on_entry: SecondaryMap<BlockId, Option<Known>>,
    /// In code on Rust values, the rule that is being lowered, and that of each block.
    pub(super) rule: Option<RuleId>,
    pub(super) rules: SecondaryMap<BlockId, Option<RuleId>>,
}

/// Where an [`Operation::Reserve`] is.
#[derive(Clone, Copy)]
pub(super) struct Reservation(BlockId, usize);

impl<'c> Builder<'c> {
    pub(super) fn new(site: usize) -> Self {
        let blocks = [Block::default()].into_iter().collect();
        let plan = Plan {
            params: Vec::new(),
            blocks,
            is_traced: PrimaryMap::new(),
            floats: SecondaryMap::new(),
            site,
        };
        Builder {
            plan,
            current: Plan::ENTRY,
            is_live: true,
            known: Known::default(),
            on_entry: SecondaryMap::new(),
            rule: None,
            rules: SecondaryMap::new(),
        }
    }

    pub(super) fn finish(self, params: Vec<Var>) -> Plan<'c> {
        Plan { params, ..self.plan }
    }

    pub(super) fn variable(&mut self, is_traced: bool) -> Var {
        self.plan.is_traced.push(is_traced)
    }

    pub(super) fn mark_float(&mut self, variable: Var, kind: Kind) {
        self.plan.floats[variable] = Some(kind);
    }

    pub(super) fn block(&mut self) -> BlockId {
        self.plan.blocks.push(Block::default())
    }

    pub(super) fn mark_cold(&mut self) {
        self.plan.blocks[self.current].is_cold = true;
    }

    pub(super) fn switch_to(&mut self, block: BlockId) {
        (self.current, self.is_live) = (block, self.on_entry[block].is_some());
        self.known = self.on_entry[block].take().unwrap_or_default();
    }

    /// Records that `block` can be entered knowing only `known`.
    pub(super) fn reach(&mut self, block: BlockId, known: &Known) {
        match &mut self.on_entry[block] {
            Some(joined) => {
                if !Rc::ptr_eq(&joined.surely, &known.surely) {
                    Rc::make_mut(&mut joined.surely).keep_only(&known.surely);
                }
                if !Rc::ptr_eq(&joined.maybe, &known.maybe) {
                    Rc::make_mut(&mut joined.maybe).add_all(&known.maybe);
                }
            }
            unreached => *unreached = Some(known.clone()),
        }
    }

    pub(super) fn exit(&mut self, exit: Exit<'c>) {
        let known = std::mem::take(&mut self.known);
        if self.is_live {
            exit.distinct_successors()
                .into_iter()
                .for_each(|successor| self.reach(successor, &known));
        }
        self.plan.blocks[self.current].exit = exit;
        if self.rule.is_some() {
            self.rules[self.current] = self.rule;
        }
    }

    /// The address of some room in the arena of `activation`, which is empty until it is widened.
    pub(super) fn reserve(&mut self, activation: Var) -> (Operand<'c>, Reservation) {
        let reservation = Reservation(self.current, self.plan.blocks[self.current].insts.len());
        (self.word(Operation::Reserve(0), [activation.into()]), reservation)
    }

    /// Adds `more` bytes to the room, and gives how many it had.
    pub(super) fn widen(&mut self, Reservation(block, index): Reservation, more: usize) -> usize {
        let Operation::Reserve(bytes) = &mut self.plan.blocks[block].insts[index].op else {
            unreachable!("it reserves")
        };
        std::mem::replace(bytes, *bytes + more)
    }

    pub(super) fn push(
        &mut self,
        result: Option<Var>,
        op: Operation,
        args: impl IntoIterator<Item = Operand<'c>>,
    ) {
        self.plan.blocks[self.current].insts.push(Inst::new(result, op, args));
    }

    pub(super) fn copy(&mut self, to: Var, from: Operand<'c>) {
        self.push(Some(to), Operation::Copy, [from]);
    }

    /// The result of `op`, which is not a pointer into the heap.
    pub(super) fn word(
        &mut self,
        op: Operation,
        args: impl IntoIterator<Item = Operand<'c>>,
    ) -> Operand<'c> {
        let result = self.variable(false);
        self.push(Some(result), op, args);
        result.into()
    }

    pub(super) fn compute(
        &mut self,
        left: Operand<'c>,
        op: Arithmetic,
        right: Operand<'c>,
    ) -> Operand<'c> {
        self.word(Operation::Arithmetic(op), [left, right])
    }

    /// Calls a helper that takes `words` and then an array of `terms`.
    pub(super) fn helper(
        &mut self,
        result: Option<Var>,
        (helper, is_pure): (Helper, bool),
        words: &[usize],
        terms: impl IntoIterator<Item = Operand<'c>>,
    ) {
        let args = words.iter().map(|&word| Operand::Word(word as i64)).chain(terms);
        self.push(result, Operation::Helper { helper, terms: Some(words.len()), is_pure }, args);
    }

    pub(super) fn branch(
        &mut self,
        (left, condition, right): (Operand<'c>, IntCC, Operand<'c>),
        [then, otherwise]: [BlockId; 2],
    ) {
        self.exit(Exit::Branch { condition, operands: [left, right], then, otherwise });
    }

    /// Jumps to `target` if the comparison holds, and otherwise goes on in a new block.
    pub(super) fn leave_if(
        &mut self,
        comparison: (Operand<'c>, IntCC, Operand<'c>),
        target: BlockId,
    ) {
        let next = self.block();
        self.branch(comparison, [target, next]);
        self.switch_to(next);
    }

    /// Jumps to `target` if `operand` has any of `bits`, and otherwise goes on in a new block.
    pub(super) fn leave_if_any(&mut self, operand: Operand<'c>, bits: u64, target: BlockId) {
        let masked = self.compute(operand, Arithmetic::And, Operand::Word(bits as i64));
        self.leave_if((masked, IntCC::NotEqual, Operand::Word(0)), target);
    }

    /// Without a default, the cases cover every value that can occur.
    pub(super) fn switch(
        &mut self,
        value: Operand<'c>,
        is_narrow: bool,
        mut cases: Vec<(i64, BlockId)>,
        default: Option<BlockId>,
    ) {
        cases.sort_unstable();
        let Some(default) = default.or(cases.last().map(|&(_, target)| target)) else {
            return self.exit(Exit::Unreachable);
        };
        cases.retain(|&(_, target)| target != default);
        self.exit(match cases.is_empty() {
            true => Exit::Jump(default),
            false => Exit::Switch { value, is_narrow, cases, default },
        });
    }
}
