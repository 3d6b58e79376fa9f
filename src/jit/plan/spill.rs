//! Keeps variables in memory where too many are live at once.
//!
//! A live term is saved around every call that can collect, and is passed from each part of a plan to
//! the next. A right-hand side of n computed items has n of each, so its code would grow as n². Spilled
//! variables live in an area that the heap keeps for the call, where the collector finds them.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use matchwood_runtime::native::Helper;

use super::{Block, BlockId, Exit, Inst, Operand, Operation, Plan, Var, VarSet};

/// Afterwards about `most` variables are live at once, besides the arguments of one instruction.
pub(crate) fn spill(plan: &mut Plan<'_>, most: usize) {
    let mut spilled: Vec<Var> = choose(plan, most).iter().collect();
    spilled.sort_by_key(|&var| !plan.is_traced[var]);
    let terms = spilled.partition_point(|&var| plan.is_traced[var]);
    let mut slots: SecondaryMap<Var, Option<u32>> = SecondaryMap::new();
    spilled.iter().zip(0..).for_each(|(&var, slot)| slots[var] = Some(slot));

    let area = plan.is_traced.push(false);
    let mut writer = Writer { area, slots, is_traced: &mut plan.is_traced, insts: Vec::new() };
    for id in plan.blocks.keys() {
        if id == Plan::ENTRY {
            let sizes = [terms, spilled.len()].map(|it| Operand::Word(it as i64));
            writer.insts.push(Inst::new(Some(area), Operation::command(Helper::OpenArea), sizes));
            plan.params.iter().for_each(|&param| writer.store(param));
        }
        let mut block = std::mem::take(&mut plan.blocks[id]);
        writer.block(&mut block);
        // The result of checked arithmetic exists only after the branch.
        if let Exit::Checked { result, fits, .. } = &mut block.exit
            && writer.slots[*result].is_some()
        {
            writer.store(*result);
            let insts = std::mem::take(&mut writer.insts);
            *fits =
                plan.blocks.push(Block { insts, exit: Exit::Jump(*fits), is_cold: block.is_cold });
        }
        plan.blocks[id] = block;
    }
}

/// Works out liveness, and wherever more than `most` variables are live, takes them all out of it.
fn choose(plan: &Plan<'_>, most: usize) -> EntitySet<Var> {
    let (order, mut spilled) = (plan.postorder(), EntitySet::new());
    let mut live_in: SecondaryMap<BlockId, VarSet> = SecondaryMap::new();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &id in &order {
            let (block, mut live) = (&plan.blocks[id], VarSet::default());
            let mut add = |live: &mut VarSet, var: Var| {
                live.extend(Some(var).filter(|&var| !spilled.contains(var)));
                if live.len() > most {
                    spilled.extend(std::mem::take(live).iter());
                }
            };
            for successor in block.exit.distinct_successors() {
                live_in[successor].iter().for_each(|var| add(&mut live, var));
            }
            let checked =
                if let Exit::Checked { result, .. } = block.exit { Some(result) } else { None };
            let insts = block.insts.iter().rev().map(|inst| (inst.result, &inst.args[..]));
            for (result, args) in [(checked, block.exit.operands())].into_iter().chain(insts) {
                live.retain(|var| Some(var) != result);
                args.iter().filter_map(|arg| arg.var()).for_each(|var| add(&mut live, var));
            }
            has_changed |= live.iter().any(|var| !live_in[id].contains(var));
            live_in[id] = live;
        }
    }
    spilled
}

/// Loads a spilled variable before each use of it, and stores it after each assignment.
struct Writer<'a, 'c> {
    area: Var,
    slots: SecondaryMap<Var, Option<u32>>,
    is_traced: &'a mut PrimaryMap<Var, bool>,
    insts: Vec<Inst<'c>>,
}

impl<'c> Writer<'_, 'c> {
    fn block(&mut self, block: &mut Block<'c>) {
        for mut inst in std::mem::take(&mut block.insts) {
            inst.args.iter_mut().for_each(|arg| self.load(arg));
            let result = inst.result;
            self.insts.push(inst);
            result.into_iter().for_each(|var| self.store(var));
        }
        block.exit.operands_mut().iter_mut().for_each(|operand| self.load(operand));
        if let Exit::Return(_) | Exit::TailCall(..) = block.exit {
            self.insts.push(Inst::new(None, Operation::command(Helper::CloseArea), []));
        }
        block.insts = std::mem::take(&mut self.insts);
    }

    fn load(&mut self, operand: &mut Operand<'c>) {
        let Some((var, slot)) = operand.var().and_then(|var| Some((var, self.slots[var]?))) else {
            return;
        };
        let copy = self.is_traced.push(self.is_traced[var]);
        self.insts.push(Inst::new(
            Some(copy),
            Operation::LoadWord(slot as usize),
            [self.area.into()],
        ));
        *operand = copy.into();
    }

    fn store(&mut self, var: Var) {
        let store = |slot: u32| {
            Inst::new(None, Operation::StoreWord(slot as usize), [self.area.into(), var.into()])
        };
        self.insts.extend(self.slots[var].map(store));
    }
}
