//! Rewriting at the top: each right-hand side ends in a tail call of the matcher for the next step.

use super::draft::{give_back_if, is_out_of_steps, rule_for_all};
use super::strategy_functions::{Deriver, Loop};

/// One matcher for every step.
pub(super) fn general(deriver: &mut Deriver<'_>) -> Loop {
    let set = deriver.set;
    let entry = deriver.declare(set.params.clone(), &set.result);
    deriver.extend(entry, [give_back_if(&set.params, |_| is_out_of_steps())]);
    deriver.extend_with_steps(entry, set.rules.keys(), |deriver, block, rule, result| {
        let result = block.keep(result);
        block.take_step(rule);
        deriver.call(entry, [result])
    });
    deriver.extend(entry, [rule_for_all(&set.params, |_, args| args[0].clone())]);
    Loop { entry, marks: 0 }
}
