//! Runs what is never compiled, such as a query or a single rule. The functions that it calls still go to the chosen
//! engine.

use cranelift_entity::EntityRef;
use matchwood_runtime::{Heap, Value};

use super::evaluate::{Calls, Frame, Interpreter};
use super::naive::try_rule;
use super::watch::Furthest;
use crate::compiled::{Compiled, Failure, Goal, Outcome};
use crate::rules::{DefId, Definition, Expr, Query, Rule, RuleId};
use crate::tree::Search;

#[derive(Clone, Copy)]
pub(crate) enum Job<'a> {
    Query(&'a Query),
    /// Treats one rule as a rule set, whose every rule is number 0.
    Rule(&'a Rule, Goal),
    /// Watches a rule of this definition look for its first match.
    Watch(DefId, &'a Rule, &'a Furthest),
    /// A guard, a right-hand side or a part of one. The arguments are all the variables that the rule matches.
    Part(DefId, &'a Rule, &'a Expr),
}

/// Replaces the job's arguments, on top of the root stack, by one value.
pub(crate) fn perform(
    compiled: &Compiled,
    heap: &mut Heap,
    calls: &impl Calls,
    job: Job<'_>,
) -> Outcome<()> {
    Interpreter::start(compiled, heap, calls, |interpreter| {
        let top = interpreter.heap.depth();
        let base = match job {
            Job::Query(query) => {
                let base = top - query.params;
                interpreter.heap.resize(base + query.variables);
                interpreter.evaluate(
                    &query.expr,
                    &Frame { definition: None, arguments: base, memos: base, variables: base },
                )?;
                base
            }
            Job::Part(id, rule, expr) => {
                let definition = &compiled.rules.definitions[id];
                let base = top - rule.matched;
                let frame = Frame {
                    definition: Some(id),
                    arguments: base,
                    memos: base + rule.variables.len(),
                    variables: base,
                };
                interpreter.heap.resize(frame.memos + definition.memos.len());
                interpreter.evaluate(expr, &frame)?;
                base
            }
            Job::Watch(id, rule, watch) => {
                let definition = &compiled.rules.definitions[id];
                let frame = interpreter.frame_for(
                    Some(id),
                    definition.params.len(),
                    definition.memos.len(),
                );
                try_rule(
                    interpreter,
                    RuleId::new(0),
                    rule,
                    Goal::Find(Search::First),
                    &frame,
                    watch,
                )?;
                interpreter.heap.push(Value::VACANT);
                frame.arguments
            }
            Job::Rule(rule, goal) => {
                let frame = interpreter.frame_for(None, 1, 0);
                if try_rule(interpreter, RuleId::new(0), rule, goal, &frame, &())?
                    && goal == Goal::Evaluate
                {
                    interpreter.evaluate(&rule.body, &frame)?;
                } else {
                    interpreter.heap.push(Value::VACANT);
                }
                frame.arguments
            }
        };
        interpreter.heap.slide(base, 1);
        Ok(())
    })
}

impl<C: Calls> Interpreter<'_, C> {
    /// A frame in which to try rules on so many arguments, which are on top of the root stack.
    fn frame_for(&self, definition: Option<DefId>, arguments: usize, memos: usize) -> Frame {
        let top = self.heap.depth();
        self.heap.resize(top + memos + 1);
        Frame { definition, arguments: top - arguments, memos: top, variables: self.heap.depth() }
    }

    /// Replaces the arguments of a `match` by its value.
    #[inline(never)]
    pub(super) fn try_arms(&mut self, arms: &Definition) -> Outcome<()> {
        let frame = self.frame_for(None, arms.params.len(), 0);
        for (id, rule) in &arms.rules {
            if try_rule(self, id, rule, Goal::Evaluate, &frame, &())? {
                self.evaluate(&rule.body, &frame)?;
                self.heap.slide(frame.arguments, 1);
                return Ok(());
            }
        }
        (0..arms.subjects().len())
            .for_each(|at| self.heap.report(&[self.heap.get(frame.arguments + at)]));
        Err(Failure::NoArm(arms.subjects().to_vec()).into())
    }
}
