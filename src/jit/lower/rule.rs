//! Lowers the guard and the right-hand side of each rule, once.
//!
//! A rule that several nodes reach gets a block of its own. Each node copies its bindings into
//! that block's variables and, if the search can go on, notes where.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_entity::{EntityRef, SecondaryMap};
use matchwood_runtime::Value;
use matchwood_runtime::native::Helper;

use super::expr::{Destination, Scope};
use super::tree::Walk;
use super::unboxed::Unboxed;
use super::{Lowering, Task};
use crate::compiled::Goal;
use crate::jit::plan::{BlockId, Exit, Operand, Operation, Var};
use crate::layout::counter;
use crate::rules::{Rule, RuleId, Use, VarId};
use crate::tree::{Node, Origin, PlaceId, Search, Tree};

/// On Rust values a rule is lowered again for each of so many nodes, since it can then move what it binds.
const MAX_HOST_COPIES: usize = 16;

pub(super) struct Entrances {
    counts: SecondaryMap<RuleId, usize>,
    shared: SecondaryMap<RuleId, Option<SharedRule>>,
}

#[derive(Clone)]
struct SharedRule {
    block: BlockId,
    bindings: Vec<Var>,
    /// Holds an index into `resumptions`.
    resume: Var,
    resumptions: Vec<BlockId>,
}

impl Entrances {
    pub(super) fn of(tree: &Tree) -> Self {
        let mut counts = SecondaryMap::new();
        for node in tree.nodes.values() {
            if let Node::Rule { rule, .. } = node {
                counts[*rule] += 1;
            }
        }
        Entrances { counts, shared: SecondaryMap::new() }
    }
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn enter_rule(
        &mut self,
        walk: &mut Walk<'c>,
        entrances: &mut Entrances,
        id: RuleId,
        bindings: &[PlaceId],
        next: Option<BlockId>,
    ) {
        if entrances.counts[id] <= if self.hosting.is_some() { MAX_HOST_COPIES } else { 1 } {
            return self
                .rule(id, next, |lowering, index| lowering.place_operand(walk, bindings[index]));
        }
        let rule = &self.frame.definition.rules[id];
        // A number that is unboxed here stays so.
        let params = self.frame.params.clone();
        let is_unboxed = |it: &Self, place: PlaceId| matches!(walk.tree.places[place].origin, Origin::Argument(index) if it.form(params[index]).is_some());
        let shared = entrances.shared[id].get_or_insert_with(|| SharedRule {
            block: self.builder.block(),
            bindings: rule
                .variables
                .values()
                .zip(bindings)
                .map(|(it, &place)| {
                    self.variable_as(
                        Unboxed::of_sort(&it.sort).filter(|_| is_unboxed(self, place)),
                        &it.sort,
                    )
                })
                .collect(),
            resume: self.builder.variable(false),
            resumptions: Vec::new(),
        });
        for (index, (&variable, &place)) in shared.bindings.iter().zip(bindings).enumerate() {
            if !matches!(self.frame.goal, Goal::Find(_))
                && rule.variables[VarId::new(index)].first_use == Use::Nowhere
            {
                continue;
            }
            let term = self.place_operand(walk, place);
            self.assign(variable, term);
        }
        if let Some(next) = next {
            self.builder.copy(shared.resume, Operand::Word(shared.resumptions.len() as i64));
            shared.resumptions.push(next);
            self.reach_indirectly(next);
        }
        self.builder.exit(Exit::Jump(shared.block));
    }

    pub(super) fn shared_rules(&mut self, entrances: Entrances) {
        for (id, shared) in entrances.shared.iter() {
            let Some(SharedRule { block, bindings, resume, resumptions }) = shared else {
                continue;
            };
            let next = (!resumptions.is_empty()).then(|| self.builder.block());
            self.builder.switch_to(*block);
            self.rule(id, next, |_, index| bindings[index].into());
            if let Some(next) = next {
                self.builder.switch_to(next);
                let cases = (0..).zip(resumptions.iter().copied()).collect();
                self.builder.switch((*resume).into(), true, cases, None);
            }
        }
    }

    /// `binding` gives the pattern's variables by index.
    fn rule(
        &mut self,
        id: RuleId,
        next: Option<BlockId>,
        binding: impl FnMut(&mut Self, usize) -> Operand<'c>,
    ) {
        self.blame(Some(id));
        self.guard_and_body(id, next, binding);
        self.blame(None);
    }

    fn guard_and_body(
        &mut self,
        id: RuleId,
        next: Option<BlockId>,
        mut binding: impl FnMut(&mut Self, usize) -> Operand<'c>,
    ) {
        let rule = &self.frame.definition.rules[id];
        if self.count_out(id) {
            return;
        }
        let mut scope = self.scope(rule);
        if let Some((guard, next)) = rule.guard.as_ref().zip(next) {
            self.guarded(next, |it, targets| {
                it.bind(rule, Use::Guard, &mut scope, &mut binding);
                it.deliver(guard, &mut scope, Destination::Branch(targets));
            });
        }
        if self.task() == Some(Task::Find) {
            return self.return_match();
        }
        let goal = self.frame.goal;
        let last = if matches!(goal, Goal::Find(_)) { Use::Nowhere } else { Use::Body };
        self.bind(rule, last, &mut scope, &mut binding);
        if goal == Goal::Evaluate {
            if let Some(counter) = rule.counter.filter(|_| self.compiled.options.count_steps) {
                self.builder.push(None, Operation::Count(counter), []);
            }
            return self.deliver(&rule.body, &mut scope, Destination::Return);
        }
        let mut report: Vec<Operand<'c>> = match goal {
            Goal::Follow(_) => vec![self.value(&rule.body, &mut scope)],
            _ => scope.values().take(rule.bound).copied().collect(),
        };
        report.push(Operand::Term(counter(id.index() as i64)));
        let report = self.all_boxed(report);
        let wants_more = self.builder.variable(false);
        self.builder.helper(Some(wants_more), (Helper::Report, false), &[], report);
        if let Some(next) = next.filter(|_| goal.search() != Search::First) {
            self.builder.leave_if(
                (wants_more.into(), IntCC::Equal, Operand::Term(Value::bool(true))),
                next,
            );
        }
        self.builder.exit(Exit::Return(Operand::Term(Value::VACANT)));
    }

    /// Makes the variables that are used by `last` available.
    fn bind(
        &mut self,
        rule: &Rule,
        last: Use,
        scope: &mut Scope<'c>,
        binding: &mut impl FnMut(&mut Self, usize) -> Operand<'c>,
    ) {
        for (id, _) in rule.variables.iter().take(rule.bound).filter(|(_, it)| it.first_use <= last)
        {
            scope[id] = binding(self, id.index());
        }
    }

    /// Every variable vacant, those after the pattern's in a plan variable of their own.
    pub(super) fn scope(&mut self, rule: &Rule) -> Scope<'c> {
        let vacant = Operand::Term(Value::VACANT);
        let operands = rule.variables.iter().map(|(id, variable)| {
            if id.index() < rule.bound {
                return vacant;
            }
            let local = self.variable(&variable.sort);
            self.builder.copy(local, vacant);
            local.into()
        });
        operands.collect()
    }
}
