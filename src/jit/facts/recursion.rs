//! The calls of a function to itself that can become jumps.

use crate::compiled::Compiled;
use crate::layout::Shape;
use crate::rules::{DefId, Expr, Head, Op, Pattern, Rule, VarId};

pub(super) struct TailCall<'a> {
    /// `None` in the arms of a `match`, whose variables are not the rule's.
    rule: Option<&'a Rule>,
    args: &'a [Expr],
    pub(super) is_under_successor: bool,
}

/// Those in tail position, or only under the successors of a counter.
pub(super) fn tail_calls(compiled: &Compiled, id: DefId) -> Vec<TailCall<'_>> {
    let mut calls = Vec::new();
    for rule in compiled.rules.definitions[id].rules.values() {
        let mut pending = vec![(Some(rule), &rule.body, false)];
        while let Some((rule, expr, is_under_successor)) = pending.pop() {
            match expr.op {
                Op::Call(callee) if callee == id => {
                    calls.push(TailCall { rule, args: &expr.args, is_under_successor })
                }
                Op::Call(_) if let Some(arms) = compiled.rules.arms(expr) => pending
                    .extend(arms.rules.values().map(|arm| (None, &arm.body, is_under_successor))),
                Op::If | Op::Let(_) | Op::And | Op::Or => {
                    pending.extend(expr.args[1..].iter().map(|it| (rule, it, is_under_successor)))
                }
                Op::Once(_) => pending.push((rule, &expr.args[0], is_under_successor)),
                Op::Construct(constructor)
                    if rule.is_some()
                        && matches!(compiled.layout.shape(constructor), Shape::Successor(_)) =>
                {
                    pending.push((rule, &expr.args[0], true))
                }
                _ => {}
            }
        }
    }
    calls
}

/// Recursion without end must still reach the stack limit. So each call under a successor has to
/// shrink an argument that no call lets grow.
pub(super) fn can_accumulate(calls: &[TailCall<'_>]) -> bool {
    let shrinks = |call: &TailCall<'_>, position: usize| match call.args[position].op {
        Op::Variable(variable) => is_proper_part(call.rule?, variable, position),
        _ => None,
    };
    let never_grows =
        |position: &usize| calls.iter().all(|call| shrinks(call, *position).is_some());
    let bounded: Vec<usize> =
        (0..calls.first().map_or(0, |call| call.args.len())).filter(never_grows).collect();
    let mut counted = calls.iter().filter(|call| call.is_under_successor).peekable();
    counted.peek().is_some()
        && counted.all(|call| bounded.iter().any(|&position| shrinks(call, position) == Some(true)))
}

/// `None` unless `variable` is always bound within the argument at `position`.
fn is_proper_part(rule: &Rule, variable: VarId, position: usize) -> Option<bool> {
    let mut is_proper = None;
    let mut pending: Vec<(&Pattern, usize, bool)> = rule
        .alternatives
        .iter()
        .flat_map(|row| row.iter().zip(0..))
        .map(|(it, at)| (it, at, false))
        .collect();
    while let Some((pattern, at, is_inside)) = pending.pop() {
        if let Pattern::View(..) | Pattern::Cut(_) | Pattern::Operands(..) = pattern {
            return None;
        }
        let opens =
            matches!(pattern, Pattern::Head(Head::Constructor(_), _) | Pattern::Collection { .. });
        let binds = match pattern {
            Pattern::Bind(own, _) => *own == variable,
            Pattern::Collection { rest, .. } => {
                rest.is_some_and(|it| it.variable == Some(variable))
            }
            _ => false,
        };
        if binds {
            (at == position).then_some(())?;
            *is_proper.get_or_insert(true) &= is_inside || opens;
        }
        pending.extend(pattern.parts().iter().map(|part| (part, at, is_inside || opens)));
    }
    is_proper
}
