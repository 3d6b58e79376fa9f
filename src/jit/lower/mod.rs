//! Turns a decision tree and its right-hand sides into a plan.
//!
//! Each node, guard and right-hand side is lowered once, however many paths lead to it. A block that
//! nothing reaches is left out, which is how a constructor that is known prunes an inlined tree.

mod arithmetic;
mod bounds;
mod builder;
mod builtin;
mod call;
mod choice;
mod computed;
mod counter;
mod equality;
mod expr;
mod fit;
mod float;
mod host;
mod integer;
mod known;
mod place;
mod range_table;
mod ranges;
mod rule;
mod steps;
mod stretch;
mod switch;
mod table;
mod tabulated;
mod tree;
mod unboxed;

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Constants, Value};
use rustc_hash::FxHashMap;

use super::facts::{Facts, counts_steps};
use super::plan::{BlockId, Exit, Operand, Plan, Routine, Var};
use crate::compiled::{Compiled, Goal, Site};
use crate::options::Optimization;
use crate::rules::{CtorId, DefId, Definition, MemoId, Op, RuleId, Slot, Sort};
use builder::{Builder, Known};
use expr::Destination;
use host::Hosting;
pub(crate) use host::Task;
pub(super) use host::{Holding, HostBatch, Instance};
use unboxed::Unboxed;

/// One routine takes in this much from functions that are not tiny.
const INLINING_BUDGET: usize = 1200;
/// Each specialised matcher that a routine jumps to has a budget of its own.
const MATCHER_INLINING_BUDGET: usize = 300;
/// Code on Rust values can move them only through what is inlined, so it takes in more.
const HOST_INLINING_BUDGET: usize = 20_000;

/// `sites` gains the places where the routine can fail.
pub(super) fn lower<'c>(
    compiled: &'c Compiled,
    constants: &'c Constants,
    sites: &mut Vec<Site>,
    facts: &mut Facts,
    routine: Routine,
) -> Plan<'c> {
    let mut lowering =
        Lowering::new(compiled, constants, (sites, facts), routine.definition, routine.goal);
    let sorts = compiled.rules.definitions[routine.definition].params.iter();
    let params: Vec<Var> = sorts.map(|sort| lowering.variable(sort)).collect();
    lowering.begin(params.iter().copied().map(Operand::Var).collect());
    lowering.builder.finish(params)
}

/// The same for the instance of this number in `batch`. It also gives the rule that each block is for.
pub(super) fn lower_instance<'c>(
    compiled: &'c Compiled,
    constants: &'c Constants,
    facts: &mut Facts,
    batch: &mut HostBatch<'c>,
    number: usize,
) -> (Plan<'c>, SecondaryMap<BlockId, Option<RuleId>>) {
    let (mut sites, definition) = (Vec::new(), batch.instances[number].definition);
    let mut lowering =
        Lowering::new(compiled, constants, (&mut sites, facts), definition, Goal::Evaluate);
    lowering.budget = HOST_INLINING_BUDGET;
    let params = lowering.instance(batch, number);
    let rules = std::mem::take(&mut lowering.builder.rules);
    (lowering.builder.finish(params), rules)
}

/// Where a tail call lands that does not leave the routine.
#[derive(Clone)]
struct Landing {
    params: Vec<Var>,
    start: BlockId,
}

/// The definition being lowered: the routine's own, a specialised matcher, or one that is inlined.
struct Frame<'c> {
    id: DefId,
    definition: &'c Definition,
    goal: Goal,
    site: usize,
    params: Vec<Operand<'c>>,
    /// Those of its shared calls that are worth keeping.
    memos: SecondaryMap<MemoId, Option<Var>>,
    /// What holds throughout it.
    known: Known,
    /// Where it goes to call itself.
    landing: Option<Landing>,
    /// What is still to be added to its result, which is a counter.
    sum: Option<Var>,
    /// If it is inlined, where its value goes in the frame outside.
    exit: Option<Destination>,
}

impl<'c> Frame<'c> {
    fn new(compiled: &'c Compiled, sites: &mut Vec<Site>, id: DefId, goal: Goal) -> Self {
        sites.push(Site { definition: Some(id), ..Site::default() });
        let (params, memos, known) = Default::default();
        Frame {
            id,
            definition: &compiled.rules.definitions[id],
            goal,
            site: sites.len() - 1,
            params,
            memos,
            known,
            landing: None,
            sum: None,
            exit: None,
        }
    }
}

