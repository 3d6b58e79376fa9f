//! Which variables are still needed where.

use cranelift_entity::SecondaryMap;

use super::{Block, BlockId, Exit, Inst, Operand, Plan, VarSet};

/// The variables that are live into a block may become the parameters of a function.
const MAX_LIVE: usize = 500;

pub(crate) struct Liveness {
    /// The reachable blocks, each before its successors except around a loop.
    pub(crate) order: Vec<BlockId>,
    pub(crate) live_in: SecondaryMap<BlockId, VarSet>,
}

impl Liveness {
    /// Also removes the blocks that never run and the pure instructions that nothing needs.
    pub(crate) fn of(plan: &mut Plan<'_>) -> Self {
        Self::bounded(plan, usize::MAX, usize::MAX).expect("there is no bound")
    }

    /// The same, unless more than `average` variables are live on average. It gives up in linear time.
    pub(crate) fn within(plan: &mut Plan<'_>, average: usize) -> Option<Self> {
        let size: usize = plan.blocks.values().map(|block| block.insts.len() + 1).sum();
        Self::bounded(plan, average * size, MAX_LIVE)
    }

    /// `None` if the live variables at all instructions are more than `total`, or at one more than `most`.
    fn bounded(plan: &mut Plan<'_>, total: usize, most: usize) -> Option<Self> {
        let mut order = plan.postorder();
        let mut liveness = Liveness { order: Vec::new(), live_in: SecondaryMap::new() };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let mut left = total;
            for &id in &order {
                let block = &plan.blocks[id];
                let mut live = liveness.before_exit(block);
                for inst in block.insts.iter().rev() {
                    step_back(inst, &mut live);
                    left = left.checked_sub(live.len())?;
                }
                left = left.checked_sub(live.len()).filter(|_| live.len() <= most)?;
                has_changed |= live != liveness.live_in[id];
                liveness.live_in[id] = live;
            }
        }
        let mut is_reached: SecondaryMap<BlockId, bool> = SecondaryMap::new();
        order.iter().for_each(|&id| is_reached[id] = true);
        for (id, block) in plan.blocks.iter_mut() {
            if !is_reached[id] {
                *block = Block::default();
            }
            let mut live = liveness.before_exit(block);
            block.insts.reverse();
            block.insts.retain(|inst| step_back(inst, &mut live));
            block.insts.reverse();
        }
        order.reverse();
        Some(Liveness { order, ..liveness })
    }

    pub(crate) fn before_exit(&self, block: &Block<'_>) -> VarSet {
        let mut live = VarSet::default();
        for successor in block.exit.distinct_successors() {
            live.add_all(&self.live_in[successor]);
        }
        if let Exit::Checked { result, .. } = block.exit {
            live.remove(result);
        }
        add_uses(block.exit.operands(), &mut live);
        live
    }

    /// For each instruction that `select` picks, the variables that are needed after it and that
    /// it does not set.
    pub(crate) fn across(
        &self,
        block: &Block<'_>,
        select: impl Fn(&Inst<'_>) -> bool,
    ) -> Vec<Option<VarSet>> {
        let mut live = self.before_exit(block);
        let sets = block.insts.iter().rev().map(|inst| {
            let across = select(inst).then(|| {
                let mut across = live.clone();
                across.retain(|var| Some(var) != inst.result);
                across
            });
            step_back(inst, &mut live);
            across
        });
        let mut sets: Vec<Option<VarSet>> = sets.collect();
        sets.reverse();
        sets
    }
}

/// Turns the set after `inst` into the set before it, and says whether `inst` is needed.
fn step_back(inst: &Inst<'_>, live: &mut VarSet) -> bool {
    let is_needed = inst.result.is_some_and(|result| live.remove(result)) || !inst.op.is_pure();
    if is_needed {
        add_uses(&inst.args, live);
    }
    is_needed
}

fn add_uses(operands: &[Operand<'_>], live: &mut VarSet) {
    live.extend(operands.iter().filter_map(|operand| operand.var()));
}
