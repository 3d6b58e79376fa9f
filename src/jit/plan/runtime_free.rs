//! Makes a plan for Rust values run without the runtime.
//!
//! Such code has no heap and cannot fail by itself. Where the plan asks for the runtime, it gives up: it returns
//! [`STOPPED`] with nothing changed, and its caller interprets the step. Terms and other temporaries go to the
//! activation's arena.

use cranelift_entity::{EntitySet, SecondaryMap};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::{Arithmetic, Block, BlockId, Exit, Inst, Liveness, Operand, Operation, Plan};

/// What a routine returns that has given up or failed. It is no term, and no address of anything.
pub(crate) const STOPPED: i64 = 4;
/// Every temporary is aligned so.
pub(crate) const ALIGN: usize = 16;

pub(crate) struct Freed {
    /// How much of the arena is at fixed places.
    pub(crate) fixed_bytes: usize,
    /// The blocks that give up, and are not rare.
    pub(crate) giving_up: Vec<BlockId>,
}

/// The first parameter of `plan` is the activation. Temporaries that are made at most once get fixed places, in the
/// first `fixed_room` bytes of its arena.
pub(crate) fn without_runtime(plan: &mut Plan<'_>, fixed_room: usize) -> Freed {
    plan.blocks
        .values_mut()
        .for_each(|block| block.insts.retain(|it| !matches!(it.op, Operation::Poll)));
    Liveness::of(plan);
    let mut giving_up = EntitySet::new();
    for (id, block) in &mut plan.blocks {
        let needs_runtime =
            |it: &Inst<'_>| matches!(it.op, Operation::Helper { .. } | Operation::GiveUp { .. });
        if let Some(index) = block.insts.iter().position(needs_runtime) {
            give_up_at(block, index);
            giving_up.insert(id);
        }
    }
    Liveness::of(plan);
    allocate_in_arena(plan);
    let fixed_bytes = fix_places(plan, fixed_room);
    give_up_before_effects(plan, &mut giving_up);
    plan.is_traced.values_mut().for_each(|it| *it = false);

    let (mut usual, mut pending) = (EntitySet::new(), vec![Plan::ENTRY]);
    while let Some(id) = pending.pop() {
        if !plan.blocks[id].is_cold && usual.insert(id) {
            pending.extend(plan.blocks[id].exit.successors());
        }
    }
    Freed { fixed_bytes, giving_up: usual.iter().filter(|&id| giving_up.contains(id)).collect() }
}

fn give_up_at(block: &mut Block<'_>, index: usize) {
    block.insts.truncate(index);
    block.exit = Exit::Return(Operand::Word(STOPPED));
}

fn allocate_in_arena(plan: &mut Plan<'_>) {
    let activation = plan.params[0];
    for block in plan.blocks.values_mut() {
        for inst in std::mem::take(&mut block.insts) {
            let (Operation::Allocate(header), Some(result)) = (inst.op, inst.result) else {
                block.insts.push(inst);
                continue;
            };
            let (object, bytes) =
                (plan.is_traced.push(false), (8 + 8 * inst.args.len()).next_multiple_of(ALIGN));
            block.insts.push(Inst::new(
                Some(object),
                Operation::Reserve(bytes),
                [activation.into()],
            ));
            let words = [Operand::Word(header.word() as i64)].into_iter().chain(inst.args);
            block.insts.extend(words.enumerate().map(|(index, word)| {
                Inst::new(None, Operation::StoreWord(index), [object.into(), word])
            }));
            block.insts.push(Inst::new(Some(result), Operation::Copy, [object.into()]));
        }
    }
}

/// Gives the most bytes that any path fixes. Paths that exclude each other share places.
fn fix_places(plan: &mut Plan<'_>, room: usize) -> usize {
    let mut graph: DiGraphMap<BlockId, ()> = DiGraphMap::new();
    for id in plan.postorder() {
        graph.add_node(id);
        plan.blocks[id]
            .exit
            .successors()
            .into_iter()
            .for_each(|next| _ = graph.add_edge(id, next, ()));
    }
    let (mut taken, mut most): (SecondaryMap<BlockId, usize>, usize) = (SecondaryMap::new(), 0);
    for group in kosaraju_scc(&graph).into_iter().rev() {
        let mut end = group.iter().map(|&id| taken[id]).max().unwrap_or(0);
        let is_loop = group.len() > 1 || graph.contains_edge(group[0], group[0]);
        for inst in plan.blocks[group[0]].insts.iter_mut().take_while(|_| !is_loop) {
            if let Operation::Reserve(bytes) = inst.op
                && end + bytes <= room
            {
                // The arena is at the start of the activation.
                inst.op = Operation::Arithmetic(Arithmetic::Add);
                inst.args.push(Operand::Word(end as i64));
                end += bytes;
            }
        }
        group
            .iter()
            .flat_map(|&id| graph.neighbors(id))
            .for_each(|next| taken[next] = taken[next].max(end));
        most = most.max(end);
    }
    most
}

/// Where the code could give up after an effect, it gives up in place of that effect.
fn give_up_before_effects(plan: &mut Plan<'_>, giving_up: &mut EntitySet<BlockId>) {
    let may_give_up =
        |inst: &Inst<'_>| matches!(inst.op, Operation::Reserve(_) | Operation::Call(_));
    let (order, mut doubtful) = (plan.postorder(), giving_up.clone());
    let leads_to_doubt = |block: &Block<'_>, doubtful: &EntitySet<BlockId>| {
        block.exit.successors().into_iter().any(|it| doubtful.contains(it))
    };
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &id in &order {
            let block = &plan.blocks[id];
            has_changed |= (block.insts.iter().any(may_give_up)
                || leads_to_doubt(block, &doubtful))
                && doubtful.insert(id);
        }
    }
    for id in order {
        let block = &mut plan.blocks[id];
        let is_effect = |inst: &Inst<'_>| matches!(inst.op, Operation::Irrevocable);
        if let Some(first) = block.insts.iter().position(is_effect)
            && (giving_up.contains(id)
                || block.insts[first..].iter().any(may_give_up)
                || leads_to_doubt(block, &doubtful))
        {
            give_up_at(block, first);
            giving_up.insert(id);
        }
        block.insts.retain(|inst| !is_effect(inst));
    }
}