struct Lowering<'c, 's> {
    compiled: &'c Compiled,
    constants: &'c Constants,
    sites: &'s mut Vec<Site>,
    facts: &'s mut Facts,
    builder: Builder<'c>,
    frame: Frame<'c>,
    outer: Vec<Frame<'c>>,
    steps: Option<Var>,
    /// The routine itself, and the specialised matchers that it jumps between.
    landings: FxHashMap<DefId, Landing>,
    pending: Vec<(DefId, Landing)>,
    /// The constructor and the fields of each object that the routine makes.
    built: FxHashMap<Var, (CtorId, Vec<Operand<'c>>)>,
    /// For a block where paths meet with a value, that value if there is only one path.
    results: FxHashMap<BlockId, Option<Operand<'c>>>,
    grounds: FxHashMap<DefId, Option<Value<'c>>>,
    /// The tables of the functions that it calls, as objects.
    tabulated: FxHashMap<DefId, Value<'c>>,
    /// The variables that hold numbers and not terms.
    unboxed: FxHashMap<Var, Unboxed>,
    /// Set if the routine is for Rust values.
    hosting: Option<Hosting<'c, 's>>,
    budget: usize,
}

impl<'c, 's> Lowering<'c, 's> {
    fn new(
        compiled: &'c Compiled,
        constants: &'c Constants,
        (sites, facts): (&'s mut Vec<Site>, &'s mut Facts),
        id: DefId,
        goal: Goal,
    ) -> Self {
        let mut builder = Builder::new(sites.len());
        let steps = counts_steps(&compiled.rules.definitions[id]).then(|| builder.variable(false));
        let frame = Frame::new(compiled, sites, id, goal);
        let (outer, landings, pending, built, results, grounds, unboxed) = Default::default();
        Lowering {
            compiled,
            constants,
            sites,
            facts,
            builder,
            frame,
            outer,
            steps,
            landings,
            pending,
            built,
            results,
            grounds,
            tabulated: FxHashMap::default(),
            unboxed,
            hosting: None,
            budget: INLINING_BUDGET,
        }
    }

    /// Lowers the routine's own definition for `args`, and the specialised matchers that it jumps to.
    fn begin(&mut self, args: Vec<Operand<'c>>) {
        let (id, evaluates) = (self.frame.id, self.frame.goal == Goal::Evaluate);
        // A count of guards is for the first round alone.
        let counts_guards = matches!(self.task(), Some(Task::Find | Task::Result));
        let is_loop = evaluates && !counts_guards && self.facts.of(self.compiled, id).is_loop;
        // A parameter of a loop would forget which part of the subject it is.
        if self.hosting.is_some() && !is_loop {
            return self.body(args);
        }
        let own = self.new_landing(id, is_loop);
        self.start_at(&own, args);
        self.reload_steps();
        self.landings.extend(evaluates.then(|| (id, own.clone())));
        self.enter_loop(own);
        while let Some((id, landing)) = self.pending.pop() {
            self.frame = Frame::new(self.compiled, self.sites, id, Goal::Evaluate);
            self.builder.switch_to(landing.start);
            self.builder.known = Known::default();
            self.budget = MATCHER_INLINING_BUDGET;
            if self.frame.definition.is_cold {
                self.builder.mark_cold();
            }
            self.body(landing.params.into_iter().map(Operand::Var).collect());
        }
    }

    /// Sets the parameters of `landing` for its first round.
    fn start_at(&mut self, landing: &Landing, args: Vec<Operand<'c>>) {
        self.run_postponed_in_tail();
        landing.params.iter().zip(args).for_each(|(&param, arg)| self.assign_in_loop(param, arg));
    }

    /// A loop keeps its machine numbers unboxed from one round to the next.
    fn new_landing(&mut self, id: DefId, is_loop: bool) -> Landing {
        let sorts = self.compiled.rules.definitions[id].params.iter();
        let params =
            sorts.map(|sort| self.variable_as(Unboxed::of_sort(sort).filter(|_| is_loop), sort));
        Landing { params: params.collect(), start: self.builder.block() }
    }

    /// The parameters of `landing` are set.
    fn enter_loop(&mut self, landing: Landing) {
        if self.frame.goal == Goal::Evaluate {
            self.frame.landing = Some(landing.clone());
            self.start_sum();
        }
        self.builder.exit(Exit::Jump(landing.start));
        self.builder.switch_to(landing.start);
        self.body(landing.params.into_iter().map(Operand::Var).collect());
    }

    fn body(&mut self, params: Vec<Operand<'c>>) {
        (self.frame.params, self.frame.known) = (params, self.builder.known.clone());

        let has_memos = !self.frame.definition.memos.is_empty();
        for expr in self.frame.definition.walk().take_while(|_| has_memos) {
            if let Op::Once(Slot::Definition(memo)) = expr.op
                && self.frame.memos[memo].is_none()
                && !self.is_trivial(expr)
            {
                let variable = self.variable(&expr.sort);
                self.builder.copy(variable, Operand::Term(Value::VACANT));
                self.frame.memos[memo] = Some(variable);
                Rc::make_mut(&mut self.frame.known.maybe).insert(variable);
            }
        }
        self.run_postponed_in_tail();
        self.tree(self.compiled.tree(self.frame.id, self.frame.goal.search()));
    }

    fn uses(&self, optimization: Optimization) -> bool {
        self.compiled.options.uses(optimization)
    }

    /// A new variable for a term of `sort`.
    fn variable(&mut self, sort: &Sort) -> Var {
        let variable = self.builder.variable(!self.compiled.layout.is_immediate(sort));
        self.leave_open(variable, sort);
        variable
    }
}
