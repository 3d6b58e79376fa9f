//! Turns a decision tree and its right-hand sides into a plan.
//!
//! Each node, guard and right-hand side is lowered once, however many paths lead to it.

mod arithmetic;
mod builder;
mod builtin;
mod expr;
mod place;
mod rule;
mod steps;
mod switch;
mod tree;

use cranelift_entity::PrimaryMap;
use matchwood_runtime::{Constants, Value};
use rustc_hash::FxHashMap;

use super::plan::{BlockId, Exit, Operand, Plan, Routine, Var};
use crate::compiled::{Compiled, Goal, Site};
use crate::rules::{DefId, Definition, MemoId, Sort};
use builder::{Builder, Known};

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
    let own = Landing::new(compiled, &mut builder, routine.definition);
    let steps = steps::counts_steps(definition).then(|| builder.variable(false));
    let mut lowering = Lowering {
        compiled,
        constants,
        sites,
        routine,
        definition,
        builder,
        params: Vec::new(),
        memos: PrimaryMap::new(),
        steps,
        landings: FxHashMap::default(),
        pending: vec![(routine.definition, own.clone())],
    };
    lowering.reload_steps();
    lowering.builder.exit(Exit::Jump(own.start));
    if routine.goal == Goal::Evaluate {
        lowering.landings.insert(routine.definition, own.clone());
    }
    while let Some((id, landing)) = lowering.pending.pop() {
        lowering.body(id, landing);
    }
    lowering.builder.finish(own.params)
}

/// Where a tail call lands that does not leave the routine.
#[derive(Clone)]
struct Landing {
    params: Vec<Var>,
    start: BlockId,
}

impl Landing {
    fn new(compiled: &Compiled, builder: &mut Builder<'_>, id: DefId) -> Self {
        let sorts = compiled.rules.definitions[id].params.iter();
        let params =
            sorts.map(|sort| builder.variable(!compiled.layout.is_immediate(sort))).collect();
        Landing { params, start: builder.block() }
    }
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
    steps: Option<Var>,
    /// The routine itself, and the specialised matchers that it jumps between.
    landings: FxHashMap<DefId, Landing>,
    pending: Vec<(DefId, Landing)>,
}

impl Lowering<'_, '_> {
    fn body(&mut self, id: DefId, landing: Landing) {
        let compiled = self.compiled;
        (self.definition, self.params) = (&compiled.rules.definitions[id], landing.params);
        self.memos = self.definition.memos.values().map(|sort| self.variable(sort)).collect();
        self.builder.switch_to(landing.start);
        self.builder.known = Known::default();
        self.memos.values().for_each(|&memo| self.builder.copy(memo, Operand::Term(Value::VACANT)));
        self.tree(compiled.tree(id, self.routine.goal.search()));
    }

    /// `None` if `callee` is a routine of its own.
    fn landing(&mut self, callee: DefId) -> Option<Landing> {
        let is_specialised = self.compiled.rules.definitions[callee].subject.is_some();
        if is_specialised && !self.landings.contains_key(&callee) {
            let landing = Landing::new(self.compiled, &mut self.builder, callee);
            self.landings.insert(callee, landing.clone());
            self.pending.push((callee, landing));
        }
        self.landings.get(&callee).cloned()
    }

    /// A new variable for a term of `sort`.
    fn variable(&mut self, sort: &Sort) -> Var {
        self.builder.variable(!self.compiled.layout.is_immediate(sort))
    }
}
