//! Runs what belongs to no definition, and so is never compiled. Its calls still go to the engine.

use cranelift_entity::EntityRef;
use matchwood_runtime::{Heap, Value};

use super::evaluate::{Calls, Frame, Interpreter};
use super::naive::try_rule;
use super::watch::Furthest;
use crate::compiled::{Compiled, Goal, Outcome};
use crate::rules::{DefId, Expr, Query, Rule, RuleId};
use crate::tree::Search;

#[derive(Clone, Copy)]
pub(crate) enum Job<'a> {
    Query(&'a Query),
    /// Treats one rule as a rule set, whose every rule is number 0.
    Rule(&'a Rule, Goal),
    /// Watches a rule of this definition look for its first match.
    Watch(DefId, &'a Rule, &'a Furthest),
    /// A guard, a right-hand side or a part of one. The arguments are the rule's bindings.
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
                let base = top - rule.bound;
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
                let (arguments, variables) =
                    (top - definition.params.len(), top + definition.memos.len());
                let frame = Frame { definition: Some(id), arguments, memos: top, variables };
                try_rule(
                    interpreter,
                    RuleId::new(0),
                    rule,
                    Goal::Find(Search::First),
                    &frame,
                    watch,
                )?;
                interpreter.heap.push(Value::VACANT);
                arguments
            }
            Job::Rule(rule, goal) => {
                let frame =
                    Frame { definition: None, arguments: top - 1, memos: top, variables: top };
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
