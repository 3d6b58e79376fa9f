//! The variables of a plan, and their homes in the frame while a collection can move them.
//!
//! Between blocks every variable is an SSA value. Within one, a variable that was saved for a call
//! stays in its home until it is next read, so a run of calls saves it once.

use std::collections::BTreeMap;

use cranelift_codegen::ir::{
    Inst, InstBuilder, StackSlot, StackSlotData, StackSlotKind, UserStackMapEntry, Value, types,
};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, Variable};
use matchwood_runtime::Kind;

use super::function::WORD;
use super::number::{Floats, float_type};
use crate::jit::plan::{Plan, Var, VarSet};

/// A stack slot of words that grows as it is used.
pub(super) struct Scratch(StackSlot);

impl Scratch {
    pub(super) fn new(builder: &mut FunctionBuilder<'_>) -> Self {
        let data = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, WORD.ilog2() as u8);
        Scratch(builder.create_sized_stack_slot(data))
    }

    pub(super) fn address(&self, builder: &mut FunctionBuilder<'_>) -> Value {
        builder.ins().stack_addr(types::I64, self.0, 0)
    }

    pub(super) fn store(&self, builder: &mut FunctionBuilder<'_>, index: i32, value: Value) {
        let size = &mut builder.func.sized_stack_slots[self.0].size;
        *size = (*size).max(((index + 1) * WORD) as u32);
        builder.ins().stack_store(types::I64, value, self.0, index * WORD);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Home {
    index: i32,
    /// Whether a collection may have made the SSA value stale.
    is_newer: bool,
}

pub(super) struct Roots<'a> {
    is_traced: &'a PrimaryMap<Var, bool>,
    kinds: &'a SecondaryMap<Var, Option<Kind>>,
    pub(super) floats: Floats,
    variables: SecondaryMap<Var, Option<Variable>>,
    frame: Scratch,
    /// Holds floats during a rare call.
    parking: Option<Scratch>,
    pub(super) homes: BTreeMap<Var, Home>,
}

impl<'a> Roots<'a> {
    pub(super) fn new(
        builder: &mut FunctionBuilder<'_>,
        Plan { is_traced, floats: kinds, .. }: &'a Plan<'_>,
    ) -> Self {
        let (variables, homes) = (SecondaryMap::new(), BTreeMap::new());
        Roots {
            is_traced,
            kinds,
            floats: Floats::default(),
            variables,
            frame: Scratch::new(builder),
            parking: None,
            homes,
        }
    }

    fn variable(&mut self, builder: &mut FunctionBuilder<'_>, var: Var) -> Variable {
        *self.variables[var].get_or_insert_with(|| {
            builder.declare_var(self.kinds[var].map_or(types::I64, float_type))
        })
    }

    pub(super) fn read(&mut self, builder: &mut FunctionBuilder<'_>, var: Var) -> Value {
        let variable = self.variable(builder, var);
        if let Some(home) = self.homes.get_mut(&var).filter(|home| home.is_newer) {
            home.is_newer = false;
            let value =
                builder.ins().stack_load(types::I64, types::I64, self.frame.0, home.index * WORD);
            builder.def_var(variable, value);
        }
        let value = builder.use_var(variable);
        if self.kinds[var].is_some() { self.floats.bits(builder, value) } else { value }
    }

    pub(super) fn write(&mut self, builder: &mut FunctionBuilder<'_>, var: Var, value: Value) {
        let variable = self.variable(builder, var);
        self.homes.remove(&var);
        let value = self.kinds[var].map_or(value, |kind| self.floats.float(builder, value, kind));
        builder.def_var(variable, value);
    }

    /// Gives each traced variable in `live` a home, for a call that can collect.
    pub(super) fn save(&mut self, builder: &mut FunctionBuilder<'_>, live: &VarSet) {
        self.homes.retain(|&var, _| live.contains(var));
        let mut taken: Vec<i32> = self.homes.values().map(|home| home.index).collect();
        taken.sort_unstable();
        let free = (0..).filter(|index| taken.binary_search(index).is_err());
        let homeless =
            live.iter().filter(|var| self.is_traced[*var] && !self.homes.contains_key(var));
        for (var, index) in homeless.zip(free).collect::<Vec<(Var, i32)>>() {
            let value = self.read(builder, var);
            self.frame.store(builder, index, value);
            self.homes.insert(var, Home { index, is_newer: false });
        }
    }

    /// Stores the floats in `live` for a rare call, and gives them for `unpark`. A call keeps no
    /// float register, so otherwise the register allocator leaves them in memory on the hot path too.
    pub(super) fn park(&mut self, builder: &mut FunctionBuilder<'_>, live: &VarSet) -> Vec<Var> {
        let floats: Vec<Var> = live.iter().filter(|&var| self.kinds[var].is_some()).collect();
        for (index, &var) in (0..).zip(&floats) {
            let variable = self.variable(builder, var);
            let float = builder.use_var(variable);
            self.parking.get_or_insert_with(|| Scratch::new(builder)).store(builder, index, float);
        }
        floats
    }

    pub(super) fn unpark(&mut self, builder: &mut FunctionBuilder<'_>, floats: &[Var]) {
        let Some(Scratch(slot)) = self.parking else { return };
        for (index, &var) in (0..).zip(floats) {
            let ty = self.kinds[var].map_or(types::I64, float_type);
            let float = builder.ins().stack_load(types::I64, ty, slot, index * WORD);
            let variable = self.variable(builder, var);
            builder.def_var(variable, float);
        }
    }

    /// Tells the collector that the homes are roots during `call`.
    pub(super) fn expose(&mut self, builder: &mut FunctionBuilder<'_>, call: Inst) {
        for home in self.homes.values_mut() {
            home.is_newer = true;
            let offset = (home.index * WORD) as u32;
            let entry = UserStackMapEntry { ty: types::I64, slot: self.frame.0, offset };
            builder.func.dfg.append_user_stack_map_entry(call, entry);
        }
    }

    /// Makes the variables in `live` SSA values again.
    pub(super) fn restore(&mut self, builder: &mut FunctionBuilder<'_>, live: &VarSet) {
        for var in
            self.homes.keys().copied().filter(|&var| live.contains(var)).collect::<Vec<Var>>()
        {
            self.read(builder, var);
        }
    }
}
