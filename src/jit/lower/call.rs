//! Lowers calls: as jumps, by inlining, or as calls.

use matchwood_runtime::Kind;

use super::expr::{Destination, Scope};
use super::{Frame, Landing, Lowering};
use crate::compiled::{Compiled, Goal};
use crate::deep::grow;
use crate::jit::plan::{Exit, Operand, Operation, Routine, Var};
use crate::rules::{DefId, DefinitionKind, Expr, Op, Sort};
use crate::tree::{Node, Origin, Search};

/// A function of this size is hardly more than its call.
const TINY: usize = 12;
const MAX_PEELED_ROUNDS: usize = 2;

impl<'c> Lowering<'c, '_> {
    pub(super) fn call(&mut self, callee: DefId, args: Vec<Operand<'c>>, destination: Destination) {
        let deliver = |it: &mut Self, body: &Expr, scope: &mut Scope<'c>| {
            it.deliver(body, scope, Destination::Return)
        };
        if self.call_by_table(callee, &args, destination)
            || self.in_plain_body((callee, &args), Some(destination), deliver).is_some()
        {
            return;
        }
        if self.should_peel(callee, &args) {
            return self.inline_call(callee, args, destination, false);
        }
        if let Destination::Return = destination {
            if let Some(landing) = self.landing(callee) {
                return self.jump(&landing, args);
            }
            if let (None, Some(exit)) = (self.frame.sum, self.frame.exit) {
                return self.outside(|it| it.call(callee, args, exit));
            }
        }
        if self.should_inline(callee) {
            return self.inline_call(callee, args, destination, true);
        }
        if let (Destination::Return, None, None) = (destination, self.frame.sum, &self.hosting) {
            let args = self.all_boxed(args);
            return self.builder.exit(Exit::TailCall(Routine::new(callee, Goal::Evaluate), args));
        }
        let result = self.plain_call(callee, args);
        self.send(result, destination);
    }

    pub(super) fn call_for_value(
        &mut self,
        callee: DefId,
        expr: &Expr,
        scope: &mut Scope<'c>,
    ) -> Operand<'c> {
        let args = self.operands(&expr.args, scope);
        self.call_with(callee, args, &expr.sort)
    }

    /// The value, of `sort`, that `callee` gives for `args`.
    pub(super) fn call_with(
        &mut self,
        callee: DefId,
        args: Vec<Operand<'c>>,
        sort: &Sort,
    ) -> Operand<'c> {
        if let Some(term) = self.ground_call(callee) {
            return Operand::Term(term);
        }
        if let Some(table) = self.facts.table(self.compiled, callee) {
            return match table.is_total {
                true => self.table_entry(callee, &table, &args),
                false => self.joined(sort, |it, destination| it.call(callee, args, destination)),
            };
        }
        if let Some(value) = self.in_plain_body((callee, &args), None, Self::operand) {
            return value;
        }
        let peels = self.should_peel(callee, &args);
        match peels || self.should_inline(callee) {
            true => self
                .joined(sort, |it, destination| it.inline_call(callee, args, destination, !peels)),
            false => self.plain_call(callee, args),
        }
    }

    fn plain_call(&mut self, callee: DefId, args: Vec<Operand<'c>>) -> Operand<'c> {
        if self.hosting.is_some() {
            return self.call_instance(callee, &args);
        }
        let (args, result) =
            (self.all_boxed(args), self.variable(&self.compiled.rules.definitions[callee].result));
        self.builder.push(
            Some(result),
            Operation::Call(Routine::new(callee, Goal::Evaluate)),
            args,
        );
        self.reload_steps();
        result.into()
    }

    /// `None` if `callee` is not a part of this routine.
    fn landing(&mut self, callee: DefId) -> Option<Landing> {
        if callee == self.frame.id || self.frame.exit.is_some() {
            let own = self.frame.landing.clone().filter(|_| callee == self.frame.id);
            return own.or_else(|| {
                self.landings.get(&callee).filter(|_| self.frame.exit.is_none()).cloned()
            });
        }
        if self.compiled.rules.definitions[callee].subject.is_some()
            && !self.landings.contains_key(&callee)
        {
            let landing = self.new_landing(callee, false);
            self.landings.insert(callee, landing.clone());
            self.pending.push((callee, landing));
        }
        self.landings.get(&callee).cloned()
    }

    pub(super) fn jump(&mut self, landing: &Landing, args: Vec<Operand<'c>>) {
        // An argument may be another parameter, so read them all before writing any.
        self.run_postponed_in_tail();
        let like = |&param: &Var| {
            self.held_like(param)
                .unwrap_or_else(|| self.variable_as(self.form(param.into()), &Sort::Unknown))
        };
        let copies: Vec<Var> = landing.params.iter().map(like).collect();
        copies.iter().zip(args).for_each(|(&copy, arg)| self.assign_in_loop(copy, arg));
        landing.params.iter().zip(copies).for_each(|(&param, copy)| self.copy_held(param, copy));
        self.builder.exit(Exit::Jump(landing.start));
    }

    /// Runs `body` in the frame that the current one is inlined in.
    pub(super) fn outside(&mut self, body: impl FnOnce(&mut Self)) {
        let outer = self.outer.pop().expect("an inlined frame is inside another");
        let own = std::mem::replace(&mut self.frame, outer);
        grow(|| body(self));
        self.outer.push(std::mem::replace(&mut self.frame, own));
    }

    pub(super) fn should_inline(&mut self, callee: DefId) -> bool {
        // A tail call in an arm may be a jump in the function around it.
        if self.compiled.rules.definitions[callee].kind == DefinitionKind::Arms {
            return self.builder.is_live;
        }
        let summary = self.facts.of(self.compiled, callee);
        let cost = if summary.size <= TINY && (summary.can_inline || self.hosting.is_none()) {
            0
        } else {
            summary.size
        };
        let frames = || self.outer.iter().chain([&self.frame]).map(|frame| frame.id);
        let unrolls = frames().next() == Some(callee)
            && frames().filter(|&id| id == callee).count() <= summary.unrollings;
        // A call gives one word, and a list that is not built yet is two.
        let gives_list = self.compiled.rules.definitions[callee].result.kind() == Some(Kind::List);
        let is_new = self.hosting.is_some()
            && (!summary.is_loop || gives_list)
            && frames().all(|id| id != callee);
        let is_worth_it = (summary.can_inline || unrolls || is_new)
            && self.builder.is_live
            && cost <= self.budget;
        self.budget -= if is_worth_it { cost } else { 0 };
        is_worth_it
    }

    /// Whether to inline one round of a recursive function, because it takes a constant argument apart.
    fn should_peel(&mut self, callee: DefId, args: &[Operand<'c>]) -> bool {
        let (Compiled { rules, layout, .. }, facts) = (self.compiled, &mut *self.facts);
        let definition = &rules.definitions[callee];
        let is_constant = |index: usize| {
            let sort = &definition.params[index];
            args[index].term().is_some() && sort.is_enum() && !layout.is_immediate(sort)
        };
        let is_open = self.hosting.is_none()
            && self.builder.is_live
            && (0..args.len()).any(is_constant)
            && self.outer.iter().chain([&self.frame]).filter(|it| it.id == callee).count()
                < MAX_PEELED_ROUNDS;
        let Some(size) = is_open.then(|| facts.size_of_round(self.compiled, callee)).flatten()
        else {
            return false;
        };
        let tree = self.compiled.tree(callee, Search::First);
        let is_decided = |node: &Node| matches!(node, Node::Switch { place, .. } if matches!(tree.places[*place].origin, Origin::Argument(index) if is_constant(index)));
        let is_worth_it = size <= self.budget && tree.nodes.values().any(is_decided);
        self.budget -= if is_worth_it { size } else { 0 };
        is_worth_it
    }

    /// Unless it `may_loop`, a tail call of `callee` in itself is a call like any other.
    fn inline_call(
        &mut self,
        callee: DefId,
        args: Vec<Operand<'c>>,
        destination: Destination,
        may_loop: bool,
    ) {
        let frame = Frame {
            exit: Some(destination),
            ..Frame::new(self.compiled, self.sites, callee, Goal::Evaluate)
        };
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        if may_loop && self.facts.of(self.compiled, callee).is_loop {
            let landing = self.new_landing(callee, true);
            self.start_at(&landing, args);
            self.enter_loop(landing);
        } else {
            self.body(args);
        }
        self.frame = self.outer.pop().expect("it was pushed above");
    }

    /// Whether it is cheaper to evaluate `expr` again than to keep its value.
    pub(super) fn is_trivial(&mut self, expr: &Expr) -> bool {
        expr.walk().all(|part| match part.op {
            Op::Call(callee) => self.facts.as_callee(self.compiled, callee).is_trivial,
            ref op => !matches!(op, Op::Builtin(_)),
        })
    }
}
