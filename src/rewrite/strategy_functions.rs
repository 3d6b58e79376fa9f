//! Adds the functions of one strategy to a copy of the rules.

use cranelift_entity::PrimaryMap;

use super::draft::Block;
use super::specialise::tails;
use crate::rules::{DefId, Definition, DefinitionKind, Expr, Op, Rule, RuleId, Rules, Sort};

/// Which redex goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Order {
    Top,
    Innermost,
    Outermost,
}

/// How to run a derived strategy.
pub(crate) struct Loop {
    /// Takes a term and gives the one reached.
    pub(crate) entry: DefId,

    /// How many marks it uses.
    pub(crate) marks: u8,
}

pub(super) struct Deriver<'a> {
    pub(super) rules: Rules,
    /// The rule set as it was written.
    pub(super) source: DefId,
    pub(super) set: &'a Definition,
    /// If that is not as it was written, the rule that each of its rules is made from.
    pub(super) written: Option<&'a PrimaryMap<RuleId, RuleId>>,
}

impl Deriver<'_> {
    /// A function with no rules yet. An error in it names the rule set.
    pub(super) fn declare(&mut self, params: Vec<Sort>, result: &Sort) -> DefId {
        self.rules.definitions.push(Definition::new(
            &self.set.name,
            DefinitionKind::Function,
            params,
            result.clone(),
        ))
    }

    /// Appends rules, which keep the groups that they have among themselves.
    pub(super) fn extend(&mut self, id: DefId, rules: impl IntoIterator<Item = Rule>) {
        let own = &mut self.rules.definitions[id].rules;
        let base = own.last().map_or(0, |(_, rule)| rule.group + 1);
        for mut rule in rules {
            rule.group += base;
            rule.note_uses();
            own.push(rule);
        }
    }

    /// The written rule that a step by `rule` of the set counts for.
    pub(super) fn step_of(&self, rule: RuleId) -> RuleId {
        self.written.map_or(rule, |written| written[rule])
    }

    pub(super) fn call(&self, id: DefId, args: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::new(Op::Call(id), args, self.rules.definitions[id].result.clone())
    }

    /// Appends these rules of the set to the function `id`. `change` rewrites each branch of a right-hand
    /// side, and must take the step.
    pub(super) fn extend_with_steps(
        &mut self,
        id: DefId,
        chosen: impl IntoIterator<Item = RuleId>,
        mut change: impl FnMut(&mut Self, &mut Block<'_>, RuleId, Expr) -> Expr,
    ) {
        let set = self.set;
        let step = |number: RuleId| {
            with_results(&set.rules[number], |block, result| change(self, block, number, result))
        };
        let steps: Vec<Rule> = chosen.into_iter().map(step).collect();
        self.extend(id, steps);
        self.rules.definitions[id].memos = self.set.memos.clone();
    }
}

/// `rule` with each branch of its right-hand side changed.
pub(super) fn with_results(
    rule: &Rule,
    mut change: impl FnMut(&mut Block<'_>, Expr) -> Expr,
) -> Rule {
    let mut rule = rule.clone();
    for tail in tails(&mut rule.body) {
        let mut block = Block::new(&mut rule.variables);
        let result = change(&mut block, std::mem::replace(tail, Expr::int(0)));
        *tail = block.end(result);
    }
    rule
}
