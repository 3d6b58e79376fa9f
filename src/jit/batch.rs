//! Plans a routine together with everything that it can call.

use indexmap::IndexMap;
use matchwood_runtime::Constants;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::FxBuildHasher;

use super::facts::Facts;
use super::lower::lower;
use super::plan::{
    Liveness, Operation, Plan, Routine, cut, pass_through_memory, spill, split_long_blocks,
};
use crate::compiled::{Compiled, Site};
use crate::options::Options;

/// Cranelift's time grows faster than the size of a function, so plans are cut at about this size.
const PART_SIZE: usize = 2000;
const STRESSED_PART_SIZE: usize = 40;

/// A plan is spilled if more than so many variables are live on average, and then keeps about this many.
const MOST_LIVE: usize = 24;
const MOST_LIVE_ONCE_SPILLED: usize = 12;
const STRESSED_MOST_LIVE: usize = 2;

/// For each routine, in the order of planning, whether it or anything that it calls can collect.
pub(super) type Collects = IndexMap<Routine, bool, FxBuildHasher>;

pub(super) struct Planned<'c> {
    pub(super) routine: Routine,
    pub(super) plan: Plan<'c>,
    pub(super) liveness: Liveness,
}

/// What outlives the plans of the routines that have been planned.
#[derive(Default)]
pub(super) struct Planner {
    pub(super) sites: Vec<Site>,
    facts: Facts,
    /// How many instances for Rust values there have been.
    pub(super) instances: usize,
    pub(super) collects: Collects,
}

impl Planner {
    /// The routines that `root` needs and that were not planned before, itself first.
    pub(super) fn batch<'c>(
        &mut self,
        compiled: &'c Compiled,
        constants: &'c Constants,
        root: Routine,
    ) -> Vec<Planned<'c>> {
        let (mut batch, mut pending) = (Vec::new(), vec![root]);
        while let Some(routine) = pending.pop() {
            if self.collects.contains_key(&routine) {
                continue;
            }
            let whole = lower(compiled, constants, &mut self.sites, &mut self.facts, routine);
            for (part, (plan, liveness)) in
                parts(whole, routine, &compiled.options).into_iter().enumerate()
            {
                let routine = Routine { part, ..routine };
                self.collects.insert(routine, false);
                pending.extend(plan.callees());
                batch.push(Planned { routine, plan, liveness });
            }
        }
        self.find_collectors(&batch);
        batch
    }

    fn find_collectors(&mut self, batch: &[Planned<'_>]) {
        // Edges run from callee to caller, and `None` is the collector itself.
        let mut callers: DiGraphMap<Option<Routine>, ()> = DiGraphMap::new();
        callers.add_node(None);
        for Planned { routine, plan, .. } in batch {
            let allocates =
                plan.operations().any(|op| matches!(op, Operation::Allocate(_) | Operation::Poll));
            let callees = plan.callees().map(|callee| Some(callee).filter(|it| !self.collects[it]));
            for callee in callees.chain(allocates.then_some(None)) {
                callers.add_edge(callee, Some(*routine), ());
            }
        }
        let reached = Dfs::new(&callers, None).iter(&callers).flatten();
        self.collects.extend(reached.map(|routine| (routine, true)));
    }
}

/// As [`parts`], for a plan on Rust values. It has no roots, and so is never spilled.
pub(super) fn parts_for_host<'c>(
    mut whole: Plan<'c>,
    routine: Routine,
    options: &Options,
) -> impl Iterator<Item = Planned<'c>> {
    let size = if options.stress { STRESSED_PART_SIZE } else { PART_SIZE };
    split_long_blocks(&mut whole, size);
    let liveness = Liveness::of(&mut whole);
    let parts = cut(whole, liveness, routine, size).into_iter().enumerate();
    parts.map(move |(part, (plan, liveness))| Planned {
        routine: Routine { part, ..routine },
        plan,
        liveness,
    })
}

/// Makes a plan of any size into functions that Cranelift compiles in linear time.
fn parts<'c>(
    mut whole: Plan<'c>,
    routine: Routine,
    options: &Options,
) -> Vec<(Plan<'c>, Liveness)> {
    // Under stress every plan is cut and every other one is spilled, so that the tests reach that code.
    let size = if options.stress { STRESSED_PART_SIZE } else { PART_SIZE };
    let [most, once_spilled] = match options.stress && routine.definition.as_u32() % 2 == 1 {
        true => [STRESSED_MOST_LIVE; 2],
        false => [MOST_LIVE, MOST_LIVE_ONCE_SPILLED],
    };
    whole.spread_cold();
    pass_through_memory(&mut whole, options.widest_call());
    split_long_blocks(&mut whole, size);
    let liveness = Liveness::within(&mut whole, most).unwrap_or_else(|| {
        spill(&mut whole, once_spilled);
        Liveness::of(&mut whole)
    });
    cut(whole, liveness, routine, size)
}
