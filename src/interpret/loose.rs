//! Runs what belongs to no definition, and so is never compiled. Its calls still go to the engine.

use cranelift_entity::EntityRef;
use matchwood_runtime::{Heap, Value};

use super::evaluate::{Calls, Frame, Interpreter};
use super::naive::try_rule;
use crate::compiled::{Compiled, Goal, Outcome};
use crate::rules::{DefId, Query, Rule, RuleId};

#[derive(Clone, Copy)]
pub(crate) enum Job<'a> {
    Query(&'a Query),
    /// Treats one rule as a rule set, whose every rule is number 0.
    Rule(&'a Rule, Goal),
    /// A right-hand side, whose arguments are the rule's bindings.
    Body(DefId, RuleId),
}

/// Replaces the job's arguments, on top of the root stack, by one value.
pub(crate) fn perform(
    compiled: &Compiled,
    heap: &mut Heap,
    calls: &impl Calls,
    job: Job<'_>,
) -> Outcome<()> {
    Interpreter::on_own_stack(compiled, heap, calls, |interpreter| {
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
            Job::Body(id, rule) => {
                let definition = &compiled.rules.definitions[id];
                let (rule, base) = (&definition.rules[rule], top - definition.rules[rule].bound);
                let frame = Frame {
                    definition: Some(id),
                    arguments: base,
                    memos: base + rule.variables.len(),
                    variables: base,
                };
                interpreter.heap.resize(frame.memos + definition.memos.len());
                interpreter.evaluate(&rule.body, &frame)?;
                base
            }
            Job::Rule(rule, goal) => {
                let frame =
                    Frame { definition: None, arguments: top - 1, memos: top, variables: top };
                if try_rule(interpreter, RuleId::new(0), rule, goal, &frame)?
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
