//! Plans a routine together with everything that it can call.

use matchwood_runtime::Constants;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::FxHashMap;

use super::facts::Facts;
use super::lower::lower;
use super::plan::{Liveness, Operation, Plan, Routine, cut};
use crate::compiled::{Compiled, Site};

/// Cranelift's time grows faster than the size of a function, so plans are cut at about this size.
const PART_SIZE: usize = 2000;
const STRESSED_PART_SIZE: usize = 40;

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
    /// Whether each routine, or anything that it calls, can collect.
    pub(super) collects: FxHashMap<Routine, bool>,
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
            let mut whole = lower(compiled, constants, &mut self.sites, &mut self.facts, routine);
            let liveness = Liveness::of(&mut whole);
            // Under stress every plan is cut, so that the tests reach that code.
            let limit = if compiled.options.stress { STRESSED_PART_SIZE } else { PART_SIZE };
            for (part, (plan, liveness)) in
                cut(whole, liveness, routine, limit).into_iter().enumerate()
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
