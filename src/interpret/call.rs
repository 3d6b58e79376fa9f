//! Calls a function or searches a rule set. Both interpreters share this, and supply only their way to pick a rule.

use cranelift_entity::EntityRef;
use matchwood_runtime::{Fault, Heap, Value};

use super::evaluate::{Calls, Frame, Interpreter};
use crate::compiled::{Compiled, Goal, Outcome};
use crate::layout::counter;
use crate::rules::{DefId, Rule, RuleId, Use};
use crate::tree::Search;

/// How an engine finds the rules whose patterns match.
pub(crate) trait Select: Sized {
    /// How many slots of the frame it needs for itself. The table of views comes after them.
    fn slots(_: &Compiled, _: DefId, _: Search) -> usize {
        0
    }

    /// Offers matches to [`Interpreter::offer`] until one is taken.
    fn select(
        interpreter: &mut Interpreter<'_, impl Calls>,
        call: &Call,
    ) -> Outcome<Option<RuleId>>;
}

pub(crate) struct Call {
    pub(super) definition: DefId,
    pub(super) goal: Goal,
    pub(super) frame: Frame,
}

/// Pursues `goal` with the arguments on top of the root stack.
pub(crate) fn run<C: Calls>(
    compiled: &Compiled,
    heap: &mut Heap,
    engine: &C,
    definition: DefId,
    goal: Goal,
) -> Outcome<()> {
    Interpreter::start(compiled, heap, engine, |interpreter| {
        if goal == Goal::Evaluate {
            return Calls::call(interpreter, definition);
        }
        interpreter.search(definition, goal, C::Select::select)
    })
}

impl<S: Select> Calls for S {
    type Select = S;

    fn call(interpreter: &mut Interpreter<'_, S>, mut callee: DefId) -> Outcome<()> {
        while let Some(next) = interpreter.reduce(callee)? {
            callee = next;
        }
        Ok(())
    }
}

impl<C: Calls> Interpreter<'_, C> {
    /// Replaces the arguments of `callee` by its result. If that is a tail call, they are replaced by the arguments of
    /// the function that this gives.
    #[inline(always)]
    pub(crate) fn reduce(&mut self, callee: DefId) -> Outcome<Option<DefId>> {
        let (definitions, call) =
            (&self.compiled.rules.definitions, self.enter(callee, Goal::Evaluate));
        let Some(winner) = C::Select::select(self, &call)? else {
            return self.stuck(&call).map(|()| None);
        };
        let Rule { body, counter, .. } = &definitions[callee].rules[winner];
        self.heap.count_firing(*counter);
        let next = self.evaluate_tail(body, &call.frame)?;
        self.heap.slide(call.frame.arguments, next.map_or(1, |it| definitions[it].params.len()));
        Ok(next)
    }
    /// Lets `select` report matches, and replaces the arguments of `definition` by a vacant value.
    pub(super) fn search(
        &mut self,
        definition: DefId,
        goal: Goal,
        select: impl FnOnce(&mut Self, &Call) -> Outcome<Option<RuleId>>,
    ) -> Outcome<()> {
        let call = self.enter(definition, goal);
        select(self, &call)?;
        self.heap.resize(call.frame.arguments);
        self.heap.push(Value::VACANT);
        Ok(())
    }

    fn enter(&self, id: DefId, goal: Goal) -> Call {
        let definition = &self.compiled.rules.definitions[id];
        let memos = self.heap.depth();
        let (arguments, variables) = (
            memos - definition.params.len(),
            memos + definition.memos.len() + C::Select::slots(self.compiled, id, goal.search()) + 1,
        );
        self.heap.resize(variables);
        Call {
            definition: id,
            goal,
            frame: Frame { definition: Some(id), arguments, memos, variables },
        }
    }

    #[cold]
    fn stuck(&self, Call { definition, frame, .. }: &Call) -> Outcome<()> {
        let heap = &*self.heap;
        if self.compiled.rules.definitions[*definition].must_match() {
            (frame.arguments..frame.memos).for_each(|at| heap.report(&[heap.get(at)]));
            return Err(frame.failure(Fault::NoRule));
        }
        heap.resize(frame.arguments);
        heap.push(Value::VACANT);
        Ok(())
    }

    /// Makes room for the variables of `rule`, all vacant.
    pub(super) fn clear_variables(&self, rule: &Rule, frame: &Frame) {
        self.heap.resize(frame.variables);
        self.heap.resize(frame.variables + rule.variables.len());
    }

    /// Empties the variables that no pattern binds. What an earlier match of this rule computed does not
    /// hold for this one.
    pub(super) fn clear_locals(&self, rule: &Rule, frame: &Frame) {
        (rule.matched..rule.variables.len())
            .for_each(|local| self.heap.set(frame.variables + local, Value::VACANT));
    }

    /// The pattern and the premises of `rule` have matched. Runs its guard, and says whether the search is over.
    ///
    /// `bind` is to set the variables whose first use is the one given, unless they are set.
    pub(super) fn offer(
        &mut self,
        id: RuleId,
        rule: &Rule,
        goal: Goal,
        frame: &Frame,
        bind: impl Fn(&Heap, Use),
    ) -> Outcome<bool> {
        if rule.is_guarded() || matches!(goal, Goal::Follow(_)) {
            bind(self.heap, Use::Guard);
            self.clear_locals(rule, frame);
        }
        if let Some(guard) = &rule.guard
            && !self.is_true(guard, frame)?
        {
            return Ok(false);
        }
        bind(self.heap, Use::Body);
        self.heap.poll().map_err(|fault| frame.failure(fault))?;
        match goal {
            Goal::Evaluate => return Ok(true),
            Goal::Find(_) => {
                bind(self.heap, Use::Nowhere);
                let variables = frame.variables..frame.variables + rule.bound;
                variables.for_each(|at| self.heap.report(&[self.heap.get(at)]));
            }
            Goal::Follow(_) => {
                self.evaluate(&rule.body, frame)?;
                self.heap.report(&[self.heap.pop()]);
            }
        }
        self.heap.report(&[counter(id.index() as i64)]);
        Ok(goal.search() == Search::First || !self.heap.wants_another_match())
    }
}
