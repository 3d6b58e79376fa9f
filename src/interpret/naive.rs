//! The reference engine: tries the rules one by one, and knows nothing of matrices or trees.

use cranelift_entity::EntityRef;
use matchwood_runtime::Value;

use super::call::{Call, Select};
use super::evaluate::Interpreter;
use crate::compiled::Outcome;
use crate::rules::{Pattern, Rule, RuleId};
use crate::tree::Search;

pub(crate) struct RuleByRule;

impl Select for RuleByRule {
    fn select(interpreter: &mut Interpreter<'_, Self>, call: &Call) -> Outcome<Option<RuleId>> {
        let compiled = interpreter.compiled;
        for (id, rule) in &compiled.rules.definitions[call.definition].rules {
            if matches!(call.goal.search(), Search::All(group) if group != rule.group) {
                continue;
            }
            interpreter.clear_variables(rule, &call.frame);
            let attempt = Attempt { id, rule, call };
            for patterns in &rule.alternatives {
                let all = Pending { patterns, terms: call.frame.arguments, then: None };
                if attempt.solve(interpreter, &all)? {
                    return Ok(Some(id));
                }
            }
        }
        Ok(None)
    }
}

/// What is left to match: `patterns` against the root stack from `terms` up, and then more.
#[derive(Clone, Copy)]
struct Pending<'a> {
    patterns: &'a [Pattern],
    terms: usize,
    then: Option<&'a Pending<'a>>,
}

struct Attempt<'a> {
    id: RuleId,
    rule: &'a Rule,
    call: &'a Call,
}

impl Attempt<'_> {
    /// Offers every way to match `pending`, from the left, and says whether one was taken. If none
    /// was, the variables are as they were.
    fn solve(
        &self,
        engine: &mut Interpreter<'_, RuleByRule>,
        pending: &Pending<'_>,
    ) -> Outcome<bool> {
        engine.heap.check_stack().map_err(|fault| self.call.frame.failure(fault))?;
        let Some((pattern, others)) = pending.patterns.split_first() else {
            return match pending.then {
                Some(then) => self.solve(engine, then),
                None => engine.offer(self.id, self.rule, self.call),
            };
        };
        let (heap, layout) = (&*engine.heap, &engine.compiled.layout);
        let (term, depth) = (heap.get(pending.terms), heap.depth());
        let rest = Pending { patterns: others, terms: pending.terms + 1, then: pending.then };
        let first = |patterns, terms| Pending { patterns, terms, then: Some(&rest) };
        match pattern {
            Pattern::Any => self.solve(engine, &rest),
            Pattern::Bind(variable, inner) => {
                let slot = self.call.frame.variables + variable.index();
                if !heap.get(slot).is_vacant() {
                    return Ok(heap.get(slot) == term
                        && self.solve(engine, &first(inner, pending.terms))?);
                }
                heap.set(slot, term);
                let is_taken = self.solve(engine, &first(inner, pending.terms))?;
                if !is_taken {
                    engine.heap.set(slot, Value::VACANT);
                }
                Ok(is_taken)
            }
            Pattern::Head(head, _) if !layout.has_head(term, head) => Ok(false),
            Pattern::Head(_, fields) => {
                (0..fields.len()).for_each(|index| heap.push(layout.field(term, index)));
                let is_taken = self.solve(engine, &first(fields, depth))?;
                engine.heap.resize(depth);
                Ok(is_taken)
            }
            Pattern::Or(alternatives) => {
                for alternative in alternatives.chunks(1) {
                    if self.solve(engine, &first(alternative, pending.terms))? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
        }
    }
}
