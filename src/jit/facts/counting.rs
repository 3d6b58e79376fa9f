//! Finds rules such as `plus(x, S(y)) => S(plus(x, y))`, whose repeated steps can be taken at once by arithmetic.
//!
//! `plus(x, S(y)) => S(plus(x, y))` fires again and again until `y` is zero, so all those rounds can be
//! taken at once. That holds if no better rule could step in on the way.

use crate::compiled::Compiled;
use crate::layout::Shape;
use crate::rules::{DefId, Expr, Op, Pattern, Rule, RuleId, VarId};

/// What one round adds to the integers that hold the counters.
pub(crate) struct Stride {
    /// For each argument, that and whether it counts down.
    pub(crate) args: Vec<(i64, bool)>,
    pub(crate) result: i64,
}

fn variable(pattern: &Pattern) -> Option<VarId> {
    if let Pattern::Bind(id, inner) = pattern
        && inner.is_empty()
    {
        Some(*id)
    } else {
        None
    }
}

fn is_wild(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Any)
        || matches!(pattern, Pattern::Bind(_, inner) if inner.iter().all(is_wild))
}

impl Stride {
    pub(crate) fn of(compiled: &Compiled, id: DefId, number: RuleId) -> Option<Self> {
        let rules = &compiled.rules.definitions[id].rules;
        let ([row], rule) = (&rules[number].alternatives[..], &rules[number]) else { return None };
        let (result, call) = without_successor(compiled, &rule.body);
        if call.op != Op::Call(id) || !rule.is_unconditional() {
            return None;
        }
        let argument = |(pattern, arg): (&Pattern, &Expr)| {
            let (up, passed) = without_successor(compiled, arg);
            let (down, bound) = match pattern.constructor().map(|it| compiled.layout.shape(it)) {
                Some(Shape::Successor(step)) => (step, &pattern.parts()[0]),
                _ => (0, pattern),
            };
            (passed.op == Op::Variable(variable(bound)?) && up * down == 0)
                .then_some((up - down, down != 0))
        };
        let stride = Stride {
            args: row.iter().zip(call.args.iter()).map(argument).collect::<Option<_>>()?,
            result,
        };
        let stays_out = |better: &Rule| {
            better
                .alternatives
                .iter()
                .all(|row| stride.keeps_out(compiled, row, better.is_unconditional()))
        };
        let is_alone = rules
            .iter()
            .take_while(|&(other, _)| other != number)
            .all(|(_, better)| stays_out(better));
        (is_alone && stride.args.iter().any(|&(_, counts_down)| counts_down)).then_some(stride)
    }

    /// Whether a row that has not won now cannot win in any round.
    fn keeps_out(&self, compiled: &Compiled, row: &[Pattern], is_unconditional: bool) -> bool {
        let shape = |pattern: &Pattern| pattern.constructor().map(|it| compiled.layout.shape(it));
        let wants_zero = row
            .iter()
            .zip(&self.args)
            .any(|(pattern, &(_, counts_down))| counts_down && shape(pattern) == Some(Shape::Zero));
        let is_blind = |(pattern, &(change, counts_down)): (&Pattern, &(i64, bool))| {
            change == 0
                || is_wild(pattern)
                || counts_down
                    && pattern.constructor().is_some()
                    && pattern.parts().iter().all(is_wild)
        };
        wants_zero || is_unconditional && row.iter().zip(&self.args).all(is_blind)
    }
}

fn without_successor<'e>(compiled: &Compiled, expr: &'e Expr) -> (i64, &'e Expr) {
    match expr.op {
        Op::Construct(id) if let Shape::Successor(step) = compiled.layout.shape(id) => {
            (step, &expr.args[0])
        }
        _ => (0, expr),
    }
}
