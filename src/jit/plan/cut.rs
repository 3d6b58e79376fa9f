//! Cuts a large plan into several.
//!
//! Any block can start a function whose parameters are the variables live there. A jump to it then
//! becomes a tail call, so cutting takes no stack.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Block, BlockId, Exit, Liveness, Operand, Plan, Routine, Var};

fn size(block: &Block<'_>) -> usize {
    block.insts.len() + 1
}

/// Splits each block of more than `limit` instructions, since a plan is cut only between blocks.
pub(crate) fn split_long_blocks(plan: &mut Plan<'_>, limit: usize) {
    for id in plan.blocks.keys() {
        while plan.blocks[id].insts.len() > limit {
            let next = Exit::Jump(plan.blocks.next_key());
            let Block { insts, exit, is_cold } = &mut plan.blocks[id];
            let (insts, exit) =
                (insts.split_off(insts.len() - limit), std::mem::replace(exit, next));
            let end = Block { insts, exit, is_cold: *is_cold };
            plan.blocks.push(end);
        }
    }
}

/// The parts of `whole`, entry first, each of about `limit` instructions.
pub(crate) fn cut<'c>(
    mut whole: Plan<'c>,
    liveness: Liveness,
    routine: Routine,
    limit: usize,
) -> Vec<(Plan<'c>, Liveness)> {
    if liveness.order.iter().map(|&id| size(&whole.blocks[id])).sum::<usize>() <= 2 * limit {
        return vec![(whole, liveness)];
    }
    let heads = assign(&whole, &liveness.order, limit);
    let mut numbers: SecondaryMap<BlockId, usize> = SecondaryMap::new();
    let mut parts: Vec<Vec<BlockId>> = Vec::new();
    for &id in &liveness.order {
        if heads[id] == Some(id) {
            numbers[id] = parts.len();
            parts.push(Vec::new());
        }
        parts[numbers[heads[id].expect("a reachable block has a part")]].push(id);
    }
    let params = |head: BlockId, whole: &Plan<'_>| match head {
        Plan::ENTRY => whole.params.clone(),
        _ => liveness.live_in[head].iter().collect(),
    };
    let parts = parts.into_iter().map(|members| {
        let mut part = Extraction { ids: FxHashMap::default(), blocks: PrimaryMap::new() };
        // The entry has no predecessors, though the head may be that of a loop.
        let (entry, head) = (part.blocks.push(Block::default()), members[0]);
        part.ids.extend(members.iter().map(|&id| (id, part.blocks.push(Block::default()))));
        part.blocks[entry].exit = Exit::Jump(part.ids[&head]);
        for id in members {
            let mut block = std::mem::take(&mut whole.blocks[id]);
            for target in block.exit.successors_mut() {
                *target = *part.ids.entry(*target).or_insert_with(|| {
                    let args = params(*target, &whole).into_iter().map(Operand::Var).collect();
                    let exit = Exit::TailCall(Routine { part: numbers[*target], ..routine }, args);
                    part.blocks.push(Block { exit, ..Block::default() })
                });
            }
            part.blocks[part.ids[&id]] = block;
        }
        let mut plan = renumber(part.blocks, params(head, &whole), &whole);
        let liveness = Liveness::of(&mut plan);
        (plan, liveness)
    });
    parts.collect()
}

struct Extraction<'c> {
    /// Where each block of the whole is in this part, or the tail call that stands for it.
    ids: FxHashMap<BlockId, BlockId>,
    blocks: PrimaryMap<BlockId, Block<'c>>,
}

/// The first block of each block's part. Only a first block is entered from another part.
fn assign(
    plan: &Plan<'_>,
    order: &[BlockId],
    limit: usize,
) -> SecondaryMap<BlockId, Option<BlockId>> {
    let mut is_head: SecondaryMap<BlockId, bool> = SecondaryMap::new();
    loop {
        let mut heads: SecondaryMap<BlockId, Option<BlockId>> = SecondaryMap::new();
        let mut sizes: SecondaryMap<BlockId, usize> = SecondaryMap::new();
        let mut is_done: SecondaryMap<BlockId, bool> = SecondaryMap::new();
        let mut is_settled = true;
        for &id in order {
            let (block, successors) = (&plan.blocks[id], plan.blocks[id].exit.successors());
            // A function of its own costs more than a last block does.
            let room = if successors.is_empty() { 4 * limit } else { limit };
            let head = heads[id].filter(|&head| !is_head[id] && sizes[head] < room).unwrap_or(id);
            (heads[id], is_done[id], is_head[id]) = (Some(head), true, head == id);
            sizes[head] += size(block);
            for successor in successors {
                if *heads[successor].get_or_insert(head) != head && !is_head[successor] {
                    is_head[successor] = true;
                    is_settled &= !is_done[successor];
                }
            }
        }
        if is_settled {
            return heads;
        }
    }
}

/// Numbers the variables from zero, so that tables over them are as small as the part.
fn renumber<'c>(
    mut blocks: PrimaryMap<BlockId, Block<'c>>,
    mut params: Vec<Var>,
    whole: &Plan<'_>,
) -> Plan<'c> {
    let (mut is_traced, mut renamed) = (PrimaryMap::new(), FxHashMap::default());
    let mut rename = |var: &mut Var| {
        *var = *renamed.entry(*var).or_insert_with(|| is_traced.push(whole.is_traced[*var]))
    };
    params.iter_mut().for_each(&mut rename);
    for Block { insts, exit, .. } in blocks.values_mut() {
        if let Exit::Checked { result, .. } = exit {
            rename(result);
        }
        insts.iter_mut().flat_map(|inst| &mut inst.result).for_each(&mut rename);
        for operand in insts.iter_mut().flat_map(|inst| &mut inst.args).chain(exit.operands_mut()) {
            if let Operand::Var(var) = operand {
                rename(var);
            }
        }
    }
    let mut floats = SecondaryMap::new();
    renamed.iter().for_each(|(&old, &new)| floats[new] = whole.floats[old]);
    Plan { params, blocks, is_traced, floats, site: whole.site }
}
