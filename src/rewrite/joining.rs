//! How innermost rewriting joins two normal terms under an associative and commutative constructor.
//!
//! As [`anywhere` rules](crate::rules::joiner) do, it adds one operand at a time and looks only for matches that use
//! it. Otherwise a rule that compares two operands would compare every pair again after each step.

use std::collections::BTreeMap;

use super::draft::{is_out_of_steps, rule_for_all};
use super::strategy_functions::Deriver;
use super::traverse::Traversal;
use crate::rules::{
    CtorId, Definition, Expr, Extensible, Rule, RuleId, Signature, joiner, share_repeated_calls,
};

/// For each constructor that is joined so, its rules with the written ones that they are made from.
type Joined = BTreeMap<CtorId, Vec<(RuleId, Extensible)>>;

/// There is none if a rule might rewrite an identity, since that has to vanish before it is visited.
fn joined(signature: &Signature, written: &Definition) -> Joined {
    let identities: Vec<CtorId> =
        signature.operators().filter_map(|id| signature.constructors[id].identity).collect();
    let mut joined = Joined::default();
    for (id, rule) in &written.rules {
        let (whole, extensible) = signature.split_for_extension(rule, &written.result);
        let mut tops = whole.iter().flat_map(|it| &it.alternatives).map(|row| row[0].constructor());
        if !identities.is_empty() && tops.any(|top| top.is_none_or(|it| identities.contains(&it))) {
            return Joined::default();
        }
        for it in extensible.into_iter().filter(|it| signature.sorts_items(it.constructor)) {
            joined.entry(it.constructor).or_default().push((id, it));
        }
    }
    joined
}

impl Traversal {
    /// Defines the joiners, and says whether any of their rules visits a part of its result.
    pub(super) fn add_joiners(&mut self, deriver: &mut Deriver<'_>) -> bool {
        let (set, mut visits) = (deriver.set, false);
        let joined = joined(&deriver.rules.signature, &deriver.rules.definitions[deriver.source]);
        let params = [set.result.clone(), set.result.clone()];
        let mut adders = Vec::new();
        for (id, rules) in joined {
            let add = deriver.declare(params.to_vec(), &set.result);
            let blank = deriver.rules.definitions[add].clone();
            let join = joiner::by_adding(&mut deriver.rules, id, &blank, [add; 2]);
            self.joiners.insert(id, deriver.rules.definitions.push(join));
            adders.push((add, rules, id));
        }
        for (add, rules, id) in adders {
            let signature = &deriver.rules.signature;
            let written: Vec<RuleId> = rules.iter().map(|it| it.0).collect();
            let rules = rules
                .into_iter()
                .map(|(_, it)| joiner::for_new_operand(signature, it, &set.result))
                .collect();
            let mut adding = Definition { params: params.to_vec(), rules, ..set.clone() };
            share_repeated_calls(&mut adding, signature, &deriver.rules.effectful);
            let plain = rule_for_all(&params, |_, args| {
                signature.construction(id, [args[1].clone(), args[0].clone()], set.result.clone())
            });
            let to_nothing = Expr::equal(
                signature.count_operands(id, &Expr::variable(1, &set.result)),
                Expr::int(0),
            );
            let early = [is_out_of_steps(), to_nothing]
                .map(|guard| Rule { guard: Some(guard), ..plain.clone() });
            early.into_iter().for_each(|rule| deriver.extend(add, [rule]));
            let steps: Vec<Rule> = (adding.rules.values().zip(written))
                .map(|(rule, own)| self.normalising(deriver, (rule, own), false, &mut visits))
                .collect();
            deriver.extend(add, steps);
            deriver.extend(add, [plain]);
            deriver.rules.definitions[add].memos = adding.memos;
        }
        visits
    }
}
