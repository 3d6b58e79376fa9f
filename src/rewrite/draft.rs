//! Helpers that build the patterns and the expressions of the functions that a strategy adds.

use cranelift_entity::PrimaryMap;
use matchwood_runtime::Builtin;

use crate::rules::{Expr, Op, Pattern, Rule, RuleId, Sort, VarId, Variable};

pub(super) fn steps_left() -> Expr {
    Expr::new(Op::StepsLeft, [], Sort::Int)
}

pub(super) fn is_out_of_steps() -> Expr {
    Expr::equal(steps_left(), Expr::int(0))
}

pub(super) fn either(first: Expr, second: Expr) -> Expr {
    Expr::new(Op::Or, [first, second], Sort::BOOL)
}

/// Both branches have `sort`.
pub(super) fn choose(condition: Expr, [then, otherwise]: [Expr; 2], sort: &Sort) -> Expr {
    Expr::new(Op::If, [condition, then, otherwise], sort.clone())
}

pub(super) fn arithmetic(builtin: Builtin, left: Expr, right: Expr) -> Expr {
    Expr::builtin(builtin, [left, right], Sort::Int)
}

/// A run of `let`s in some rule.
pub(super) struct Block<'r> {
    variables: &'r mut PrimaryMap<VarId, Variable>,
    lets: Vec<(VarId, Expr)>,
}

impl<'r> Block<'r> {
    pub(super) fn new(variables: &'r mut PrimaryMap<VarId, Variable>) -> Self {
        Block { variables, lets: Vec::new() }
    }

    /// Evaluates `value` now, and gives what stands for it from here on.
    pub(super) fn keep(&mut self, value: Expr) -> Expr {
        if let Op::Variable(_) | Op::Literal(_) = value.op {
            return value;
        }
        let (id, sort) =
            (self.variables.push(Variable::new("", value.sort.clone())), value.sort.clone());
        self.lets.push((id, value));
        Expr::new(Op::Variable(id), [], sort)
    }

    /// Counts a step of `rule`. All that can fail in it must have been kept by now.
    pub(super) fn take_step(&mut self, rule: RuleId) {
        self.keep(Expr::new(Op::Step(rule), [], Sort::BOOL));
    }

    pub(super) fn end(self, result: Expr) -> Expr {
        self.lets.into_iter().rfold(result, |body, (id, value)| {
            let sort = body.sort.clone();
            Expr::new(Op::Let(id), [value, body], sort)
        })
    }
}

/// A rule without a guard whose `patterns` bind variables of `sorts`, which `body` is given in order.
pub(super) fn rule(
    patterns: Vec<Pattern>,
    sorts: &[Sort],
    body: impl FnOnce(&mut Block<'_>, &[Expr]) -> Expr,
) -> Rule {
    let mut bound = Vec::new();
    let mut rule = Rule::derived(patterns, sorts, |variables| {
        bound = variables.to_vec();
        (None, Expr::int(0))
    });
    let mut block = Block::new(&mut rule.variables);
    let result = body(&mut block, &bound);
    rule.body = block.end(result);
    rule
}

/// The same for any arguments of `sorts`.
pub(super) fn rule_for_all(
    sorts: &[Sort],
    body: impl FnOnce(&mut Block<'_>, &[Expr]) -> Expr,
) -> Rule {
    rule((0..sorts.len()).map(Pattern::variable).collect(), sorts, body)
}

/// A rule that gives its first argument back where `guard` holds of that.
pub(super) fn give_back_if(sorts: &[Sort], guard: impl FnOnce(&Expr) -> Expr) -> Rule {
    let rule = rule_for_all(sorts, |_, args| args[0].clone());
    Rule { guard: Some(guard(&rule.body)), ..rule }
}
